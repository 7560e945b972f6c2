/**
 * @file
 * Building blocks for state-based types of your own, inside an ll_state.
 *
 * The map lattice is LL_LATTICE_MAP, with the `ll_map_` functions except removal. The *plain*
 * lattices, which need no dots, are that, the naturals, products, lexicographic pairs, counters and
 * grow-only and two-phase sets. Asking for a type where it cannot go gives LL_ERR_ARGUMENT.
 *
 * | Inside | May go |
 * |---|---|
 * | LL_PRODUCT, LL_LATTICE_MAP | Anything that could go in their own place |
 * | LL_LEX_PAIR | Plain lattices, but in the first half no further LL_LEX_PAIR |
 * | LL_DOT_MAP | A document's types, LL_DOT_SET and LL_DOT_FUN |
 * | LL_DOT_FUN | LL_NATURAL, LL_POWERSET, LL_PRODUCT and LL_LATTICE_MAP |
 */
#ifndef LIBLIST_CRDT_LATTICE_H
#define LIBLIST_CRDT_LATTICE_H

#include <liblist/values.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The powerset lattice is the grow-only set. */
#define LL_POWERSET LL_G_SET
/** The DotMap is the observed-remove map. */
#define LL_DOT_MAP LL_MAP

/** @name Naturals and pairs
 * @{ */

/** The number in an LL_NATURAL; at first 0. */
LL_API uint64_t ll_natural_get(const ll_value *natural);

/** Makes it at least `number`. */
LL_API ll_status ll_natural_raise(ll_value *natural, uint64_t number);

/** Finds the first half of an LL_PRODUCT or LL_LEX_PAIR. Raising the latter's empties its second.
 */
LL_API ll_status ll_pair_first(ll_value *pair, ll_type type, ll_value **first);

/** Finds the second half. */
LL_API ll_status ll_pair_second(ll_value *pair, ll_type type, ll_value **second);

/** @} @name Dot stores
 * @{ */

/** Adds a new dot to an LL_DOT_SET, and tells it through `dot` unless that is NULL. */
LL_API ll_status ll_dots_add(ll_value *set, ll_dot *dot);

/** Removes a dot from an LL_DOT_SET or LL_DOT_FUN. @return LL_OK or LL_ERR_NOT_FOUND. */
LL_API ll_status ll_dots_remove(ll_value *dots, ll_dot dot);

/** Removes all their dots. */
LL_API ll_status ll_dots_clear(ll_value *dots);

/** Moves `dot` on to their next, or returns false. Start from `{0}`. */
LL_API bool ll_dots_next(const ll_value *dots, ll_dot *dot);

/**
 * Finds the value of `dot` in an LL_DOT_FUN. To add a dot, write to that of ll_state_next_dot().
 * Writing to that of any other dot that is not there gives LL_ERR_NOT_FOUND.
 */
LL_API ll_status ll_dot_fun_value(ll_value *fun, ll_dot dot, ll_type type, ll_value **value);

/** @} @name The Advancer
 * An LL_LATTICE_MAP of LL_NATURAL, as an example of a type made from these blocks.
 * @{ */

/** Raises `name` by as little as puts it ahead of all others. @return LL_OK or LL_ERR_OVERFLOW. */
LL_API ll_status ll_advancer_advance(ll_value *advancer, const char *name);

/** Whether no other name is ahead of `name`, which has advanced. Concurrent advances can tie. */
LL_API ll_status ll_advancer_is_ahead(ll_value *advancer, const char *name, bool *ahead);

/** @} @name The borrow counter
 * A transient replica counts on a dot that a permanent one lends it, so only permanent replicas
 * stay in the state. ll_counter_add() takes no negative amount, and gives LL_ERR_NOT_FOUND until
 * a loan has arrived. To count, a permanent replica lends to itself.
 * @{ */

/** At a permanent replica: makes a dot for `holder` to count on. */
LL_API ll_status ll_borrow_lend(ll_value *counter, uint64_t holder);

/** At a transient replica: gives up every dot that it holds. */
LL_API ll_status ll_borrow_retire(ll_value *counter);

/** At a permanent replica: takes over the counts of its dots that were given up, and drops them. */
LL_API ll_status ll_borrow_reclaim(ll_value *counter);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
