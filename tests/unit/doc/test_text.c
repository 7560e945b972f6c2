#include "support/peer.h"

#include <stdio.h>
#include <string.h>

#define SAMPLE "aé\n😭b\n\nマ"

static int open_pair(void **state)
{
    static peer pair[2];
    peers_found(pair, 2, SAMPLE);
    *state = pair;
    return 0;
}

static int close_pair(void **state)
{
    peers_close(*state, 2);
    return 0;
}

static void test_positions_convert_between_units_and_lines(void **state)
{
    const ll_text *text = ((peer *)*state)->text;
    static const size_t places[][3] = {{0, 0, 0}, {1, 1, 1},  {3, 2, 2},  {4, 3, 3}, {8, 4, 5},
                                       {9, 5, 6}, {10, 6, 7}, {11, 7, 8}, {14, 8, 9}};
    static const size_t lines[] = {0, 0, 0, 1, 1, 1, 2, 3, 3};
    static const size_t line_starts[] = {0, 3, 6, 7};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        for (ll_unit unit = LL_BYTES; unit <= LL_UTF16; unit++) {
            size_t pos;
            ll_point point;
            assert_ok(ll_text_convert(text, unit, places[i][unit], (unit + 1) % 3, &pos));
            assert_int_equal(pos, places[i][(unit + 1) % 3]);
            assert_ok(ll_text_point(text, unit, places[i][unit], &point));
            assert_int_equal(point.line, lines[i]);
            assert_int_equal(point.column, places[i][unit] - places[line_starts[lines[i]]][unit]);
            assert_ok(ll_text_position(text, unit, point.line, point.column, &pos));
            assert_int_equal(pos, places[i][unit]);
        }
    }
    size_t pos;
    assert_int_equal(ll_text_line_count(text), 4);
    assert_status(ll_text_position(text, LL_CHARS, 0, 3, &pos), LL_ERR_RANGE);
    assert_status(ll_text_position(text, LL_CHARS, 4, 0, &pos), LL_ERR_RANGE);
    assert_status(ll_text_position(text, LL_UTF16, 1, 1, &pos), LL_ERR_BOUNDARY);
}

static void test_chunks_cover_the_text_in_both_directions(void **state)
{
    peer *one = *state;
    for (size_t i = 0; i < 600; i++)
        peer_type(one, i * 7 % 8, "xマ");
    const char *whole = peer_text(one);
    const char *chunk;
    size_t pos = 0;
    for (size_t len = 0; (len = ll_text_chunk(one->text, pos, &chunk)) > 0; pos += len)
        assert_memory_equal(chunk, whole + pos, len);
    assert_int_equal(pos, strlen(whole));
    for (size_t len = 0; (len = ll_text_chunk_before(one->text, pos, &chunk)) > 0; pos -= len)
        assert_memory_equal(chunk, whole + pos - len, len);
    assert_int_equal(pos, 0);
}

static void keep_change(void *user, const ll_change *change)
{
    *(ll_change *)user = *change;
    assert_status(ll_text_insert(change->text, LL_CHARS, 0, "x", 1), LL_ERR_BUSY);
    assert_status(ll_doc_collect(ll_text_doc(change->text), NULL), LL_ERR_BUSY);
}

static void test_a_change_gives_its_range_in_the_observers_unit_and_its_origin(void **state)
{
    peer *pair = *state;
    ll_change last;
    ll_undo *undo;
    assert_ok(ll_undo_new(pair[0].text, NULL, &undo));
    assert_ok(ll_text_observe(pair[0].text, LL_UTF16, keep_change, &last));
    peer_erase(&pair[0], 1, 3);
    assert_true(last.origin == LL_ORIGIN_LOCAL && last.pos == 1 && last.removed == 4);
    assert_true(last.start.line == 0 && last.start.column == 1);
    assert_true(last.old_end.line == 1 && last.old_end.column == 2);
    assert_ok(ll_undo_undo(undo));
    assert_true(last.origin == LL_ORIGIN_UNDO && last.inserted == 4 && last.len == 7);
    peer_type(&pair[1], 8, "😊");
    peer_send(&pair[1], &pair[0]);
    assert_true(last.origin == LL_ORIGIN_REMOTE && last.pos == 9 && last.inserted == 2);
    assert_ok(ll_text_unobserve(pair[0].text, keep_change, &last));
    ll_undo_free(undo);
}

