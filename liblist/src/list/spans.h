/* The visible elements of a tree under their names, which is how a rejoin compares replicas. */
#ifndef LL_LIST_SPANS_H
#define LL_LIST_SPANS_H

#include "causal/history.h"
#include "list/tree.h"

/* Neighbouring visible elements whose ids and names are both consecutive. */
typedef struct ll__span {
    ll_dot name;
    ll__id id;
    uint32_t len;
    uint32_t pos; /* in characters */
} ll__span;

typedef LL_ARRAY(ll__span) ll__spans;

/* Adds those of `tree`, in order. */
ll_status ll__spans_add_tree(ll__spans *spans, const ll__tree *tree, const ll__history *history);

static inline int ll__dot_compare(ll_dot a, ll_dot b)
{
    return a.replica != b.replica ? LL_COMPARE(a.replica, b.replica)
                                  : LL_COMPARE(a.counter, b.counter);
}

void ll__spans_sort_by_name(ll__spans *spans);

/* Among sorted spans that do not overlap, the one that holds `name`, or NULL. `*len` is cut to how
 * many names from there that answer holds for. */
const ll__span *ll__spans_find(const ll__spans *spans, ll_dot name, uint32_t *len);

/* Whether the effect of `dot` is in `history`. `*len` is cut likewise. */
bool ll__spans_known(const ll__history *history, ll_dot dot, uint32_t *len);

#endif
