/* Moving the forest's cursor, which is where insert.h and erase.h make their changes. */
#ifndef LL_LIST_CURSOR_H
#define LL_LIST_CURSOR_H

#include "list/tree.h"

static inline bool ll__cursor_is_at(const ll__cursor *cursor, const ll__tree *tree, size_t pos)
{
    return cursor->tree == tree && cursor->base + cursor->chars == pos && cursor->chars > 0 &&
           cursor->base != LL_UNKNOWN_BASE;
}

/* The id of the element before the cursor, which must be after one. */
static inline ll__id ll__cursor_id(const ll__cursor *cursor)
{
    return ll__id_plus(ll__spot_run(cursor->spot)->id, cursor->spot.offset - 1);
}

void ll__tree_jump(ll__tree *tree, uint32_t pos);

/* Puts the cursor just after the `pos`th visible character; for 0, at the very start. */
static inline void ll__tree_seek(ll__tree *tree, uint32_t pos)
{
    if (!ll__cursor_is_at(&tree->forest->cursor, tree, pos))
        ll__tree_jump(tree, pos);
}

void ll__tree_move(ll__spot spot);

/* Puts the cursor there. An edit must follow. */
static inline void ll__tree_focus(ll__spot spot)
{
    const ll__spot *now = &spot.leaf->tree->forest->cursor.spot;
    if (spot.leaf != now->leaf || spot.run != now->run || spot.offset != now->offset)
        ll__tree_move(spot);
}

/* The place just after the element `id`, if it is here. Most edits name the one at the cursor. */
LL_INLINE bool ll__forest_find_after(ll__forest *forest, ll__id id, ll__spot *after)
{
    const ll__cursor *cursor = &forest->cursor;
    if (cursor->chars > 0 && ll__id_equal(ll__cursor_id(cursor), id)) {
        *after = cursor->spot;
        return true;
    }
    ll__spot before;
    if (!ll__forest_find(forest, id, &before))
        return false;
    *after = (ll__spot){before.leaf, before.run, before.offset + 1};
    return true;
}

/* The visible characters before the cursor. */
static inline uint32_t ll__cursor_position(ll__cursor *cursor)
{
    if (LL_UNLIKELY(cursor->base == LL_UNKNOWN_BASE))
        cursor->base = ll__tree_before(cursor->spot.leaf).of[LL_METRIC_CHARS];
    return cursor->base + cursor->chars;
}

uint32_t ll__cursor_measure_to(const ll__cursor *cursor, const ll__leaf *leaf, uint32_t chars);

/* As ll__leaf_bytes_of(), and quicker near the cursor. */
static inline uint32_t ll__cursor_bytes_to(const ll__cursor *cursor, const ll__leaf *leaf,
                                           uint32_t chars)
{
    return LL_LIKELY(ll__extent_is_ascii(ll__leaf_extent(leaf)))
               ? chars
               : ll__cursor_measure_to(cursor, leaf, chars);
}

#endif
