/* How far the log has been passed on to one consumer, a link or the journal, and what of the rest
 * it has anyway. */
#ifndef LL_SYNC_FEED_H
#define LL_SYNC_FEED_H

#include "causal/update.h"

/* A counter for each replica, by its number; 0 for those past the end. */
typedef LL_ARRAY(uint32_t) ll__counters;

static inline uint32_t ll__counters_get(const ll__counters *counters, uint32_t replica)
{
    return replica < counters->count ? counters->items[replica] : 0;
}

ll_status ll__counters_set(ll__counters *counters, const ll_allocator *allocator, ll__id id);

typedef struct ll__feed {
    uint64_t position; /* all before it was written or skipped */
    ll__counters has;
} ll__feed;

static inline void ll__feed_start(ll__feed *feed, uint64_t position)
{
    feed->position = position;
    feed->has.count = 0;
}

/* Starts after the past that ll__past_find() has just found. */
ll_status ll__feed_start_after_past(ll__feed *feed, const ll__history *history);

/* Says that what others' replicas added from position `from` on came from this consumer. */
ll_status ll__feed_note_source(ll__feed *feed, const ll__history *history, uint64_t from);

/* Moves over what the consumer has. */
void ll__feed_skip(ll__feed *feed, const ll__history *history);

/* Writes the next update, if there is one; `enough` and `stand_ins` are as in ll__selection. Gives
 * whether it has an insert without text. */
bool ll__feed_write(ll__feed *feed, ll_doc *doc, size_t enough, size_t stand_ins,
                    ll__writer *writer);

#endif
