#include "stage.h"

#include "edit/grapheme.h"
#include "support/random.h"

static void test_lines_wrap_between_words(void **state)
{
    stage(*state, "one two three\nabcdefghijkl", 8, 4);
    assert_shows("one two/three/abcdefg/hijkl/");
}

static void test_a_wide_character_that_does_not_fit_goes_down_whole(void **state)
{
    stage(*state, "abマイクロ", 6, 3);
    assert_shows("abマ/イク/ロ/");
}

static void test_tabs_reach_the_next_stop(void **state)
{
    stage(*state, "\ta\tb\nabc\td", 20, 2);
    assert_shows("    a   b/abc d/");
}

static void test_a_wrapped_line_keeps_its_indentation(void **state)
{
    stage(*state, "  abcdefghijklmnop\n         abcde fgh", 16, 4);
    assert_shows("  abcdefghijklm/  nop/         abcde/fgh/");
}

static void check_row(layout *rows, const row *at)
{
    reader in = reader_of_text(rows->buf->text);
    for (size_t pos = at->start; pos < at->end + at->ends_line;) {
        row found = layout_row_at(rows, pos);
        assert_int_equal(found.start, at->start);
        assert_int_equal(found.end, at->end);
        int column = layout_column(rows, at, pos);
        assert_int_equal(layout_position(rows, at, column), pos);
        if (rows->width > 10)
            assert_in_range(column, 0, rows->width - 1);
        pos = pos < at->end ? grapheme_after(&in, pos) : pos + 1;
    }
}

static void test_rows_are_the_same_from_any_direction(void **state)
{
    static const char *const pieces[] = {"a",      "word", " ",  " ",    "\t",        "マ",
                                         ACCENTED, FAMILY, FLAG, "\033", SHAKING_FACE};
    static const int widths[] = {1, 2, 11, 80};
    test_random random = {1};
    byte_string text = {0};
    while (text.len < 3 * STRETCH_BYTES)
        repeat(&text,
               text.len < 2000 && test_random_chance(&random, 5)
                   ? "\n"
                   : pieces[test_random_below(&random, COUNT_OF(pieces))],
               1);

    for (size_t i = 0; i < COUNT_OF(widths); i++) {
        layout *rows = &stage(*state, text.data, widths[i], 5)->rows;
        row at = layout_row_at(rows, 0);
        for (row next = at; layout_next(rows, &next); at = next) {
            assert_int_equal(next.start, at.end + at.ends_line);
            if (widths[i] < 10 && at.start > 4000)
                continue;
            check_row(rows, &at);
            row back = next;
            assert_true(layout_previous(rows, &back));
            assert_int_equal(back.start, at.start);
        }
        assert_int_equal(at.end, text.len);
    }
    byte_string_free(&text);
}

static void test_a_line_of_exactly_one_stretch_ends_in_its_last_row(void **state)
{
    byte_string text = {0};
    repeat(&text, "x", STRETCH_BYTES);
    row last = layout_row_at(&stage(*state, text.data, 80, 5)->rows, STRETCH_BYTES);
    assert_true(last.ends_line);
    assert_true(last.start < last.end);
    byte_string_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_lines_wrap_between_words),
        FIXTURE_TEST(test_a_wide_character_that_does_not_fit_goes_down_whole),
        FIXTURE_TEST(test_tabs_reach_the_next_stop),
        FIXTURE_TEST(test_a_wrapped_line_keeps_its_indentation),
        FIXTURE_TEST(test_rows_are_the_same_from_any_direction),
        FIXTURE_TEST(test_a_line_of_exactly_one_stretch_ends_in_its_last_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
