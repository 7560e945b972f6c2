#include "causal/update.h"

#include <string.h>

typedef struct decoder {
    ll__history *history;
    ll__batch *batch;
    ll__reader in;
} decoder;

void ll__batch_clear(ll__batch *batch, const ll_allocator *allocator)
{
    LL_RELEASE(allocator, &batch->pieces);
    LL_RELEASE(allocator, &batch->ops);
    LL_RELEASE(allocator, &batch->parents);
    LL_RELEASE(allocator, &batch->replicas);
}

static ll_status read_new_replica(decoder *from)
{
    ll__history *history = from->history;
    uint64_t id = ll__read_u64(&from->in);
    if (id == 0)
        return LL_ERR_MALFORMED;
    LL_TRY(LL_RESERVE(history->alloc, &from->batch->replicas, 1));
    uint32_t number = history->tail ? history->tail->id.replica : LL_NO_REPLICA;
    if (number == LL_NO_REPLICA || ll__history_replica(history, number)->id != id)
        LL_TRY(ll__replicas_intern(&history->replicas, history->alloc, id, &number));
    LL_PUSH(&from->batch->replicas) = number;
    return LL_OK;
}

LL_INLINE ll_status read_id(decoder *from, ll__id *id)
{
    size_t named = from->batch->replicas.count;
    size_t which = named ? (size_t)ll__read_bounded(&from->in, named) : 0;
    if (which == named)
        LL_TRY(read_new_replica(from));
    id->replica = from->batch->replicas.items[which];
    id->counter = (uint32_t)ll__read_bounded(&from->in, LL_COUNTER_MAX);
    return id->counter ? LL_OK : LL_ERR_MALFORMED;
}

LL_INLINE ll_status read_target(decoder *from, ll__target_form form, ll__op *op)
{
    if (op->kind == LL_OP_VALUE)
        return form == LL_TARGET_PREVIOUS ? LL_OK : LL_ERR_MALFORMED;
    if (form == LL_TARGET_OTHER) {
        LL_TRY(read_id(from, &op->target));
        return op->target.replica != op->id.replica ? LL_OK : LL_ERR_MALFORMED;
    }
    if (form == LL_TARGET_START) {
        size_t len;
        op->label = ll__read_blob(&from->in, &len);
        op->label_len = (uint32_t)len;
        bool valid = ll__op_inserts(op) && len > 0 && ll__utf8_valid_name(op->label, len);
        return valid ? LL_OK : LL_ERR_MALFORMED;
    }
    uint64_t distance = form == LL_TARGET_OWN ? ll__read_varint(&from->in) : 1;
    if (distance == 0 || distance >= op->id.counter)
        return LL_ERR_MALFORMED;
    op->target = (ll__id){op->id.replica, op->id.counter - (uint32_t)distance};
    return LL_OK;
}

/* Whether every dot that `op` names can exist, and those of its own replica precede it. */
static inline bool spans_fit(const ll__op *op)
{
    uint64_t more = op->len - 1;
    if (op->id.counter + more > LL_COUNTER_MAX || op->name.counter + more > LL_COUNTER_MAX)
        return false;
    if (op->kind == LL_OP_DELETE_BACK)
        return op->target.counter > more;
    if (op->kind == LL_OP_DELETE)
        return op->target.counter + more <=
               (op->target.replica == op->id.replica ? op->id.counter - 1 : LL_COUNTER_MAX);
    return op->kind != LL_OP_ADOPT || op->len == 1;
}

LL_INLINE ll_status read_op(decoder *from, uint8_t head, ll__op *op)
{
    unsigned kind = (head & ~(unsigned)LL_OP_MORE) >> LL_OP_KIND_SHIFT;
    if (kind >= LL_OP_KINDS)
        return LL_ERR_NEWER_FORMAT;
    op->kind = (ll__op_kind)kind;
    uint32_t size = head & LL_OP_SIZE_MASK;
    if (size == 0)
        size = (uint32_t)ll__read_bounded(&from->in, INT32_MAX);
    LL_TRY(read_target(from, (ll__target_form)(head >> LL_OP_TARGET_SHIFT & 3), op));
    if (op->kind == LL_OP_REISSUE)
        LL_TRY(read_id(from, &op->name));

    op->len = op->kind == LL_OP_VALUE ? 1 : size;
    if (ll__op_inserts(op) || op->kind == LL_OP_VALUE) {
        op->size = size;
        op->payload = ll__read_bytes(&from->in, size);
    }
    if (from->in.failed || size == 0)
        return LL_ERR_MALFORMED;
    if (ll__op_inserts(op)) {
        ll__extent extent;
        if (!ll__utf8_check(op->payload, size, &extent))
            return LL_ERR_MALFORMED;
        op->len = extent.of[LL_METRIC_CHARS];
    }
    return spans_fit(op) ? LL_OK : LL_ERR_MALFORMED;
}

