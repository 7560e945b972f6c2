/* Making updates, for a transport of the caller's own. */
#include "doc/updates.h"

#include "causal/past.h"
#include "doc/forget.h"

enum { VERSION_FORMAT = 1 };

/* The reader of an update may be release 0.1.0, so it gets stand-ins. But a peer can claim many
 * wiped characters in a few bytes, so there is an end to them. */
enum { MOST_STAND_INS = 64 << 20 };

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

/* Whether the delete of some own text from position `from` on is or follows another's operation.
 * A receiver that lacked that operation would be left waiting with the stand-ins. */
static bool wiped_across_others(const ll__history *history, uint64_t from)
{
    size_t owed = 0;
    for (size_t number = ll__history_segment_at(history, from);
         number < ll__history_segments_end(history); number++) {
        const ll__segment *segment = ll__history_segment(history, number);
        if (segment->id.replica == history->self)
            owed = LL_MAX(owed, number + 1 + segment->wiped_span);
        else if (number < owed)
            return true;
    }
    return false;
}

/* Moves `from` back until all before it is in the past of each later segment that has wiped text.
 * Whoever can deliver such a segment then has, or is given, all that its deletes wait for. */
static uint64_t reach_back(const ll__history *history, uint64_t from)
{
    for (size_t number = ll__history_segments_end(history); number-- > history->first_segment;) {
        const ll__segment *segment = ll__history_segment(history, number);
        if (segment->position + segment->len <= from)
            break;
        const ll__id *unseen = ll__segment_unseen(history, segment);
        for (uint32_t i = 0; segment->wiped_span > 0 && i < segment->unseen; i++) {
            const ll__replica *replica = ll__history_replica(history, unseen[i].replica);
            ll__id missed = {unseen[i].replica, LL_MAX(unseen[i].counter, replica->floor) + 1};
            if (missed.replica == segment->id.replica || missed.counter > replica->version)
                continue;
            const ll__segment *holder = ll__history_segment_of(history, missed);
            from = LL_MIN(from, holder->position + (missed.counter - holder->id.counter));
        }
    }
    return from;
}

static LL_NOINLINE ll_status take_any(ll_doc *doc, ll_buffer *update)
{
    ll__history *history = ll__doc_history(doc);
    if (doc->state->untaken_collected) {
        doc->state->untaken_collected = false;
        return LL_ERR_TOO_OLD;
    }
    ll__writer writer = ll__writer_replace(update);
    ll__selection own = {.from = LL_MAX(doc->taken, history->floor),
                         .skipped = skip_others,
                         .owner = history,
                         .stand_ins = MOST_STAND_INS};
    ll__doc_forget(doc);
    if (own.from < history->end && wiped_across_others(history, own.from)) {
        own.from = reach_back(history, own.from);
        own.skipped = NULL;
    }
    ll__update_write(history, &own, &writer);
    LL_TRY(ll__writer_finish(&writer));
    doc->taken = history->end;
    return LL_OK;
}

ll_status ll_doc_take_update(ll_doc *doc, ll_buffer *update)
{
    ll__writer writer = ll__writer_replace(update);
    LL_TRY(ll__doc_settle_to_send(doc));
    ll__history *history = ll__doc_history(doc);
    uint64_t from = doc->taken;
    if (LL_UNLIKELY(from < history->floor || from >= history->end ||
                    from < history->tail->position || history->tail->id.replica != history->self ||
                    !ll__update_write_tail(history, from, &writer)))
        return take_any(doc, update);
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

    ll__doc_forget(doc);
    ll__selection unseen = {.from = ll__past_position(history),
                            .skipped = skip_seen,
                            .owner = history,
                            .stand_ins = MOST_STAND_INS};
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
