/* The visible elements of a text under their names or roots, which is how a rejoin compares
 * replicas. */
#ifndef LL_DOC_SPANS_H
#define LL_DOC_SPANS_H

#include "doc/text.h"

/* Neighbouring visible elements whose ids and names are both consecutive. */
typedef struct ll__span {
    ll_dot name;
    ll__id id;
    uint32_t len;
    uint32_t pos; /* in characters */
} ll__span;

typedef LL_ARRAY(ll__span) ll__spans;

typedef enum ll__naming { LL_BY_NAME, LL_BY_ROOT } ll__naming;

/* Adds those of `text`, in order. */
ll_status ll__spans_add(ll__spans *spans, const ll_text *text, ll__naming naming);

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
