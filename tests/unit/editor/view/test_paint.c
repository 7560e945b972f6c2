#include "stage.h"

static void test_controls_and_unknown_characters_are_spelled_out(void **state)
{
    stage(*state, "\033[2J\a\r\x7F\n\xC2\x9B\xE2\x80\xAE\n\xCC\x81 " ACCENTED, 40, 3);
    assert_shows("^[[2J^G^M^?/<U+009B><U+202E>/<U+0301> " ACCENTED "/");
}

static void test_joined_emoji_are_drawn_as_their_parts(void **state)
{
    stage(*state, FAMILY "|x", 20, 1);
    assert_shows("\U0001F468\U0001F469\U0001F467x/");
    assert_int_equal(stage_paint(NULL)->cursor_x, 6);
}

static void test_only_the_first_row_of_a_line_has_its_number(void **state)
{
    view *window = stage(*state, "one two three four\nfive", 20, 3);
    window->numbers = true;
    view_resize(window, 20, 3);
    assert_shows("  1 one two three/    four/  2 five/");
}

static void test_a_peer_shows_as_a_cursor_a_selection_and_a_name(void **state)
{
    stage(*state, "abマイ", 20, 1);
    caret other = {"pe\033r", COLOUR_CYAN, 5, 1};
    const grid *screen = stage_paint(&(decoration){.carets = &other, .caret_count = 1});
    assert_string_equal(picture(screen), "abマイ   pe^[r/");
    for (int x = 0; x < 6; x++)
        assert_int_equal(grid_row(screen, 0)[x].style.paper, x >= 1 && x <= 3 ? COLOUR_CYAN : 0);
}

static void test_a_name_never_hides_text(void **state)
{
    stage(*state, "0123456789abc\nx\n0123456789abc\n0123456789abc", 15, 4);
    caret others[] = {{"one", COLOUR_CYAN, 3, 3}, {"two", COLOUR_RED, 35, 35}};
    assert_string_equal(picture(stage_paint(&(decoration){.carets = others, .caret_count = 2})),
                        "0123456789abc/x   one/0123456789abc/0123456789abc/");
}

static uint16_t colour_of_member(void *user, uint64_t member)
{
    (void)user;
    return (uint16_t)member;
}

static void test_text_can_take_its_authors_colour(void **state)
{
    stage(*state, "ac", 20, 1);
    peer_edits(*state, 1, 0, "b");
    const cell *cells = stage_paint(&(decoration){.author_colour = colour_of_member})->cells;
    assert_int_equal(cells[0].style.ink, 1);
    assert_int_equal(cells[1].style.ink, 2);
    assert_int_equal(cells[2].style.ink, 1);
}

static void test_matches_and_the_selection_are_marked(void **state)
{
    stage(*state, "^ab| Ab b", 20, 1);
    pattern wanted = pattern_of("ab", 2, false);
    const cell *cells = stage_paint(&(decoration){.matches = &wanted})->cells;
    for (int x = 0; x < 7; x++) {
        assert_int_equal((cells[x].style.look & LOOK_REVERSE) != 0, x < 2);
        assert_int_equal((cells[x].style.look & LOOK_UNDERLINE) != 0, x == 3 || x == 4);
    }
}

static void test_writing_over_half_a_wide_character_blanks_the_other_half(void **state)
{
    (void)state;
    grid screen = {0};
    assert_true(grid_reset(&screen, 7, 1));
    grid_write(&screen, 0, 0, 7, "マイクロ", (style){0});
    assert_string_equal(picture(&screen), "マイク/");
    grid_write(&screen, 1, 0, 7, "ロ", (style){0});
    assert_string_equal(picture(&screen), " ロ ク/");
    grid_free(&screen);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_controls_and_unknown_characters_are_spelled_out),
        FIXTURE_TEST(test_joined_emoji_are_drawn_as_their_parts),
        FIXTURE_TEST(test_only_the_first_row_of_a_line_has_its_number),
        FIXTURE_TEST(test_a_peer_shows_as_a_cursor_a_selection_and_a_name),
        FIXTURE_TEST(test_a_name_never_hides_text),
        FIXTURE_TEST(test_text_can_take_its_authors_colour),
        FIXTURE_TEST(test_matches_and_the_selection_are_marked),
        FIXTURE_TEST(test_writing_over_half_a_wide_character_blanks_the_other_half),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
