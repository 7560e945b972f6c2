/* Reserving for edits that name elements and not trees, as a peer's do. Small trees must grow
 * before the edits are made, so this works out which tree each is in. */
#ifndef LL_LIST_GROWTH_H
#define LL_LIST_GROWTH_H

#include "causal/history.h"
#include "list/tree_size.h"

typedef struct ll__growth {
    ll__forest *forest;
    const ll__history *history;
    /* The trees of the elements still to be inserted: an entry wherever a replica's inserts change
     * trees, and the first insert's before any such change. */
    ll__index arriving;
    ll__tree *first_tree;
    size_t edits; /* these two are for large trees */
    size_t bytes;
} ll__growth;

ll__growth ll__growth_begin(ll__forest *forest, const ll__history *history);
void ll__growth_clear(ll__growth *growth);

/* `tree` is that of an insert at the start, and else NULL. */
ll_status ll__growth_add_insert(ll__growth *growth, const ll__op *op, ll__tree *tree);
ll_status ll__growth_add_delete(ll__growth *growth, ll__id first, uint32_t count);

/* Reserves the blocks for all that was added. */
ll_status ll__growth_reserve(const ll__growth *growth);

#endif
