#include "sync/sync.h"

enum {
    DEFAULT_TIMEOUT_MS = 12 * 1000,
    DEFAULT_ACK_DELAY_MS = 1000,
    DEFAULT_MEMBERS = 10 * 1000,
    RETRY_MS = 100,
    QUIET_BYTES_PER_MS = 1000,
    /* A viewer this many dots behind is sent a snapshot and no longer holds the log. */
    VIEWER_LAG = 1 << 20
};

static void fill_in_defaults(ll_sync_options *options)
{
    options->expire_ms = options->expire_ms ? options->expire_ms : LL_DEFAULT_EXPIRE_MS;
    options->timeout_ms = options->timeout_ms ? options->timeout_ms : DEFAULT_TIMEOUT_MS;
    options->ack_delay_ms =
        options->ack_delay_ms ? LL_MIN(options->ack_delay_ms, UINT32_MAX) : DEFAULT_ACK_DELAY_MS;
    options->max_text_bytes = options->max_text_bytes
                                  ? LL_MIN(options->max_text_bytes, LL_TEXT_BYTES_MAX)
                                  : LL_TEXT_BYTES_MAX;
    options->max_message_bytes =
        options->max_message_bytes ? options->max_message_bytes : LL_DEFAULT_MESSAGE_BYTES;
    options->max_members = options->max_members ? options->max_members : DEFAULT_MEMBERS;
}

