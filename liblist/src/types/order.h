/* States as a lattice: order, difference, join and decomposition.
 *
 * Entries join one by one, except in a lexicographic pair. There an entry of the second half means
 * something only beside the whole first half, so the two always travel together. */
#ifndef LL_TYPES_ORDER_H
#define LL_TYPES_ORDER_H

#include "types/delta.h"

bool ll__delta_leq(const ll__delta *a, const ll__delta *b);

/* Fills the empty `news` with the least that does to `b` what joining `a` would. */
ll_status ll__delta_difference(ll__delta *news, const ll__delta *a, const ll__delta *b);

/* Joins, and empties, a difference from `delta` or a mutator's delta of it. Cannot fail. */
void ll__delta_absorb(ll__delta *delta, ll__delta *news);

/* Joins anything, or changes nothing. */
ll_status ll__delta_join(ll__delta *delta, const ll__delta *other);

/* Copies from `store` the first half of each pair of whose second half `delta` has some. */
ll_status ll__delta_add_firsts(ll__delta *delta, const ll__store *store);

/* Builds each piece of the decomposition in turn in the empty `piece`, and calls `visit`. */
ll_status ll__delta_decompose(const ll__delta *delta, ll__delta *piece,
                              ll_status (*visit)(void *owner), void *owner);

#endif
