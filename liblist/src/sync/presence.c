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
    for (size_t i = 0; i < presence->others.count; i++) {
        ll__attendee *other = &presence->others.items[i];
        if (other->source == link->id && other->body.len > 0)
            mark_gone(link->sync, other, other->number + 1, 0);
    }
}

static void sweep(ll_sync *sync)
{
    ll__presence *presence = &sync->presence;
    size_t kept = 0;
    for (size_t i = 0; i < presence->others.count; i++) {
        ll__attendee *other = &presence->others.items[i];
        if (other->body.len > 0 || sync->tick < other->gone_at + REMEMBER_GONE_MS)
            presence->others.items[kept++] = *other;
        else
            ll__attendee_clear(other);
    }
    presence->others.count = kept;
    LL_SHRINK(sync->doc->alloc, &presence->others);
    presence->next_sweep = kept > presence->present ? sync->tick + REMEMBER_GONE_MS : LL_NEVER;
}

ll_status ll__presence_step(ll_sync *sync, bool edited)
{
    if (sync->tick >= sync->presence.next_sweep)
        sweep(sync);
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
        ll__write_u64(&writer, attendee->session);
        ll__write_varint(&writer, attendee->number);
        ll__write_blob(&writer, attendee->body.data, attendee->body.len);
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
    for (size_t high = presence->others.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (presence->others.items[middle].session < session)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Gives NULL for one that there is no room for. */
static ll_status admit(ll_link *link, uint64_t session, ll__attendee **attendee)
{
    ll__presence *presence = &link->sync->presence;
    size_t at = place_of(presence, session);
    *attendee = NULL;
    if (at == presence->others.count || presence->others.items[at].session != session) {
        if (presence->others.count >= MOST_ATTENDEES ||
            (!link->round.accepts && ++link->introduced > MOST_PER_VIEWER))
            return LL_OK;
        LL_TRY(LL_RESERVE(link->sync->doc->alloc, &presence->others, 1));
        LL_OPEN(&presence->others, at);
        presence->others.items[at] = (ll__attendee){.session = session};
    }
    *attendee = &presence->others.items[at];
    return LL_OK;
}

static ll_status take(ll_link *link, uint64_t session, uint64_t number, ll__reader body)
{
    ll_sync *sync = link->sync;
    ll__presence *presence = &sync->presence;
    bool gone = ll__reader_left(&body) == 0;
    if (session == sync->session) {
        if (number > presence->self.number) {
            presence->self.number = number;
            presence->self_changed = true;
        }
        return LL_OK;
    }
    ll__attendee *other;
    LL_TRY(admit(link, session, &other));
    /* A viewer speaks only for those heard through it. */
    if (!other || (!link->round.accepts && other->body.len > 0 && other->source != link->id &&
                   other->body.data[0] != LL_ROLE_VIEWER))
        return LL_OK;
    if (number <= other->number) {
        if (!gone && other->body.len == 0) /* It has not heard that it was thought gone. */
            mark_gone(sync, other, other->number, 0);
        return LL_OK;
    }
    if (gone) {
        mark_gone(sync, other, number, link->id);
        return LL_OK;
    }
    bool arrives = other->body.len == 0;
    LL_TRY(ll__attendee_set(sync, other, body, !link->round.accepts));
    presence->present += arrives;
    presence->untold = true;
    other->number = number;
    other->revision = ++presence->revision;
    other->source = link->id;
    return LL_OK;
}

ll_status ll__presence_read(ll_link *link, ll__reader *body)
{
    while (ll__reader_left(body) > 0) {
        uint64_t session = ll__read_u64(body);
        uint64_t number = ll__read_bounded(body, INT64_MAX);
        ll__reader entry = ll__read_section(body);
        if (body->failed || (ll__reader_left(&entry) > 0 && !ll__attendee_check(entry)))
            return LL_ERR_PROTOCOL;
        /* Those who would have to outbid a number this high could not. */
        if (number > 0 && number < INT64_MAX / 2)
            LL_TRY(take(link, session, number, entry));
    }
    return LL_OK;
}
