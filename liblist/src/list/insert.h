/* Inserting at a tree's cursor. With ll__forest_reserve() done first, nothing here can fail. */
#ifndef LL_LIST_INSERT_H
#define LL_LIST_INSERT_H

#include "list/cursor.h"

/* Inserts elements with ids from `id` on, and leaves the cursor after them. */
void ll__tree_insert(ll__tree *tree, ll__id id, const uint8_t *bytes, ll__extent extent);

/* How many ASCII characters can just extend the run that ends at the cursor. */
static inline uint32_t ll__tree_typing_room(const ll__tree *tree)
{
    const ll__cursor *cursor = &tree->cursor;
    const ll__leaf *leaf = cursor->spot.leaf;
    bool ready = cursor->chars > 0 && cursor->spot.offset == ll__spot_run(cursor->spot)->len &&
                 ll__leaf_before_gap(leaf) == cursor->byte;
    return ready ? (uint32_t)(leaf->gap_end - leaf->gap_start) : 0;
}

/* Inserts ASCII characters in that room. */
void ll__tree_type_on(ll__tree *tree, const uint8_t *ascii, ll__extent extent);

/* Builds a tree from its start: adds a run in the given state, with its text if it is visible. */
void ll__tree_append(ll__tree *tree, ll__id id, uint32_t len, uint16_t state, const uint8_t *bytes,
                     uint32_t size);

#endif
