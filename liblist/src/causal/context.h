/* A causal context: a set of dots, kept as maximal ranges. The range of a replica that starts at
 * its first dot is its entry in the version vector, and the others hold the loose dots. */
#ifndef LL_CAUSAL_CONTEXT_H
#define LL_CAUSAL_CONTEXT_H

#include "base/treap.h"

/* The dots of `replica` above `after`, up to and including `last`. */
typedef struct ll__dot_range {
    uint64_t replica;
    uint64_t after;
    uint64_t last;
} ll__dot_range;

typedef struct ll__context_range {
    ll__treap_node node;
    ll__dot_range dots;
} ll__context_range;

typedef struct ll__context {
    const ll_allocator *allocator;
    ll__treap ranges;
} ll__context;

static inline ll__dot_range ll__dot_alone(ll_dot dot)
{
    return (ll__dot_range){dot.replica, dot.counter - 1, dot.counter};
}

static inline bool ll__dot_within(ll_dot dot, ll__dot_range range)
{
    return dot.replica == range.replica && dot.counter > range.after && dot.counter <= range.last;
}

static inline int ll__dot_order(ll_dot a, ll_dot b)
{
    return a.replica != b.replica ? LL_COMPARE(a.replica, b.replica)
                                  : LL_COMPARE(a.counter, b.counter);
}

void ll__context_clear(ll__context *context);

/* The first range that ends at or after `dot`, or NULL. */
const ll__context_range *ll__context_seek(const ll__context *context, ll_dot dot);
const ll__context_range *ll__context_first(const ll__context *context);
const ll__context_range *ll__context_next(const ll__context_range *range);

bool ll__context_has(const ll__context *context, ll_dot dot);
/* The highest counter of `replica`, or 0. */
uint64_t ll__context_last(const ll__context *context, uint64_t replica);

/* Finds the first stretch of `*rest` that is not in the context, and cuts `*rest` to what follows
 * it. Returns false if there is none. */
bool ll__context_next_gap(const ll__context *context, ll__dot_range *rest, ll__dot_range *gap);

/* `dots` must not be empty. Gives LL_OK or LL_ERR_NOMEM. */
ll_status ll__context_add(ll__context *context, ll__dot_range dots);
/* Moves all of `source`, which has the same allocator, into `context`. */
void ll__context_absorb(ll__context *context, ll__context *source);

#endif
