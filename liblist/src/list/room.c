#include "list/room.h"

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

/* Splits the cursor's leaf into halves of equal weight. It never cuts a run of tombstones. */
static void split_evenly(ll__tree *tree)
{
    ll__cursor *cursor = &tree->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    bool ascii = ll__extent_is_ascii(ll__leaf_extent(leaf));
    uint32_t half = ll__leaf_weight(leaf) / 2;

    if (!ascii)
        ll__leaf_move_gap(leaf, 0);
    const uint8_t *text = leaf->bytes + leaf->gap_end;

    ll__spot cut = {leaf, 0, 0};
    uint32_t chars = 0;
    uint32_t byte = 0;
    for (uint32_t runs = 0; runs + byte < half; cut.run++) {
        runs += sizeof(ll__run);
        uint32_t shown = ll__run_shown(ll__spot_run(cut));
        uint32_t end =
            byte + (ascii ? shown
                          : (uint32_t)ll__utf8_skip(text + byte, ll__leaf_after_gap(leaf) - byte,
                                                    LL_METRIC_CHARS, &(uint32_t){shown}));
        if (runs + end > half + 2 * sizeof(ll__run)) {
            byte = ll__leaf_skip(leaf, LL_METRIC_BYTES, LL_MAX(half - LL_MIN(half, runs), byte));
            cut.offset = (ascii ? byte : ll__leaf_measure(leaf, byte).of[LL_METRIC_CHARS]) - chars;
            break;
        }
        chars += shown;
        byte = end;
    }

    ll__leaf *right = ll__tree_split(tree, cut, byte);
    if (ll__spot_precedes(cut, cursor->spot))
        follow_split(cursor, cut, right);
}

LL_NOINLINE void ll__tree_find_room(ll__tree *tree, uint32_t runs, uint32_t bytes)
{
    if (ll__leaf_weight(tree->cursor.spot.leaf) + runs * sizeof(ll__run) + bytes > LL_LEAF_BYTES)
        split_evenly(tree);
    ll__leaf_arrange(tree->cursor.spot.leaf, runs, bytes);
}

void ll__tree_start_leaf(ll__tree *tree)
{
    ll__cursor *cursor = &tree->cursor;
    follow_split(cursor, cursor->spot, ll__tree_split(tree, cursor->spot, cursor->byte));
}
