/* Making updates, for a transport of the caller's own. */
#include "doc/updates.h"

#include "causal/past.h"
#include "doc/doc.h"

enum { VERSION_FORMAT = 1 };

ll_status ll__version_open(const uint8_t *version, size_t len, ll__reader *dots)
{
    static const uint8_t blank[] = {VERSION_FORMAT, 0};
    ll__reader reader = len ? ll__reader_over(version, len) : ll__reader_over(blank, sizeof blank);
    uint8_t format = ll__read_byte(&reader);
    if (format > VERSION_FORMAT)
        return LL_ERR_NEWER_FORMAT;
    *dots = ll__dots_read(&reader);
    return format == VERSION_FORMAT && ll__reader_done(&reader) ? LL_OK : LL_ERR_MALFORMED;
}

ll_status ll_doc_version(ll_doc *doc, ll_buffer *version)
{
    ll__writer writer = ll__writer_replace(version);
    LL_TRY(ll__doc_settle_to_send(doc));
    ll__write_byte(&writer, VERSION_FORMAT);
    ll__dots_write_summary(ll__doc_history(doc), &writer);
    return ll__writer_finish(&writer);
}

static uint32_t skip_others(const void *owner, uint32_t replica)
{
    const ll__history *history = owner;
    return replica == history->self ? 0 : UINT32_MAX;
}

ll_status ll_doc_take_update(ll_doc *doc, ll_buffer *update)
{
    ll__writer writer = ll__writer_replace(update);
    LL_TRY(ll__doc_settle_to_send(doc));
    ll__history *history = ll__doc_history(doc);
    uint64_t from = LL_MAX(doc->taken, history->floor);
    if (from < history->end && from >= history->tail->position &&
        history->tail->id.replica == history->self)
        ll__update_write_tail(history, from, &writer);
    else
        ll__update_write(history, &(ll__selection){from, skip_others, history, 0}, &writer);
    LL_TRY(ll__writer_finish(&writer));
    doc->taken = history->end;
    return LL_OK;
}

static uint32_t skip_seen(const void *owner, uint32_t replica)
{
    return ll__history_replica(owner, replica)->seen;
}

ll_status ll_doc_update_since(ll_doc *doc, const uint8_t *version, size_t len, ll_buffer *update)
{
    ll__writer writer = ll__writer_replace(update);
    ll__history *history = ll__doc_history(doc);
    ll__reader dots;
    bool complete;
    LL_TRY(ll__doc_settle_to_send(doc));
    LL_TRY(ll__version_open(version, len, &dots));
    LL_TRY(ll__past_find_listed(history, dots, &complete));

    ll__selection unseen = {ll__past_position(history), skip_seen, history, 0};
    ll__past_impose(history, history->unseen.items, history->unseen.count);
    ll__update_write(history, &unseen, &writer);
    ll__past_lift(history, history->unseen.items, history->unseen.count);
    return ll__writer_finish(&writer);
}

bool ll_doc_has_gap(const ll_doc *doc, ll_dot *missing)
{
    if (missing)
        *missing = ll__broadcast_missing(&doc->state->broadcast);
    return doc->state->broadcast.early_bytes > 0;
}