ll_status ll_sync_new(ll_doc *doc, const ll_sync_options *options, ll_sync **sync)
{
    ll_sync_options chosen;
    LL_TRY(ll__sized_read(&chosen, sizeof chosen, options));
    size_t name_len = chosen.name ? strlen(chosen.name) : 0;
    if (!doc || !sync || doc->sync || (unsigned)chosen.role > LL_ROLE_VIEWER ||
        name_len > LL_NAME_MAX)
        return LL_ERR_ARGUMENT;
    if (!ll__utf8_valid((const uint8_t *)chosen.name, name_len))
        return LL_ERR_UTF8;
    LL_TRY(ll__doc_idle(doc));
    ll_sync *made = ll__alloc_zeroed(doc->alloc, 1, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;
    if (name_len)
        memcpy(made->name, chosen.name, name_len);
    fill_in_defaults(&chosen);
    made->options = chosen;
    made->options.name = made->name;
    made->doc = doc;
    made->session = ll__random_id(&doc->random);
    made->generation = doc->generation;
    made->tick = 1;
    made->step_again = true;
    made->own.dots.allocator = doc->alloc;
    ll__presence_init(made);
    ll__journal_init(made);

    doc->sync = made;
    doc->max_received_bytes = chosen.max_text_bytes;
    doc->members.hold = 0;
    ll__doc_set_read_only(doc, chosen.role == LL_ROLE_VIEWER);
    *sync = made;
    return LL_OK;
}

void ll_sync_set_limits(ll_sync *sync, size_t max_text_bytes, size_t max_message_bytes)
{
    sync->options.max_text_bytes = max_text_bytes;
    sync->options.max_message_bytes = max_message_bytes;
    fill_in_defaults(&sync->options);
    sync->doc->max_received_bytes = sync->options.max_text_bytes;
}

void ll_sync_free(ll_sync *sync)
{
    if (!sync)
        return;
    ll_doc *doc = sync->doc;
    while (sync->links.count > 0)
        ll_link_free(sync->links.items[0]);
    LL_RELEASE(doc->alloc, &sync->links);
    ll__presence_clear(sync);
    ll__journal_clear(sync);
    ll_buffer_free(&sync->own.dots);
    doc->sync = NULL;
    doc->max_received_bytes = LL_TEXT_BYTES_MAX;
    doc->members.hold = UINT64_MAX;
    ll__doc_set_read_only(doc, false);
    ll__free(doc->alloc, sync);
}

void ll__sync_tell(ll_sync *sync, ll_sync_event_kind kind, const ll_rejoin_report *rejoin)
{
    if (!sync->options.on_event)
        return;
    ll_status before = ll__doc_enter_callback(sync->doc);
    sync->options.on_event(sync->options.user, &(ll_sync_event){kind, rejoin});
    ll__doc_leave_callback(sync->doc, before);
}

void ll__sync_restart_links(ll_sync *sync, const ll_link *spared)
{
    for (size_t i = 0; i < sync->links.count; i++)
        if (sync->links.items[i] != spared)
            ll__link_restart(sync->links.items[i], 0);
}

void ll__sync_follow_state(ll_sync *sync, const ll_link *source)
{
    if (sync->generation == sync->doc->generation)
        return;
    sync->generation = sync->doc->generation;
    sync->own.position = sync->own.dots.len = 0;
    sync->digest_end = sync->stepped_end = 0;
    sync->step_again = true;
    ll__journal_start_over(sync);
    ll__sync_restart_links(sync, source);
}

uint64_t ll__sync_quiet_at(const ll_sync *sync, uint64_t delays)
{
    return sync->changed_at + delays * sync->options.ack_delay_ms +
           sync->doc->state->forest.bytes / QUIET_BYTES_PER_MS;
}

/* The position from which a link still needs the log. A peer that may edit holds it until it has
 * acknowledged, member or not: a copied store shares its member with the original. */
static uint64_t hold_of(const ll_link *link, uint64_t end)
{
    const ll__round *round = &link->round;
    if (round->phase == LL_PHASE_GREETING && link->rechecks > 0)
        return 0; /* or the next hello could be overtaken too */
    if (round->phase != LL_PHASE_STREAMING || !round->sends)
        return UINT64_MAX;
    if (round->accepts)
        return LL_MIN(link->feed.position, link->ack.position);
    return end - link->feed.position > VIEWER_LAG ? UINT64_MAX : link->feed.position;
}

static void step_links(ll_sync *sync)
{
    const ll__history *history = ll__sync_history(sync);
    uint64_t hold = sync->options.journal ? ll__journal_hold(sync) : UINT64_MAX;
    for (size_t i = 0; i < sync->links.count; i++) {
        ll_link *link = sync->links.items[i];
        ll__link_watch_silence(link);
        if (link->round.hello_sent && link->round.mine.flags & LL_HELLO_BLANK &&
            link->round.phase != LL_PHASE_STREAMING && history->end > 0)
            ll__link_restart(link, 0);
        uint64_t held = hold_of(link, history->end);
        hold = LL_MIN(hold, held);
        if (link->peer.flags & ~link->round.mine.flags & LL_HELLO_SHARED)
            hold = LL_MIN(hold, sync->doc->members.announced);
    }
    sync->doc->members.hold = hold;
}

static ll_status work(ll_sync *sync, bool *more)
{
    LL_TRY(ll__doc_mend(sync->doc));
    const ll__history *history = ll__sync_history(sync);
    ll__sync_follow_state(sync, NULL);
    LL_TRY(ll__membership_step(sync));
    ll__viewing_step(sync);
    step_links(sync);
    LL_TRY(ll_doc_collect(sync->doc, more));
    sync->collecting = more && *more;
    ll__floor_find_holders(sync);

    if (!sync->options.journal || ll_sync_is_stored(sync))
        LL_TRY(ll__acks_cover_all(sync));
    LL_TRY(ll__presence_step(sync, sync->stepped_end != history->end));
    if (sync->stepped_end != history->end)
        sync->changed_at = sync->tick;
    sync->stepped_end = history->end;
    ll__journal_step(sync);
    return LL_OK;
}

ll_status ll_sync_step(ll_sync *sync, uint64_t now_ms)
{
    LL_TRY(ll__doc_idle(sync->doc));
    if (sync->now_ms != 0 && now_ms > sync->now_ms)
        sync->tick += now_ms - sync->now_ms;
    sync->now_ms = LL_MAX(now_ms, 1);
    sync->step_again = false;
    bool more = false;
    ll_status status = work(sync, &more);
    sync->retry_at = status == LL_OK ? 0 : sync->tick + RETRY_MS;
    return status;
}

void ll_sync_flush(ll_sync *sync)
{
    if (ll__doc_idle(sync->doc) != LL_OK)
        return;
    ll__journal_release(sync);
    if (sync->now_ms != 0)
        (void)work(sync, NULL); /* Without memory there is just less to flush. */
    for (size_t i = 0; i < sync->links.count; i++) {
        ll__round *round = &sync->links.items[i]->round;
        round->next_ack = round->next_news = round->next_presence = 0;
        round->next_floor = round->next_holder = 0;
    }
    ll__journal_flush(sync);
}

/* What is due already is the caller's to fetch; waking it for that would spin while it cannot. */
static uint64_t sooner(const ll_sync *sync, uint64_t due, uint64_t other)
{
    return other > sync->tick ? LL_MIN(due, other) : due;
}

uint64_t ll_sync_deadline(const ll_sync *sync)
{
    if (sync->retry_at)
        return sync->now_ms + RETRY_MS;
    if (sync->step_again || sync->collecting || sync->stepped_end != ll__sync_history(sync)->end ||
        sync->generation != sync->doc->generation)
        return sync->now_ms;

    uint64_t due = sooner(sync, ll__membership_due(sync), ll__journal_due(sync));
    due = sooner(sync, due, sync->presence.next_sweep);
    due = sooner(sync, due, ll__journal_hold_due(sync));
    due = sooner(sync, due, ll__news_due(sync));
    for (size_t i = 0; i < sync->links.count; i++) {
        const ll_link *link = sync->links.items[i];
        if (link->round.phase == LL_PHASE_CLOSED)
            continue;
        due = sooner(sync, due, ll__link_silence_due(link));
        due = sooner(sync, due, ll__link_due(link));
    }
    return due == LL_NEVER ? due : ll__later(sync->now_ms, due - LL_MIN(due, sync->tick));
}
