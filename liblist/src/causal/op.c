#include "causal/op.h"

/* Searches from the nearer end: a keystroke is the last character of a long run. */
static uint32_t bytes_of_first(const ll__op *op, uint32_t count)
{
    if (op->size == op->len)
        return count;
    if (count <= op->len / 8 * 7)
        return (uint32_t)ll__utf8_skip(op->payload, op->size, LL_METRIC_CHARS, &count);
    uint32_t at = op->size;
    for (uint32_t left = op->len - count; left > 0;)
        left -= !ll__utf8_continues(op->payload[--at]);
    return at;
}

void ll__op_skip(ll__op *op, uint32_t count)
{
    if (count == 0)
        return;
    if (ll__op_inserts(op)) {
        uint32_t bytes = bytes_of_first(op, count);
        op->payload += bytes;
        op->size -= bytes;
        op->target = ll__id_plus(op->id, count - 1);
        op->label_len = 0;
        if (op->kind == LL_OP_REISSUE)
            op->name.counter += count;
    } else {
        op->target.counter += op->kind == LL_OP_DELETE ? count : 0 - count;
    }
    op->id.counter += count;
    op->len -= count;
}
