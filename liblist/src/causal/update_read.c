#include "causal/update.h"

#include <string.h>

enum { SHORT_UPDATE = 1024 };

typedef struct decoder {
    ll__history *history; /* NULL on a second reading, which only looks at the batch */
    ll__batch *batch;
    ll__reader in;
    uint32_t named; /* replicas spelled out so far */
    bool plain;
} decoder;

void ll__batch_clear(ll__batch *batch, const ll_allocator *allocator)
{
    LL_RELEASE(allocator, &batch->pieces);
    LL_RELEASE(allocator, &batch->ops);
    LL_RELEASE(allocator, &batch->parents);
    LL_RELEASE(allocator, &batch->replicas);
}

LL_INLINE ll_status read_new_replica(decoder *from)
{
    ll__history *history = from->history;
    uint64_t id = ll__read_u64(&from->in);
    from->named++;
    if (!history)
        return LL_OK;
    if (id == 0)
        return LL_ERR_MALFORMED;
    LL_TRY(LL_RESERVE(history->alloc, &from->batch->replicas, 1));
    uint32_t number = history->tail ? history->tail->id.replica : LL_NO_REPLICA;
    uint32_t *slot = &LL_PUSH(&from->batch->replicas);
    *slot = number;
    if (number != LL_NO_REPLICA && ll__history_replica(history, number)->id == id)
        return LL_OK;
    return ll__replicas_intern(&history->replicas, history->alloc, id, slot);
}

LL_INLINE ll_status read_id(decoder *from, ll__id *id)
{
    size_t named = from->named;
    size_t which = named ? (size_t)ll__read_bounded(&from->in, named) : 0;
    if (which == named)
        LL_TRY(read_new_replica(from));
    id->replica = from->batch->replicas.items[which];
    id->counter = (uint32_t)ll__read_bounded(&from->in, LL_COUNTER_MAX);
    return id->counter ? LL_OK : LL_ERR_MALFORMED;
}

LL_INLINE ll_status read_target(decoder *from, uint8_t head, ll__op *op)
{
    unsigned form = head >> LL_OP_TARGET_SHIFT & 3;
    if (form <= LL_TARGET_OWN) {
        uint64_t distance = form == LL_TARGET_OWN ? ll__read_varint(&from->in) : 1;
        op->target = ll__id_plus(op->id, 0 - (uint32_t)distance);
        return distance > 0 && distance < op->id.counter ? LL_OK : LL_ERR_MALFORMED;
    }
    if (form == LL_TARGET_OTHER) {
        LL_TRY(read_id(from, &op->target));
        return op->target.replica != op->id.replica ? LL_OK : LL_ERR_MALFORMED;
    }
    size_t len;
    op->label = ll__read_blob(&from->in, &len);
    op->label_len = (uint32_t)len;
    from->plain = false;
    bool valid = ll__op_inserts(op) && len > 0 && ll__utf8_valid_name(op->label, len);
    return valid ? LL_OK : LL_ERR_MALFORMED;
}

LL_INLINE ll_status read_text(decoder *from, uint32_t size, ll__op *op)
{
    ll__extent extent;
    op->size = size;
    op->payload = ll__read_bytes(&from->in, size);
    if (from->in.failed || !ll__utf8_check(op->payload, size, &extent))
        return LL_ERR_MALFORMED;
    op->len = extent.of[LL_METRIC_CHARS];
    op->lines = op->len == size ? extent.of[LL_METRIC_LINES] + 1 : 0;
    return LL_OK;
}

/* Whether every element that a delete names can exist, and those of its own replica precede it. */
static inline bool victims_fit(const ll__op *op)
{
    uint64_t more = op->len - 1;
    if (op->kind == LL_OP_DELETE_BACK)
        return op->target.counter > more;
    return op->target.counter + more <=
           (op->target.replica == op->id.replica ? op->id.counter - 1 : LL_COUNTER_MAX);
}

/* The kinds that editing alone does not make. */
LL_INLINE ll_status read_other_op(decoder *from, uint8_t head, uint32_t size, ll__op *op)
{
    from->plain = false;
    op->len = 1;
    if (op->kind == LL_OP_VALUE) {
        op->size = size;
        op->payload = ll__read_bytes(&from->in, size);
        return (head >> LL_OP_TARGET_SHIFT & 3) == LL_TARGET_PREVIOUS ? LL_OK : LL_ERR_MALFORMED;
    }
    LL_TRY(read_target(from, head, op));
    if (op->kind == LL_OP_ADOPT)
        return size == 1 ? LL_OK : LL_ERR_MALFORMED;
    LL_TRY(read_id(from, &op->name));
    LL_TRY(read_text(from, size, op));
    return op->len - 1 <= LL_COUNTER_MAX - op->name.counter ? LL_OK : LL_ERR_MALFORMED;
}

