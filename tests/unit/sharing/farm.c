#include "farm.h"

#include <stdlib.h>

int farm_set_up(void **state)
{
    farm *self = must_allocate(1, sizeof *self);
    self->now = 20000 * DAY;
    farm_start(self, 0);
    farm_start(self, 1);
    *state = self;
    return 0;
}

int farm_tear_down(void **state)
{
    farm *self = *state;
    for (size_t i = 0; i < FARM_RELAYS; i++)
        farm_kill(self, i);
    for (farm_client *client = self->clients; client < self->clients + FARM_CLIENTS; client++) {
        if (!client->sync)
            continue;
        ll_sync_free(client->sync);
        peer_close(&client->copy);
    }
    test_journal_free(&self->journal);
    free(self);
    return 0;
}

static void on_event(void *user, const ll_sync_event *event)
{
    farm *self = user;
    if (self)
        self->rejoins += event->kind == LL_SYNC_REJOINED;
    assert_int_not_equal(event->kind, LL_SYNC_DIVERGED);
}

static ll_sync *open_replica(farm *self, peer *copy, ll_role role)
{
    bool relay = role == LL_ROLE_RELAY;
    ll_sync_options options = {.size = sizeof options,
                               .role = role,
                               .name = relay ? "relay" : "client",
                               .journal = relay,
                               .shared = relay,
                               .expire_ms = relay ? self->expire_ms : LL_NEVER,
                               .on_event = on_event,
                               .user = role == LL_ROLE_VIEWER ? NULL : self};
    ll_sync *sync;
    peer_open_with(copy, (ll_doc_options){.seed = ++self->seed}, NULL);
    assert_ok(ll_sync_new(copy->doc, &options, &sync));
    return sync;
}

void farm_kill(farm *self, size_t relay)
{
    farm_relay *one = &self->relays[relay];
    if (!one->sync)
        return;
    for (size_t i = 0; i < FARM_CLIENTS; i++)
        if (self->clients[i].relay == one)
            farm_disconnect(&self->clients[i]);
    ll_sync_free(one->sync);
    peer_close(&one->copy);
    ll_buffer_free(&one->record);
    *one = (farm_relay){0};
}

void farm_start(farm *self, size_t relay)
{
    farm_relay *one = &self->relays[relay];
    farm_kill(self, relay);
    one->sync = open_replica(self, &one->copy, LL_ROLE_RELAY);
    assert_ok(test_journal_restore(&self->journal, one->sync));
    one->last = self->last;
    assert_ok(ll_sync_step(one->sync, self->now));
}

void farm_reopen(farm *self, peer *copy)
{
    ll_sync *sync = open_replica(self, copy, LL_ROLE_RELAY);
    assert_ok(test_journal_restore(&self->journal, sync));
    ll_sync_free(sync);
}

farm_client *farm_open(farm *self, size_t client, ll_role role)
{
    farm_client *one = &self->clients[client];
    one->sync = open_replica(self, &one->copy, role);
    return one;
}

void farm_disconnect(farm_client *client)
{
    ll_link_free(client->up);
    ll_link_free(client->down);
    client->up = client->down = NULL;
    client->relay = NULL;
}

void farm_connect(farm *self, size_t client, size_t relay)
{
    farm_client *one = &self->clients[client];
    farm_disconnect(one);
    one->relay = &self->relays[relay];
    assert_ok(ll_link_new(one->sync, NULL, &one->up));
    assert_ok(ll_link_new(one->relay->sync, NULL, &one->down));
}

static ll_link_info info_of(const ll_link *link)
{
    ll_link_info info = {.size = sizeof info};
    ll_link_get_info(link, &info);
    return info;
}

bool farm_is_stored(const farm_client *client)
{
    return client->up && info_of(client->up).stored;
}

static void pass(ll_link *from, ll_link *to, size_t most)
{
    const uint8_t *bytes;
    for (size_t len; most > 0 && (len = ll_link_output(from, &bytes)) > 0; most -= len) {
        len = len < most ? len : most;
        ll_status status = ll_link_receive(to, bytes, len);
        if (status != LL_ERR_TIMEOUT)
            assert_ok(status);
        ll_link_consume(from, len);
    }
}

