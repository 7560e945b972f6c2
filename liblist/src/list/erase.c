#include "list/erase.h"

#include "list/split.h"

/* Cuts the elements from `from` up to `to` out of `run`, as a run of their own. */
LL_INLINE ll__run *isolate(ll__leaf *leaf, ll__run *run, uint32_t from, uint32_t to)
{
    ll__run whole = *run;
    uint32_t added = (uint32_t)(from > 0) + (to < whole.len);
    if (added == 0)
        return run;
    ll__leaf_open_runs(leaf, run + 1, added);
    leaf->tree->forest->runs += added;
    if (from > 0) {
        run->len = (uint16_t)from;
        *++run = ll__run_rest(&whole, from);
    }
    run->len = (uint16_t)(to - from);
    if (to < whole.len)
        run[1] = ll__run_rest(&whole, to);
    return run;
}

ll__run *ll__tree_isolate(ll__tree *tree, uint32_t count)
{
    ll__tree_make_room(tree, 2, 0);
    ll__spot *spot = &tree->forest->cursor.spot;
    ll__run *run = isolate(spot->leaf, ll__spot_run(*spot), spot->offset - count, spot->offset);
    *spot = (ll__spot){spot->leaf, (uint32_t)(run - spot->leaf->runs), count};
    return run;
}

/* Moves the border between two runs that continue each other by `shift` elements. */
static inline void move_border(ll__tree *tree, ll__run *left, uint32_t shift)
{
    ll__run *right = left + 1;
    ll__forest_unlist(tree->forest, right);
    left->len = (uint16_t)(left->len + shift);
    right->len = (uint16_t)(right->len - shift);
    right->id.counter += shift;
    right->flags |= LL_RUN_COVERED;
}

/* Marks the elements of `run` from `from` up to `to` as deleted. Gives the run that now holds them,
 * or the one before. */
LL_INLINE ll__run *entomb(ll__tree *tree, ll__leaf *leaf, ll__run *run, uint32_t from, uint32_t to)
{
    uint32_t count = to - from;
    bool to_end = to == run->len;
    if (to_end && from > 0 && run + 1 < leaf->runs + leaf->node.count && ll__run_continues(run) &&
        ll__run_takes_tombstones(run + 1, count)) {
        move_border(tree, run, 0 - count);
        return run;
    }
    if (!to_end && from == 0 && run > leaf->runs && ll__run_continues(run - 1) &&
        ll__run_takes_tombstones(run - 1, count)) {
        move_border(tree, run - 1, count);
        return run - 1;
    }
    run = isolate(leaf, run, from, to);
    run->flags |= LL_RUN_DELETED;
    return run;
}

/* Puts the gap at the cursor, and gives how many of the `most` characters before it can go now.
 * Whole runs need no room, so a long delete splits leaves only at its two ends. */
LL_INLINE uint32_t prepare_erasing(ll__tree *tree, uint32_t most)
{
    const ll__cursor *cursor = &tree->forest->cursor;
    if (LL_UNLIKELY(!ll__leaf_has_ready(cursor->spot.leaf, 2, 0)) &&
        (cursor->spot.offset < ll__spot_run(cursor->spot)->len ||
         (most != cursor->spot.offset && most < cursor->chars)))
        ll__tree_find_room(tree, 2, 0);
    ll__leaf_move_gap(cursor->spot.leaf, cursor->byte);
    return LL_MIN(most, cursor->chars);
}

static inline uint32_t bytes_before(const ll__cursor *cursor, uint32_t chars)
{
    return cursor->byte - ll__cursor_bytes_to(cursor, cursor->spot.leaf, cursor->chars - chars);
}

void ll__tree_erase(ll__tree *tree, uint32_t most, ll__erased *erased)
{
    ll__cursor *cursor = &tree->forest->cursor;
    assert(cursor->tree == tree && cursor->chars > 0 && most > 0);
    uint32_t count = prepare_erasing(tree, most);
    uint32_t size = bytes_before(cursor, count);
    ll__leaf *leaf = cursor->spot.leaf;
    leaf->gap_start = (uint16_t)(leaf->gap_start - size);
    cursor->chars -= count;
    cursor->byte -= size;
    tree->forest->bytes -= size;
    tree->forest->tombstones += count;
    ll__extent extent = *ll__leaf_extent(leaf);
    if (size < extent.of[LL_METRIC_BYTES])
        extent = ll__utf8_measure_padded(leaf->bytes + leaf->gap_start, size);
    ll__tree_count(tree, leaf, ll__extent_sub((ll__extent){{0}}, extent));
    erased->extent = extent;
    erased->bytes = leaf->bytes + leaf->gap_start;

    ll__run *gone = erased->runs;
    ll__run *run = ll__spot_run(cursor->spot);
    uint32_t offset = cursor->spot.offset;
    do {
        uint32_t len = LL_MIN(count, offset);
        count -= len;
        *gone++ = (ll__run){ll__id_plus(run->id, offset - len), (uint16_t)len, 0};
        run = entomb(tree, leaf, run, offset - len, offset);
        while (run->flags & LL_RUN_DELETED && run > leaf->runs)
            run--;
        offset = ll__run_shown(run);
    } while (count > 0);
    cursor->spot.run = (uint32_t)(run - leaf->runs);
    cursor->spot.offset = offset;
    erased->run_count = (uint32_t)(gone - erased->runs);
}
