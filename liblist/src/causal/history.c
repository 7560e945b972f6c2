#include "causal/history.h"

#include <string.h>

void ll__history_init(ll__history *history, const ll_allocator *allocator, uint64_t replica,
                      uint64_t author, uint64_t salt)
{
    *history = (ll__history){.alloc = allocator,
                             .replicas.salt = salt,
                             .self = LL_NO_REPLICA,
                             .self_id = replica,
                             .self_author = author};
}

void ll__history_clear(ll__history *history)
{
    ll__replicas_clear(&history->replicas, history->alloc);
    ll__oplog_clear(&history->log, history->alloc);
    LL_RELEASE(history->alloc, &history->segments);
    LL_RELEASE(history->alloc, &history->parents);
    LL_RELEASE(history->alloc, &history->pasts);
    LL_RELEASE(history->alloc, &history->unseen);
}

void ll__history_forget_replicas(ll__history *history, size_t count)
{
    ll__replicas_truncate(&history->replicas, history->alloc, count);
    if (history->self >= count)
        history->self = LL_NO_REPLICA;
}

static void find_tail(ll__history *history)
{
    size_t end = ll__history_segments_end(history);
    history->tail = end > history->first_segment ? ll__history_segment(history, end - 1) : NULL;
}

const ll__segment *ll__history_segment_of(const ll__history *history, ll__id id)
{
    const ll__replica *replica = ll__history_replica(history, id.replica);
    const size_t *numbers = replica->segments.items;
    size_t end = replica->segments.count;
    bool newest = ll__history_segment(history, numbers[end - 1])->id.counter <= id.counter;
    size_t after = newest ? end : replica->dropped_segments + 1;
    LL_BISECT(after, end, ll__history_segment(history, numbers[probe])->id.counter <= id.counter);
    return ll__history_segment(history, numbers[after - 1]);
}

static ll_status reserve_segment(ll__history *history, uint32_t replica, size_t parents)
{
    LL_TRY(LL_RESERVE(history->alloc, &history->segments, 1));
    find_tail(history);
    LL_TRY(LL_RESERVE(history->alloc, &history->parents, parents + 1));
    return LL_RESERVE(history->alloc, &ll__history_replica(history, replica)->segments, 1);
}

/* Starts an empty segment with no unseen entries, whose parents are the next to be added. */
static void push_segment(ll__history *history, ll__id id)
{
    LL_PUSH(&ll__history_replica(history, id.replica)->segments) =
        ll__history_segments_end(history);
    ll__replicas_include(&history->replicas, LL_SET_LOGGED, id.replica);
    ll__segment segment = {.position = history->end,
                           .id = id,
                           .first_parent = history->parents_base + history->parents.count,
                           .first_unseen = history->tail
                                               ? history->tail->first_unseen
                                               : history->pasts_base + history->pasts.count};
    LL_PUSH(&history->segments) = segment;
    find_tail(history);
}

/* Gives the last segment its unseen entries. If they include the latest list, that only grows. */
static void store_past(ll__history *history, const ll__id *unseen, size_t count)
{
    ll__segment *segment = history->tail;
    ll__ids *pasts = &history->pasts;
    size_t start = segment->first_unseen - history->pasts_base;
    ll__past_impose(history, unseen, count);
    for (size_t i = start; i < pasts->count; i++) {
        ll__id entry = pasts->items[i];
        if (entry.replica != segment->id.replica &&
            ll__history_replica(history, entry.replica)->seen != entry.counter) {
            start = pasts->count;
            break;
        }
    }
    ll__past_lift(history, pasts->items + start, pasts->count - start);
    for (size_t i = 0; i < count; i++)
        if (ll__history_replica(history, unseen[i].replica)->seen != LL_ALL_SEEN)
            LL_PUSH(pasts) = unseen[i];
    ll__past_lift(history, unseen, count);
    segment->first_unseen = history->pasts_base + start;
    segment->unseen = (uint32_t)(pasts->count - start);
    history->unseen_total += segment->unseen;
}

