/* The operations above the floor, in the order they took effect, with typing merged into runs. */
#ifndef LL_CAUSAL_OPLOG_H
#define LL_CAUSAL_OPLOG_H

#include "causal/op.h"

/* The most bytes that a name and a label add to a payload. */
enum { LL_OP_PREFIX_MAX = sizeof(ll__id) + 1 + LL_NAME_MAX };

typedef struct ll__logged_op {
    uint32_t counter;
    uint32_t len;
    ll__id target;
    uint32_t bytes_at; /* where its name, label and payload start; they end at the next one's */
    ll__op_kind kind;
} ll__logged_op;

/* Operations and bytes are numbered from the beginning of time, so dropping renumbers nothing. */
typedef struct ll__oplog {
    LL_ARRAY(ll__logged_op) ops;
    LL_ARRAY(uint8_t) bytes;
    size_t ops_base;     /* the number of ops.items[0] */
    size_t first;        /* the number of the oldest that is not dropped */
    uint32_t bytes_base; /* the number of bytes.items[0], modulo 2^32 */
} ll__oplog;

static inline size_t ll__oplog_end(const ll__oplog *log)
{
    return log->ops_base + log->ops.count;
}

static inline ll__logged_op *ll__oplog_at(const ll__oplog *log, size_t number)
{
    return &log->ops.items[number - log->ops_base];
}

static inline ll_status ll__oplog_reserve(ll__oplog *log, const ll_allocator *allocator, size_t ops,
                                          size_t bytes)
{
    if (LL_UNLIKELY(bytes >= UINT32_MAX - log->bytes.count))
        return LL_ERR_LIMIT;
    LL_TRY(LL_RESERVE(allocator, &log->ops, ops));
    return LL_RESERVE(allocator, &log->bytes, bytes + 1);
}

void ll__oplog_clear(ll__oplog *log, const ll_allocator *allocator);

/* Adds `op`. If it `follows` the last one in the same segment, the two may become one run. */
void ll__oplog_append(ll__oplog *log, const ll__op *op, bool follows);

ll__op ll__oplog_read(const ll__oplog *log, size_t number, uint32_t replica);

/* Drops the first `count` dots of the oldest operation, and wipes their text. */
void ll__oplog_drop(ll__oplog *log, const ll_allocator *allocator, uint32_t replica,
                    uint32_t count);

#endif
