#include "causal/wipe.h"

enum { SCRUBBED_FIRST = 0xFF, SCRUBBED_REST = 0x80, LEAST_TO_COMPACT = 16 * 1024 };

static int compare_victims(const void *a, const void *b)
{
    return LL_COMPARE(ll__id_key(((const ll__victims *)a)->first),
                      ll__id_key(((const ll__victims *)b)->first));
}

static void scrub_first(ll__oplog *log, const ll__op *insert, uint32_t count)
{
    uint32_t size = insert->size == insert->len ? count : ll__op_bytes_of_first(*insert, count);
    uint8_t *bytes = log->bytes.items + (insert->payload - log->bytes.items);
    for (uint32_t i = 0; i < size; i++)
        bytes[i] = ll__utf8_continues(bytes[i]) ? SCRUBBED_REST : SCRUBBED_FIRST;
    log->scrubbed += size;
}

/* What is left of the insert that was scrubbed last. Going on from there keeps many small deletes
 * in one long paste from each counting its characters again. */
typedef struct sweep {
    ll__op insert;
    size_t segment;
} sweep;

static void move_to(ll__history *history, sweep *at, ll__id id)
{
    if (at->insert.id.replica != id.replica ||
        id.counter - at->insert.id.counter >= at->insert.len) {
        size_t end;
        at->segment = history->segments_base +
                      (size_t)(ll__history_segment_of(history, id) - history->segments.items);
        at->insert = ll__oplog_read(&history->log,
                                    ll__history_ops_from(history, at->segment, id.counter, &end),
                                    id.replica);
    }
    ll__op_skip(&at->insert, id.counter - at->insert.id.counter);
}

void ll__history_scrub(ll__history *history, ll__victims *victims, size_t count)
{
    ll__array_sort(victims, count, sizeof *victims, compare_victims);
    sweep at = {0};
    for (size_t i = 0; i < count; i++) {
        for (ll__victims rest = victims[i]; rest.len > 0;) {
            move_to(history, &at, rest.first);
            uint32_t len = LL_MIN(rest.len, at.insert.len);
            if (ll__op_inserts(&at.insert) && !ll__op_is_wiped(&at.insert))
                scrub_first(&history->log, &at.insert, len);
            ll__segment *segment = ll__history_segment(history, at.segment);
            if (rest.segment > at.segment + segment->wiped_span)
                segment->wiped_span = LL_MIN(rest.segment - at.segment, LL_SPAN_MAX) & LL_SPAN_MAX;
            rest.first.counter += len;
            rest.len -= len;
        }
    }
}

ll__op ll__insert_take(ll__op *insert, uint32_t len, uint32_t size)
{
    ll__op part = *insert;
    part.len = len;
    part.size = size;
    insert->target = ll__id_plus(insert->id, len - 1);
    insert->id.counter += len;
    insert->name.counter += insert->kind == LL_OP_REISSUE ? len : 0;
    insert->len -= len;
    insert->size -= size;
    if (size > 0)
        insert->payload += size;
    insert->label_len = 0;
    return part;
}

ll__op ll__insert_take_part(ll__op *insert, uint32_t most_wiped)
{
    if (ll__op_is_wiped(insert))
        return ll__insert_take(insert, LL_MIN(insert->len, most_wiped), 0);
    const uint8_t *bytes = insert->payload;
    const uint8_t *scrubbed = memchr(bytes, SCRUBBED_FIRST, insert->size);
    if (!scrubbed)
        return ll__insert_take(insert, insert->len, insert->size);
    uint32_t size = (uint32_t)(scrubbed - bytes);
    if (size > 0)
        return ll__insert_take(
            insert,
            insert->size == insert->len ? size : ll__utf8_measure(bytes, size).of[LL_METRIC_CHARS],
            size);

    uint32_t len = 0;
    for (; size < insert->size && bytes[size] == SCRUBBED_FIRST && len < most_wiped; len++)
        for (size++; size < insert->size && bytes[size] == SCRUBBED_REST;)
            size++;
    ll__op part = ll__insert_take(insert, len, size);
    part.size = 0;
    return part;
}

void ll__insert_scrub_if_short(ll__op *insert)
{
    static const uint64_t scrubbed[] = {UINT64_MAX, UINT64_MAX, UINT64_MAX,
                                        UINT64_MAX, UINT64_MAX, UINT64_MAX};
    _Static_assert(sizeof scrubbed == 2 * sizeof(ll__logged_op), "what a cut in a run costs");
    if (ll__op_is_wiped(insert) && insert->len <= sizeof scrubbed) {
        insert->payload = (const uint8_t *)scrubbed;
        insert->size = insert->len;
    }
}

static ll_status copy_op(ll__oplog *to, const ll_allocator *alloc, ll__op op)
{
    bool follows = false;
    do {
        ll__op part = op;
        if (ll__op_inserts(&op))
            part = ll__insert_take_part(&op, UINT32_MAX);
        else
            op.len = 0;
        ll__insert_scrub_if_short(&part);
        LL_TRY(ll__oplog_reserve(to, alloc, 1, ll__oplog_bytes_for(&part)));
        if (ll__op_is_wiped(&part))
            ll__oplog_append_wiped(to, &part);
        else
            ll__oplog_append(to, &part, follows);
        follows = true;
    } while (op.len > 0);
    return LL_OK;
}

/* `first_ops` gets the number in `to` of each segment's first operation. */
static ll_status copy_log(const ll__history *history, ll__oplog *to, size_t *first_ops)
{
    for (size_t number = history->first_segment; number < ll__history_segments_end(history);
         number++) {
        uint32_t replica = ll__history_segment(history, number)->id.replica;
        *first_ops++ = ll__oplog_end(to);
        size_t end;
        for (size_t at = ll__history_ops_from(history, number, 0, &end); at < end; at++)
            LL_TRY(copy_op(to, history->alloc, ll__oplog_read(&history->log, at, replica)));
    }
    return LL_OK;
}

void ll__history_compact(ll__history *history)
{
    ll__oplog *log = &history->log;
    size_t weight =
        ll__oplog_bytes(log) + (ll__oplog_end(log) - log->first) * sizeof(ll__logged_op);
    if (log->scrubbed < LL_MAX(LEAST_TO_COMPACT, weight / 2))
        return;
    /* Also if this fails, so that a shortage of memory does not make every step try again. */
    log->scrubbed = 0;
    size_t segments = ll__history_segments_end(history) - history->first_segment;
    size_t *first_ops = ll__alloc_zeroed(history->alloc, segments, sizeof *first_ops);
    ll__oplog spare = {0};
    if (first_ops && copy_log(history, &spare, first_ops) == LL_OK) {
        for (size_t i = 0; i < segments; i++)
            ll__history_segment(history, history->first_segment + i)->first_op = first_ops[i];
        ll__oplog compacted = spare;
        spare = *log;
        *log = compacted;
    }
    ll__wipe(spare.bytes.items, spare.bytes.count);
    ll__oplog_clear(&spare, history->alloc);
    ll__free(history->alloc, first_ops);
}
