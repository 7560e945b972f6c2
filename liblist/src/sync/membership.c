/* Keeping the member set right: joining, leaving, heartbeats and expiry. */
#include "sync/sync.h"

enum {
    GUEST_EXPIRE_MS = 60 * 60 * 1000,
    BEATS_PER_EXPIRY = 4,
    LEAST_BEAT_MS = 10,
    MOST_LEAVES = 8,
    SAVED_BYTES_PER_OP = 32 /* in a snapshot, at most, with its run and without its text */
};

void ll_sync_set_expiry(ll_sync *sync, uint64_t expire_ms)
{
    sync->options.expire_ms = expire_ms ? expire_ms : LL_DEFAULT_EXPIRE_MS;
    sync->next_expiry_ms = 0;
    sync->step_again = true;
}

/* Whether it has links, and none that takes its edits. */
static bool only_views(const ll_sync *sync)
{
    for (size_t i = 0; i < sync->links.count; i++)
        if (ll__hello_sends(sync->options.role, &sync->links.items[i]->peer))
            return false;
    return sync->links.count > 0;
}

static ll_status enrol(ll_sync *sync)
{
    ll_doc *doc = sync->doc;
    uint64_t id = ll_doc_member_id(doc);
    const ll__member *self = ll__members_find(doc, id);
    if (sync->leaving) {
        /* If it keeps being put back, a copy of its store goes on as that member. */
        if (self && sync->leaves < MOST_LEAVES) {
            LL_TRY(ll_doc_remove_member(doc, id));
            sync->leaves++;
        }
        return LL_OK;
    }
    /* The name is put right only once, or two copies of one store would fight over it. */
    bool as_named =
        self &&
        (sync->named || (self->role == sync->options.role && strcmp(self->name, sync->name) == 0));
    if (!as_named && !only_views(sync))
        LL_TRY(ll_doc_add_member(doc, id, sync->options.role, sync->name));
    sync->named = true;
    return LL_OK;
}

ll_status ll_sync_leave(ll_sync *sync)
{
    LL_TRY(ll__doc_idle(sync->doc));
    LL_TRY(ll__members_refresh(sync->doc));
    uint64_t id = ll_doc_member_id(sync->doc);
    if (!sync->doc->read_only && ll__members_find(sync->doc, id))
        LL_TRY(ll_doc_remove_member(sync->doc, id));
    sync->leaving = true;
    return LL_OK;
}

void ll__membership_note_heard(const ll_link *link)
{
    ll_sync *sync = link->sync;
    ll__member *member = ll__members_find(sync->doc, link->peer.member);
    if (!member || link->read_only || link->peer.role == LL_ROLE_VIEWER)
        return;
    uint64_t silent_ms = link->heard ? 0 : sync->tick - link->heard_at;
    uint64_t heard_ms = sync->now_ms - LL_MIN(silent_ms, sync->now_ms);
    member->heard_ms = LL_MAX(member->heard_ms, heard_ms);
}

/* Whether the log takes over half of what the text leaves of a snapshot. A newcomer that was told
 * only the limit on text takes the default, or four times that limit. Wiped
 * characters count, as release 0.1.0 is sent a stand-in for each. */
static bool log_is_overlong(const ll_sync *sync)
{
    const ll__oplog *log = &ll__sync_history(sync)->log;
    uint64_t text = sync->doc->state->forest.bytes;
    uint64_t taken = LL_MAX(LL_DEFAULT_MESSAGE_BYTES, 4 * (uint64_t)sync->options.max_text_bytes);
    uint64_t most = LL_MIN(sync->options.max_message_bytes, taken);
    uint64_t ops = ll__oplog_end(log) - log->first;
    return text < most &&
           ll__oplog_bytes(log) + log->wiped + ops * SAVED_BYTES_PER_OP > (most - text) / 2;
}

static bool lacks_most_of_log(const ll_sync *sync, const ll__member *member)
{
    const ll__history *history = ll__sync_history(sync);
    return member->ack.position < history->floor + (history->end - history->floor) / 2;
}

