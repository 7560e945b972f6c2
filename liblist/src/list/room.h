/* Making room at the cursor, which keeps its place in the text. A split takes reserved blocks. */
#ifndef LL_LIST_ROOM_H
#define LL_LIST_ROOM_H

#include "list/tree.h"

void ll__tree_find_room(ll__tree *tree, uint32_t runs, uint32_t bytes);

/* Makes ll__leaf_has_ready() hold at the cursor. It splits the leaf at most once, so more than
 * LL_SMALL_INSERT bytes must fit as it is. */
static inline void ll__tree_make_room(ll__tree *tree, uint32_t runs, uint32_t bytes)
{
    if (LL_UNLIKELY(!ll__leaf_has_ready(tree->cursor.spot.leaf, runs, bytes)))
        ll__tree_find_room(tree, runs, bytes);
}

/* Moves the cursor from the end of its leaf into a new, empty one. */
void ll__tree_start_leaf(ll__tree *tree);

#endif
