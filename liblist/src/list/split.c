#include "list/split.h"

#include "list/repack.h"

/* Moves the cursor into `right`, which was split off at `cut`, somewhere before the cursor. */
static void follow_split(ll__cursor *cursor, ll__spot cut, ll__leaf *right)
{
    const ll__extent *left = ll__leaf_extent(cut.leaf);
    cursor->spot.offset -= cursor->spot.run == cut.run ? cut.offset : 0;
    cursor->spot.run -= cut.run;
    cursor->spot.leaf = right;
    cursor->chars -= left->of[LL_METRIC_CHARS];
    cursor->byte -= left->of[LL_METRIC_BYTES];
    if (cursor->base != LL_UNKNOWN_BASE)
        cursor->base += left->of[LL_METRIC_CHARS];
}

static void secure_blocks(ll__forest *forest)
{
    if (ll__forest_add_spares(forest, ll__tree_split_need(forest->cursor.spot.leaf)) != LL_OK)
        ll__forest_repack(forest);
}

static bool fits(const ll__leaf *leaf, uint32_t runs, uint32_t bytes)
{
    return ll__leaf_weight(leaf) + runs * sizeof(ll__run) + bytes <= leaf->end;
}

LL_NOINLINE void ll__tree_find_room(ll__tree *tree, uint32_t runs, uint32_t bytes)
{
    ll__cursor *cursor = &tree->forest->cursor;
    if (!fits(cursor->spot.leaf, runs, bytes))
        secure_blocks(tree->forest);
    /* After repacking, the cursor may be in another leaf. */
    if (!fits(cursor->spot.leaf, runs, bytes)) {
        uint32_t byte;
        ll__spot cut =
            ll__leaf_cut(cursor->spot.leaf, ll__leaf_weight(cursor->spot.leaf) / 2, &byte);
        ll__leaf *right = ll__tree_split(tree, cut, byte);
        if (ll__spot_precedes(cut, cursor->spot))
            follow_split(cursor, cut, right);
    }
    ll__leaf_arrange(cursor->spot.leaf, runs, bytes);
}

void ll__tree_split_at_cursor(ll__tree *tree)
{
    ll__cursor *cursor = &tree->forest->cursor;
    secure_blocks(tree->forest);
    bool at_end = ll__spot_forward(cursor->spot).leaf != cursor->spot.leaf;
    ll__leaf *right = ll__tree_split(tree, cursor->spot, cursor->byte);
    if (at_end)
        follow_split(cursor, cursor->spot, right);
}
