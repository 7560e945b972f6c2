/* A viewer can hold operations that everyone else has lost, in a crash or to a backup. It may not
 * hand them back, and they would stay in its text and hold its floor for ever. So once none of its
 * sources has them, it asks for a snapshot. */
#include "sync/sync.h"

static bool may_bring_edits(const ll_link *link)
{
    return link->round.phase == LL_PHASE_GREETING ||
           (link->round.phase != LL_PHASE_CLOSED && link->round.accepts);
}

static bool has_segment(const ll_sync *sync, const ll__segment *segment)
{
    for (size_t i = 0; i < sync->links.count; i++) {
        const ll_link *link = sync->links.items[i];
        if (may_bring_edits(link) && ll__counters_get(&link->feed.has, segment->id.replica) >=
                                         segment->id.counter + segment->len - 1)
            return true;
    }
    return false;
}

static bool sources_have_log(const ll_sync *sync, uint64_t from)
{
    const ll__history *history = ll__sync_history(sync);
    if (from == history->end)
        return true;
    for (const ll__segment *segment =
             ll__history_segment(history, ll__history_segment_at(history, from));
         segment <= history->tail; segment++)
        if (!has_segment(sync, segment))
            return false;
    return true;
}

void ll__viewing_step(ll_sync *sync)
{
    ll_link *source = NULL;
    bool floor_shared = false;
    uint64_t shared = ll__sync_history(sync)->floor;
    for (size_t i = 0; sync->doc->read_only && i < sync->links.count; i++) {
        ll_link *link = sync->links.items[i];
        if (!may_bring_edits(link))
            continue;
        /* Not all have spoken yet, or another viewer would only send the same operations again. */
        if (link->round.phase != LL_PHASE_STREAMING || link->round.sends)
            return;
        source = link;
        floor_shared = floor_shared || !link->round.peer_lacks_floor;
        shared = LL_MAX(shared, link->feed.position);
    }
    if (source && !(floor_shared && sources_have_log(sync, shared)))
        ll__link_restart(source, LL_HELLO_CONFLICT);
}
