#include "causal/update.h"
#include "causal/wipe.h"

typedef struct encoder {
    ll__history *history;
    ll__writer *writer;
    uint32_t named;     /* how many replicas this update has spelled out */
    size_t last_header; /* where the latest segment starts */
} encoder;

/* The most bytes of a dot, and of an operation or a segment's head besides text and parents. */
enum { DOT_BYTES = 5 + 8 + 5, OP_BYTES = 1 + 6 + 2 * DOT_BYTES + 2, HEAD_BYTES = 64 };

/* Where to store up to `len` bytes; NULL without memory. */
LL_INLINE uint8_t *begin_part(encoder *out, size_t len)
{
    ll_buffer *buffer = out->writer->buffer;
    return ll__writer_make_room(out->writer, len) ? buffer->data + buffer->len : NULL;
}

LL_INLINE void end_part(encoder *out, const uint8_t *end)
{
    ll_buffer *buffer = out->writer->buffer;
    buffer->len = (size_t)(end - buffer->data);
    assert(buffer->len < buffer->capacity);
}

LL_INLINE uint8_t *store_id(encoder *out, uint8_t *at, ll__id id)
{
    ll__replica *replica = ll__history_replica(out->history, id.replica);
    bool known = replica->numbering == out->history->numbering;
    if (out->named > 0)
        at = ll__store_varint(at, known ? replica->number : out->named);
    if (!known) {
        replica->numbering = out->history->numbering;
        replica->number = out->named++;
        at = ll__store_u64(at, replica->id);
    }
    return ll__store_varint(at, id.counter);
}

LL_INLINE ll__target_form form_of(const ll__op *op)
{
    if (op->kind == LL_OP_VALUE)
        return LL_TARGET_PREVIOUS;
    if (op->target.counter == 0)
        return LL_TARGET_START;
    if (op->target.replica != op->id.replica)
        return LL_TARGET_OTHER;
    return op->target.counter + 1 == op->id.counter ? LL_TARGET_PREVIOUS : LL_TARGET_OWN;
}

LL_INLINE uint8_t *store_head(uint8_t *at, unsigned kind, ll__target_form form, uint32_t size,
                              bool more)
{
    *at++ = (uint8_t)((more ? LL_OP_MORE : 0U) | kind << LL_OP_KIND_SHIFT |
                      (unsigned)form << LL_OP_TARGET_SHIFT | (size <= LL_OP_SIZE_MASK ? size : 0));
    return size > LL_OP_SIZE_MASK ? ll__store_varint(at, size) : at;
}

LL_INLINE uint8_t *store_target_and_name(encoder *out, uint8_t *at, const ll__op *op,
                                         ll__target_form form)
{
    if (form == LL_TARGET_OWN) {
        at = ll__store_varint(at, op->id.counter - op->target.counter);
    } else if (form == LL_TARGET_OTHER) {
        at = store_id(out, at, op->target);
    } else if (form == LL_TARGET_START) {
        at = ll__store_varint(at, op->label_len);
        memcpy(at, op->label, op->label_len);
        at += op->label_len;
    }
    return op->kind == LL_OP_REISSUE ? store_id(out, at, op->name) : at;
}

LL_INLINE void write_op(encoder *out, const ll__op *op, bool more)
{
    uint8_t *at = begin_part(out, (size_t)OP_BYTES + op->label_len + op->size);
    if (!at)
        return;
    ll__target_form form = form_of(op);
    at = store_head(at, op->kind, form, op->size ? op->size : op->len, more);
    at = store_target_and_name(out, at, op, form);
    end_part(out, at + op->size);
    if (op->size > 0)
        ll__copy(at, op->payload, op->size);
}

static void write_wiped(encoder *out, ll__selection *selection, const ll__op *op, bool more)
{
    uint32_t stand_ins = op->len <= selection->stand_ins ? op->len : 0;
    uint8_t *at = begin_part(out, (size_t)OP_BYTES + op->label_len + stand_ins);
    if (!at)
        return;
    ll__target_form form = form_of(op);
    if (stand_ins > 0) {
        at = ll__store_varint(store_head(at, op->kind, form, 0, more), op->len);
        at[-1] |= 0x80;
        *at++ = 0;
    } else {
        at = store_head(at, op->kind + LL_OP_TEXTLESS, form, op->len, more);
        selection->textless = true;
    }
    at = store_target_and_name(out, at, op, form);
    memset(at, LL_STAND_IN, stand_ins);
    end_part(out, at + stand_ins);
    selection->stand_ins -= stand_ins;
}

