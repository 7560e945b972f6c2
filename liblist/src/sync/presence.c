#include "sync/sync.h"

enum {
    LEAST_PAUSE_MS = 50,
    /* A link gets 100 entries a second at most, so a room's traffic grows only with its size. */
    PAUSE_PER_ENTRY_MS = 10,
    REMEMBER_GONE_MS = 60 * 1000,
    MOST_ATTENDEES = 16 * 1024,
    MOST_PER_VIEWER = 16
};

void ll__presence_init(ll_sync *sync)
{
    sync->presence = (ll__presence){.self.session = sync->session,
                                    .data.allocator = sync->doc->alloc,
                                    .self_changed = true,
                                    .next_sweep = LL_NEVER};
}

void ll__presence_clear(ll_sync *sync)
{
    ll__presence *presence = &sync->presence;
    for (size_t i = 0; i < presence->others.count; i++)
        ll__attendee_clear(&presence->others.items[i]);
    LL_RELEASE(sync->doc->alloc, &presence->others);
    ll__attendee_clear(&presence->self);
    ll_buffer_free(&presence->data);
}

static void mark_gone(ll_sync *sync, ll__attendee *attendee, uint64_t number, uint64_t source)
{
    ll__presence *presence = &sync->presence;
    presence->present -= attendee->body.len > 0;
    presence->untold |= attendee->body.len > 0;
    ll__attendee_clear(attendee);
    *attendee = (ll__attendee){.session = attendee->session,
                               .number = number,
                               .revision = ++presence->revision,
                               .source = source,
                               .gone_at = sync->tick};
    presence->next_sweep = LL_MIN(presence->next_sweep, sync->tick + REMEMBER_GONE_MS);
}

void ll__presence_drop_link(const ll_link *link)
{
    ll__presence *presence = &link->sync->presence;
    bool nobody_to_tell = link->sync->links.count == 1 && !link->sync->options.shared;
    for (size_t i = 0; i < presence->others.count; i++) {
        ll__attendee *other = &presence->others.items[i];
        if (other->source == link->id && other->body.len > 0)
            mark_gone(link->sync, other, other->number + 1, 0);
        /* The next link is then believed, and nobody has to prove that they are still there. */
        if (nobody_to_tell)
            other->number = 0;
    }
}

static void sweep(ll_sync *sync)
{
    ll__presence *presence = &sync->presence;
    size_t kept = 0;
    uint64_t next = LL_NEVER;
    for (size_t i = 0; i < presence->others.count; i++) {
        ll__attendee *other = &presence->others.items[i];
        bool lapses = other->source == LL_SOURCE_NEWS && other->body.len > 0;
        if (lapses && sync->tick >= other->gone_at)
            mark_gone(sync, other, other->number + 1, LL_SOURCE_NEWS);
        else if (lapses)
            next = LL_MIN(next, other->gone_at);
        if (other->body.len > 0 || sync->tick < other->gone_at + REMEMBER_GONE_MS)
            presence->others.items[kept++] = *other;
        else
            ll__attendee_clear(other);
    }
    presence->others.count = kept;
    LL_SHRINK(sync->doc->alloc, &presence->others);
    presence->next_sweep =
        kept > presence->present ? LL_MIN(next, sync->tick + REMEMBER_GONE_MS) : next;
}

ll_status ll__presence_step(ll_sync *sync, bool edited)
{
    if (sync->tick >= sync->presence.next_sweep)
        sweep(sync);
    ll__news_step(sync);
    if (sync->presence.untold) {
        sync->presence.untold = false;
        ll__sync_tell(sync, LL_SYNC_PEERS, NULL);
    }
    return ll__attendee_refresh_self(sync, edited);
}

uint64_t ll__presence_due(const ll_link *link)
{
    return link->round.told_presence < link->sync->presence.revision && ll__link_caught_up(link)
               ? link->round.next_presence
               : LL_NEVER;
}

static bool is_news(const ll_link *link, const ll__attendee *attendee)
{
    return attendee->revision > link->round.told_presence && attendee->source != link->id &&
           (attendee->body.len > 0 || attendee->revision > link->presence_since);
}

void ll__presence_write_entry(const ll__attendee *attendee, ll__writer *writer)
{
    ll__write_u64(writer, attendee->session);
    ll__write_varint(writer, attendee->number);
    ll__write_blob(writer, attendee->body.data, attendee->body.len);
}

