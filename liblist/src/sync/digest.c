/* Cross-checking equal versions. A digest costs as much as the document is long, so it is made
 * once for a version, after a pause, or at once for a new link if the document is short. */
#include "sync/sync.h"

/* By default the pause is the one between pings, so a digest takes the place of the first. */
enum { QUIET_DELAYS = 4, SHORT_DOCUMENT = 1 << 20 };

uint64_t ll__digest_due(const ll_link *link)
{
    const ll_sync *sync = link->sync;
    uint64_t end = ll__sync_history(sync)->end;
    if (link->round.told_digest == end || !ll__link_caught_up(link))
        return LL_NEVER;
    if (!link->round.ready_sent && sync->doc->state->forest.bytes <= SHORT_DOCUMENT)
        return 0;
    return sync->stepped_end == end ? ll__sync_quiet_at(sync, QUIET_DELAYS) : LL_NEVER;
}

static void compare(ll_link *link)
{
    const ll_sync *sync = link->sync;
    if (link->round.peer_digest_end == sync->digest_end && link->round.peer_digest != sync->digest)
        ll__link_restart(link, LL_HELLO_DIVERGED);
}

ll_status ll__digest_write(ll_link *link)
{
    ll_sync *sync = link->sync;
    const ll__history *history = ll__sync_history(sync);
    if (sync->digest_end != history->end)
        sync->digest = ll__doc_digest(sync->doc, true);
    link->round.told_digest = sync->digest_end = history->end;

    size_t start;
    ll__writer writer = ll__link_begin(link, LL_MESSAGE_DIGEST, &start);
    ll__dots_write_heads(history, LL_SET_HEADS, &writer);
    ll__write_u64(&writer, sync->digest);
    compare(link);
    return ll__link_end(&writer, start);
}

ll_status ll__digest_read(ll_link *link, ll__reader *body)
{
    ll__history *history = ll__sync_history(link->sync);
    ll__reader heads = ll__dots_read(body);
    uint64_t digest = ll__read_u64(body);
    if (body->failed)
        return LL_OK;
    bool complete;
    ll_status status = ll__past_find_listed(history, heads, &complete);
    if (status == LL_OK && complete && history->unseen.count == 0) {
        link->round.peer_digest_end = history->end;
        link->round.peer_digest = digest;
        compare(link);
    }
    return status == LL_ERR_TOO_OLD ? LL_OK : status;
}
