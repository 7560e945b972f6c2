/* Making room at the cursor, which keeps its place in the text, by splitting its leaf. */
#ifndef LL_LIST_SPLIT_H
#define LL_LIST_SPLIT_H

#include "list/tree.h"

void ll__tree_find_room(ll__tree *tree, uint32_t runs, uint32_t bytes);

/* Makes ll__leaf_has_ready() hold at the cursor. It splits the leaf at most once, so more than
 * LL_SMALL_INSERT bytes must fit as it is. */
static inline void ll__tree_make_room(ll__tree *tree, uint32_t runs, uint32_t bytes)
{
    if (LL_UNLIKELY(!ll__leaf_has_ready(tree->forest->cursor.spot.leaf, runs, bytes)))
        ll__tree_find_room(tree, runs, bytes);
}

/* Moves what follows the cursor in its leaf to a new one. If nothing does, the cursor moves into a
 * new, empty leaf. */
void ll__tree_split_at_cursor(ll__tree *tree);

#endif
