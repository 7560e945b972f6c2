/* Inserting at the cursor. With ll__tree_reserve() done first, nothing here can fail. */
#ifndef LL_LIST_INSERT_H
#define LL_LIST_INSERT_H

#include "list/cursor.h"

/* Inserts elements with ids from `id` on, and leaves the cursor after them. */
void ll__tree_insert(ll__tree *tree, ll__id id, const uint8_t *bytes, ll__extent extent);

/* Inserts at most LL_RUN_MAX elements that are deleted already. That parks the cursor. */
void ll__tree_insert_tombstones(ll__tree *tree, ll__id id, uint32_t len);

/* Whether `size` bytes with ids from `id` on would only extend the run that ends at the cursor,
 * which must be after a visible element. That needs no reserving. */
LL_INLINE bool ll__cursor_can_extend(const ll__cursor *cursor, ll__id id, size_t size)
{
    const ll__leaf *leaf = cursor->spot.leaf;
    const ll__run *run = ll__spot_run(cursor->spot);
    return cursor->spot.offset == run->len && ll__run_leads_to(run, &(ll__run){.id = id}) &&
           ll__leaf_before_gap(leaf) == cursor->byte &&
           size <= (size_t)(leaf->gap_end - leaf->gap_start);
}

/* Writes text into the gap, which is at the cursor, and counts it. */
LL_INLINE void ll__tree_write_text(ll__tree *tree, const uint8_t *bytes, ll__extent extent,
                                   uint32_t size, uint32_t chars)
{
    ll__forest *forest = tree->forest;
    ll__cursor *cursor = &forest->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    assert(ll__leaf_before_gap(leaf) == cursor->byte && ll__leaf_has_ready(leaf, 0, size));
    uint8_t *gap = leaf->bytes + leaf->gap_start;
    leaf->gap_start = (uint16_t)(leaf->gap_start + size);
    cursor->chars += chars;
    cursor->byte += size;
    forest->bytes += size;
    ll__tree_count(tree, leaf, extent);
    ll__copy(gap, bytes, size);
}

/* As ll__tree_insert(), where ll__cursor_can_extend() holds. `size` and `chars` repeat `extent`,
 * so that a caller's constants reach here. */
LL_INLINE void ll__tree_extend(ll__tree *tree, const uint8_t *bytes, ll__extent extent,
                               uint32_t size, uint32_t chars)
{
    ll__spot *spot = &tree->forest->cursor.spot;
    spot->offset += chars;
    ll__spot_run(*spot)->len = (uint16_t)spot->offset;
    ll__tree_write_text(tree, bytes, extent, size, chars);
}

/* Builds a tree from its start: adds a run in the given state, with its text if it is visible. */
void ll__tree_append(ll__tree *tree, ll__id id, uint32_t len, uint16_t state, const uint8_t *bytes,
                     uint32_t size);

#endif
