#include "view/stage.h"

#include "ui/status.h"

#include <string.h>

static const session_status all_well = {.path = "/notes.txt",
                                        .encoding = "UTF-8",
                                        .line_ending = "LF",
                                        .saved = true,
                                        .connection = SESSION_CONNECTED,
                                        .storage_error = ""};

static const char *line(const session_status *status, int columns)
{
    static grid screen;
    assert_true(grid_reset(&screen, columns, 1));
    status_draw(&screen, 0, status, (ll_point){11, 4});
    return picture(&screen);
}

static void test_all_is_told_when_there_is_room(void **state)
{
    (void)state;
    assert_string_equal(line(&all_well, 60),
                        " connected  file saved  all edits stored     UTF-8 LF  12:5/");
}

static void test_warnings_are_the_last_to_go_from_a_narrow_line(void **state)
{
    (void)state;
    session_status status = all_well;
    status.connection = SESSION_OFFLINE;
    status.saved = false;
    status.unsent = 3;
    assert_string_equal(line(&status, 40), " offline  file modified  3 unsent  12:5/");
    assert_string_equal(line(&status, 20), " offline  3 unsent/");
    assert_string_equal(line(&status, 6), " offli/");
}

static void test_edits_are_called_stored_only_when_they_are(void **state)
{
    (void)state;
    session_status cases[] = {all_well, all_well, all_well, all_well};
    cases[0].unsent = 1;
    cases[1].storage_error = "disk full";
    cases[2].connection = SESSION_ALONE;
    cases[3].loading = true;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_null(strstr(line(&cases[i], 80), "stored"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_all_is_told_when_there_is_room),
        cmocka_unit_test(test_warnings_are_the_last_to_go_from_a_narrow_line),
        cmocka_unit_test(test_edits_are_called_stored_only_when_they_are),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
