/* Making tombstones at the cursor. With ll__tree_reserve() done first, nothing can fail. */
#ifndef LL_LIST_ERASE_H
#define LL_LIST_ERASE_H

#include "list/cursor.h"

/* What was erased from one leaf. */
typedef struct ll__erased {
    ll__extent extent;
    const uint8_t *bytes; /* in the leaf's gap, until the tree is next changed */
    uint32_t run_count;
    ll__run runs[LL_LEAF_RUNS]; /* last first */
} ll__erased;

/* Makes tombstones of at least one and at most `most` of the characters before the cursor, all in
 * its leaf. The cursor moves back over them. Call ll__tree_tidy_after() next. */
void ll__tree_erase(ll__tree *tree, uint32_t most, ll__erased *erased);

/* After a long delete, a sparse leaf is merged with its neighbours. That parks the cursor. */
static inline void ll__tree_tidy_after(ll__tree *tree, const ll__erased *erased)
{
    enum { LONG_DELETE = 64 };
    ll__leaf *leaf = tree->forest->cursor.spot.leaf;
    if (LL_UNLIKELY(erased->extent.of[LL_METRIC_BYTES] >= LONG_DELETE) &&
        ll__leaf_weight(leaf) < LL_LEAF_BYTES / 4)
        ll__tree_tidy(tree, leaf);
}

/* Whether `run` is of plain tombstones and has room for `count` more. */
static inline bool ll__run_takes_tombstones(const ll__run *run, uint32_t count)
{
    return (run->flags & LL_RUN_STATE) == LL_RUN_DELETED && run->len + count <= LL_RUN_MAX;
}

/* Holding down backspace or delete only moves the border between a visible run and the tombstones
 * that were cut from it. That needs no reserving. */
typedef struct ll__border {
    ll__run *left; /* the run before the border; NULL if there is no such border to move */
    ll__id victim;
    uint8_t ascii; /* the victim's text */
} ll__border;

/* The border that erasing the character before the cursor, or else the one after it, would move.
 * The cursor must be after a visible element. */
LL_INLINE ll__border ll__cursor_border(const ll__cursor *cursor, bool backwards)
{
    ll__leaf *leaf = cursor->spot.leaf;
    ll__run *run = ll__spot_run(cursor->spot);
    const ll__run *end = leaf->runs + leaf->node.count;
    if (cursor->spot.offset != run->len || ll__leaf_before_gap(leaf) != cursor->byte)
        return (ll__border){0};
    ll__run *left = run;
    if (!backwards)
        while (left + 1 < end && left[1].flags & LL_RUN_DELETED)
            left++;
    if (left + 1 == end || !ll__run_continues(left) || left[1].flags & LL_RUN_LISTED ||
        left[!backwards].len == 1 || !ll__run_takes_tombstones(&left[backwards], 1))
        return (ll__border){0};
    uint8_t byte = leaf->bytes[backwards ? leaf->gap_start - 1 : leaf->gap_end];
    return (ll__border){byte < 0x80 ? left : NULL,
                        ll__id_plus(left[1].id, backwards ? UINT32_MAX : 0), byte};
}

/* Erases the victim. The cursor ends up before it. */
LL_INLINE void ll__tree_move_border(ll__tree *tree, ll__border border, bool backwards)
{
    ll__forest *forest = tree->forest;
    ll__cursor *cursor = &forest->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    ll__run *right = border.left + 1;
    uint32_t shift = backwards ? UINT32_MAX : 1;
    border.left->len = (uint16_t)(border.left->len + shift);
    right->len = (uint16_t)(right->len - shift);
    right->id.counter += shift;
    right->flags |= LL_RUN_COVERED;
    if (backwards) {
        leaf->gap_start--;
        cursor->spot.offset--;
        cursor->chars--;
        cursor->byte--;
    } else {
        leaf->gap_end++;
    }
    forest->bytes--;
    forest->tombstones++;
    ll__tree_count(tree, leaf, ll__extent_of_ascii(UINT32_MAX, 0U - (border.ascii == '\n')));
}

/* Makes the `count` tombstones before the cursor, all in its run, a run of their own. */
ll__run *ll__tree_isolate(ll__tree *tree, uint32_t count);

#endif
