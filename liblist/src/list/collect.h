/* Dropping tombstones: one may go once its delete and both its neighbours' inserts are stable.
 *
 * The log is consumed from its oldest end. A delete that becomes stable buries its victims, and an
 * insert that becomes stable frees the buried beside it, so the cost follows the log. */
#ifndef LL_LIST_COLLECT_H
#define LL_LIST_COLLECT_H

#include "causal/history.h"
#include "list/ranges.h"
#include "list/tree.h"

/* Is told of tombstones just before they go. */
typedef struct ll__drop_listener {
    ll_status (*reserve)(ll__tree *tree); /* for a step, which drops at most two runs */
    void (*dropping)(ll__tree *tree, ll__range ids, ll__id next);
} ll__drop_listener;

/* Raises the floor over a short piece of `op`, which is the oldest in the log, an insert or a
 * delete, and stable for `op->len` dots. Gives LL_OK or LL_ERR_NOMEM. */
ll_status ll__collect_step(ll__forest *forest, ll__history *history, const ll__op *op,
                           const ll__drop_listener *listener);

#endif
