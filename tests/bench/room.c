#include "bench/room.h"

#include <stdlib.h>

enum { REST_MS = 30 * 1000 };

/* A rejoin or a repair would make other work of what is measured. */
static void on_event(void *user, const ll_sync_event *event)
{
    (void)user;
    if (event->kind == LL_SYNC_REJOINED || event->kind == LL_SYNC_DIVERGED)
        bench_fail("a connected replica had to rejoin");
}

static void open_node(node *self, size_t index, ll_role role)
{
    ll_sync_options options = {.size = sizeof options,
                               .role = role,
                               .name = "member",
                               .journal = true,
                               .expire_ms = LL_NEVER,
                               .on_event = on_event};
    test_heap_init(&self->heap);
    self->copy = bench_open(index, NULL, &self->heap);
    MUST(ll_sync_new(self->copy.doc, &options, &self->sync));
}

static void close_node(node *self)
{
    ll_sync_free(self->sync);
    ll_doc_free(self->copy.doc);
    test_journal_free(&self->journal);
}

static void link_up(room *self, size_t a, size_t b)
{
    ll_link *ends[2];
    MUST(ll_link_new(self->nodes[a].sync, NULL, &ends[0]));
    MUST(ll_link_new(self->nodes[b].sync, NULL, &ends[1]));
    *VECTOR_ADD(&self->wires) = (wire){.from = ends[0], .to = ends[1], .receiver = &self->nodes[b]};
    *VECTOR_ADD(&self->wires) = (wire){.from = ends[1], .to = ends[0], .receiver = &self->nodes[a]};
}

room room_open(size_t editors, bool relayed, uint64_t tick_ms, const ll_buffer *start)
{
    room self = {.nodes = must_allocate(editors + relayed, sizeof *self.nodes),
                 .editors = editors,
                 .count = editors + relayed,
                 .tick_ms = tick_ms,
                 .now_ms = UINT64_C(1800000000000)};
    for (size_t i = 0; i < self.count; i++)
        open_node(&self.nodes[i], i, i < editors ? LL_ROLE_EDITOR : LL_ROLE_RELAY);
    paste(&self.nodes[0].copy, 0, start);
    for (size_t a = 0; a < editors; a++) {
        for (size_t b = relayed ? editors : a + 1; b < self.count; b++)
            link_up(&self, a, b);
    }
    room_rest(&self);
    return self;
}

static void step(room *self, node *one)
{
    while (one->received || ll_sync_deadline(one->sync) <= self->now_ms) {
        one->received = false;
        ll_record_kind kind = LL_RECORD_NONE;
        MUST(ll_sync_step(one->sync, self->now_ms));
        MUST(ll_sync_take_record(one->sync, &kind, &self->record));
        if (kind != LL_RECORD_NONE) {
            test_journal_store(&one->journal, kind, &self->record);
            ll_sync_stored(one->sync);
        }
    }
}

static void send_output(room *self, wire *one)
{
    const uint8_t *bytes = NULL;
    for (size_t len; (len = ll_link_output(one->from, &bytes)) > 0;) {
        must_append(&one->in_flight, bytes, len);
        ll_link_consume(one->from, len);
    }
    self->bytes += one->in_flight.len;
    self->writes += one->in_flight.len > 0;
}

void room_tick(room *self)
{
    self->now_ms += self->tick_ms;
    for (wire *one = self->wires.items; one < self->wires.items + self->wires.count; one++) {
        if (one->in_flight.len == 0)
            continue;
        MUST(ll_link_receive(one->to, one->in_flight.data, one->in_flight.len));
        one->receiver->received = true;
        one->in_flight.len = 0;
    }
    for (size_t i = 0; i < self->count; i++)
        step(self, &self->nodes[i]);
    for (size_t i = 0; i < self->wires.count; i++)
        send_output(self, &self->wires.items[i]);
}

void room_rest(room *self)
{
    for (uint64_t until = self->now_ms + REST_MS; self->now_ms < until;)
        room_tick(self);
}

static void expect_restorable(const node *stored, size_t index)
{
    node fresh = {0};
    open_node(&fresh, index, LL_ROLE_EDITOR);
    MUST(test_journal_restore(&stored->journal, fresh.sync));
    expect_converged(&stored->copy, &fresh.copy);
    close_node(&fresh);
}

void room_close(room *self)
{
    room_rest(self);
    for (size_t i = self->count; i-- > 0;) {
        expect_converged(&self->nodes[0].copy, &self->nodes[i].copy);
        expect_collected(&self->nodes[i].copy);
        expect_restorable(&self->nodes[i], self->count);
        close_node(&self->nodes[i]);
    }
    for (size_t i = 0; i < self->wires.count; i++)
        ll_buffer_free(&self->wires.items[i].in_flight);
    ll_buffer_free(&self->record);
    free(self->wires.items);
    free(self->nodes);
}
