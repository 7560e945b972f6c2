#include "causal/oplog.h"

#include <string.h>

void ll__oplog_clear(ll__oplog *log, const ll_allocator *allocator)
{
    LL_RELEASE(allocator, &log->ops);
    LL_RELEASE(allocator, &log->bytes);
}

static inline void append_bytes(ll__oplog *log, const void *bytes, size_t len)
{
    if (len == 1)
        log->bytes.items[log->bytes.count] = *(const uint8_t *)bytes;
    else if (len)
        memcpy(log->bytes.items + log->bytes.count, bytes, len);
    log->bytes.count += len;
}

/* Whether `op` carries on the run `last`, which may learn its direction here. */
static inline bool joins(ll__logged_op *last, const ll__op *op)
{
    if (op->kind == LL_OP_INSERT)
        return last->kind == LL_OP_INSERT && op->target.counter != 0 &&
               ll__id_equal(ll__id_plus(op->target, 1), op->id);
    if (!ll__op_deletes(op) || (last->kind != LL_OP_DELETE && last->kind != LL_OP_DELETE_BACK))
        return false;

    bool upwards = op->target.counter > last->target.counter;
    ll__op_kind kind = upwards ? LL_OP_DELETE : LL_OP_DELETE_BACK;
    ll__id next = ll__id_plus(last->target, upwards ? last->len : 0 - last->len);
    if (!ll__id_equal(op->target, next) || (last->len > 1 && last->kind != kind) ||
        (op->len > 1 && op->kind != kind))
        return false;
    /* A run may only name dots older than itself. */
    if (next.replica == op->id.replica && upwards && next.counter + op->len > last->counter)
        return false;
    last->kind = kind;
    return true;
}

void ll__oplog_append(ll__oplog *log, const ll__op *op, bool follows)
{
    if (follows && joins(&log->ops.items[log->ops.count - 1], op)) {
        log->ops.items[log->ops.count - 1].len += op->len;
    } else {
        uint32_t bytes_at = log->bytes_base + (uint32_t)log->bytes.count;
        LL_PUSH(&log->ops) =
            (ll__logged_op){op->id.counter, op->len, op->target, bytes_at, op->kind};
        if (op->kind == LL_OP_REISSUE)
            append_bytes(log, &op->name, sizeof op->name);
        if (ll__op_inserts(op) && op->target.counter == 0) {
            LL_PUSH(&log->bytes) = (uint8_t)op->label_len;
            append_bytes(log, op->label, op->label_len);
        }
    }
    append_bytes(log, op->payload, op->size);
}

/* Where the bytes of an operation start; past the last, where they end. */
static uint8_t *bytes_of(const ll__oplog *log, size_t number)
{
    if (number == ll__oplog_end(log))
        return log->bytes.items + log->bytes.count;
    return log->bytes.items + (uint32_t)(ll__oplog_at(log, number)->bytes_at - log->bytes_base);
}

ll__op ll__oplog_read(const ll__oplog *log, size_t number, uint32_t replica)
{
    const ll__logged_op *logged = ll__oplog_at(log, number);
    ll__op op = {.kind = logged->kind,
                 .id = {replica, logged->counter},
                 .len = logged->len,
                 .target = logged->target,
                 .payload = bytes_of(log, number)};
    if (op.kind == LL_OP_REISSUE) {
        memcpy(&op.name, op.payload, sizeof op.name);
        op.payload += sizeof op.name;
    }
    if (ll__op_inserts(&op) && op.target.counter == 0) {
        op.label_len = op.payload[0];
        op.label = op.payload + 1;
        op.payload = op.label + op.label_len;
    }
    op.size = (uint32_t)(bytes_of(log, number + 1) - op.payload);
    return op;
}

/* Moves what is left to the front once it is the smaller part, so each item moves O(1) times. */
static void compact(ll__oplog *log, const ll_allocator *allocator)
{
    size_t bytes = (size_t)(bytes_of(log, log->first) - log->bytes.items);
    if (bytes > 0 && bytes * 2 >= log->bytes.count) {
        size_t kept = log->bytes.count - bytes;
        LL_REMOVE(&log->bytes, 0, bytes);
        memset(log->bytes.items + bytes, 0, kept);
        log->bytes_base += (uint32_t)bytes;
        LL_SHRINK(allocator, &log->bytes);
    }
    size_t ops = log->first - log->ops_base;
    if (ops * 2 >= log->ops.count) {
        LL_REMOVE(&log->ops, 0, ops);
        log->ops_base = log->first;
        LL_SHRINK(allocator, &log->ops);
    }
}

void ll__oplog_drop(ll__oplog *log, const ll_allocator *allocator, uint32_t replica, uint32_t count)
{
    ll__logged_op *logged = ll__oplog_at(log, log->first);
    uint8_t *start = bytes_of(log, log->first);
    if (count == logged->len) {
        log->first++;
    } else {
        ll__op rest = ll__oplog_read(log, log->first, replica);
        ll__op_skip(&rest, count);
        size_t gone = (size_t)(rest.payload - start);
        if (rest.kind == LL_OP_REISSUE) {
            gone -= sizeof rest.name;
            memcpy(start + gone, &rest.name, sizeof rest.name);
        }
        *logged = (ll__logged_op){rest.id.counter, rest.len, rest.target,
                                  logged->bytes_at + (uint32_t)gone, rest.kind};
    }
    memset(start, 0, (size_t)(bytes_of(log, log->first) - start));
    compact(log, allocator);
}