static void write_in_parts(encoder *out, ll__selection *selection, ll__op insert, bool more)
{
    while (insert.len > 0) {
        ll__op part = ll__insert_take_part(&insert, LL_WIPED_MAX);
        if (ll__op_is_wiped(&part))
            write_wiped(out, selection, &part, more || insert.len > 0);
        else
            write_op(out, &part, more || insert.len > 0);
    }
}

LL_INLINE void write_head(encoder *out, const ll__segment *segment, uint32_t counter)
{
    const ll__history *history = out->history;
    ll_buffer *buffer = out->writer->buffer;
    uint32_t parents = counter == segment->id.counter ? segment->parents : 0;
    uint8_t *at = begin_part(out, HEAD_BYTES + (size_t)parents * DOT_BYTES);
    if (!at)
        return;
    if (out->named > 0)
        buffer->data[out->last_header] |= LL_SEGMENT_MORE;
    out->last_header = buffer->len;
    *at++ = LL_UPDATE_FORMAT << 4 | (parents ? LL_SEGMENT_HAS_PARENTS : 0);
    at = store_id(out, at, (ll__id){segment->id.replica, counter});
    if (counter == 1) {
        memcpy(at, history->id, sizeof history->id);
        at = ll__store_u64(at + sizeof history->id,
                           ll__history_replica(history, segment->id.replica)->author);
    }
    if (parents)
        at = ll__store_varint(at, parents);
    for (uint32_t i = 0; i < parents; i++)
        at = store_id(out, at, ll__segment_parents(history, segment)[i]);
    end_part(out, at);
}

/* Writes a segment from `counter` on, which is in operation `at`. Without a `selection`, nothing of
 * that is wiped. */
LL_INLINE void write_segment(encoder *out, ll__selection *selection, const ll__segment *segment,
                             uint32_t counter, size_t at, size_t end)
{
    uint32_t replica = segment->id.replica;
    write_head(out, segment, counter);
    for (; at < end; at++) {
        ll__op op = ll__oplog_read(&out->history->log, at, replica);
        if (op.id.counter < counter)
            ll__op_skip(&op, counter - op.id.counter);
        if (selection && ll__op_inserts(&op))
            write_in_parts(out, selection, op, at + 1 < end);
        else
            write_op(out, &op, at + 1 < end);
    }
}

/* Whether one of the operations from `at` on deletes a dot of their own replica from `first` on. */
static inline bool deletes_from(const ll__oplog *log, size_t at, size_t end, ll__id first)
{
    for (; at < end; at++) {
        const ll__logged_op *op = ll__oplog_at(log, at);
        if ((op->kind == LL_OP_DELETE || op->kind == LL_OP_DELETE_BACK) &&
            op->target.replica == first.replica &&
            op->target.counter + (op->kind == LL_OP_DELETE ? op->len - 1 : 0) >= first.counter)
            return true;
    }
    return false;
}

bool ll__update_write_tail(ll__history *history, uint64_t from, ll__writer *writer)
{
    const ll__segment *tail = history->tail;
    assert(from >= tail->position && from < history->end);
    ll__id first = ll__id_plus(tail->id, (uint32_t)(from - tail->position));
    size_t end;
    size_t at =
        ll__history_ops_from(history, ll__history_segments_end(history) - 1, first.counter, &end);
    if (LL_UNLIKELY(at + 1 < end) && deletes_from(&history->log, at + 1, end, first))
        return false;
    history->numbering++;
    write_segment(&(encoder){history, writer, 0, 0}, NULL, tail, first.counter, at, end);
    return true;
}

void ll__update_write(ll__history *history, ll__selection *selection, ll__writer *writer)
{
    if (selection->from >= history->end)
        return;
    history->numbering++;
    encoder out = {history, writer, 0, 0};
    size_t start = writer->buffer->len;
    size_t owed = 0; /* the update may not end before the segment with this number */
    for (size_t number = ll__history_segment_at(history, selection->from);
         selection->from < history->end; number++) {
        const ll__segment *segment = ll__history_segment(history, number);
        uint32_t before = segment->id.counter - 1 + (uint32_t)(selection->from - segment->position);
        if (selection->skipped) {
            uint32_t skipped = selection->skipped(selection->owner, segment->id.replica);
            before = LL_MAX(before, skipped);
        }
        bool wanted = before < segment->id.counter + segment->len - 1;
        bool alone = wanted && selection->enough && segment->reissues;
        if (alone && out.named > 0 && number > owed)
            return;
        if (wanted) {
            size_t end;
            size_t at = ll__history_ops_from(history, number, before + 1, &end);
            write_segment(&out, selection, segment, before + 1, at, end);
            owed = LL_MAX(owed, number + segment->wiped_span);
        }
        selection->from = segment->position + segment->len;
        bool full = selection->enough && writer->buffer->len - start >= selection->enough;
        if ((alone || full) && number >= owed)
            return;
    }
}
