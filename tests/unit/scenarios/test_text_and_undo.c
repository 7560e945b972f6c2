/* Positions in every unit, and undo among others' edits. */
#include <stdio.h>
#include <string.h>

#include "support/peer.h"

enum { A, B, PAIR, BOUNDARIES = 9 };

static const char greeting[] = "Привет😭😊";

/* Where its characters begin and where it ends, in each unit. */
static const size_t boundaries[][BOUNDARIES] = {[LL_BYTES] = {0, 2, 4, 6, 8, 10, 12, 16, 20},
                                                [LL_CHARS] = {0, 1, 2, 3, 4, 5, 6, 7, 8},
                                                [LL_UTF16] = {0, 1, 2, 3, 4, 5, 6, 8, 10}};

static ll_status locate(ll_unit unit, size_t pos, size_t *byte)
{
    for (size_t i = 0; i < BOUNDARIES; i++) {
        if (boundaries[unit][i] == pos) {
            *byte = boundaries[LL_BYTES][i];
            return LL_OK;
        }
    }
    return pos > boundaries[unit][BOUNDARIES - 1] ? LL_ERR_RANGE : LL_ERR_BOUNDARY;
}

/* Deletes from `from` to `to`, or inserts if they are equal. */
static void edit_greeting(ll_unit unit, size_t from, size_t to)
{
    peer peers[PAIR];
    size_t head = 0;
    size_t tail = 0;
    const char *inserted = from == to ? "ж😀" : "";
    ll_status at_start = locate(unit, from, &head);
    ll_status at_end = locate(unit, to, &tail);
    peers_found(peers, PAIR, greeting);

    ll_status status = from == to
                           ? ll_text_insert(peers[A].text, unit, from, inserted, strlen(inserted))
                           : ll_text_delete(peers[A].text, unit, from, to - from);
    char expected[64];
    if (at_start == LL_OK && at_end == LL_OK) {
        assert_ok(status);
        snprintf(expected, sizeof expected, "%.*s%s%s", (int)head, greeting, inserted,
                 greeting + tail);
    } else {
        assert_int_not_equal(status, LL_OK);
        assert_true(status == at_start || status == at_end);
        assert_int_equal(peer_stats(&peers[A]).logged, 0);
        snprintf(expected, sizeof expected, "%s", greeting);
    }
    peer_send(&peers[A], &peers[B]);
    assert_text(&peers[A], expected);
    assert_text(&peers[B], expected);
    peers_close(peers, PAIR);
}

static void test_edits_at_every_offset_give_the_right_text_or_change_nothing(void **state)
{
    (void)state;
    for (ll_unit unit = LL_BYTES; unit <= LL_UTF16; unit++) {
        size_t past_end = boundaries[unit][BOUNDARIES - 1] + 1;
        for (size_t from = 0; from <= past_end; from++) {
            for (size_t to = from; to <= past_end; to++)
                edit_greeting(unit, from, to);
        }
    }
}

static void test_carriage_returns_are_text_like_any_other(void **state)
{
    (void)state;
    peer peers[PAIR];
    peers_found(peers, PAIR, "1\r\n2");
    peer_type(&peers[B], 4, "3");
    peers_settle(peers, PAIR);
    assert_text(&peers[A], "1\r\n23");
    assert_int_equal(ll_text_line_count(peers[A].text), 2);
    peers_close(peers, PAIR);
}

static void assert_all_show(peer *peers, const char *expected)
{
    peers_settle(peers, PAIR);
    assert_text(&peers[A], expected);
    assert_text(&peers[B], expected);
    assert_int_equal(peer_tombstones(&peers[A]), 0);
}

static void test_undo_and_redo_go_around_what_another_typed_inside(void **state)
{
    (void)state;
    for (int collecting = 0; collecting < 2; collecting++) {
        peer peers[PAIR];
        ll_undo *undo = NULL;
        peers_found(peers, PAIR, "");
        assert_ok(ll_undo_new(peers[A].text, NULL, &undo));
        peer_type(&peers[A], 0, "hello");
        peers_exchange(peers, PAIR);
        peer_type(&peers[B], 2, "XX");
        peers_exchange(peers, PAIR);

        assert_ok(ll_undo_undo(undo));
        assert_text(&peers[A], "XX");
        if (collecting)
            assert_all_show(peers, "XX");
        assert_ok(ll_undo_redo(undo));
        assert_all_show(peers, "heXXllo");
        ll_undo_free(undo);
        peers_close(peers, PAIR);
    }
}

static void test_undo_brings_back_text_that_everyone_has_collected(void **state)
{
    (void)state;
    static const char words[] = "one two three";
    peer peers[PAIR];
    ll_undo *undo = NULL;
    peers_found(peers, PAIR, "");
    assert_ok(ll_undo_new(peers[A].text, NULL, &undo));
    for (size_t i = 0; words[i]; i++) {
        assert_ok(ll_text_insert(peers[A].text, LL_CHARS, i, &words[i], 1));
        ll_undo_end_step(undo);
    }
    peer_erase(&peers[A], 4, 3);
    assert_all_show(peers, "one  three");

    assert_ok(ll_undo_undo(undo));
    assert_all_show(peers, words);

    /* Earlier steps reach the text that came back. */
    for (size_t i = 0; i < strlen("wo three"); i++)
        assert_ok(ll_undo_undo(undo));
    assert_all_show(peers, "one t");
    ll_undo_free(undo);
    peers_close(peers, PAIR);
}

static void test_undo_passes_over_a_step_that_deleted_all_it_typed(void **state)
{
    (void)state;
    peer alone;
    ll_undo *undo = NULL;
    peers_found(&alone, 1, "");
    assert_ok(ll_undo_new(alone.text, NULL, &undo));
    peer_type(&alone, 0, "kept");
    ll_undo_end_step(undo);
    peer_erase(&alone, 1, 2);
    ll_undo_end_step(undo);
    peer_type(&alone, 1, "oops");
    peer_erase(&alone, 3, 2);
    peer_erase(&alone, 1, 2);

    assert_ok(ll_undo_undo(undo));
    assert_text(&alone, "kept");
    ll_undo_free(undo);
    peer_close(&alone);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_edits_at_every_offset_give_the_right_text_or_change_nothing),
        cmocka_unit_test(test_carriage_returns_are_text_like_any_other),
        cmocka_unit_test(test_undo_and_redo_go_around_what_another_typed_inside),
        cmocka_unit_test(test_undo_brings_back_text_that_everyone_has_collected),
        cmocka_unit_test(test_undo_passes_over_a_step_that_deleted_all_it_typed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
