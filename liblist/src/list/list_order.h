/* Codes the order of a text's runs, each known by its rank in order of id.
 *
 * A passage is mostly followed by the rest of something that it interrupted, so the ranks after
 * recent ones are kept as guesses. Any other rank is a jump from the one before. */
#ifndef LL_LIST_LIST_ORDER_H
#define LL_LIST_LIST_ORDER_H

#include "list/list_codec.h"

enum { LL_ORDER_GUESSES = 16 };

/* Starts zeroed, but for `used` and `ranks`. */
typedef struct ll__order {
    bool *used; /* by rank, with one more at the end */
    uint32_t ranks;
    uint32_t previous;
    uint32_t guesses[LL_ORDER_GUESSES]; /* the likeliest last */
    uint32_t guess_count;
} ll__order;

void ll__order_write(ll__order *order, uint32_t rank, ll__writer columns[LL_COLUMNS]);
/* False if the rank is out of range or was read before. */
bool ll__order_read(ll__order *order, ll__reader columns[LL_COLUMNS], uint32_t *rank);

#endif
