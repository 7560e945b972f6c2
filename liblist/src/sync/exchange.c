/* What a link sends next, and what it does with each message. */
#include "sync/sync.h"

#include <stdio.h>

enum { UPDATE_BYTES = 64 * 1024, PINGS_PER_TIMEOUT = 3, LEAST_PING_MS = 20 };

static ll_status write_empty(ll_link *link, ll__message type)
{
    size_t start;
    ll__writer writer = ll__link_begin(link, type, &start);
    return ll__link_end(&writer, start);
}

static uint64_t hello_due(const ll_link *link)
{
    return link->round.hello_sent ? LL_NEVER : 0;
}

static uint64_t snapshot_due(const ll_link *link)
{
    return link->round.phase == LL_PHASE_OWES_SNAPSHOT ? link->next_snapshot : LL_NEVER;
}

static uint64_t update_due(const ll_link *link)
{
    return link->round.phase == LL_PHASE_STREAMING && !ll__link_caught_up(link) ? 0 : LL_NEVER;
}

static ll_status write_update(ll_link *link)
{
    ll__history *history = ll__sync_history(link->sync);
    if (link->feed.position < history->floor) {
        ll__link_restart(link, LL_HELLO_CONFLICT);
        return ll__hello_write(link);
    }
    /* A viewer holds the log only until it is sent. */
    link->sync->step_again = link->sync->step_again || !link->round.accepts;
    if (link->round.peer_replica != 0) {
        uint32_t replica = ll__replicas_find(&history->replicas, link->round.peer_replica);
        if (replica != LL_NO_REPLICA)
            LL_TRY(
                ll__counters_set(&link->feed.has, history->alloc, (ll__id){replica, UINT32_MAX}));
    }
    ll__feed_skip(&link->feed, history);
    if (link->feed.position == history->end)
        return LL_OK;
    size_t start;
    ll__writer writer = ll__link_begin(link, LL_MESSAGE_UPDATE, &start);
    size_t stand_ins =
        link->peer.flags & LL_HELLO_TEXTLESS ? 0 : link->sync->options.max_message_bytes;
    ll__feed_write(&link->feed, link->sync->doc, UPDATE_BYTES, stand_ins, &writer);
    link->round.due = link->feed.position;
    return ll__link_end(&writer, start);
}

static ll_status refuse_update(ll_link *link, ll_status status)
{
    char reason[LL_REASON_MAX];
    const ll__broadcast *broadcast = &link->sync->doc->state->broadcast;
    if (broadcast->overflowed)
        (void)snprintf(reason, sizeof reason,
                       "updates that wait for earlier ones are over their limit of %zu bytes",
                       broadcast->max_early_bytes);
    else if (status == LL_ERR_LIMIT)
        (void)snprintf(reason, sizeof reason,
                       "an edit would take the document over a limit: its text may have %zu bytes",
                       link->sync->options.max_text_bytes);
    else
        (void)snprintf(reason, sizeof reason, "an edit was refused: %s", ll_status_message(status));
    return ll__link_fail(link, status, reason);
}

static ll_status read_update(ll_link *link, const ll__reader *body)
{
    ll_doc *doc = link->sync->doc;
    const ll__history *history = ll__doc_history(doc);
    uint64_t before = history->end;
    size_t early = doc->state->broadcast.early_bytes;
    doc->state->broadcast.overflowed = false;
    ll_status status = ll_doc_apply(doc, body->at, ll__reader_left(body));
    /* A stream is in causal order. If it met early updates, who has what must be found anew. */
    if (status == LL_ERR_TOO_OLD || early != doc->state->broadcast.early_bytes) {
        ll__link_restart(link, status == LL_ERR_TOO_OLD ? LL_HELLO_CONFLICT : 0);
        return LL_OK;
    }
    if (status == LL_ERR_LIMIT && ll__link_ask_for_less(link))
        return LL_OK;
    if (status != LL_OK)
        return refuse_update(link, status);
    link->round.owed = history->end;
    return ll__feed_note_source(&link->feed, history, before);
}

static uint64_t ready_due(const ll_link *link)
{
    return !link->round.ready_sent && ll__link_caught_up(link) ? 0 : LL_NEVER;
}

static ll_status write_ready(ll_link *link)
{
    link->round.ready_sent = true;
    return write_empty(link, LL_MESSAGE_READY);
}

static uint64_t leaf_due(const ll_link *link)
{
    bool changed = link->round.told_leaf != (link->sync->links.count == 1);
    return changed && link->round.phase == LL_PHASE_STREAMING && link->peer.role == LL_ROLE_RELAY
               ? 0
               : LL_NEVER;
}

