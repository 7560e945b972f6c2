/* Acknowledgements, and floors that stand in for them.
 *
 * Both go out only behind every operation that they speak of. Peers pass each other's on. A relay
 * keeps them from a client with no other link and tells it just the floor, so that a room of n
 * costs O(n) messages. */
#include "sync/sync.h"

/* How many acknowledgements a peer that waits for one may get in each delay. */
enum { PROMPT_ACKS = 10 };

/* A client that only stays until its edits are stored should still learn who is waited for. */
enum { PROMPT_FLOORS = 3 };

void ll__acks_stamp(ll_sync *sync)
{
    sync->own.stamp = LL_MAX(sync->own.stamp + 1, sync->now_ms);
    sync->beat_at = sync->tick;
}

ll_status ll__acks_cover_all(ll_sync *sync)
{
    const ll__history *history = ll__sync_history(sync);
    if (sync->own.position == history->end)
        return LL_OK;
    ll__writer writer = ll__writer_replace(&sync->own.dots);
    ll__dots_write_heads(history, LL_SET_HEADS, &writer);
    LL_TRY(ll__writer_finish(&writer));
    sync->own.position = history->end;
    ll__acks_stamp(sync);
    return LL_OK;
}

/* Not another relay, or each of two could leave expiry to the other. */
static bool gets_summary(const ll_link *link)
{
    return link->sync->options.role == LL_ROLE_RELAY && link->round.peer_leaf &&
           link->peer.role != LL_ROLE_RELAY;
}

static uint64_t own_due(const ll_link *link)
{
    const ll__round *round = &link->round;
    const ll__own_ack *own = &link->sync->own;
    if (round->phase != LL_PHASE_STREAMING || own->dots.len == 0 ||
        own->stamp == round->told_stamp || (round->sends && link->feed.position < own->position))
        return LL_NEVER;
    /* A relay waits for nothing but the answer to its greeting. */
    bool awaited = round->told_position < LL_MIN(round->owed, own->position) &&
                   link->peer.role != LL_ROLE_RELAY;
    if (awaited)
        return LL_MIN(round->next_prompt_ack, round->next_ack);
    /* A floor will most likely follow, and the two can share a write. */
    if (gets_summary(link) && round->next_ack && link->out.len == 0)
        return LL_MAX(round->next_ack, link->sync->changed_at + link->sync->options.ack_delay_ms);
    return round->next_ack;
}

static uint64_t news_due(const ll_link *link)
{
    const ll__round *round = &link->round;
    return round->told_news < link->sync->news && round->sends && !gets_summary(link) &&
                   ll__link_caught_up(link)
               ? round->next_news
               : LL_NEVER;
}

uint64_t ll__acks_due(const ll_link *link)
{
    uint64_t own = own_due(link);
    uint64_t news = news_due(link);
    return LL_MIN(own, news);
}

static void write_ack(ll__writer *writer, uint64_t member, uint64_t stamp, const ll_buffer *dots)
{
    ll__write_u64(writer, member);
    ll__write_varint(writer, stamp);
    ll__write_bytes(writer, dots->data, dots->len);
}