static void test_a_saved_mark_finds_its_character_at_a_peer_that_has_edited(void **state)
{
    peer *pair = *state;
    ll_buffer bytes = {0};
    peer_type(&pair[1], 4, "12");
    peer_type(&pair[1], 0, "3");
    for (ll_side side = LL_SIDE_LEFT; side <= LL_SIDE_RIGHT; side++) {
        ll_mark *marks[2];
        assert_ok(ll_mark_new(pair[0].text, LL_CHARS, 4, side, &marks[0]));
        assert_ok(ll_mark_save(marks[0], &bytes));
        assert_ok(ll_mark_load(pair[1].text, bytes.data, bytes.len, &marks[1]));
        assert_int_equal(ll_mark_position(marks[1], LL_CHARS), side == LL_SIDE_LEFT ? 5 : 7);
        ll_mark_free(marks[0]);
        ll_mark_free(marks[1]);
    }
    ll_buffer_free(&bytes);
}

static void test_authors_outlast_collection_and_a_snapshot(void **state)
{
    peer *pair = *state;
    peer_type(&pair[1], 2, "ññ");
    peers_settle(pair, 2);
    peer third;
    peer_fork(&third, 3, &pair[0]);
    uint64_t member;
    size_t count;
    assert_ok(ll_text_author(third.text, LL_BYTES, 3, &member, &count));
    assert_true(member == 2 && count == 4);
    assert_ok(ll_text_author(third.text, LL_BYTES, 7, &member, &count));
    assert_int_equal(member, 1);
    assert_status(ll_text_author(third.text, LL_BYTES, 18, &member, &count), LL_ERR_RANGE);
    peer_close(&third);
}

static void test_several_edits_happen_together_or_not_at_all(void **state)
{
    peer *one = *state;
    ll_edit edits[] = {{0, 2, "X", 1}, {2, 0, "Y", 1}, {7, 1, "\xFF", 1}};
    assert_status(ll_text_edit(one->text, LL_CHARS, edits, 3), LL_ERR_UTF8);
    edits[2] = (ll_edit){1, 1, NULL, 0};
    assert_status(ll_text_edit(one->text, LL_CHARS, edits, 3), LL_ERR_ARGUMENT);
    assert_text(one, SAMPLE);
    edits[2].pos = 7;
    assert_ok(ll_text_edit(one->text, LL_CHARS, edits, 3));
    assert_text(one, "XY\n😭b\n\n");
}

static void test_the_size_limit_is_exact_even_while_typing_on(void **state)
{
    peer *one = *state;
    ll_doc_set_max_text_bytes(one->doc, strlen(SAMPLE) + 2);
    peer_type(one, 0, "x");
    peer_type(one, 1, "y");
    assert_status(ll_text_insert(one->text, LL_CHARS, 2, "z", 1), LL_ERR_LIMIT);
    assert_ok(ll_text_splice(one->text, LL_CHARS, 0, 2, "zz", 2));
    assert_text(one, "zz" SAMPLE);
}

static size_t allocations_to_type(peer *one)
{
    peer_type(one, 0, "x");
    size_t before = one->heap.requests;
    for (size_t i = 1; i < 500; i++)
        peer_type(one, i, "x");
    return one->heap.requests - before;
}

static void test_typing_on_allocates_next_to_nothing(void **state)
{
    peer *one = *state;
    assert_in_range(allocations_to_type(one), 0, 10); /* the log and a short text double */
    for (size_t i = 0; i < 8; i++)
        allocations_to_type(one);
    peers_settle(one, 2);
    assert_in_range(allocations_to_type(one), 0, 5); /* the log doubles */
}

static void test_an_open_transaction_is_not_sent(void **state)
{
    peer *pair = *state;
    ll_buffer update = {0};
    assert_ok(ll_doc_begin(pair[0].doc));
    peer_type(&pair[0], 0, "x");
    assert_status(ll_doc_take_update(pair[0].doc, &update), LL_ERR_BUSY);
    assert_ok(ll_doc_commit(pair[0].doc));
    assert_status(ll_doc_commit(pair[0].doc), LL_ERR_ARGUMENT);
    assert_ok(ll_doc_take_update(pair[0].doc, &update));
    assert_ok(ll_doc_apply(pair[1].doc, update.data, update.len));
    assert_text(&pair[1], "x" SAMPLE);
    ll_buffer_free(&update);
}

