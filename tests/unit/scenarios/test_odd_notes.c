/* Notes are a peer's bytes like any other, and mending may run out of memory like any edit. */
#include "doc/anchor.h"
#include "doc/copy_note.h"
#include "phrases.h"
#include "support/random.h"

enum { A, B, C, PEOPLE };

static ll_dot random_dot(test_random *random)
{
    return (ll_dot){test_random_between(random, 1, PEOPLE + 1), test_random_below(random, 60)};
}

/* Well formed but for its meaning: it ties whatever comes next to any roots at all. */
static ll__writer forge_copies(peer *one, test_random *random, ll_buffer *element)
{
    const ll__history *history = ll__doc_history(one->doc);
    ll__copy_note note = {.member = test_random_between(random, 1, PEOPLE),
                          .generation = test_random_below(random, 100),
                          .moves = test_random_chance(random, 50),
                          .next_copy = (uint32_t)ll__doc_next_dot(one->doc).counter + 1};
    ll__writer writer = ll__copy_note_begin(element, &note);
    for (size_t claims = test_random_below(random, 4); claims > 0; claims--) {
        ll__range roots = {{(uint32_t)test_random_below(random, history->replicas.all.count),
                            (uint32_t)test_random_between(random, 1, 60)},
                           test_random_chance(random, 5) ? INT32_MAX : (uint32_t)claims * 3};
        ll__copy_note_write(&note, history, (ll__claim_kind)test_random_below(random, 4), roots,
                            &writer);
    }
    return writer;
}

static void forge_note(peer *one, test_random *random)
{
    ll_buffer element = {0};
    ll__writer writer = test_random_chance(random, 70)
                            ? forge_copies(one, random, &element)
                            : ll__forward_write(&element, random_dot(random),
                                                test_random_below(random, 100), random_dot(random));
    if (test_random_chance(random, 20))
        element.data[test_random_between(random, 10, element.len - 1)] =
            (uint8_t)test_random_below(random, 256);
    ll__note_edit edit = ll__note_edit_begin(one->doc);
    ll__note_edit_add(&edit, &writer);
    assert_ok(ll__note_edit_end(&edit));
    ll_buffer_free(&element);
}

static void take_step(peer *peers, ll_undo **undos, test_random *random)
{
    size_t index = test_random_below(random, PEOPLE);
    peer *one = &peers[index];
    size_t length = ll_text_length(one->text, LL_CHARS);
    size_t pos = test_random_between(random, 0, length);
    size_t dice = test_random_below(random, 100);
    ll_undo_end_step(undos[index]);
    if (dice < 15) {
        forge_note(one, random);
    } else if (dice < 35) {
        peer_type(one, pos, "aé😭");
    } else if (dice < 47) {
        peer_erase(one, pos, test_random_between(random, 0, length - pos));
    } else if (dice < 62) {
        (void)(dice < 58 ? ll_undo_undo(undos[index]) : ll_undo_redo(undos[index]));
    } else if (dice < 66) {
        assert_ok(ll_anchor_set(one->text, "a", LL_CHARS, pos, (ll_side)(dice % 2)));
    } else if (dice < 96) {
        peer_send(one, &peers[(index + 1 + dice % 2) % PEOPLE]);
    } else {
        peers_settle(peers, PEOPLE);
    }
    ll_anchor anchor = {.size = sizeof anchor};
    if (ll_anchor_get(one->text, "a", LL_CHARS, &anchor) == LL_OK)
        assert_in_range(anchor.pos, 0, ll_text_length(one->text, LL_CHARS));
}

static void test_forged_notes_leave_sound_documents_that_agree(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 300; seed++) {
        test_random random = {seed};
        peer peers[PEOPLE];
        ll_undo *undos[PEOPLE];
        peers_found(peers, PEOPLE, "some text");
        for (size_t i = 0; i < PEOPLE; i++)
            assert_ok(ll_undo_new(peers[i].text, NULL, &undos[i]));
        for (size_t step = 0; step < 120; step++)
            take_step(peers, undos, &random);
        peers_exchange(peers, PEOPLE);
        for (size_t i = 0; i < PEOPLE; i++) {
            assert_int_equal(ll_doc_digest(peers[i].doc), ll_doc_digest(peers[A].doc));
            ll_undo_free(undos[i]);
        }
        peers_close(peers, PEOPLE);
    }
}

/* Gives whether the memory was enough for the update and its mend. */
static bool mend_with_allocations(size_t granted)
{
    peer both[2];
    ll_undo *undo;
    ll_buffer update = {0};
    peers_found(both, 2, "one two three");
    assert_ok(ll_undo_new(both[A].text, NULL, &undo));
    erase_phrase(&both[A], "one two three");
    assert_ok(ll_undo_undo(undo));
    type_after(&both[B], "one ", "and ");
    erase_phrase(&both[B], " three");
    peer_update_for(&both[A], &both[B], &update);

    test_heap_fail_after(&both[B].heap, granted);
    ll_status status = ll_doc_apply(both[B].doc, update.data, update.len);
    bool mended = status == LL_OK && !both[B].doc->mending.due;
    test_heap_recover(&both[B].heap);
    if (status == LL_OK)
        save_and_load(&both[B]);
    assert_text(&both[B], "one and two");
    assert_all_come_to(both, 2, "one and two");
    ll_buffer_free(&update);
    ll_undo_free(undo);
    peers_close(both, 2);
    return mended;
}

static void test_a_mend_without_memory_is_made_before_anything_is_saved(void **state)
{
    (void)state;
    size_t granted = 0;
    while (!mend_with_allocations(granted))
        granted++;
    assert_true(granted > 10);
}

static void test_a_second_delete_is_not_forgotten_for_want_of_memory(void **state)
{
    (void)state;
    for (size_t granted = 0; granted < 20; granted++) {
        peer both[2];
        ll_undo *undo;
        ll_buffer update = {0};
        peers_found(both, 2, "aXb");
        assert_ok(ll_undo_new(both[A].text, NULL, &undo));
        erase_phrase(&both[A], "X");
        erase_phrase(&both[B], "X");
        peer_update_for(&both[B], &both[A], &update);
        test_heap_fail_after(&both[A].heap, granted);
        (void)ll_doc_apply(both[A].doc, update.data, update.len);
        test_heap_recover(&both[A].heap);
        peers_settle(both, 2);
        assert_ok(ll_undo_undo(undo));
        assert_all_come_to(both, 2, "ab");
        ll_buffer_free(&update);
        ll_undo_free(undo);
        peers_close(both, 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_second_delete_is_not_forgotten_for_want_of_memory),
        cmocka_unit_test(test_forged_notes_leave_sound_documents_that_agree),
        cmocka_unit_test(test_a_mend_without_memory_is_made_before_anything_is_saved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
