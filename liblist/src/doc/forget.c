#include "doc/forget.h"

#include "causal/wipe.h"
#include "list/tree.h"

enum { BATCH = 256 };

typedef struct forgetting {
    ll__history *history;
    ll__forest *forest;
    const ll__leaf *wiped_leaf; /* the latest, as neighbouring deletes mostly share one */
    size_t count;
    ll__victims victims[BATCH];
} forgetting;

static void scrub_batch(forgetting *job)
{
    ll__history_scrub(job->history, job->victims, job->count);
    job->count = 0;
}

static void add_victims(forgetting *job, ll__id first, uint32_t len, size_t segment)
{
    uint32_t floor = ll__history_replica(job->history, first.replica)->floor;
    uint32_t stable = first.counter <= floor ? LL_MIN(len, floor + 1 - first.counter) : 0;
    if (stable == len)
        return;
    if (job->count == BATCH)
        scrub_batch(job);
    job->victims[job->count++] = (ll__victims){ll__id_plus(first, stable), len - stable, segment};
}

/* The tree says what is deleted. A delete alone does not, as it may name what it had not seen. */
static void forget_victims(forgetting *job, const ll__op *op, size_t segment)
{
    ll__id next = ll__op_first_victim(op);
    uint32_t end = next.counter + op->len;
    ll__spot spot;
    while (next.counter < end &&
           ll__forest_find_any(job->forest, next, end - next.counter, &spot)) {
        const ll__run *run = ll__spot_run(spot);
        ll__id first = ll__spot_id(spot);
        uint32_t len = LL_MIN(end - first.counter, run->len - spot.offset);
        next = ll__id_plus(first, len);
        if (!(run->flags & LL_RUN_DELETED))
            continue;
        if (spot.leaf != job->wiped_leaf)
            ll__leaf_wipe(spot.leaf);
        job->wiped_leaf = spot.leaf;
        add_victims(job, first, len, segment);
    }
}

/* Goes on through one segment, and gives how many operations that took. */
static size_t forget_in_segment(forgetting *job, size_t most)
{
    ll__history *history = job->history;
    size_t number = ll__history_segment_at(history, history->wiped);
    const ll__segment *segment = ll__history_segment(history, number);
    uint32_t counter = segment->id.counter + (uint32_t)(history->wiped - segment->position);
    size_t end;
    size_t first = ll__history_ops_from(history, number, counter, &end);
    size_t count = LL_MIN(end - first, most);
    for (size_t at = first; at < first + count; at++) {
        ll__op op = ll__oplog_read(&history->log, at, segment->id.replica);
        history->wiped = segment->position + (op.id.counter - segment->id.counter) + op.len;
        if (!ll__op_deletes(&op))
            continue;
        if (op.id.counter < counter)
            ll__op_skip(&op, counter - op.id.counter);
        forget_victims(job, &op, number);
        history->last_delete = history->wiped;
    }
    return count;
}

bool ll__doc_forget_some(ll_doc *doc, size_t most)
{
    ll__history *history = ll__doc_history(doc);
    history->wiped = LL_MAX(history->wiped, history->floor);
    if (history->wiped == history->end)
        return false;
    forgetting job;
    job.history = history;
    job.forest = &doc->state->forest;
    job.wiped_leaf = NULL;
    job.count = 0;
    while (history->wiped < history->end && most > 0)
        most -= forget_in_segment(&job, most);
    scrub_batch(&job);
    ll__history_compact(history);
    return history->wiped < history->end;
}