/* A wiped insert has a kind of its own, or else `stand_ins` where its text would be. */
static LL_NOINLINE ll_status read_wiped(decoder *from, uint8_t head, uint32_t size, bool stand_ins,
                                        ll__op *op)
{
    from->plain = false;
    LL_TRY(read_target(from, head, op));
    if (op->kind == LL_OP_REISSUE)
        LL_TRY(read_id(from, &op->name));
    op->len = size;
    op->payload = from->in.at;
    if (stand_ins) {
        LL_TRY(read_text(from, size, op));
        /* Anything else is text from a writer that merely pads its numbers. */
        if (size <= LL_WIPED_MAX && op->payload[0] == LL_STAND_IN &&
            memcmp(op->payload, op->payload + 1, size - 1) == 0)
            op->size = op->lines = 0;
    } else if (size == 0 || size > LL_WIPED_MAX) {
        return LL_ERR_MALFORMED;
    }
    return op->len - 1 <= LL_COUNTER_MAX - op->name.counter ? LL_OK : LL_ERR_MALFORMED;
}

/* A copy of the decoder goes out of line, so that the decoder itself can stay in registers. */
LL_INLINE ll_status read_wiped_aside(decoder *from, uint8_t head, uint32_t size, bool stand_ins,
                                     ll__op *op)
{
    decoder aside = *from;
    ll_status status = read_wiped(&aside, head, size, stand_ins, op);
    from->in.at = aside.in.at;
    from->in.failed = aside.in.failed;
    from->named = aside.named;
    from->plain = false;
    return status;
}

LL_INLINE ll_status read_op(decoder *from, uint8_t head, ll__op *op)
{
    unsigned kind = (head & ~(unsigned)LL_OP_MORE) >> LL_OP_KIND_SHIFT;
    op->kind = (ll__op_kind)kind;
    uint32_t size = head & LL_OP_SIZE_MASK;
    if (size == 0) {
        size = (uint32_t)ll__read_bounded(&from->in, INT32_MAX);
        if (LL_UNLIKELY(size == 0))
            return LL_ERR_MALFORMED;
        /* A size that ends in a needless zero byte announces stand-ins. */
        if (LL_UNLIKELY(from->in.at[-1] == 0) && ll__op_inserts(op))
            return read_wiped_aside(from, head, size, true, op);
    }
    if (LL_UNLIKELY(kind != LL_OP_INSERT && !ll__op_deletes(op))) {
        if (kind < LL_OP_TEXTLESS)
            return read_other_op(from, head, size, op);
        op->kind = (ll__op_kind)(kind - LL_OP_TEXTLESS);
        return read_wiped_aside(from, head, size, false, op);
    }
    LL_TRY(read_target(from, head, op));
    if (kind == LL_OP_INSERT)
        return read_text(from, size, op);
    op->len = size;
    return victims_fit(op) ? LL_OK : LL_ERR_MALFORMED;
}

LL_INLINE ll_status read_ops(decoder *from, ll__piece *piece, bool keep)
{
    ll__batch *batch = from->batch;
    ll__id next = piece->id;
    piece->first_counter = next.counter;
    piece->start =
        (uint32_t)(keep ? batch->ops.count : (size_t)(from->in.at - batch->long_update.at));
    piece->named = from->named;
    uint32_t ops = 0;
    uint32_t inserts = 0;
    size_t bytes = 0;
    for (uint8_t head = LL_OP_MORE; head & LL_OP_MORE; ops++) {
        head = ll__read_byte(&from->in);
        LL_TRY(LL_RESERVE(from->history->alloc, &batch->ops, 1));
        ll__op *op = &batch->ops.items[batch->ops.count];
        batch->ops.count += keep;
        *op = (ll__op){.id = next};
        LL_TRY(read_op(from, head, op));
        if (LL_UNLIKELY(op->len > LL_COUNTER_MAX + 1 - next.counter))
            return LL_ERR_MALFORMED;
        next.counter += op->len;
        inserts += ll__op_inserts(op);
        bytes += LL_LIKELY(from->plain) ? op->size : ll__oplog_bytes_for(op);
    }
    piece->len = next.counter - piece->id.counter;
    piece->ops = ops;
    piece->inserts = inserts;
    piece->bytes = (uint32_t)bytes;
    return piece->bytes == bytes ? LL_OK : LL_ERR_LIMIT;
}

/* A replica's first operation names the document and the author; all later ones follow it. */
LL_INLINE ll_status read_introduction(decoder *from, uint32_t number)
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

LL_INLINE ll_status read_piece(decoder *from, bool has_parents, ll__piece *piece)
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

    return read_ops(from, piece, !batch->long_update.at);
}

/* Snapshots, records and streams begin with an "L", which no version of an update ever will. */
static bool is_newer(uint8_t head)
{
    return head >> 4 > LL_UPDATE_FORMAT && head != 'L';
}

