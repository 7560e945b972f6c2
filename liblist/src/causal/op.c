#include "causal/op.h"

/* Searches from the nearer end: a keystroke is the last character of a long run. */
uint32_t ll__op_bytes_of_first(ll__op op, uint32_t count)
{
    if (op.size == 0)
        return 0;
    if (count <= op.len / 8 * 7)
        return (uint32_t)ll__utf8_skip(op.payload, op.size, LL_METRIC_CHARS, &count);
    uint32_t at = op.size;
    for (uint32_t left = op.len - count; left > 0;)
        left -= !ll__utf8_continues(op.payload[--at]);
    return at;
}