void farm_carry(farm *self, size_t client, size_t most)
{
    farm_client *one = &self->clients[client];
    if (one->sync)
        assert_ok(ll_sync_step(one->sync, self->now));
    if (!one->relay)
        return;
    pass(one->up, one->down, most);
    assert_ok(ll_sync_step(one->relay->sync, self->now));
    pass(one->down, one->up, most);
    if (info_of(one->up).state == LL_LINK_CLOSED)
        farm_disconnect(one);
}

static void compare_and_append(farm *self, farm_relay *one)
{
    one->stage = one->last == self->last ? COMMIT_WON : COMMIT_LOST;
    if (one->stage == COMMIT_LOST) {
        self->lost_races++;
        return;
    }
    test_journal_store(&self->journal, one->kind, &one->record);
    self->compactions += one->kind == LL_RECORD_REPLACE;
    self->last++;
}

void farm_advance(farm *self, size_t relay)
{
    farm_relay *one = &self->relays[relay];
    if (!one->sync)
        return;
    assert_ok(ll_sync_step(one->sync, self->now));
    if (one->stage == COMMIT_NONE) {
        assert_ok(ll_sync_take_record(one->sync, &one->kind, &one->record));
        one->stage = one->kind == LL_RECORD_NONE ? COMMIT_NONE : COMMIT_SENT;
    } else if (one->stage == COMMIT_SENT) {
        compare_and_append(self, one);
    } else if (one->stage == COMMIT_WON) {
        ll_sync_stored(one->sync);
        one->stage = COMMIT_NONE;
        one->last++;
    } else {
        farm_lose_answer(self, relay);
    }
}

void farm_lose_answer(farm *self, size_t relay)
{
    farm_relay *one = &self->relays[relay];
    if (one->stage != COMMIT_NONE)
        ll_sync_not_stored(one->sync);
    one->stage = COMMIT_NONE;
}

void farm_read(farm *self, size_t relay)
{
    farm_relay *one = &self->relays[relay];
    const test_journal *journal = &self->journal;
    if (!one->sync || one->stage != COMMIT_NONE)
        return;
    size_t count = journal->ends.count;
    size_t missed = (size_t)(self->last - one->last);
    for (size_t i = missed < count ? count - missed : 0; i < count; i++) {
        size_t start = i ? journal->ends.items[i - 1] : 0;
        ll_status status =
            ll_sync_restore(one->sync, journal->bytes.data + start, journal->ends.items[i] - start);
        if (status == LL_ERR_TOO_OLD) {
            self->reloads++;
            farm_start(self, relay);
            return;
        }
        assert_ok(status);
    }
    one->last = self->last;
}

void farm_commit(farm *self, size_t relay)
{
    farm_read(self, relay);
    do
        farm_advance(self, relay);
    while (self->relays[relay].stage != COMMIT_NONE);
}

static void broadcast(farm *self, ll_sync *from)
{
    ll_buffer news = {0};
    while (from && ll_sync_has_news(from)) {
        assert_ok(ll_sync_take_news(from, &news));
        assert_in_range(news.len, 0, LL_NEWS_MAX);
        self->pieces_of_news += news.len > 0;
        for (size_t i = 0; i < FARM_RELAYS && news.len > 0 && !self->deaf; i++) {
            farm_read(self, i);
            if (self->relays[i].sync)
                assert_ok(ll_sync_hear_news(self->relays[i].sync, news.data, news.len));
        }
    }
    ll_buffer_free(&news);
}

void farm_run(farm *self, uint64_t duration)
{
    for (uint64_t until = self->now + duration; self->now < until; self->now += FARM_TICK_MS) {
        for (size_t i = 0; i < FARM_CLIENTS; i++)
            farm_carry(self, i, SIZE_MAX);
        for (size_t i = 0; i < FARM_RELAYS; i++)
            farm_commit(self, i);
        for (size_t i = 0; i < FARM_RELAYS; i++)
            farm_read(self, i);
        for (size_t i = 0; i < FARM_RELAYS; i++)
            broadcast(self, self->relays[i].sync);
    }
}