/* A replica's first operation names the document and the author; all later ones follow it. */
static ll_status read_introduction(decoder *from, uint32_t number)
{
    const ll__history *history = from->history;
    const uint8_t *doc_id = ll__read_bytes(&from->in, LL_DOC_ID_SIZE);
    uint64_t author = ll__read_u64(&from->in);
    if (from->in.failed)
        return LL_ERR_MALFORMED;
    const uint8_t *expected = history->id_fixed ? history->id : from->batch->doc_id;
    if (expected && memcmp(doc_id, expected, LL_DOC_ID_SIZE) != 0)
        return LL_ERR_OTHER_DOCUMENT;
    from->batch->doc_id = doc_id;
    ll__replica *replica = ll__history_replica(history, number);
    if (replica->version == 0)
        replica->author = author;
    return LL_OK;
}

static ll_status read_piece(decoder *from, bool has_parents, ll__piece *piece)
{
    const ll_allocator *alloc = from->history->alloc;
    ll__batch *batch = from->batch;
    LL_TRY(read_id(from, &piece->id));
    if (piece->id.counter == 1)
        LL_TRY(read_introduction(from, piece->id.replica));

    size_t parents = has_parents ? ll__read_count(&from->in, 2) : 0;
    piece->parents = (uint32_t)parents;
    LL_TRY(LL_RESERVE(alloc, &batch->parents, parents + 1));
    for (size_t i = 0; i < parents; i++) {
        ll__id parent;
        LL_TRY(read_id(from, &parent));
        if (parent.replica == piece->id.replica)
            return LL_ERR_MALFORMED;
        LL_PUSH(&batch->parents) = parent;
    }
    LL_PUSH(&batch->parents) = (ll__id){piece->id.replica, piece->id.counter - 1};

    for (uint8_t head = LL_OP_MORE; head & LL_OP_MORE; piece->ops++) {
        head = ll__read_byte(&from->in);
        LL_TRY(LL_RESERVE(alloc, &batch->ops, 1));
        ll__op *op = &LL_PUSH(&batch->ops);
        *op = (ll__op){.id = ll__id_plus(piece->id, piece->len)};
        LL_TRY(read_op(from, head, op));
        piece->len += op->len;
        piece->bytes += op->size + (op->label_len ? op->label_len + 1 : 0) +
                        (op->kind == LL_OP_REISSUE ? sizeof op->name : 0);
    }
    return LL_OK;
}

ll_status ll__update_decode(ll__history *history, const uint8_t *bytes, size_t len,
                            ll__batch *batch)
{
    decoder from = {history, batch, ll__reader_over(bytes, len)};
    batch->pieces.count = batch->ops.count = batch->parents.count = batch->replicas.count = 0;
    batch->doc_id = NULL;
    if (len > UINT32_MAX)
        return LL_ERR_LIMIT;
    for (uint8_t head = len ? LL_SEGMENT_MORE : 0; head & LL_SEGMENT_MORE;) {
        head = ll__read_byte(&from.in);
        if ((head & ~(LL_SEGMENT_HAS_PARENTS | LL_SEGMENT_MORE)) != LL_UPDATE_FORMAT << 4)
            return head >> 4 > LL_UPDATE_FORMAT ? LL_ERR_NEWER_FORMAT : LL_ERR_MALFORMED;
        LL_TRY(LL_RESERVE(history->alloc, &batch->pieces, 1));
        ll__piece *piece = &LL_PUSH(&batch->pieces);
        *piece = (ll__piece){.first_parent = batch->parents.count, .first_op = batch->ops.count};
        LL_TRY(read_piece(&from, head & LL_SEGMENT_HAS_PARENTS, piece));
    }
    return ll__reader_done(&from.in) ? LL_OK : LL_ERR_MALFORMED;
}

bool ll__update_decode_lone(const ll__history *history, const uint8_t *bytes, size_t len,
                            ll__op *op)
{
    const ll__segment *tail = history->tail;
    if (!tail || tail->unseen > 0 || tail->cost >= LL_SEGMENT_COST)
        return false;
    decoder from = {.in = ll__reader_over(bytes, len)};
    *op = (ll__op){.id = ll__id_plus(tail->id, tail->len)};
    if (ll__read_byte(&from.in) != LL_UPDATE_FORMAT << 4 ||
        ll__read_u64(&from.in) != ll__history_replica(history, op->id.replica)->id ||
        ll__read_varint(&from.in) != op->id.counter)
        return false;
    uint8_t head = ll__read_byte(&from.in);
    unsigned kind = head >> LL_OP_KIND_SHIFT;
    return (kind == LL_OP_INSERT || kind == LL_OP_DELETE || kind == LL_OP_DELETE_BACK) &&
           (head >> LL_OP_TARGET_SHIFT & 3) <= LL_TARGET_OWN && read_op(&from, head, op) == LL_OK &&
           ll__reader_done(&from.in);
}
