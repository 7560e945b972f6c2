/* Segments that arrived before something that they follow. Each waits for one dot at a time. */
#ifndef LL_CAUSAL_EARLY_H
#define LL_CAUSAL_EARLY_H

#include "causal/update.h"

/* One allocation, which also holds the operations, parents and payloads. */
typedef struct ll__early {
    struct ll__early *left; /* in a skew heap by awaited counter; `left` also chains lists */
    struct ll__early *right;
    uint32_t awaited;
    size_t footprint;
    ll__piece piece;
    ll__op *ops;
    ll__id *parents;
} ll__early;

/* The first of `count` dots that has not been delivered, or none. */
ll__id ll__first_missing(const ll__history *history, const ll__id *dots, size_t count);

size_t ll__early_footprint(const ll__piece *piece);
/* NULL if out of memory. */
ll__early *ll__early_copy(const ll_allocator *allocator, const ll__batch *batch,
                          const ll__piece *piece);
/* A batch of just this segment, which borrows from it. */
ll__batch ll__early_as_batch(ll__early *early);

void ll__early_push(ll__early **heap, ll__early *early);
ll__early *ll__early_pop(ll__early **heap);

#endif
