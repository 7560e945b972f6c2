/* Every allocation of a whole sync session fails in turn, at either end. At worst the link closes;
 * the next one finishes the job. */
#include "star.h"

static void accept(ll_status status)
{
    if (status != LL_ERR_NOMEM && status != LL_ERR_CLOSED)
        assert_ok(status);
}

static void take_turn(network *net, size_t from, size_t to)
{
    station *self = &net->stations[from];
    ll_link *link = net->links[from][to];
    ll_record_kind kind = LL_RECORD_NONE;
    ll_buffer record = {.allocator = &self->copy.heap.allocator};
    const uint8_t *bytes = NULL;

    accept(ll_sync_step(self->sync, net->now));
    accept(ll_sync_take_record(self->sync, &kind, &record));
    if (kind != LL_RECORD_NONE) {
        test_journal_store(&self->journal, kind, &record);
        ll_sync_stored(self->sync);
    }
    ll_buffer_free(&record);
    for (size_t len; (len = ll_link_output(link, &bytes)) > 0; ll_link_consume(link, len))
        accept(ll_link_receive(net->links[to][from], bytes, len));
}

typedef struct session {
    void (*prepare)(network *net); /* Leaves A and the relay running, and not linked. */
    const char *outcome;
} session;

static bool play(const session *plan, size_t starved, size_t granted)
{
    void *state = NULL;
    network_set_up(&state);
    network *net = state;
    plan->prepare(net);

    test_heap *heap = &at(net, starved)->heap;
    test_heap_fail_after(heap, granted);
    accept(ll_link_new(net->stations[A].sync, NULL, &net->links[A][RELAY]));
    accept(ll_link_new(net->stations[RELAY].sync, NULL, &net->links[RELAY][A]));
    for (size_t i = 0; i < 12 && net->links[A][RELAY] && net->links[RELAY][A]; i++) {
        take_turn(net, A, RELAY);
        take_turn(net, RELAY, A);
        net->now += SECOND / 2;
    }
    bool failed = test_heap_recover(heap);
    if (!failed)
        network_assert_rest(net, plan->outcome);

    network_cut(net, A, RELAY);
    network_run(net, 300 * SECOND);
    network_connect(net, A, RELAY);
    network_settle(net);
    network_assert_rest(net, plan->outcome);
    for (size_t i = 0; i < 2; i++) {
        size_t index = i == 0 ? A : RELAY;
        network_stop(net, index);
        assert_text(network_start(net, index, LL_ROLE_VIEWER), plan->outcome);
    }
    network_tear_down(&state);
    return failed;
}

static void exhaust(const session *plan)
{
    for (size_t i = 0; i < 2; i++) {
        size_t granted = 0;
        while (play(plan, i == 0 ? A : RELAY, granted))
            granted++;
        assert_true(granted > 0);
    }
}

static void prepare_founding(network *net)
{
    peer *founder = network_start(net, A, LL_ROLE_EDITOR);
    network_start(net, RELAY, LL_ROLE_RELAY);
    peer_type(founder, 0, "one two");
    peer_erase(founder, 0, 4);
    assert_ok(ll_sync_set_selection(net->stations[A].sync, founder->text, LL_CHARS, 0, 2));
}

static void prepare_catching_up(network *net)
{
    star_found(net, 2, "one two");
    network_cut(net, A, RELAY);
    peer_type(at(net, A), 2, "[a]");
    peer_erase(at(net, A), 9, 1);
    peer_erase(at(net, B), 0, 4);
    assert_ok(ll_sync_leave(net->stations[B].sync));
    network_settle(net);
    network_stop(net, B);
}

static void prepare_rejoining(network *net)
{
    prepare_catching_up(net);
    assert_ok(ll_doc_remove_member(at(net, RELAY)->doc, ll_doc_member_id(at(net, A)->doc)));
    network_settle(net);
    assert_int_equal(peer_tombstones(at(net, RELAY)), 0);
}

static void prepare_meeting(network *net)
{
    star_found(net, 3, "two");
    network_stop(net, A);
    for (size_t i = B; i <= C; i++)
        assert_ok(ll_sync_set_selection(net->stations[i].sync, at(net, i)->text, LL_CHARS, 0, 2));
    network_settle(net);
    network_start(net, A, LL_ROLE_EDITOR);
}

static void test_meeting_other_cursors_survives_exhaustion(void **state)
{
    (void)state;
    exhaust(&(session){prepare_meeting, "two"});
}

static void test_first_contact_survives_exhaustion(void **state)
{
    (void)state;
    exhaust(&(session){prepare_founding, "two"});
}

static void test_catching_up_survives_exhaustion(void **state)
{
    (void)state;
    exhaust(&(session){prepare_catching_up, "[a]tw"});
}

static void test_rejoining_survives_exhaustion(void **state)
{
    (void)state;
    exhaust(&(session){prepare_rejoining, "[a]tw"});
}

static void test_restoring_a_journal_survives_exhaustion(void **state)
{
    network *net = *state;
    prepare_catching_up(net);
    const test_journal *journal = &net->stations[RELAY].journal;
    bool failed = true;
    size_t granted = 0;
    for (; failed; granted++) {
        peer *restored = network_start(net, C, LL_ROLE_RELAY);
        ll_sync *sync = net->stations[C].sync;
        test_heap_fail_after(&restored->heap, granted);
        ll_status status = test_journal_restore(journal, sync);
        failed = test_heap_recover(&restored->heap);
        if (status == LL_ERR_NOMEM)
            status = test_journal_restore(journal, sync);
        assert_ok(status);
        assert_text(restored, "two");
        network_stop(net, C);
    }
    assert_true(granted > 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_first_contact_survives_exhaustion),
        cmocka_unit_test(test_meeting_other_cursors_survives_exhaustion),
        cmocka_unit_test(test_catching_up_survives_exhaustion),
        cmocka_unit_test(test_rejoining_survives_exhaustion),
        network_test(test_restoring_a_journal_survives_exhaustion),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