ll_status ll__history_plan(ll__history *history, ll__segment segment, const ll__id *parents,
                           const ll__id *unseen)
{
    LL_TRY(reserve_segment(history, segment.id.replica, segment.parents));
    LL_TRY(LL_RESERVE(history->alloc, &history->pasts, segment.unseen));
    push_segment(history, segment.id);
    history->tail->parents = segment.parents;
    for (uint32_t i = 0; i < segment.parents; i++)
        LL_PUSH(&history->parents) = parents[i];
    if (segment.unseen > 0)
        store_past(history, unseen, segment.unseen);
    ll__history_plan_extension(history, segment.len, segment.cost);
    return LL_OK;
}

ll__history_mark ll__history_mark_now(const ll__history *history)
{
    const ll__segment *tail = history->tail;
    return (ll__history_mark){history->segments.count, history->parents.count, history->pasts.count,
                              tail ? tail->len : 0, tail ? tail->cost : 0};
}

static void shorten_tail(ll__history *history, uint32_t len)
{
    ll__history_replica(history, history->tail->id.replica)->version -= history->tail->len - len;
    history->end -= history->tail->len - len;
    history->tail->len = len;
}

void ll__history_cancel_extension(ll__history *history, uint32_t len, size_t cost)
{
    shorten_tail(history, history->tail->len - len);
    history->tail->cost -= cost;
}

void ll__history_rewind(ll__history *history, ll__history_mark mark)
{
    while (history->segments.count > mark.segments) {
        shorten_tail(history, 0);
        uint32_t number = history->tail->id.replica;
        ll__replica *replica = ll__history_replica(history, number);
        if (--replica->segments.count == replica->dropped_segments)
            ll__replicas_exclude(&history->replicas, LL_SET_LOGGED, number);
        history->unseen_total -= history->tail->unseen;
        history->segments.count--;
        find_tail(history);
    }
    history->parents.count = mark.parents;
    history->pasts.count = mark.pasts;
    if (history->tail) {
        shorten_tail(history, mark.tail_len);
        history->tail->cost = mark.tail_cost;
    }
}

/* A segment replaces the heads that it follows. It names each directly, as nothing is between. */
static void replace_heads(ll__history *history, ll__replica_set set, const ll__segment *segment)
{
    const ll__id *parents = ll__segment_parents(history, segment);
    for (uint32_t i = 0; i < segment->parents; i++) {
        const ll__replica *replica = ll__history_replica(history, parents[i].replica);
        if (parents[i].counter == (set == LL_SET_HEADS ? replica->applied : replica->floor))
            ll__replicas_exclude(&history->replicas, set, parents[i].replica);
    }
    ll__replicas_include(&history->replicas, set, segment->id.replica);
}

void ll__history_open_segment(ll__history *history, ll__segment *segment)
{
    segment->first_op = ll__oplog_end(&history->log);
    replace_heads(history, LL_SET_HEADS, segment);
}

ll_status ll__history_reserve_own_segment(ll__history *history)
{
    ll__replicas *replicas = &history->replicas;
    if (history->self == LL_NO_REPLICA)
        LL_TRY(ll__replicas_intern(replicas, history->alloc, history->self_id, &history->self));
    /* Room for the heads as they may be after all that is planned. */
    return reserve_segment(history, history->self,
                           replicas->sets[LL_SET_LOGGED].count +
                               replicas->sets[LL_SET_HEADS].count);
}

void ll__history_push_own_segment(ll__history *history)
{
    history->id_fixed = true;
    ll__replica *self = ll__history_replica(history, history->self);
    self->author = history->self_author;
    push_segment(history, (ll__id){history->self, self->version + 1});
    for (size_t i = 0; i < history->replicas.sets[LL_SET_HEADS].count; i++) {
        uint32_t head = history->replicas.sets[LL_SET_HEADS].items[i];
        if (head != history->self) {
            LL_PUSH(&history->parents) =
                (ll__id){head, ll__history_replica(history, head)->version};
            history->tail->parents++;
        }
    }
    ll__history_open_segment(history, history->tail);
}

