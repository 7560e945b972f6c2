/* A full walk that verifies a tree, trusting none of its running totals. */
#ifndef LL_LIST_CHECK_H
#define LL_LIST_CHECK_H

#include "causal/history.h"
#include "list/tree.h"

typedef struct ll__census {
    uint64_t bytes;
    uint64_t runs;
    uint64_t small_trees;
    uint64_t tombstones;
    uint64_t buried;
    uint64_t listed; /* runs that say they are in the index */
} ll__census;

/* Adds what it meets to `census`. */
bool ll__tree_check(const ll__tree *tree, const ll__history *history, ll__census *census);

#endif
