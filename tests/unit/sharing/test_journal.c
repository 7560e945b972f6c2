/* Relays that share a journal, in the situations that need more than compare-and-append. */
#include "farm.h"

enum { A, B, C };

static peer *at(farm *self, size_t client)
{
    return &self->clients[client].copy;
}

static void join(farm *self, size_t client, size_t relay)
{
    farm_open(self, client, LL_ROLE_EDITOR);
    farm_connect(self, client, relay);
}

/* A on relay 0 and, with `editors` 2, B on relay 1, at rest. */
static void found(farm *self, size_t editors, const char *utf8)
{
    join(self, A, 0);
    peer_type(at(self, A), 0, utf8);
    farm_run(self, SECOND);
    if (editors > 1)
        join(self, B, 1);
    farm_run(self, 20 * SECOND);
}

static void talk(farm *self, size_t client)
{
    for (int turn = 0; turn < 4; turn++)
        farm_carry(self, client, SIZE_MAX);
}

static void assert_journal(farm *self, const char *expected, uint64_t tombstones)
{
    peer copy;
    farm_reopen(self, &copy);
    assert_text(&copy, expected);
    assert_int_equal(peer_tombstones(&copy), tombstones);
    peer_close(&copy);
}

static void test_a_member_on_another_relay_holds_collection_back_until_it_expires(void **state)
{
    farm *self = *state;
    found(self, 2, "secret text");
    farm_disconnect(&self->clients[B]);
    peer_erase(at(self, A), 0, 7);
    farm_run(self, 20 * SECOND);
    assert_int_equal(peer_tombstones(at(self, A)), 7);
    assert_journal(self, "text", 7);

    for (size_t i = 0; i < 2; i++)
        ll_sync_set_expiry(self->relays[i].sync, 30 * SECOND);
    farm_run(self, 30 * SECOND);
    assert_int_equal(peer_tombstones(at(self, A)), 0);
    assert_journal(self, "text", 0);
    assert_int_equal(self->reloads, 0);
}

static void test_an_idle_member_on_another_relay_does_not_expire(void **state)
{
    farm *self = *state;
    found(self, 2, "text");
    self->expire_ms = 2 * SECOND;
    for (size_t i = 0; i < 2; i++) {
        farm_start(self, i);
        farm_connect(self, i, i);
    }
    farm_run(self, 5 * SECOND);
    uint64_t digest = ll_doc_digest(at(self, A)->doc);
    for (int i = 0; i < 400; i++) {
        farm_run(self, FARM_TICK_MS);
        assert_int_equal(ll_doc_member_count(self->relays[0].copy.doc), 3);
        assert_int_equal(peer_stats(&self->relays[0].copy).logged, 0);
    }
    assert_int_equal(ll_doc_digest(at(self, A)->doc), digest);
}

static void test_a_newcomer_on_another_relay_disturbs_nobody(void **state)
{
    farm *self = *state;
    found(self, 1, "one");
    peer_type(at(self, A), 3, " two");
    talk(self, A);
    join(self, B, 1);
    talk(self, B); /* Relay 1 makes it a member without having seen " two". */
    farm_commit(self, 0);
    talk(self, A);
    farm_run(self, 10 * SECOND);
    assert_int_equal(self->reloads + self->rejoins, 0);
    assert_text(at(self, B), "one two");
}

static void test_two_relays_that_create_a_room_at_once_become_one_member(void **state)
{
    farm *self = *state;
    join(self, A, 0);
    peer_type(at(self, A), 0, "one");
    talk(self, A);
    peer_type(at(self, A), 3, " two");
    farm_connect(self, A, 1);
    talk(self, A);
    for (size_t move = 0; move < 6; move++)
        farm_advance(self, move % 2);
    assert_int_equal(self->lost_races, 1);
    farm_run(self, 20 * SECOND);
    assert_journal(self, "one two", 0);
    assert_int_equal(ll_doc_member_count(at(self, A)->doc), 2);
    assert_int_equal(peer_stats(at(self, A)).logged, 0);
}

static void test_two_relays_that_compact_at_once_lose_nothing(void **state)
{
    farm *self = *state;
    found(self, 2, "gone middle");
    peer_erase(at(self, A), 0, 5);
    while (peer_tombstones(at(self, A)) + peer_tombstones(at(self, B)) > 0)
        farm_run(self, FARM_TICK_MS);
    peer_type(at(self, A), 0, "left ");
    peer_type(at(self, B), 6, " right");
    for (size_t i = 0; i < 2; i++) {
        talk(self, i);
        ll_sync_flush(self->relays[i].sync);
        farm_advance(self, i);
        assert_int_equal(self->relays[i].kind, LL_RECORD_REPLACE);
    }
    farm_run(self, 20 * SECOND);
    assert_int_equal(self->lost_races, 1);
    assert_int_equal(self->reloads + self->rejoins, 0);
    assert_journal(self, "left middle right", 0);
}

static void test_one_compaction_serves_all_relays(void **state)
{
    farm *self = *state;
    found(self, 2, "gone text");
    peer_erase(at(self, A), 0, 5);
    while (peer_tombstones(&self->relays[0].copy) == 0)
        farm_run(self, FARM_TICK_MS);
    farm_start(self, 2);
    size_t before = self->compactions;
    while (peer_tombstones(&self->relays[0].copy) > 0) {
        farm_run(self, FARM_TICK_MS);
        ll_sync_flush(self->relays[0].sync);
    }
    farm_run(self, 20 * SECOND);
    /* One erases the text, and one its places. */
    assert_int_equal(self->compactions - before, 2);
    assert_journal(self, "text", 0);
}

static void test_text_that_a_lagging_relay_stored_again_is_erased_again(void **state)
{
    farm *self = *state;
    found(self, 1, "gone text");
    peer_erase(at(self, A), 0, 5);
    talk(self, A);
    farm_commit(self, 0);
    farm_read(self, 1);
    ll_buffer record = {0};
    ll_record_kind kind;
    /* A relay that took its state from a peer can only store a snapshot. */
    ll_sync_options options = {.size = sizeof options, .role = LL_ROLE_RELAY, .journal = true};
    peer lagging;
    ll_sync *sync;
    peer_fork(&lagging, ll_doc_member_id(self->relays[1].copy.doc), &self->relays[1].copy);
    assert_ok(ll_sync_new(lagging.doc, &options, &sync));
    assert_ok(ll_sync_take_record(sync, &kind, &record));
    assert_int_equal(kind, LL_RECORD_REPLACE);
    ll_sync_free(sync);
    peer_close(&lagging);
    farm_kill(self, 1);
    farm_run(self, 20 * SECOND);
    assert_journal(self, "text", 0);

    test_journal_store(&self->journal, kind, &record);
    self->last++;
    assert_journal(self, "text", 5);
    farm_run(self, 20 * SECOND);
    assert_journal(self, "text", 0);
    ll_buffer_free(&record);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        farm_test(test_a_member_on_another_relay_holds_collection_back_until_it_expires),
        farm_test(test_an_idle_member_on_another_relay_does_not_expire),
        farm_test(test_a_newcomer_on_another_relay_disturbs_nobody),
        farm_test(test_two_relays_that_create_a_room_at_once_become_one_member),
        farm_test(test_two_relays_that_compact_at_once_lose_nothing),
        farm_test(test_one_compaction_serves_all_relays),
        farm_test(test_text_that_a_lagging_relay_stored_again_is_erased_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