ll_status ll__update_decode(ll__history *history, const uint8_t *bytes, size_t len,
                            ll__batch *batch)
{
    decoder from = {history, batch, ll__reader_over(bytes, len), 0, true};
    batch->pieces.count = batch->ops.count = batch->parents.count = batch->replicas.count = 0;
    batch->doc_id = NULL;
    batch->long_update = len > SHORT_UPDATE ? from.in : (ll__reader){0};
    if (len > UINT32_MAX)
        return LL_ERR_LIMIT;
    for (uint8_t head = len ? LL_SEGMENT_MORE : 0; head & LL_SEGMENT_MORE;) {
        head = ll__read_byte(&from.in);
        if ((head & ~(LL_SEGMENT_HAS_PARENTS | LL_SEGMENT_MORE)) != LL_UPDATE_FORMAT << 4)
            return is_newer(head) ? LL_ERR_NEWER_FORMAT : LL_ERR_MALFORMED;
        LL_TRY(LL_RESERVE(history->alloc, &batch->pieces, 1));
        ll__piece *piece = &LL_PUSH(&batch->pieces);
        *piece = (ll__piece){.first_parent = (uint32_t)batch->parents.count};
        LL_TRY(read_piece(&from, head & LL_SEGMENT_HAS_PARENTS, piece));
    }
    batch->plain = from.plain;
    if (batch->long_update.at) {
        LL_FIT(history->alloc, &batch->pieces);
        LL_FIT(history->alloc, &batch->parents);
    }
    return ll__reader_done(&from.in) ? LL_OK : LL_ERR_MALFORMED;
}

static LL_NOINLINE bool decode_several(decoder from, ll__piece *piece)
{
    from.batch->ops.count = 0;
    return read_ops(&from, piece, true) == LL_OK && ll__reader_done(&from.in) && from.plain;
}

bool ll__update_decode_continuation(ll__history *history, const uint8_t *bytes, size_t len,
                                    ll__batch *batch, ll__piece *piece)
{
    decoder from = {history, batch, ll__reader_over(bytes, len), 1, true};
    piece->id = ll__history_next_id(history);
    if (len > SHORT_UPDATE || batch->replicas.capacity == 0 || batch->ops.capacity == 0 ||
        ll__read_byte(&from.in) != LL_UPDATE_FORMAT << 4 ||
        ll__read_u64(&from.in) != ll__history_replica(history, piece->id.replica)->id ||
        ll__read_varint(&from.in) != piece->id.counter)
        return false;
    batch->replicas.items[0] = piece->id.replica;
    batch->replicas.count = 1;
    batch->long_update.at = NULL;
    if (ll__reader_left(&from.in) == 0 || *from.in.at & LL_OP_MORE)
        return decode_several(from, piece);

    /* A lone operation, as a keystroke is, needs none of the counting. */
    ll__op *op = batch->ops.items;
    *op = (ll__op){.id = piece->id};
    batch->ops.count = 1;
    if (read_op(&from, ll__read_byte(&from.in), op) != LL_OK)
        return false;
    piece->len = op->len;
    piece->ops = 1;
    piece->inserts = ll__op_inserts(op);
    piece->bytes = op->size;
    piece->first_counter = op->id.counter;
    piece->start = 0;
    return ll__reader_done(&from.in) && from.plain &&
           op->len <= LL_COUNTER_MAX + 1 - op->id.counter;
}

static void read_again(ll__op_reader *reader, ll__op *op)
{
    const ll__reader *update = &reader->batch->long_update;
    decoder from = {NULL,
                    (ll__batch *)reader->batch,
                    {update->at + reader->at, update->end, false},
                    reader->named,
                    false};
    *op = (ll__op){.id = {reader->piece->id.replica, reader->counter}};
    ll_status status = read_op(&from, ll__read_byte(&from.in), op);
    assert(status == LL_OK);
    (void)status;
    reader->at = (uint32_t)(from.in.at - update->at);
    reader->named = from.named;
}

bool ll__op_reader_next(ll__op_reader *reader, ll__op *op)
{
    uint32_t first = reader->piece->id.counter;
    do {
        if (reader->counter == first + reader->piece->len)
            return false;
        if (reader->batch->long_update.at)
            read_again(reader, op);
        else
            *op = reader->batch->ops.items[reader->at++];
        reader->counter += op->len;
    } while (reader->counter <= first);
    if (op->id.counter < first)
        ll__op_skip(op, first - op->id.counter);
    return true;
}

void ll__piece_skip_known(ll__batch *batch, ll__piece *piece, uint32_t version)
{
    piece->len -= version + 1 - piece->id.counter;
    piece->id.counter = version + 1;
    piece->first_parent += piece->parents;
    piece->parents = piece->ops = piece->inserts = 0;
    piece->bytes = 0;
    batch->parents.items[piece->first_parent].counter = version;
    ll__op op;
    for (ll__op_reader ops = ll__piece_ops(batch, piece); ll__op_reader_next(&ops, &op);) {
        piece->ops++;
        piece->inserts += ll__op_inserts(&op);
        piece->bytes += (uint32_t)ll__oplog_bytes_for(&op);
    }
}
