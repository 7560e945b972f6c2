/* Presence across relays that share a journal. */
#include "farm.h"

enum { A, B, C };

static size_t peers_of(const farm *self, size_t client)
{
    return ll_sync_peer_count(self->clients[client].sync);
}

static void join(farm *self, size_t client, size_t relay)
{
    farm_client *one = farm_open(self, client, LL_ROLE_EDITOR);
    if (client == A)
        peer_type(&one->copy, 0, "some text");
    farm_connect(self, client, relay);
    farm_run(self, SECOND);
}

static void test_a_selection_and_a_departure_are_seen_on_another_relay(void **state)
{
    farm *self = *state;
    join(self, A, 0);
    join(self, B, 1);
    farm_client *a = &self->clients[A];
    assert_ok(ll_sync_set_selection(a->sync, a->copy.text, LL_CHARS, 5, 9));
    farm_run(self, SECOND);
    ll_peer seen = {.size = sizeof seen};
    assert_ok(ll_sync_peer_at(self->clients[B].sync, 0, LL_CHARS, &seen));
    assert_int_equal(seen.anchor, 5);
    assert_int_equal(seen.head, 9);

    farm_disconnect(a);
    farm_run(self, SECOND);
    assert_int_equal(peers_of(self, B), 0);
}

static void test_a_relay_that_opens_the_room_late_learns_of_a_crowd_at_once(void **state)
{
    static const uint8_t data[LL_PRESENCE_DATA_MAX] = {0};
    farm *self = *state;
    farm_kill(self, 1);
    for (size_t i = 0; i + 1 < FARM_CLIENTS; i++) {
        join(self, i, 0);
        assert_ok(ll_sync_set_data(self->clients[i].sync, data, sizeof data));
    }
    farm_start(self, 1);
    join(self, FARM_CLIENTS - 1, 1);
    assert_int_equal(peers_of(self, FARM_CLIENTS - 1), FARM_CLIENTS - 1);
    assert_int_equal(peers_of(self, A), FARM_CLIENTS - 1);
}

static void test_only_those_who_do_not_come_back_go_with_a_dead_relay(void **state)
{
    farm *self = *state;
    farm_start(self, 2);
    join(self, A, 0);
    join(self, B, 1);
    join(self, C, 1);
    farm_kill(self, 1);
    farm_connect(self, B, 2);
    for (uint64_t until = self->now + 13 * SECOND; self->now < until;) {
        farm_run(self, FARM_TICK_MS);
        assert_in_range(peers_of(self, A), 1, 2);
    }
    assert_int_equal(peers_of(self, A), 1);
    assert_int_equal(peers_of(self, B), 1);
}

static void test_everyone_returns_after_news_was_lost(void **state)
{
    farm *self = *state;
    join(self, A, 0);
    join(self, B, 1);
    for (int told = 0; told < 2; told++) {
        self->deaf = true;
        farm_run(self, 15 * SECOND);
        assert_int_equal(peers_of(self, A) + peers_of(self, B), 0);
        self->deaf = false;
        if (told)
            ll_sync_missed_news(self->relays[0].sync);
        farm_run(self, told ? SECOND : 61 * SECOND);
        assert_int_equal(peers_of(self, A) + peers_of(self, B), 2);
    }
}

static void test_a_relay_that_is_alone_in_a_room_keeps_quiet(void **state)
{
    farm *self = *state;
    farm_kill(self, 1);
    join(self, A, 0);
    join(self, B, 0);
    farm_run(self, 30 * SECOND);
    assert_int_equal(self->pieces_of_news, 1);
}

static void test_damaged_news_is_refused(void **state)
{
    farm *self = *state;
    join(self, A, 0);
    ll_buffer news = {0};
    ll_sync *hearer = self->relays[1].sync;
    ll_sync_missed_news(self->relays[0].sync);
    assert_ok(ll_sync_take_news(self->relays[0].sync, &news));
    assert_status(ll_sync_hear_news(hearer, news.data, 0), LL_ERR_MALFORMED);
    assert_status(ll_sync_hear_news(hearer, news.data, news.len - 1), LL_ERR_MALFORMED);
    news.data[0]++;
    assert_status(ll_sync_hear_news(hearer, news.data, news.len), LL_ERR_NEWER_FORMAT);
    ll_buffer_free(&news);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        farm_test(test_a_selection_and_a_departure_are_seen_on_another_relay),
        farm_test(test_a_relay_that_opens_the_room_late_learns_of_a_crowd_at_once),
        farm_test(test_only_those_who_do_not_come_back_go_with_a_dead_relay),
        farm_test(test_everyone_returns_after_news_was_lost),
        farm_test(test_a_relay_that_is_alone_in_a_room_keeps_quiet),
        farm_test(test_damaged_news_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