static ll_status write_leaf(ll_link *link)
{
    size_t start;
    ll__writer writer = ll__link_begin(link, LL_MESSAGE_LEAF, &start);
    link->round.told_leaf = link->sync->links.count == 1;
    ll__write_byte(&writer, link->round.told_leaf);
    return ll__link_end(&writer, start);
}

static uint64_t ping_due(const ll_link *link)
{
    uint64_t timeout = link->peer.session ? link->peer.timeout_ms : link->timeout_ms;
    return timeout == LL_NEVER
               ? LL_NEVER
               : ll__later(link->spoke_at, LL_MAX(timeout / PINGS_PER_TIMEOUT, LEAST_PING_MS));
}

static ll_status write_ping(ll_link *link)
{
    return write_empty(link, LL_MESSAGE_PING);
}

/* In the order of sending. A digest and a floor go before an acknowledgement, so that a peer which
 * waits only to be acknowledged has them by then. */
static const struct producer {
    uint64_t (*due)(const ll_link *link);
    ll_status (*write)(ll_link *link);
} producers[] = {
    {hello_due, ll__hello_write},       {snapshot_due, ll__snapshot_write},
    {update_due, write_update},         {leaf_due, write_leaf},
    {ll__digest_due, ll__digest_write}, {ll__floor_due, ll__floor_write},
    {ll__acks_due, ll__acks_write},     {ll__presence_due, ll__presence_write},
    {ready_due, write_ready},           {ping_due, write_ping},
};

enum { PRODUCERS = sizeof producers / sizeof *producers };

static uint64_t due_of(const struct producer *producer, const ll_link *link)
{
    bool tells_content = producer->due != hello_due && producer->due != ping_due;
    return link->sync->journal.withholding && tells_content ? LL_NEVER : producer->due(link);
}

uint64_t ll__link_due(const ll_link *link)
{
    uint64_t due = LL_NEVER;
    for (size_t i = 0; i < PRODUCERS && due > 0; i++) {
        uint64_t next = due_of(&producers[i], link);
        due = LL_MIN(due, next);
    }
    return due;
}

ll_status ll__link_produce(ll_link *link)
{
    LL_TRY(ll__doc_mend(link->sync->doc));
    for (size_t i = 0; i < PRODUCERS; i++)
        if (due_of(&producers[i], link) <= link->sync->tick)
            LL_TRY(producers[i].write(link));
    return link->round.hello_sent ? LL_OK : ll__hello_write(link);
}

static ll_status handle_in_stream(ll_link *link, uint8_t type, ll__reader *body)
{
    switch (type) {
    case LL_MESSAGE_UPDATE:
        return read_update(link, body);
    case LL_MESSAGE_READY:
        link->round.peer_ready = true;
        return LL_OK;
    case LL_MESSAGE_LEAF:
        link->round.peer_leaf = ll__read_byte(body) != 0;
        return LL_OK;
    case LL_MESSAGE_ACKS:
        return ll__acks_read(link, body);
    case LL_MESSAGE_FLOOR:
        return ll__floor_read(link, body);
    case LL_MESSAGE_PRESENCE:
        return ll__presence_take_entries(link->sync, link, body);
    case LL_MESSAGE_DIGEST:
        return ll__digest_read(link, body);
    default:
        return LL_ERR_PROTOCOL;
    }
}

static ll_status dispatch(ll_link *link, uint8_t type, ll__reader *body)
{
    const ll__round *round = &link->round;
    if (type == LL_MESSAGE_HELLO)
        return ll__hello_read(link, body);
    if (type == LL_MESSAGE_PING || type >= LL_MESSAGE_FIRST_OPTIONAL)
        return LL_OK;
    if (round->phase == LL_PHASE_GREETING)
        return link->peer.session || link->round_number > 0 ? LL_OK : LL_ERR_PROTOCOL;
    if (!round->accepts && (type == LL_MESSAGE_UPDATE || type == LL_MESSAGE_SNAPSHOT))
        return ll__link_fail(link, LL_ERR_READ_ONLY, "an edit was sent on a read-only link");
    if (round->phase == LL_PHASE_STREAMING)
        return handle_in_stream(link, type, body);
    if (round->phase == LL_PHASE_AWAITS_SNAPSHOT && type == LL_MESSAGE_SNAPSHOT)
        return ll__snapshot_read(link, body);
    return LL_ERR_PROTOCOL;
}

ll_status ll__link_handle(ll_link *link, uint8_t type, ll__reader body)
{
    ll_status status = dispatch(link, type, &body);
    if (status != LL_ERR_PROTOCOL && !body.failed)
        return status;
    char reason[LL_REASON_MAX];
    (void)snprintf(reason, sizeof reason, "a message of type %u is malformed or out of turn",
                   (unsigned)type);
    return ll__link_fail(link, LL_ERR_PROTOCOL, reason);
}
