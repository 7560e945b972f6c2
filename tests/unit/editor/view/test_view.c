#include "stage.h"

#define TWELVE_LINES "a\nb\nc\nd\ne\nf\ng\nh\ni\nj\nk\nl"

static void test_up_and_down_keep_their_column_past_short_and_wide_lines(void **state)
{
    view *window = stage(*state, "abc|d\nx\nマイク\nabcd", 20, 5);
    view_move_rows(window, 1, false);
    assert_marked(*state, "abcd\nx|\nマイク\nabcd");
    peer_edits(*state, 0, 0, "!");
    view_move_rows(window, 1, false);
    assert_marked(*state, "!abcd\nx\nマ|イク\nabcd");
    view_move_rows(window, 1, true);
    assert_marked(*state, "!abcd\nx\nマ^イク\nabc|d");
    view_move_rows(window, 1, false);
    assert_marked(*state, "!abcd\nx\nマイク\nabcd|");
}

static void test_down_goes_by_rows_of_a_wrapped_line(void **state)
{
    view_move_rows(stage(*state, "o|ne two three", 8, 5), 1, false);
    assert_marked(*state, "one two t|hree");
}

static void test_the_view_creeps_to_near_text_and_centres_far_text(void **state)
{
    view *window = stage(*state, TWELVE_LINES, 10, 3);
    view_reveal(window, 6);
    assert_shows("b/c/d/");
    view_reveal(window, 16);
    assert_shows("h/i/j/");
    view_reveal(window, 12);
    assert_shows("g/h/i/");
    view_reveal(window, 0);
    view_reveal(window, 22);
    assert_shows("j/k/l/");
}

static void test_paging_keeps_a_row_in_common_and_stops_at_the_last_screenful(void **state)
{
    view *window = stage(*state, TWELVE_LINES, 10, 5);
    view_move_page(window, 1, false);
    assert_shows("e/f/g/h/i/");
    assert_int_equal(window->buf->cursor, 8);
    view_move_page(window, 1, false);
    view_move_page(window, 1, false);
    assert_shows("h/i/j/k/l/");
    assert_int_equal(window->buf->cursor, 22);
}

static void test_a_peers_edits_above_do_not_move_the_view(void **state)
{
    view_scroll(stage(*state, TWELVE_LINES, 10, 3), 4);
    peer_edits(*state, 8, 0, "right above\n");
    peer_edits(*state, 0, 0, "1\n2\n3\n");
    assert_shows("e/f/g/");
    peer_edits(*state, 0, 12, "");
    assert_shows("e/f/g/");
}

static void test_the_view_survives_the_deletion_of_all_it_showed(void **state)
{
    view_scroll(stage(*state, TWELVE_LINES, 10, 3), 8);
    peer_edits(*state, 1, 22, "");
    assert_shows("a///");
}

static void test_without_wrapping_the_view_scrolls_sideways(void **state)
{
    view *window = stage(*state, "0123456789abcdefghij\nマイクロマイクロ\nx", 8, 3);
    window->wrap = false;
    view_resize(window, 8, 3);
    assert_shows("0123456>/マイク >/x/");
    view_reveal(window, 12);
    assert_shows("<89abcd>/<マイク>/</");
    assert_int_equal(view_position_at(window, 2, 0), 9);
}

static void test_a_click_lands_on_the_grapheme_under_it(void **state)
{
    view *window = stage(*state, "aマb\ncd", 30, 5);
    window->numbers = true;
    view_resize(window, 30, 5);
    static const struct {
        int x, y;
        size_t pos;
    } clicks[] = {{0, 0, 0}, {5, 0, 1}, {6, 0, 1}, {7, 0, 4}, {29, 0, 5}, {5, 1, 7}, {0, 4, 8}};
    for (size_t i = 0; i < COUNT_OF(clicks); i++)
        assert_int_equal(view_position_at(window, clicks[i].x, clicks[i].y), clicks[i].pos);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_up_and_down_keep_their_column_past_short_and_wide_lines),
        FIXTURE_TEST(test_down_goes_by_rows_of_a_wrapped_line),
        FIXTURE_TEST(test_the_view_creeps_to_near_text_and_centres_far_text),
        FIXTURE_TEST(test_paging_keeps_a_row_in_common_and_stops_at_the_last_screenful),
        FIXTURE_TEST(test_a_peers_edits_above_do_not_move_the_view),
        FIXTURE_TEST(test_the_view_survives_the_deletion_of_all_it_showed),
        FIXTURE_TEST(test_without_wrapping_the_view_scrolls_sideways),
        FIXTURE_TEST(test_a_click_lands_on_the_grapheme_under_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