void ll__history_issue(ll__history *history, ll__op *op)
{
    op->id = ll__history_next_id(history);
    ll__history_plan_extension(history, op->len, (size_t)op->size + LL_OP_COST);
    ll__history_record(history, history->tail, op);
}

ll__op ll__history_oldest(const ll__history *history)
{
    const ll__segment *oldest = ll__history_segment(history, history->first_segment);
    return ll__oplog_read(&history->log, history->log.first, oldest->id.replica);
}

static void drop_oldest_segment(ll__history *history, uint32_t number)
{
    ll__replica *replica = ll__history_replica(history, number);
    if (++replica->dropped_segments * 2 >= replica->segments.count) {
        LL_REMOVE(&replica->segments, 0, replica->dropped_segments);
        replica->dropped_segments = 0;
        LL_SHRINK(history->alloc, &replica->segments);
    }
    if (replica->segments.count == 0) {
        LL_RELEASE(history->alloc, &replica->segments);
        ll__replicas_exclude(&history->replicas, LL_SET_LOGGED, number);
    }

    history->unseen_total -= ll__history_segment(history, history->first_segment)->unseen;
    size_t dropped = ++history->first_segment - history->segments_base;
    if (dropped * 2 >= history->segments.count) {
        const ll__segment *oldest = &history->segments.items[dropped];
        bool any = dropped < history->segments.count;
        size_t parents =
            any ? oldest->first_parent - history->parents_base : history->parents.count;
        size_t pasts = any ? oldest->first_unseen - history->pasts_base : history->pasts.count;
        LL_REMOVE(&history->parents, 0, parents);
        LL_REMOVE(&history->pasts, 0, pasts);
        LL_REMOVE(&history->segments, 0, dropped);
        history->parents_base += parents;
        history->pasts_base += pasts;
        history->segments_base += dropped;
    }
    find_tail(history);
}

void ll__history_raise_floor(ll__history *history, uint32_t count)
{
    const ll__segment *oldest = ll__history_segment(history, history->first_segment);
    uint32_t number = oldest->id.replica;
    assert(count > 0 && history->floor + count <= oldest->position + oldest->len);
    if (history->floor == oldest->position)
        replace_heads(history, LL_SET_FLOOR_HEADS, oldest);
    ll__oplog_drop(&history->log, number, count);
    ll__history_replica(history, number)->floor += count;
    history->floor += count;
    if (history->floor == oldest->position + oldest->len)
        drop_oldest_segment(history, number);
}

bool ll__history_shrink(ll__history *history)
{
    enum { STEP = 1 << 20 };
    bool more = LL_SHRINK_BY(history->alloc, &history->log.bytes, STEP) ||
                LL_SHRINK_BY(history->alloc, &history->log.ops, STEP) ||
                LL_SHRINK_BY(history->alloc, &history->parents, STEP) ||
                LL_SHRINK_BY(history->alloc, &history->pasts, STEP) ||
                LL_SHRINK_BY(history->alloc, &history->segments, STEP);
    find_tail(history);
    return more;
}

bool ll__history_check(const ll__history *history)
{
    uint64_t floors = 0;
    uint64_t versions = 0;
    for (uint32_t number = 0; number < history->replicas.all.count; number++) {
        const ll__replica *replica = ll__history_replica(history, number);
        floors += replica->floor;
        versions += replica->version;
        if (replica->applied != replica->version || replica->seen != LL_ALL_SEEN ||
            (replica->floor < replica->version) != (replica->slots[LL_SET_LOGGED] != 0))
            return false;
    }
    uint64_t position = history->floor;
    size_t op = history->log.first;
    for (size_t at = history->first_segment; at < ll__history_segments_end(history); at++) {
        const ll__segment *segment = ll__history_segment(history, at);
        for (; position < segment->position + segment->len; op++) {
            if (op == ll__oplog_end(&history->log) ||
                ll__oplog_at(&history->log, op)->counter - segment->id.counter !=
                    position - segment->position)
                return false;
            position += ll__oplog_at(&history->log, op)->len;
        }
    }
    return floors == history->floor && versions == history->end && position == history->end &&
           op == ll__oplog_end(&history->log);
}