ll_status ll__acks_write(ll_link *link)
{
    const ll_sync *sync = link->sync;
    ll__round *round = &link->round;
    uint64_t spoke_at = link->spoke_at;
    size_t start;
    ll__writer writer = ll__link_begin(link, LL_MESSAGE_ACKS, &start);
    if (own_due(link) <= sync->tick) {
        write_ack(&writer, round->mine.member, sync->own.stamp, &sync->own.dots);
        round->told_stamp = sync->own.stamp;
        round->told_position = sync->own.position;
        round->next_ack = sync->tick + sync->options.ack_delay_ms;
        /* The first may have said little; the one that the greeting waits for need not wait. */
        round->next_prompt_ack =
            round->next_prompt_ack ? sync->tick + sync->options.ack_delay_ms / PROMPT_ACKS : 1;
    }
    if (news_due(link) <= sync->tick) {
        for (size_t i = 0; i < sync->doc->members.all.count; i++) {
            const ll__member *member = &sync->doc->members.all.items[i];
            if (member->revision > round->told_news && member->ack.dots.len > 0 &&
                member->id != link->peer.member && member->id != round->mine.member &&
                (member->source != link->id || round->told_news == 0)) {
                write_ack(&writer, member->id, member->stamp, &member->ack.dots);
                round->next_news = sync->tick + sync->options.ack_delay_ms;
            }
        }
        round->told_news = sync->news;
    }
    if (writer.failed || link->out.len > start + 1)
        return ll__link_end(&writer, start);
    link->out.len = start;
    link->spoke_at = spoke_at;
    return LL_OK;
}

ll_status ll__acks_take(ll_sync *sync, uint64_t id, uint64_t stamp, ll__reader dots,
                        ll__member **member)
{
    ll__member *found = ll__members_find(sync->doc, id);
    *member = NULL;
    if (!found || stamp <= found->stamp)
        return LL_OK;
    ll_status status = ll__ack_count(&found->ack, ll__sync_history(sync), dots);
    if (status != LL_OK)
        return status == LL_ERR_NOT_FOUND ? LL_OK : status;
    found->stamp = stamp;
    found->revision = ++sync->news;
    found->source = 0;
    *member = found;
    return LL_OK;
}

static ll_status read_ack(ll_link *link, uint64_t id, uint64_t stamp, ll__reader dots)
{
    ll_sync *sync = link->sync;
    if (id == link->peer.member) {
        ll_status status = ll__ack_count(&link->ack, ll__sync_history(sync), dots);
        if (status == LL_ERR_NOMEM)
            return status;
        /* First hand it is always news, even if the member's clock has gone back. */
        const ll__member *known = ll__members_find(sync->doc, id);
        stamp = known ? LL_MAX(stamp, known->stamp + 1) : stamp;
    }
    ll__member *member = NULL;
    if (link->round.accepts)
        LL_TRY(ll__acks_take(sync, id, stamp, dots, &member));
    if (member) {
        member->heard_ms = sync->now_ms;
        member->source = link->id;
        member->heard_lately = true;
        sync->journal.notes_changed = true;
    }
    return LL_OK;
}

ll_status ll__acks_read(ll_link *link, ll__reader *body)
{
    LL_TRY(ll__members_refresh(link->sync->doc));
    while (ll__reader_left(body) > 0) {
        uint64_t id = ll__read_u64(body);
        uint64_t stamp = ll__read_bounded(body, INT64_MAX);
        ll__reader dots = ll__dots_read(body);
        if (!body->failed)
            LL_TRY(read_ack(link, id, stamp, dots));
    }
    return LL_OK;
}

void ll__floor_find_holders(ll_sync *sync)
{
    const ll__history *history = ll__sync_history(sync);
    sync->held_since = sync->holders[0] ? sync->held_since : sync->tick;
    sync->holders[0] = sync->holders[1] = 0;
    for (size_t i = 0;
         i < 2 && sync->options.role == LL_ROLE_RELAY && history->floor < history->end; i++) {
        const ll__member *slowest = ll__members_slowest(sync->doc, sync->holders[0]);
        sync->holders[i] = slowest && slowest->ack.position < history->end ? slowest->id : 0;
    }
}

/* A client is not told that it waits for itself. */
static uint64_t holder_for(const ll_link *link)
{
    const uint64_t *holders = link->sync->holders;
    return gets_summary(link) ? holders[holders[0] == link->peer.member] : 0;
}

