/* Changes to the state are numbered as they happen here. A message carries the join of all
 * that its addressee is not known to have, so joining it never leaves a gap in causality. */
#include "types/order.h"
#include "types/state.h"

#include <liblist/crdt_gossip.h>

enum { DEFAULT_BUFFERED_BYTES = 1 << 20 };

/* A message's flags. */
enum { HAS_DELTA = 1, KNOWS_RUN = 2, ALL_FLAGS = 3 };

typedef struct change {
    ll_buffer bytes; /* an encoded delta */
    uint64_t origin; /* the run that sent it, or 0 */
} change;

typedef struct neighbour {
    uint64_t number;
    uint64_t run;      /* as last heard, or 0; the rest is about this run only */
    uint64_t has;      /* how many of our changes it is known to have */
    uint64_t received; /* how many of its changes we have */
    bool owed_answer;
} neighbour;

struct ll_gossip {
    ll_state *state;
    const ll_allocator *allocator;
    uint64_t run;
    LL_ARRAY(neighbour) peers;
    LL_ARRAY(change) changes; /* the last of those up to `latest`; the first few may be dropped */
    uint64_t latest;
    uint64_t dropped; /* changes up to this one are only in the state */
    size_t buffered;
    size_t max_buffered;
};

typedef struct header {
    unsigned flags;
    uint64_t sender;
    uint64_t addressee;
    uint64_t received;
    uint64_t latest;
} header;

ll_status ll_gossip_new(ll_state *state, const ll_gossip_options *options, ll_gossip **gossip)
{
    ll_gossip_options given;
    *gossip = NULL;
    LL_TRY(ll__sized_read(&given, sizeof given, options));
    if (state->gossiped)
        return LL_ERR_BUSY;
    LL_TRY(ll__id_or_random(&given.run));
    *gossip = ll__alloc(state->host.allocator, sizeof **gossip);
    if (!*gossip)
        return LL_ERR_NOMEM;
    uint64_t earlier = !ll_state_is_bottom(state);
    **gossip = (ll_gossip){
        .state = state,
        .allocator = state->host.allocator,
        .run = given.run,
        .latest = earlier,
        .dropped = earlier,
        .max_buffered =
            given.max_buffered_bytes ? given.max_buffered_bytes : DEFAULT_BUFFERED_BYTES,
    };
    state->gossiped = true;
    ll__delta_clear(&state->recent);
    return LL_OK;
}

static change *change_numbered(const ll_gossip *gossip, uint64_t number)
{
    return &gossip->changes.items[gossip->changes.count - 1 - (size_t)(gossip->latest - number)];
}

static void drop_oldest(ll_gossip *gossip)
{
    change *oldest = change_numbered(gossip, ++gossip->dropped);
    gossip->buffered -= oldest->bytes.len;
    ll_buffer_free(&oldest->bytes);
}

void ll_gossip_free(ll_gossip *gossip)
{
    if (!gossip)
        return;
    while (gossip->dropped < gossip->latest)
        drop_oldest(gossip);
    gossip->state->gossiped = false;
    ll__delta_clear(&gossip->state->recent);
    LL_RELEASE(gossip->allocator, &gossip->changes);
    LL_RELEASE(gossip->allocator, &gossip->peers);
    ll__free(gossip->allocator, gossip);
}

/* Drops the changes that every peer has or can no longer use, and those over the limit. */
static void trim(ll_gossip *gossip)
{
    uint64_t unneeded = gossip->latest;
    for (size_t i = 0; i < gossip->peers.count; i++) {
        neighbour *peer = &gossip->peers.items[i];
        while (peer->run != 0 && peer->has >= gossip->dropped && peer->has < gossip->latest &&
               change_numbered(gossip, peer->has + 1)->origin == peer->run)
            peer->has++;
        /* One that is further behind will acknowledge a whole state, and go on from there. */
        unneeded = LL_MIN(unneeded, peer->has);
    }
    while (gossip->dropped < unneeded || gossip->buffered > gossip->max_buffered)
        drop_oldest(gossip);
    size_t kept = (size_t)(gossip->latest - gossip->dropped);
    if (kept <= gossip->changes.count / 2) {
        LL_REMOVE(&gossip->changes, 0, gossip->changes.count - kept);
        LL_SHRINK(gossip->allocator, &gossip->changes);
    }
}

static ll_status record(ll_gossip *gossip, const ll__delta *delta, uint64_t origin)
{
    if (ll__delta_is_empty(delta))
        return LL_OK;
    LL_TRY(LL_RESERVE(gossip->allocator, &gossip->changes, 1));
    change fresh = {{.allocator = gossip->allocator}, origin};
    if (ll__delta_encode(delta, 0, &fresh.bytes) != LL_OK) {
        ll_buffer_free(&fresh.bytes);
        return LL_ERR_NOMEM;
    }
    LL_PUSH(&gossip->changes) = fresh;
    gossip->buffered += fresh.bytes.len;
    gossip->latest++;
    return LL_OK;
}

static ll_status record_own_changes(ll_gossip *gossip)
{
    LL_TRY(record(gossip, &gossip->state->recent, 0));
    ll__delta_clear(&gossip->state->recent);
    return LL_OK;
}

static neighbour *find_peer(const ll_gossip *gossip, uint64_t number)
{
    for (size_t i = 0; i < gossip->peers.count; i++)
        if (gossip->peers.items[i].number == number)
            return &gossip->peers.items[i];
    return NULL;
}

ll_status ll_gossip_add_peer(ll_gossip *gossip, uint64_t peer)
{
    if (find_peer(gossip, peer))
        return LL_ERR_ARGUMENT;
    LL_TRY(LL_RESERVE(gossip->allocator, &gossip->peers, 1));
    LL_PUSH(&gossip->peers) = (neighbour){.number = peer, .owed_answer = true};
    return LL_OK;
}