static uint64_t expiry_of(const ll_sync *sync, const ll__member *member)
{
    const ll__members *members = &sync->doc->members;
    uint64_t allowed = sync->options.expire_ms;
    /* Behind a relay's summaries, only the relay's own silence can be told. */
    bool unheard =
        member->id != members->reporter && ll__members_find(sync->doc, members->reporter);
    if (allowed == LL_NEVER || unheard || member->id == ll_doc_member_id(sync->doc))
        return LL_NEVER;
    allowed = member->role == LL_ROLE_GUEST ? LL_MIN(allowed, GUEST_EXPIRE_MS) : allowed;
    uint64_t expiry = ll__later(member->heard_ms, allowed);
    if (!sync->overlong_ms || !lacks_most_of_log(sync, member))
        return expiry;
    /* Waiting would soon keep all newcomers out, while this member loses nothing by rejoining. */
    uint64_t early =
        ll__later(LL_MAX(member->heard_ms, sync->overlong_ms), sync->options.timeout_ms);
    return LL_MIN(expiry, early);
}

static ll_status expire(ll_sync *sync)
{
    ll_doc *doc = sync->doc;
    for (size_t i = 0; i < sync->links.count; i++)
        if (sync->links.items[i]->round.phase != LL_PHASE_CLOSED)
            ll__membership_note_heard(sync->links.items[i]);
    uint64_t next = LL_NEVER;
    for (size_t i = 0; i < doc->members.all.count;) {
        uint64_t expiry = expiry_of(sync, &doc->members.all.items[i]);
        if (expiry > sync->now_ms) {
            next = LL_MIN(next, expiry);
            i++;
            continue;
        }
        LL_TRY(ll_doc_remove_member(doc, doc->members.all.items[i].id));
        LL_TRY(ll__members_refresh(doc));
    }
    sync->next_expiry_ms = next;
    return LL_OK;
}

/* Dates what arrived since the last step, and starts the clock of each new member. */
static void date_news(ll_sync *sync)
{
    const ll__members *members = &sync->doc->members;
    if (sync->dated_news == sync->news && sync->member_changes == members->changes)
        return;
    sync->dated_news = sync->news;
    for (size_t i = 0; i < members->all.count; i++) {
        ll__member *member = &members->all.items[i];
        if (member->heard_ms == 0) {
            member->revision = sync->dated_news = ++sync->news;
            sync->journal.notes_changed = true;
        }
        if (member->heard_ms == 0 || member->heard_lately)
            member->heard_ms = sync->now_ms;
        member->heard_lately = false;
    }
}

/* An idle member must be heard of, by those further away too, before anyone would expire it. */
static uint64_t beat_due(const ll_sync *sync)
{
    if (sync->links.count == 0 || sync->doc->read_only)
        return LL_NEVER;
    uint64_t least = LL_MIN(sync->options.expire_ms, GUEST_EXPIRE_MS);
    for (size_t i = 0; i < sync->links.count; i++)
        if (sync->links.items[i]->round.accepts)
            least = LL_MIN(least, sync->links.items[i]->peer.expire_ms);
    return sync->beat_at + LL_MAX(least / BEATS_PER_EXPIRY, LEAST_BEAT_MS);
}

ll_status ll__membership_step(ll_sync *sync)
{
    ll_doc *doc = sync->doc;
    bool writes = !doc->read_only && !ll_doc_is_blank(doc);
    LL_TRY(ll__members_refresh(doc));
    if (writes)
        LL_TRY(enrol(sync));
    LL_TRY(ll__members_refresh(doc));
    date_news(sync);
    if (!log_is_overlong(sync))
        sync->overlong_ms = 0;
    else if (!sync->overlong_ms)
        sync->overlong_ms = sync->now_ms;
    if (!writes || only_views(sync))
        sync->next_expiry_ms = LL_NEVER;
    else if (sync->member_changes != doc->members.changes || sync->now_ms >= sync->next_expiry_ms ||
             sync->overlong_ms)
        LL_TRY(expire(sync));
    if (sync->tick >= beat_due(sync))
        ll__acks_stamp(sync);
    if (sync->member_changes != doc->members.changes) {
        sync->member_changes = doc->members.changes;
        ll__sync_tell(sync, LL_SYNC_MEMBERS, NULL);
    }
    return LL_OK;
}

uint64_t ll__membership_due(const ll_sync *sync)
{
    uint64_t beat = beat_due(sync);
    if (sync->next_expiry_ms == LL_NEVER)
        return beat;
    uint64_t expiry =
        ll__later(sync->tick, sync->next_expiry_ms - LL_MIN(sync->next_expiry_ms, sync->now_ms));
    return LL_MIN(beat, expiry);
}
