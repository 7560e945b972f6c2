#include "support/network.h"

#include <stdlib.h>

int network_set_up(void **state)
{
    network *self = must_allocate(1, sizeof *self);
    self->now = 20000 * DAY;
    *state = self;
    return 0;
}

int network_tear_down(void **state)
{
    network *self = *state;
    for (size_t i = 0; i < NETWORK_SIZE; i++) {
        if (self->stations[i].sync)
            network_stop(self, i);
        test_journal_free(&self->stations[i].journal);
        for (size_t j = 0; j < NETWORK_SIZE; j++)
            ll_buffer_free(&self->sent[i][j]);
    }
    free(self);
    return 0;
}

static void on_event(void *user, const ll_sync_event *event)
{
    station *self = user;
    if (event->kind == LL_SYNC_LOADED) {
        self->loads++;
    } else if (event->kind == LL_SYNC_REJOINED) {
        self->rejoins++;
        self->rejoin = *event->rejoin;
    } else if (event->kind == LL_SYNC_DIVERGED) {
        assert_ok(ll_text_read(self->copy.text, &self->recovered));
    }
}

void network_attach(network *self, size_t index, ll_role role)
{
    station *one = &self->stations[index];
    const char name[] = {(char)('A' + index), '\0'};
    one->journaled = role != LL_ROLE_GUEST;
    one->loads = 0;
    one->rejoins = 0;
    ll_sync_options options = {.size = sizeof options,
                               .role = role,
                               .name = name,
                               .journal = one->journaled,
                               .expire_ms = role == LL_ROLE_RELAY ? 0 : LL_NEVER,
                               .on_event = on_event,
                               .user = one};
    assert_ok(ll_sync_new(one->copy.doc, &options, &one->sync));
    assert_ok(test_journal_restore(&one->journal, one->sync));
    assert_ok(ll_sync_step(one->sync, self->now));
}

peer *network_start(network *self, size_t index, ll_role role)
{
    peer *copy = &self->stations[index].copy;
    peer_open_with(copy, (ll_doc_options){.seed = 1000 + self->starts++}, NULL);
    network_attach(self, index, role);
    return copy;
}

void network_stop(network *self, size_t index)
{
    station *one = &self->stations[index];
    for (size_t other = 0; other < NETWORK_SIZE; other++) {
        if (self->links[index][other])
            network_cut(self, index, other);
    }
    ll_sync_free(one->sync);
    one->sync = NULL;
    peer_close(&one->copy);
    ll_buffer_free(&one->recovered);
}

void network_connect(network *self, size_t a, size_t b)
{
    assert_ok(ll_link_new(self->stations[a].sync, NULL, &self->links[a][b]));
    assert_ok(ll_link_new(self->stations[b].sync, NULL, &self->links[b][a]));
    self->sent[a][b].len = 0;
    self->sent[b][a].len = 0;
}

void network_cut(network *self, size_t a, size_t b)
{
    ll_link_free(self->links[a][b]);
    ll_link_free(self->links[b][a]);
    self->links[a][b] = NULL;
    self->links[b][a] = NULL;
}

ll_link_info network_link(const network *self, size_t a, size_t b)
{
    ll_link_info info = {.size = sizeof info};
    ll_link_get_info(self->links[a][b], &info);
    return info;
}

bool network_carry(network *self, size_t from, size_t to)
{
    ll_link *link = self->links[from][to];
    const uint8_t *bytes = NULL;
    bool moved = false;
    assert_ok(ll_sync_step(self->stations[from].sync, self->now));
    for (size_t len; (len = ll_link_output(link, &bytes)) > 0; moved = true) {
        self->writes++;
        must_append(&self->sent[from][to], bytes, len);
        /* A refusal closes the link, where the test can see it. */
        (void)ll_link_receive(self->links[to][from], bytes, len);
        ll_link_consume(link, len);
    }
    assert_ok(ll_sync_step(self->stations[to].sync, self->now));
    return moved;
}

static bool store(station *self)
{
    ll_record_kind kind = LL_RECORD_NONE;
    ll_buffer record = {0};
    if (self->journaled)
        assert_ok(ll_sync_take_record(self->sync, &kind, &record));
    if (kind != LL_RECORD_NONE) {
        test_journal_store(&self->journal, kind, &record);
        ll_sync_stored(self->sync);
    }
    ll_buffer_free(&record);
    return kind != LL_RECORD_NONE;
}

/* One turn for everyone. Returns when the next is due. */
static uint64_t take_turns(network *self)
{
    uint64_t due = LL_NEVER;
    for (size_t i = 0; i < NETWORK_SIZE; i++) {
        station *one = &self->stations[i];
        if (!one->sync)
            continue;
        assert_ok(ll_sync_step(one->sync, self->now));
        bool busy = store(one);
        for (size_t other = 0; other < NETWORK_SIZE; other++)
            busy |= self->links[i][other] && network_carry(self, i, other);
        uint64_t deadline = busy ? self->now : ll_sync_deadline(one->sync);
        due = deadline < due ? deadline : due;
    }
    return due;
}

void network_store(network *self, size_t index)
{
    do
        assert_ok(ll_sync_step(self->stations[index].sync, self->now));
    while (store(&self->stations[index]));
}

void network_run(network *self, uint64_t duration)
{
    enum { MAX_TURNS = 100000 };
    uint64_t until = self->now + duration;
    for (size_t turn = 0; turn < MAX_TURNS; turn++) {
        uint64_t due = take_turns(self);
        if (due > until) {
            self->now = until;
            return;
        }
        self->now = due > self->now ? due : self->now;
    }
    fail_msg("the network does not fall quiet");
}

void network_settle(network *self)
{
    network_run(self, 30 * SECOND);
}

void network_assert_rest(network *self, const char *expected)
{
    for (size_t i = 0; i < NETWORK_SIZE; i++) {
        peer *copy = &self->stations[i].copy;
        if (!self->stations[i].sync)
            continue;
        assert_text(copy, expected);
        assert_int_equal(peer_tombstones(copy), 0);
        assert_int_equal(peer_stats(copy).logged, 0);
    }
}