ll_status ll__presence_write(ll_link *link)
{
    const ll__presence *presence = &link->sync->presence;
    size_t start = 0;
    ll__writer writer = {0};
    uint64_t entries = 0;
    for (size_t i = 0; i <= presence->others.count; i++) {
        const ll__attendee *attendee = i ? &presence->others.items[i - 1] : &presence->self;
        if (!is_news(link, attendee))
            continue;
        if (entries++ == 0)
            writer = ll__link_begin(link, LL_MESSAGE_PRESENCE, &start);
        ll__presence_write_entry(attendee, &writer);
    }
    link->round.told_presence = presence->revision;
    if (entries == 0)
        return LL_OK;
    link->round.next_presence =
        link->sync->tick + LL_MAX(LEAST_PAUSE_MS, entries * PAUSE_PER_ENTRY_MS);
    return ll__link_end(&writer, start);
}

static size_t place_of(const ll__presence *presence, uint64_t session)
{
    size_t low = 0;
    LL_BISECT(low, presence->others.count, presence->others.items[probe].session < session);
    return low;
}

static bool only_views(const ll_link *link)
{
    return link && !link->round.accepts;
}

/* Gives NULL for one that there is no room for. */
static ll_status admit(ll_sync *sync, ll_link *link, uint64_t session, ll__attendee **attendee)
{
    ll__presence *presence = &sync->presence;
    size_t at = place_of(presence, session);
    *attendee = NULL;
    if (at == presence->others.count || presence->others.items[at].session != session) {
        if (presence->others.count >= MOST_ATTENDEES ||
            (only_views(link) && ++link->introduced > MOST_PER_VIEWER))
            return LL_OK;
        LL_TRY(LL_RESERVE(sync->doc->alloc, &presence->others, 1));
        LL_OPEN(&presence->others, at);
        presence->others.items[at] = (ll__attendee){.session = session};
    }
    *attendee = &presence->others.items[at];
    return LL_OK;
}

static void extend_lease(ll_sync *sync, ll__attendee *attendee)
{
    attendee->gone_at = ll__later(sync->tick, sync->options.timeout_ms);
    sync->presence.next_sweep = LL_MIN(sync->presence.next_sweep, attendee->gone_at);
}

/* One who is said to be here, under a number that is not new. */
static void take_repeat(ll_sync *sync, const ll_link *link, ll__attendee *other)
{
    if (other->body.len == 0) /* It has not heard that it was thought gone. */
        mark_gone(sync, other, other->number, 0);
    else if (other->source == LL_SOURCE_NEWS && !link)
        extend_lease(sync, other);
    else if (other->source == LL_SOURCE_NEWS && link->peer.session == other->session)
        other->source = link->id; /* It has moved here. */
}

static ll_status take(ll_sync *sync, ll_link *link, uint64_t session, uint64_t number,
                      ll__reader body)
{
    ll__presence *presence = &sync->presence;
    uint64_t source = link ? link->id : LL_SOURCE_NEWS;
    bool gone = ll__reader_left(&body) == 0;
    if (session == sync->session) {
        if (number + gone > presence->self.number) {
            presence->self.number = number;
            presence->self_changed = true;
        }
        return LL_OK;
    }
    ll__attendee *other;
    LL_TRY(admit(sync, link, session, &other));
    /* A viewer speaks only for those heard through it. */
    if (!other || (only_views(link) && other->body.len > 0 && other->source != source &&
                   other->body.data[0] != LL_ROLE_VIEWER))
        return LL_OK;
    /* Under one number, being gone wins; or else the two claims would both stand. */
    if (number + (gone && other->body.len > 0) <= other->number) {
        if (!gone)
            take_repeat(sync, link, other);
        return LL_OK;
    }
    if (gone) {
        mark_gone(sync, other, number, source);
        return LL_OK;
    }
    bool arrives = other->body.len == 0;
    LL_TRY(ll__attendee_set(sync, other, body, only_views(link)));
    presence->present += arrives;
    presence->untold = true;
    other->number = number;
    other->revision = ++presence->revision;
    other->source = source;
    if (!link)
        extend_lease(sync, other);
    return LL_OK;
}

ll_status ll__presence_take_entries(ll_sync *sync, ll_link *link, ll__reader *entries)
{
    while (ll__reader_left(entries) > 0) {
        uint64_t session = ll__read_u64(entries);
        uint64_t number = ll__read_bounded(entries, INT64_MAX);
        ll__reader entry = ll__read_section(entries);
        if (entries->failed || (ll__reader_left(&entry) > 0 && !ll__attendee_check(entry)))
            return link ? LL_ERR_PROTOCOL : LL_ERR_MALFORMED;
        /* Those who would have to outbid a number this high could not. */
        if (number > 0 && number < INT64_MAX / 2)
            LL_TRY(take(sync, link, session, number, entry));
    }
    return LL_OK;
}
