/* An operation, or a run of them that took consecutive dots of one replica. */
#ifndef LL_CAUSAL_OP_H
#define LL_CAUSAL_OP_H

#include "base/utf8.h"
#include "causal/replicas.h"

/* These numbers are on the wire. */
typedef enum ll__op_kind {
    LL_OP_INSERT,      /* characters after `target`, each after the one before */
    LL_OP_REISSUE,     /* the same, and they keep the names that count up from `name` */
    LL_OP_DELETE,      /* the elements that count up from `target` */
    LL_OP_DELETE_BACK, /* the elements that count down from `target` */
    LL_OP_VALUE,       /* one opaque payload */
    LL_OP_ADOPT,       /* the effects of `target` and its replica's earlier dots are here */
    LL_OP_KINDS
} ll__op_kind;

/* The most characters that one wiped insert may have on the wire. They fit one run of tombstones,
 * so it costs a receiver no more memory than any other operation. */
enum { LL_WIPED_MAX = UINT16_MAX };

/* It points into the update or the log that it was read from. */
typedef struct ll__op {
    ll__op_kind kind;
    uint32_t size; /* bytes of payload */
    ll__id id;     /* its first dot */
    ll__id target;
    ll__id name;
    uint32_t len;       /* how many dots it takes */
    uint32_t label_len; /* an insert with no target is at the start of the text with this name */
    uint32_t lines;     /* of a decoded ASCII insert, one more than its line breaks; else 0 */
    const uint8_t *label;
    const uint8_t *payload;
} ll__op;

static inline bool ll__op_inserts(const ll__op *op)
{
    return op->kind <= LL_OP_REISSUE;
}

/* Whether it is an insert whose characters are deleted, and whose text is gone. */
static inline bool ll__op_is_wiped(const ll__op *op)
{
    return op->size == 0 && ll__op_inserts(op);
}

static inline bool ll__op_deletes(const ll__op *op)
{
    return op->kind == LL_OP_DELETE || op->kind == LL_OP_DELETE_BACK;
}

/* The lowest of the ids that a delete names. */
static inline ll__id ll__op_first_victim(const ll__op *op)
{
    return op->kind == LL_OP_DELETE ? op->target : ll__id_plus(op->target, 1 - op->len);
}

/* The bytes of an insert's first `count` characters. */
uint32_t ll__op_bytes_of_first(ll__op op, uint32_t count);

/* Drops the first `count` dots, which must be fewer than all. */
LL_INLINE void ll__op_skip(ll__op *op, uint32_t count)
{
    assert(count < op->len);
    if (count == 0)
        return;
    if (ll__op_inserts(op)) {
        uint32_t bytes = op->size == op->len ? count : ll__op_bytes_of_first(*op, count);
        op->payload += bytes;
        op->size -= bytes;
        op->target = ll__id_plus(op->id, count - 1);
        op->label_len = op->lines = 0;
        if (op->kind == LL_OP_REISSUE)
            op->name.counter += count;
    } else {
        op->target.counter += op->kind == LL_OP_DELETE ? count : 0 - count;
    }
    op->id.counter += count;
    op->len -= count;
}

#endif
