/* Ordered byte streams that delay, tear, fall silent and hang up. */
#include <string.h>

#include "sim/world.h"

ll_link_info wire_inspect(const wire_end *end)
{
    ll_link_info info = {.size = sizeof info};
    end->owner->lib->link_get_info(end->link, &info);
    return info;
}

void wire_hang_up(wire_end *end)
{
    end->inbound.len = 0;
    if (!end->link)
        return;
    if (wire_inspect(end).received > 0)
        end->owner->world->counts->of[TORN_MESSAGES]++;
    end->owner->lib->link_free(end->link);
    end->link = NULL;
}

void wire_connect(wire *self)
{
    node *a = self->ends[0].owner;
    node *b = self->ends[1].owner;
    unsigned island = a->world->island;
    if (self->ends[0].link || self->ends[1].link || a->state != UP || b->state != UP ||
        !(island & a->bit) != !(island & b->bit))
        return;
    self->silent = false;
    a->world->leaver_returned |= a->leaving || b->leaving;
    node_trace(a, "connects to %u", b->index);
    for (size_t i = 0; i < 2; i++) {
        wire_end *end = &self->ends[i];
        ll_link_options options = {.size = sizeof options,
                                   .read_only = self->ends[1 - i].owner->role == LL_ROLE_VIEWER};
        end->inbound.len = 0;
        REQUIRE_OK(end->owner, end->owner->lib->link_new(end->owner->sync, &options, &end->link));
        node_step(end->owner);
    }
}

/* Honest peers give each other no reason to close a link but silence and lack of memory. */
static void close_end(wire_end *end)
{
    node *owner = end->owner;
    ll_link_info info = wire_inspect(end);
    if (info.error == LL_ERR_TIMEOUT)
        node_note(owner, TIMEOUTS);
    else if (info.state == LL_LINK_CLOSED && info.error != LL_ERR_CLOSED &&
             (info.error != LL_ERR_NOMEM || owner->world->weather == STEADY))
        node_fail(owner, "a link closed: %s: %s", ll_status_message(info.error), info.reason);
    wire_hang_up(end);
    node_step(owner);
}

static size_t pick_length(world *all, size_t len, bool everything)
{
    if (everything || test_random_chance(&all->random, 65))
        return len;
    return test_random_between(&all->random, 1, len);
}

static bool send(wire *self, wire_end *from, wire_end *to, bool everything)
{
    node *owner = from->owner;
    bool moved = false;
    size_t len = 0;
    size_t taken = 0;
    while (taken == len && from->owner->lib->link_has_output(from->link)) {
        const uint8_t *bytes = NULL;
        node_starve(owner);
        len = from->owner->lib->link_output(from->link, &bytes);
        moved |= node_feed(owner);
        if (len == 0)
            break;
        taken = pick_length(owner->world, len, everything);
        if (to->link && !self->silent)
            must_append(&to->inbound, bytes, taken);
        from->owner->lib->link_consume(from->link, taken);
        moved = true;
    }
    if (taken == len && wire_inspect(from).state == LL_LINK_CLOSED) {
        close_end(from);
        return true;
    }
    return moved;
}

/* No piece holds the end of more than one message, so that the checks see every state. */
static size_t limit_piece(const wire_end *to, size_t len)
{
    ll_link_info info = wire_inspect(to);
    uint64_t rest = info.receiving > info.received + 1 ? info.receiving - info.received - 1 : 1;
    return rest < len ? (size_t)rest : len;
}

static void receive(wire_end *to, const wire_end *from, bool everything)
{
    node *owner = to->owner;
    ll_buffer *inbound = &to->inbound;
    size_t len = pick_length(owner->world, inbound->len, everything);
    ll_status status = LL_OK;
    for (size_t at = 0, piece; at < len && status == LL_OK; at += piece) {
        piece = limit_piece(to, len - at);
        if (owner->window.removed > 0 || owner->window.before.count != owner->window.shown.count)
            view_checkpoint(owner);
        node_starve(owner);
        status = to->owner->lib->link_receive(to->link, inbound->data + at, piece);
        node_feed(owner);
        if (owner->unchecked)
            check_node(owner);
    }
    owner->unchecked |= !owner->window.watched;
    inbound->len -= len;
    memmove(inbound->data, inbound->data + len, inbound->len);
    node_trace(owner, "took %zu bytes from %u", len, from->owner->index);
    node_step(owner);
    if (from->link && wire_inspect(to).stored)
        check_acknowledged(owner, from->owner);
}

bool wire_carry(wire *self, size_t to_index, bool all)
{
    wire_end *to = &self->ends[to_index];
    wire_end *from = &self->ends[1 - to_index];
    bool moved = from->link && send(self, from, to, all);
    if (!to->link || self->silent || (!all && test_random_chance(&to->owner->world->random, 25)))
        return moved;
    if (to->inbound.len > 0)
        receive(to, from, all);
    else if (!from->link)
        close_end(to);
    else
        return moved;
    return true;
}

void network_drain(world *self)
{
    enum { MAX_ROUNDS = 500 };
    for (size_t round = 0; round < MAX_ROUNDS; round++) {
        node *busy = NULL;
        for (size_t i = 0; i < self->node_count; i++) {
            node *one = &self->nodes[i];
            if (one->state != UP)
                continue;
            if (one->lib->sync_deadline(one->sync) <= self->now) {
                node_step(one);
                busy = one;
            }
            if (node_store(one, false))
                busy = one;
            faults_see_off(one);
        }
        for (size_t i = 0; i < 2 * self->wire_count; i++) {
            if (wire_carry(&self->wires[i / 2], i % 2, true))
                busy = self->wires[i / 2].ends[i % 2].owner;
        }
        if (!busy)
            return;
        if (round + 1 == MAX_ROUNDS)
            node_fail(busy, "it never falls silent");
    }
}

void network_wait(world *self, uint64_t until)
{
    for (size_t i = 0; i < self->node_count; i++) {
        const node *one = &self->nodes[i];
        if (one->state == UP && one->lib->sync_deadline(one->sync) < until)
            until = one->lib->sync_deadline(one->sync);
    }
    if (until > self->now)
        self->now = until;
    network_drain(self);
}
