/* The operations above the floor, in the order they took effect, with typing merged into runs. */
#ifndef LL_CAUSAL_OPLOG_H
#define LL_CAUSAL_OPLOG_H

#include "causal/op.h"

#include <string.h>

typedef struct ll__logged_op {
    uint32_t counter;
    uint32_t len;
    ll__id target;
    uint32_t bytes_at; /* where its name, label and payload start; they end at the next one's */
    uint32_t kind;     /* with LL_LOGGED_WIPED for a wiped insert, so that no text joins it */
} ll__logged_op;

enum { LL_LOGGED_WIPED = 0x100 };

/* Operations and bytes are numbered from the beginning of time, so dropping renumbers nothing. */
typedef struct ll__oplog {
    LL_ARRAY(ll__logged_op) ops;
    LL_ARRAY(uint8_t) bytes;
    size_t ops_base;     /* the number of ops.items[0] */
    size_t first;        /* the number of the oldest that is not dropped */
    uint32_t bytes_base; /* the number of bytes.items[0], modulo 2^32 */
    size_t scrubbed;     /* bytes scrubbed since the last compaction; see wipe.h */
    uint64_t wiped;      /* the characters of the wiped inserts, which have no bytes here */
} ll__oplog;

static inline size_t ll__oplog_end(const ll__oplog *log)
{
    return log->ops_base + log->ops.count;
}

static inline ll__logged_op *ll__oplog_at(const ll__oplog *log, size_t number)
{
    return &log->ops.items[number - log->ops_base];
}

/* The bytes of the operations that are not dropped. */
static inline size_t ll__oplog_bytes(const ll__oplog *log)
{
    return log->first == ll__oplog_end(log)
               ? 0
               : log->bytes.count - (ll__oplog_at(log, log->first)->bytes_at - log->bytes_base);
}

/* The most bytes that `op` adds to a log. */
static inline size_t ll__oplog_bytes_for(const ll__op *op)
{
    return (size_t)op->size + (op->label_len ? op->label_len + 1 : 0) +
           (op->kind == LL_OP_REISSUE ? sizeof op->name : 0);
}

static inline ll_status ll__oplog_reserve(ll__oplog *log, const ll_allocator *allocator, size_t ops,
                                          size_t bytes)
{
    if (LL_UNLIKELY((uint64_t)log->bytes.count + bytes >= UINT32_MAX))
        return LL_ERR_LIMIT;
    LL_TRY(LL_RESERVE(allocator, &log->ops, ops));
    return LL_RESERVE(allocator, &log->bytes, bytes + 1);
}

/* Whether one operation with so many bytes needs no reserving. */
LL_INLINE bool ll__oplog_has_room(const ll__oplog *log, size_t bytes)
{
    return log->ops.count < log->ops.capacity &&
           (bytes == 0 || log->bytes.count + bytes < LL_MIN(log->bytes.capacity, UINT32_MAX));
}

void ll__oplog_clear(ll__oplog *log, const ll_allocator *allocator);

static inline void ll__oplog_append_bytes(ll__oplog *log, const void *bytes, size_t len)
{
    size_t at = log->bytes.count;
    assert(len <= log->bytes.capacity - at);
    log->bytes.count += len;
    if (len)
        ll__copy(log->bytes.items + at, bytes, len);
}

/* Whether `op` carries on the run `last`, which may learn its direction here. */
LL_INLINE bool ll__oplog_joins(ll__logged_op *last, const ll__op *op)
{
    if (op->kind == LL_OP_INSERT)
        return ll__id_follows(op->id, op->target) && last->kind == LL_OP_INSERT;
    if (!ll__op_deletes(op) ||
        !(op->target.counter == last->target.counter + last->len ||
          op->target.counter == last->target.counter - last->len) ||
        op->target.replica != last->target.replica ||
        (last->kind != LL_OP_DELETE && last->kind != LL_OP_DELETE_BACK))
        return false;

    bool upwards = op->target.counter > last->target.counter;
    ll__op_kind kind = upwards ? LL_OP_DELETE : LL_OP_DELETE_BACK;
    if (op->target.counter != last->target.counter + (upwards ? last->len : 0 - last->len) ||
        (last->len > 1 && last->kind != kind) || (op->len > 1 && op->kind != kind))
        return false;
    /* An update could not say how long a longer run is. */
    if (op->len > INT32_MAX - last->len)
        return false;
    /* A run may only name dots older than itself. */
    if (op->target.replica == op->id.replica && upwards &&
        op->target.counter + op->len > last->counter)
        return false;
    last->kind = kind;
    return true;
}

/* Adds `op`. If it `follows` the last one in the same segment, the two may become one run, and it
 * gives whether they did. */
LL_INLINE bool ll__oplog_append(ll__oplog *log, const ll__op *op, bool follows)
{
    bool joined = follows && ll__oplog_joins(&log->ops.items[log->ops.count - 1], op);
    if (joined) {
        log->ops.items[log->ops.count - 1].len += op->len;
    } else {
        uint32_t bytes_at = log->bytes_base + (uint32_t)log->bytes.count;
        LL_PUSH(&log->ops) =
            (ll__logged_op){op->id.counter, op->len, op->target, bytes_at, op->kind};
        if (op->kind == LL_OP_REISSUE)
            ll__oplog_append_bytes(log, &op->name, sizeof op->name);
        if (ll__op_inserts(op) && op->target.counter == 0) {
            LL_PUSH(&log->bytes) = (uint8_t)op->label_len;
            ll__oplog_append_bytes(log, op->label, op->label_len);
        }
    }
    ll__oplog_append_bytes(log, op->payload, op->size);
    return joined;
}

void ll__oplog_append_wiped(ll__oplog *log, const ll__op *op);

/* Where the bytes of an operation start; past the last, where they end. */
static inline uint8_t *ll__oplog_bytes_of(const ll__oplog *log, size_t number)
{
    if (number == ll__oplog_end(log))
        return log->bytes.items + log->bytes.count;
    return log->bytes.items + (uint32_t)(ll__oplog_at(log, number)->bytes_at - log->bytes_base);
}

LL_INLINE ll__op ll__oplog_read(const ll__oplog *log, size_t number, uint32_t replica)
{
    const ll__logged_op *logged = ll__oplog_at(log, number);
    ll__op op = {.kind = (ll__op_kind)(uint8_t)logged->kind,
                 .id = {replica, logged->counter},
                 .len = logged->len,
                 .target = logged->target,
                 .payload = ll__oplog_bytes_of(log, number)};
    if (op.kind == LL_OP_REISSUE) {
        memcpy(&op.name, op.payload, sizeof op.name);
        op.payload += sizeof op.name;
    }
    if (ll__op_inserts(&op) && op.target.counter == 0) {
        op.label_len = op.payload[0];
        op.label = op.payload + 1;
        op.payload = op.label + op.label_len;
    }
    op.size = (uint32_t)(ll__oplog_bytes_of(log, number + 1) - op.payload);
    return op;
}

/* Drops the first `count` dots of the oldest operation, and wipes their text. */
void ll__oplog_drop(ll__oplog *log, uint32_t replica, uint32_t count);

#endif
