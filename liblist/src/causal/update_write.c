#include "causal/update.h"

typedef struct encoder {
    ll__history *history;
    ll__writer *writer;
    uint32_t named;     /* how many replicas this update has spelled out */
    size_t last_header; /* where the latest segment starts */
} encoder;

static void write_replica(encoder *out, uint32_t number)
{
    ll__replica *replica = ll__history_replica(out->history, number);
    bool known = replica->numbering == out->history->numbering;
    if (out->named > 0)
        ll__write_varint(out->writer, known ? replica->number : out->named);
    if (known)
        return;
    replica->numbering = out->history->numbering;
    replica->number = out->named++;
    ll__write_u64(out->writer, replica->id);
}

static void write_id(encoder *out, ll__id id)
{
    write_replica(out, id.replica);
    ll__write_varint(out->writer, id.counter);
}

static ll__target_form form_of(const ll__op *op)
{
    if (op->kind == LL_OP_VALUE)
        return LL_TARGET_PREVIOUS;
    if (op->target.counter == 0)
        return LL_TARGET_START;
    if (op->target.replica != op->id.replica)
        return LL_TARGET_OTHER;
    return op->target.counter + 1 == op->id.counter ? LL_TARGET_PREVIOUS : LL_TARGET_OWN;
}

static void write_op(encoder *out, const ll__op *op, bool more)
{
    ll__target_form form = form_of(op);
    uint32_t size = op->size ? op->size : op->len;
    unsigned head = (more ? LL_OP_MORE : 0U) | (unsigned)op->kind << LL_OP_KIND_SHIFT |
                    (unsigned)form << LL_OP_TARGET_SHIFT | (size <= LL_OP_SIZE_MASK ? size : 0);
    ll__write_byte(out->writer, (uint8_t)head);
    if (size > LL_OP_SIZE_MASK)
        ll__write_varint(out->writer, size);

    if (form == LL_TARGET_OWN)
        ll__write_varint(out->writer, op->id.counter - op->target.counter);
    else if (form == LL_TARGET_OTHER)
        write_id(out, op->target);
    else if (form == LL_TARGET_START)
        ll__write_blob(out->writer, op->label, op->label_len);
    if (op->kind == LL_OP_REISSUE)
        write_id(out, op->name);
    ll__write_bytes(out->writer, op->payload, op->size);
}

static void write_segment(encoder *out, size_t number, uint32_t counter)
{
    ll__history *history = out->history;
    const ll__segment *segment = ll__history_segment(history, number);
    uint32_t replica = segment->id.replica;
    uint32_t parents = counter == segment->id.counter ? segment->parents : 0;

    if (out->named > 0 && !out->writer->failed)
        out->writer->buffer->data[out->last_header] |= LL_SEGMENT_MORE;
    out->last_header = out->writer->buffer->len;
    ll__write_byte(out->writer, LL_UPDATE_FORMAT << 4 | (parents ? LL_SEGMENT_HAS_PARENTS : 0));
    write_id(out, (ll__id){replica, counter});
    if (counter == 1) {
        ll__write_bytes(out->writer, history->id, sizeof history->id);
        ll__write_u64(out->writer, ll__history_replica(history, replica)->author);
    }
    if (parents)
        ll__write_varint(out->writer, parents);
    for (uint32_t i = 0; i < parents; i++)
        write_id(out, ll__segment_parents(history, segment)[i]);

    size_t end;
    for (size_t at = ll__history_ops_from(history, number, counter, &end); at < end; at++) {
        ll__op op = ll__oplog_read(&history->log, at, replica);
        if (op.id.counter < counter)
            ll__op_skip(&op, counter - op.id.counter);
        write_op(out, &op, at + 1 < end);
    }
}

void ll__update_write(ll__history *history, ll__selection *selection, ll__writer *writer)
{
    if (selection->from >= history->end)
        return;
    history->numbering++;
    encoder out = {history, writer, 0, 0};
    size_t start = writer->buffer->len;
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
        if (alone && out.named > 0)
            return;
        if (wanted)
            write_segment(&out, number, before + 1);
        selection->from = segment->position + segment->len;
        if (alone || (selection->enough && writer->buffer->len - start >= selection->enough))
            return;
    }
}
