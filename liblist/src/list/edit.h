/* Changing a tree at its cursor. With ll__forest_reserve() done first, nothing here can fail. */
#ifndef LL_LIST_EDIT_H
#define LL_LIST_EDIT_H

#include "list/tree.h"

static inline bool ll__cursor_is_at(const ll__cursor *cursor, uint32_t pos)
{
    return cursor->base + cursor->chars == pos && cursor->chars > 0;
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
    if (!ll__cursor_is_at(&tree->cursor, pos))
        ll__tree_jump(tree, pos);
}

void ll__tree_move(ll__spot spot);

/* Puts the cursor of the spot's tree there. An edit must follow. */
static inline void ll__tree_focus(ll__spot spot)
{
    ll__tree *tree = spot.leaf->tree;
    const ll__spot *now = &tree->cursor.spot;
    if (spot.leaf != now->leaf || spot.run != now->run || spot.offset != now->offset)
        ll__tree_move(spot);
    tree->forest->recent = tree;
}

/* The place just after the element `id`, if it is here. Most edits name the one at the cursor. */
LL_INLINE bool ll__forest_find_after(ll__forest *forest, ll__id id, ll__spot *after)
{
    const ll__cursor *cursor = forest->recent ? &forest->recent->cursor : NULL;
    if (cursor && cursor->chars > 0 && ll__id_equal(ll__cursor_id(cursor), id)) {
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
uint32_t ll__tree_position(ll__tree *tree);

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

/* Visible elements of one run that end at the cursor. */
typedef struct ll__victims {
    ll__id id; /* the first of them */
    uint32_t len;
    uint32_t size;
    const uint8_t *bytes;
} ll__victims;

/* Chooses at least one and at most `most` of the elements before the cursor, to be erased next. */
ll__victims ll__tree_aim(ll__tree *tree, uint32_t most);

/* Makes tombstones of at least one and at most `most` of the characters before the cursor, all in
 * its leaf. The cursor moves back over them, or is parked. Their runs are written from `gone` on,
 * last first, and it gives the end of those. */
ll__run *ll__tree_erase(ll__tree *tree, uint32_t most, ll__run *gone);

/* Makes the `count` tombstones before the cursor, all in its run, a run of their own. */
ll__run *ll__tree_isolate(ll__tree *tree, uint32_t count);

/* Builds a tree from its start: adds a run in the given state, with its text if it is visible. */
void ll__tree_append(ll__tree *tree, ll__id id, uint32_t len, uint16_t state, const uint8_t *bytes,
                     uint32_t size);

#endif