static void test_undo_keeps_its_newest_steps_and_skips_what_it_did_not_record(void **state)
{
    peer *one = *state;
    ll_undo *undo;
    assert_ok(ll_undo_new(one->text, &(ll_undo_options){sizeof(ll_undo_options), 3}, &undo));
    assert_false(ll_undo_can_undo(undo));
    for (size_t step = 0; step < 9; step++) {
        peer_type(one, step, "xy");
        peer_erase(one, step + 1, 1);
        ll_undo_end_step(undo);
    }
    ll_undo_set_recording(undo, false);
    peer_type(one, 0, "!");
    for (size_t step = 0; step < 3; step++) {
        assert_true(ll_undo_can_undo(undo));
        assert_int_equal(ll_undo_can_redo(undo), step > 0);
        assert_ok(ll_undo_undo(undo));
    }
    assert_false(ll_undo_can_undo(undo));
    assert_status(ll_undo_undo(undo), LL_ERR_NOT_FOUND);
    assert_text(one, "!xxxxxx" SAMPLE);

    ll_undo_set_recording(undo, true);
    peer_type(one, 0, "?");
    assert_false(ll_undo_can_redo(undo));
    ll_undo_free(undo);
}

static void test_collecting_a_long_conversation_gives_all_its_memory_back(void **state)
{
    peer *pair = *state;
    ll_buffer update = {0};
    for (size_t turn = 0; turn < 600000; turn++) {
        peer *speaker = &pair[turn % 2];
        assert_ok(ll_text_splice(speaker->text, LL_CHARS, 0, 1, "a", 1));
        assert_ok(ll_doc_take_update(speaker->doc, &update));
        assert_ok(ll_doc_apply(pair[1 - turn % 2].doc, update.data, update.len));
    }
    ll_buffer_free(&update);
    peers_settle(pair, 2);
    assert_text(&pair[0], SAMPLE);
    assert_in_range(pair[0].heap.bytes, 0, 64 * 1024);
}

#define pair_test(test) cmocka_unit_test_setup_teardown(test, open_pair, close_pair)

static ll_text *numbered_text(peer *one, size_t number)
{
    char name[32];
    ll_text *text;
    (void)snprintf(name, sizeof name, "%08zu", number);
    assert_ok(ll_doc_text(one->doc, name, &text));
    return text;
}

static void test_only_texts_that_were_written_count_against_the_limit(void **state)
{
    (void)state;
    enum { LIMIT = 65536 };
    peer both[2];
    peers_found(both, 2, "");
    for (size_t i = 0; i <= LIMIT; i++) {
        numbered_text(&both[1], i);
        assert_status(ll_text_insert(numbered_text(&both[0], i), LL_CHARS, 0, "x", 1),
                      i < LIMIT ? LL_OK : LL_ERR_LIMIT);
    }
    peer_send(&both[0], &both[1]);
    assert_int_equal(peer_stats(&both[1]).text_bytes, LIMIT);
    peers_close(both, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_only_texts_that_were_written_count_against_the_limit),
        pair_test(test_positions_convert_between_units_and_lines),
        pair_test(test_chunks_cover_the_text_in_both_directions),
        pair_test(test_a_change_gives_its_range_in_the_observers_unit_and_its_origin),
        pair_test(test_a_saved_mark_finds_its_character_at_a_peer_that_has_edited),
        pair_test(test_authors_outlast_collection_and_a_snapshot),
        pair_test(test_several_edits_happen_together_or_not_at_all),
        pair_test(test_the_size_limit_is_exact_even_while_typing_on),
        pair_test(test_typing_on_allocates_next_to_nothing),
        pair_test(test_an_open_transaction_is_not_sent),
        pair_test(test_undo_keeps_its_newest_steps_and_skips_what_it_did_not_record),
        pair_test(test_collecting_a_long_conversation_gives_all_its_memory_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