uint64_t ll__floor_due(const ll_link *link)
{
    const ll_sync *sync = link->sync;
    const ll__round *round = &link->round;
    if (!round->sends || !ll__link_caught_up(link))
        return LL_NEVER;
    /* The peer may still rely on the summaries of an earlier link. */
    bool untold = sync->options.role == LL_ROLE_RELAY && round->floors_told == 0;
    if (untold || round->told_floor < ll__sync_history(sync)->floor ||
        round->told_summary != gets_summary(link))
        return round->next_floor;
    if (round->told_holder == holder_for(link))
        return LL_NEVER;
    /* Every edit is held back for a moment, which is not worth telling. */
    return round->next_holder
               ? LL_MAX(round->next_holder, sync->held_since + sync->options.ack_delay_ms)
               : 0;
}

ll_status ll__floor_write(ll_link *link)
{
    const ll_sync *sync = link->sync;
    ll__round *round = &link->round;
    bool rose = round->told_floor < ll__sync_history(sync)->floor;
    round->told_floor = LL_MAX(round->told_floor, ll__sync_history(sync)->floor);
    round->told_holder = holder_for(link);
    round->told_summary = gets_summary(link);
    if (++round->floors_told >= PROMPT_FLOORS) {
        round->next_holder = sync->tick + sync->options.ack_delay_ms;
        round->next_floor = rose ? round->next_holder : round->next_floor;
    }

    size_t start;
    ll__writer writer = ll__link_begin(link, LL_MESSAGE_FLOOR, &start);
    ll__dots_write_heads(ll__sync_history(sync), LL_SET_FLOOR_HEADS, &writer);
    ll__write_byte(&writer, round->told_summary);
    if (round->told_summary) {
        const ll__member *holder = ll__members_find(sync->doc, round->told_holder);
        ll__write_u64(&writer, round->told_holder);
        ll__write_varint(&writer,
                         holder ? sync->now_ms - LL_MIN(holder->heard_ms, sync->now_ms) : 0);
    }
    return ll__link_end(&writer, start);
}

static void read_summary(ll_link *link, ll__reader *body)
{
    ll_sync *sync = link->sync;
    ll__members *members = &sync->doc->members;
    uint64_t holder = ll__read_u64(body);
    uint64_t silent_ms = ll__read_varint(body);
    ll__member *member = ll__members_find(sync->doc, holder);
    if (member)
        member->heard_ms = sync->now_ms - LL_MIN(silent_ms, sync->now_ms);
    if (members->reporter != link->peer.member || members->reported != holder)
        sync->journal.notes_changed = true;
    members->reporter = link->peer.member;
    members->reported = holder;
}

/* With acknowledgements flowing again, each member's silence is counted from now. */
static void end_summary(ll_sync *sync)
{
    ll__members *members = &sync->doc->members;
    for (size_t i = 0; i < members->all.count; i++)
        if (members->all.items[i].id != members->reported)
            members->all.items[i].heard_ms = sync->now_ms;
    members->reporter = members->reported = 0;
    sync->next_expiry_ms = 0;
    sync->journal.notes_changed = true;
}

ll_status ll__floor_read(ll_link *link, ll__reader *body)
{
    ll_doc *doc = link->sync->doc;
    ll__history *history = ll__doc_history(doc);
    ll__reader dots = ll__dots_read(body);
    bool summary = ll__read_byte(body) != 0;
    if (body->failed || !link->round.accepts)
        return LL_OK;
    LL_TRY(ll__members_refresh(doc));
    if (summary)
        read_summary(link, body);
    else if (doc->members.reporter == link->peer.member)
        end_summary(link->sync);

    bool complete;
    ll_status status = ll__past_find_listed(history, dots, &complete);
    if (status == LL_OK && complete) {
        uint64_t position = ll__past_position(history);
        doc->members.announced = LL_MAX(doc->members.announced, position);
        /* The peer need not hear its own floor again, unless as part of a summary. */
        if (!gets_summary(link))
            link->round.told_floor = LL_MAX(link->round.told_floor, position);
    }
    return status == LL_ERR_TOO_OLD ? LL_OK : status;
}
