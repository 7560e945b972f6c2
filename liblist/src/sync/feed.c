#include "sync/feed.h"

#include "causal/past.h"
#include "doc/forget.h"

ll_status ll__counters_set(ll__counters *counters, const ll_allocator *allocator, ll__id id)
{
    if (id.replica >= counters->count)
        LL_TRY(LL_RESERVE(allocator, counters, id.replica + 1 - counters->count));
    while (counters->count <= id.replica)
        LL_PUSH(counters) = 0;
    counters->items[id.replica] = id.counter;
    return LL_OK;
}

ll_status ll__feed_start_after_past(ll__feed *feed, const ll__history *history)
{
    ll__feed_start(feed, ll__past_position(history));
    for (size_t i = 0; i < history->replicas.sets[LL_SET_LOGGED].count; i++) {
        uint32_t replica = history->replicas.sets[LL_SET_LOGGED].items[i];
        LL_TRY(ll__counters_set(&feed->has, history->alloc,
                                (ll__id){replica, ll__history_replica(history, replica)->version}));
    }
    for (size_t i = 0; i < history->unseen.count; i++)
        LL_TRY(ll__counters_set(&feed->has, history->alloc, history->unseen.items[i]));
    return LL_OK;
}

ll_status ll__feed_note_source(ll__feed *feed, const ll__history *history, uint64_t from)
{
    if (from == history->end)
        return LL_OK;
    for (const ll__segment *segment =
             ll__history_segment(history, ll__history_segment_at(history, from));
         segment <= history->tail; segment++) {
        ll__id last = ll__id_plus(segment->id, segment->len - 1);
        if (last.replica != history->self &&
            last.counter > ll__counters_get(&feed->has, last.replica))
            LL_TRY(ll__counters_set(&feed->has, history->alloc, last));
    }
    ll__feed_skip(feed, history);
    return LL_OK;
}

void ll__feed_skip(ll__feed *feed, const ll__history *history)
{
    if (feed->position < history->floor || feed->position == history->end)
        return;
    for (const ll__segment *segment =
             ll__history_segment(history, ll__history_segment_at(history, feed->position));
         segment <= history->tail && ll__counters_get(&feed->has, segment->id.replica) >=
                                         segment->id.counter + segment->len - 1;
         segment++)
        feed->position = segment->position + segment->len;
}

static uint32_t skip_had(const void *owner, uint32_t replica)
{
    return ll__counters_get(owner, replica);
}

bool ll__feed_write(ll__feed *feed, ll_doc *doc, size_t enough, size_t stand_ins,
                    ll__writer *writer)
{
    ll__selection next = {feed->position, skip_had, &feed->has, enough, stand_ins, false};
    ll__doc_forget(doc);
    ll__update_write(ll__doc_history(doc), &next, writer);
    feed->position = next.from;
    return next.textless;
}
