#include "fixture.h"

static void test_the_cursor_stays_on_its_text_when_a_peer_edits_around_it(void **state)
{
    given(*state, "one tw|o three");
    peer_edits(*state, 0, 0, "zéro\n");
    assert_marked(*state, "zéro\none tw|o three");
    peer_edits(*state, 0, 10, "");
    assert_marked(*state, "tw|o three");
    peer_edits(*state, 3, 6, "!");
    assert_marked(*state, "tw|o!");
    peer_edits(*state, 1, 2, "");
    assert_marked(*state, "t|!");
}

static void test_two_people_typing_at_one_spot_keep_their_words_apart(void **state)
{
    buffer *buf = given(*state, "|");
    type_keys(buf, "a");
    peer_edits(*state, 1, 0, "X");
    type_keys(buf, "b");
    peer_edits(*state, 3, 0, "Y");
    assert_marked(*state, "ab|XY");
}

static void test_lines_added_above_the_cursor_leave_it_on_its_line(void **state)
{
    given(*state, "one\n|two\n");
    peer_edits(*state, 4, 0, "between\n");
    assert_marked(*state, "one\nbetween\n|two\n");
    peer_edits(*state, 12, 0, "k");
    peer_edits(*state, 13, 0, "\n");
    assert_marked(*state, "one\nbetween\nk\n|two\n");
}

static void test_a_peers_line_does_not_come_between_two_that_one_types(void **state)
{
    buffer *buf = given(*state, "|end");
    type_keys(buf, "a");
    assert_ok(command_new_line(buf));
    peer_edits(*state, 2, 0, "theirs\n");
    type_keys(buf, "b");
    assert_marked(*state, "a\nb|theirs\nend");
}

static void test_the_first_text_to_arrive_leaves_the_cursor_at_the_top(void **state)
{
    peer_edits(*state, 0, 0, "one\ntwo\n");
    assert_marked(*state, "|one\ntwo\n");
}

static void test_a_selection_does_not_take_in_what_a_peer_adds_at_its_edges(void **state)
{
    given(*state, "a|bc^d");
    peer_edits(*state, 3, 0, ">");
    peer_edits(*state, 1, 0, "<");
    assert_marked(*state, "a<|bc^>d");
    peer_edits(*state, 1, 4, "new");
    assert_false(buffer_has_selection(&((fixture *)*state)->buf));
}

static void test_an_accent_from_a_peer_cannot_leave_the_cursor_inside_a_grapheme(void **state)
{
    buffer *buf = given(*state, "e|x");
    peer_edits(*state, 1, 0, "\xCC\x81");
    buffer_settle(buf);
    assert_marked(*state, ACCENTED "|x");
}

static void test_undo_takes_back_only_ones_own_typing(void **state)
{
    buffer *buf = given(*state, "|");
    type_keys(buf, "hello");
    peer_edits(*state, 2, 0, "XX");
    assert_ok(buffer_undo(buf));
    buffer_move(buf, 0, false);
    assert_marked(*state, "|XX");
    assert_ok(buffer_redo(buf));
    buffer_move(buf, 0, false);
    assert_marked(*state, "|heXXllo");
}

static void test_changes_made_past_the_buffer_are_not_undone(void **state)
{
    buffer *buf = given(*state, "from the disk|");
    assert_status(buffer_undo(buf), LL_ERR_NOT_FOUND);
    assert_marked(*state, "from the disk|");
}

static void test_undo_goes_a_word_at_a_time_and_brings_the_cursor_along(void **state)
{
    buffer *buf = given(*state, "|.");
    type_keys(buf, "one two");
    assert_ok(command_erase(buf, MOTION_LEFT));
    assert_ok(command_erase(buf, MOTION_LEFT));
    command_move(buf, MOTION_TEXT_END, false);
    assert_ok(buffer_undo(buf));
    assert_marked(*state, "one two|.");
    assert_ok(buffer_undo(buf));
    assert_marked(*state, "one |.");
    assert_ok(buffer_undo(buf));
    assert_marked(*state, "|.");
}

static void test_undo_brings_back_the_selection(void **state)
{
    buffer *buf = given(*state, "a ^big| cat");
    type_keys(buf, "x");
    buffer_move(buf, 0, false);
    assert_ok(buffer_undo(buf));
    assert_marked(*state, "a ^big| cat");
}

static void peer_cuts_all_and_undoes(fixture *f)
{
    ll_text *text;
    ll_undo *undo;
    peer_edits(f, 0, 0, "");
    assert_ok(ll_doc_text(f->peer, ll_text_name(f->buf.text), &text));
    assert_ok(ll_undo_new(text, NULL, &undo));
    peer_edits(f, 0, ll_text_length(text, LL_BYTES), "");
    assert_marked(f, "|");
    assert_ok(ll_undo_undo(undo));
    ll_undo_free(undo);
    peer_edits(f, 0, 0, "");
}

static void test_a_peer_who_cuts_all_and_undoes_leaves_the_cursor_where_it_was(void **state)
{
    given(*state, "one\ntw|o\n");
    peer_cuts_all_and_undoes(*state);
    assert_marked(*state, "one\ntw|o\n");
    given(*state, "o|ne\ntw^o\n");
    peer_cuts_all_and_undoes(*state);
    assert_marked(*state, "o|ne\ntw^o\n");
}

static void test_a_refused_edit_keeps_the_text_and_the_selection(void **state)
{
    buffer *buf = given(*state, "a^b|c");
    assert_status(command_paste(buf, "\xFF", 1), LL_ERR_UTF8);
    assert_marked(*state, "a^b|c");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_the_cursor_stays_on_its_text_when_a_peer_edits_around_it),
        FIXTURE_TEST(test_two_people_typing_at_one_spot_keep_their_words_apart),
        FIXTURE_TEST(test_lines_added_above_the_cursor_leave_it_on_its_line),
        FIXTURE_TEST(test_a_peers_line_does_not_come_between_two_that_one_types),
        FIXTURE_TEST(test_the_first_text_to_arrive_leaves_the_cursor_at_the_top),
        FIXTURE_TEST(test_a_selection_does_not_take_in_what_a_peer_adds_at_its_edges),
        FIXTURE_TEST(test_an_accent_from_a_peer_cannot_leave_the_cursor_inside_a_grapheme),
        FIXTURE_TEST(test_undo_takes_back_only_ones_own_typing),
        FIXTURE_TEST(test_changes_made_past_the_buffer_are_not_undone),
        FIXTURE_TEST(test_undo_goes_a_word_at_a_time_and_brings_the_cursor_along),
        FIXTURE_TEST(test_undo_brings_back_the_selection),
        FIXTURE_TEST(test_a_peer_who_cuts_all_and_undoes_leaves_the_cursor_where_it_was),
        FIXTURE_TEST(test_a_refused_edit_keeps_the_text_and_the_selection),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
