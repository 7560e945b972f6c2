/* Presence among processes that share a journal (docs/cluster.md). Each tells of changes as they
 * come, and of everyone on its links in a regular bulletin. One that knows of no other process
 * says next to nothing, so a room that only one relay has open costs the rest nothing. */
#include "sync/sync.h"

enum {
    NEWS_VERSION = 1,
    ASKS = 1, /* a flag: the others are to send their bulletins now */
    BULLETINS_PER_TIMEOUT = 3,
    LONELY_TIMEOUTS = 5,
    ENTRY_OVERHEAD = 8 + 2 * LL_VARINT_MAX
};

void ll_sync_missed_news(ll_sync *sync)
{
    sync->presence.news.asked = false;
    sync->presence.news.next_bulletin = 0;
    sync->step_again = true;
}

void ll__news_step(ll_sync *sync)
{
    ll__news *news = &sync->presence.news;
    if (news->company_until == 0 || sync->tick < news->company_until)
        return;
    /* It may be this process that was cut off. */
    news->company_until = 0;
    ll_sync_missed_news(sync);
}

uint64_t ll__news_due(const ll_sync *sync)
{
    const ll__news *news = &sync->presence.news;
    if (!sync->options.shared)
        return LL_NEVER;
    return news->company_until && news->told < sync->presence.revision ? 0 : news->next_bulletin;
}

bool ll_sync_has_news(const ll_sync *sync)
{
    return ll__news_due(sync) <= sync->tick;
}

static ll__attendee *attendee_at(ll__presence *presence, size_t index)
{
    return index ? &presence->others.items[index - 1] : &presence->self;
}

static void begin_bulletin(ll_sync *sync)
{
    ll__presence *presence = &sync->presence;
    for (size_t i = 0; i <= presence->others.count; i++)
        if (attendee_at(presence, i)->body.len > 0)
            attendee_at(presence, i)->in_news = 0;
    uint64_t timeout = LL_MIN(sync->options.timeout_ms, UINT32_MAX);
    presence->news.told = 0;
    presence->news.next_bulletin =
        sync->tick + (presence->news.company_until ? LL_MAX(timeout / BULLETINS_PER_TIMEOUT, 1)
                                                   : timeout * LONELY_TIMEOUTS);
}

/* Gives whether all of them fitted. */
static bool write_entries(ll__presence *presence, ll__writer *writer)
{
    for (size_t i = 0; i <= presence->others.count; i++) {
        ll__attendee *attendee = attendee_at(presence, i);
        if (attendee->source == LL_SOURCE_NEWS || attendee->in_news == attendee->revision)
            continue;
        if (writer->buffer->len + ENTRY_OVERHEAD + attendee->body.len > LL_NEWS_MAX)
            return false;
        ll__presence_write_entry(attendee, writer);
        attendee->in_news = attendee->revision;
    }
    return true;
}

ll_status ll_sync_take_news(ll_sync *sync, ll_buffer *news)
{
    ll__presence *presence = &sync->presence;
    ll__writer writer = ll__writer_replace(news);
    if (!ll_sync_has_news(sync))
        return LL_OK;
    /* Nothing below can then fail. */
    LL_TRY(ll__buffer_reserve(news, LL_NEWS_MAX));
    bool bulletin = sync->tick >= presence->news.next_bulletin;
    if (bulletin)
        begin_bulletin(sync);
    ll__write_byte(&writer, NEWS_VERSION);
    ll__write_u64(&writer, sync->session);
    ll__write_varint(&writer, presence->news.asked ? 0 : ASKS);
    presence->news.asked = true;

    size_t header = news->len;
    if (write_entries(presence, &writer))
        presence->news.told = presence->revision;
    if (news->len == header && !bulletin)
        news->len = 0;
    return ll__writer_finish(&writer);
}

ll_status ll_sync_hear_news(ll_sync *sync, const uint8_t *news, size_t len)
{
    LL_TRY(ll__doc_idle(sync->doc));
    ll__reader reader = ll__reader_over(news, len);
    uint8_t version = ll__read_byte(&reader);
    if (version > NEWS_VERSION)
        return LL_ERR_NEWER_FORMAT;
    uint64_t session = ll__read_u64(&reader);
    uint64_t flags = ll__read_varint(&reader);
    if (reader.failed || version == 0)
        return LL_ERR_MALFORMED;
    if (session == sync->session)
        return LL_OK;

    ll__news *own = &sync->presence.news;
    if (flags & ASKS || own->company_until == 0)
        own->next_bulletin = 0;
    own->company_until = ll__later(sync->tick, sync->options.timeout_ms);
    sync->step_again = true;
    return ll__presence_take_entries(sync, NULL, &reader);
}