ll_status ll_gossip_remove_peer(ll_gossip *gossip, uint64_t peer)
{
    const neighbour *found = find_peer(gossip, peer);
    if (!found)
        return LL_ERR_NOT_FOUND;
    LL_REMOVE(&gossip->peers, (size_t)(found - gossip->peers.items), 1);
    trim(gossip);
    return LL_OK;
}

static ll_status join_change(ll__delta *group, const change *next)
{
    ll__delta delta = ll__delta_empty(group->store.allocator);
    ll__reader reader = ll__reader_over(next->bytes.data, next->bytes.len);
    ll_status status = ll__delta_read(&delta, 0, LL_SOURCE_STATE, &reader);
    if (status == LL_OK)
        status = ll__delta_join(group, &delta);
    ll__delta_clear(&delta);
    return status;
}

static void write_changes(const ll_gossip *gossip, const neighbour *peer, ll__writer *writer)
{
    const ll_state *state = gossip->state;
    bool whole = peer->has < gossip->dropped;
    ll__delta group = ll__delta_empty(gossip->allocator);
    for (uint64_t number = peer->has + 1; !whole && number <= gossip->latest; number++) {
        const change *next = change_numbered(gossip, number);
        if ((next->origin == 0 || next->origin != peer->run) && join_change(&group, next) != LL_OK)
            writer->failed = true;
    }
    ll__write_varint(writer, gossip->latest);
    ll__state_write(state->era, whole ? &state->whole : &group, writer);
    ll__delta_clear(&group);
}

ll_status ll_gossip_write(ll_gossip *gossip, uint64_t peer, ll_buffer *message)
{
    ll__writer writer = ll__writer_replace(message);
    neighbour *to = find_peer(gossip, peer);
    if (!to)
        return LL_ERR_NOT_FOUND;
    LL_TRY(record_own_changes(gossip));
    trim(gossip);
    bool behind = to->has < gossip->latest;
    if (behind || to->owed_answer || to->run == 0) {
        ll__write_byte(&writer, LL_FORMAT_GOSSIP);
        ll__write_byte(&writer, (uint8_t)((behind ? HAS_DELTA : 0) | (to->run ? KNOWS_RUN : 0)));
        ll__write_u64(&writer, gossip->run);
        if (to->run) {
            ll__write_u64(&writer, to->run);
            ll__write_varint(&writer, to->received);
        }
        if (behind)
            write_changes(gossip, to, &writer);
    }
    LL_TRY(ll__writer_finish(&writer));
    to->owed_answer = false;
    return LL_OK;
}

static ll_status read_header(const ll_gossip *gossip, ll__reader *reader, header *head)
{
    LL_TRY(ll__format_read(reader, LL_FORMAT_GOSSIP));
    *head = (header){.flags = ll__read_byte(reader)};
    head->sender = ll__read_u64(reader);
    if (head->flags & KNOWS_RUN) {
        head->addressee = ll__read_u64(reader);
        head->received =
            ll__read_bounded(reader, head->addressee == gossip->run ? gossip->latest : UINT64_MAX);
    }
    if (head->flags & HAS_DELTA)
        head->latest = ll__read_varint(reader);
    else if (!ll__reader_done(reader))
        return LL_ERR_MALFORMED;
    return reader->failed || head->flags > ALL_FLAGS || head->sender == 0 ? LL_ERR_MALFORMED
                                                                          : LL_OK;
}

/* Reads the delta, and if it is `usable` joins it and keeps what was new for the other peers. */
static ll_status take_delta(ll_gossip *gossip, ll__reader *reader, uint64_t origin, bool usable)
{
    uint64_t era;
    ll__delta delta = ll__delta_empty(gossip->allocator);
    ll__delta news = ll__delta_empty(gossip->allocator);
    ll_status status = ll__state_read(&era, &delta, reader);
    if (status == LL_OK && usable) {
        status = ll__state_find_news(gossip->state, era, &delta, &news);
        if (status == LL_OK)
            status = record_own_changes(gossip);
        if (status == LL_OK)
            status = record(gossip, &news, origin);
        if (status == LL_OK)
            ll__state_absorb(gossip->state, era, &news);
    }
    ll__delta_clear(&delta);
    ll__delta_clear(&news);
    return status;
}

ll_status ll_gossip_receive(ll_gossip *gossip, uint64_t peer, const uint8_t *message, size_t len)
{
    neighbour *from = find_peer(gossip, peer);
    if (!from)
        return LL_ERR_NOT_FOUND;
    if (len == 0)
        return LL_OK;
    header head;
    ll__reader reader = ll__reader_over(message, len);
    LL_TRY(read_header(gossip, &reader, &head));

    neighbour next = from->run == head.sender ? *from : (neighbour){peer, head.sender, 0, 0, true};
    bool for_this_run = head.addressee == gossip->run;
    /* A delta for an earlier run of ours leaves out what that run had. */
    bool usable = for_this_run || !(head.flags & KNOWS_RUN);
    if (head.flags & HAS_DELTA) {
        LL_TRY(take_delta(gossip, &reader, head.sender, usable));
        if (usable)
            next.received = LL_MAX(next.received, head.latest);
    }
    if (for_this_run)
        next.has = LL_MAX(next.has, head.received);
    next.owed_answer = next.owed_answer || !for_this_run || (head.flags & HAS_DELTA);
    *from = next;
    trim(gossip);
    return LL_OK;
}

size_t ll_gossip_buffered(const ll_gossip *gossip)
{
    return gossip->buffered;
}
