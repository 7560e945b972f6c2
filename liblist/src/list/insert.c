#include "list/insert.h"

#include "list/split.h"

/* A long insert leaves the rest of each leaf free, for the first few edits there. */
enum { FILLED_BYTES = LL_LEAF_BYTES - 8 * sizeof(ll__run) };

/* Adds a run at the cursor, or extends the one that ends there. There must be room for it, and for
 * the rest of a run that it cuts. */
LL_INLINE void put_run(ll__tree *tree, ll__run added)
{
    ll__spot *spot = &tree->forest->cursor.spot;
    ll__run *run = ll__spot_run(*spot);
    uint32_t offset = spot->offset;
    bool splits = offset > 0 && offset < run->len;
    if (offset > 0 && !splits && ll__run_leads_to(run, &added) &&
        !((run->flags | added.flags) & LL_RUN_STATE)) {
        run->len = (uint16_t)(offset + added.len);
        spot->offset = run->len;
        return;
    }
    ll__run *slot = run + (offset > 0);
    spot->run += offset > 0;
    spot->offset = added.len;
    ll__leaf *leaf = spot->leaf;
    bool typed_backwards =
        !splits && spot->run < leaf->node.count && ll__run_leads_to(slot, &added);
    ll__leaf_open_runs(leaf, slot, 1U + splits);
    tree->forest->runs += 1U + splits;
    *slot = added;
    if (splits) {
        slot[1] = ll__run_rest(run, offset);
        run->len = (uint16_t)offset;
    }
    if (typed_backwards)
        slot->flags |= LL_RUN_COVERED;
    else
        ll__forest_list(tree->forest, leaf, slot);
}

LL_INLINE void put(ll__tree *tree, ll__id id, const uint8_t *bytes, ll__extent extent)
{
    const ll__cursor *cursor = &tree->forest->cursor;
    uint32_t chars = extent.of[LL_METRIC_CHARS];
    put_run(tree, (ll__run){id, (uint16_t)chars, 0});
    ll__leaf_move_gap(cursor->spot.leaf, cursor->byte);
    ll__tree_write_text(tree, bytes, extent, extent.of[LL_METRIC_BYTES], chars);
}

/* Inserts in a large tree by filling the cursor's leaf, and then new ones. */
static LL_NOINLINE void fill(ll__tree *tree, ll__id id, const uint8_t *bytes, uint32_t size)
{
    enum { LONGEST_CHARACTER = 4 };
    const ll__cursor *cursor = &tree->forest->cursor;
    while (size > 0) {
        while (ll__leaf_weight(cursor->spot.leaf) + LONGEST_CHARACTER > FILLED_BYTES)
            ll__tree_split_at_cursor(tree);
        ll__leaf *leaf = cursor->spot.leaf;
        uint32_t part = LL_MIN(size, FILLED_BYTES - ll__leaf_weight(leaf));
        while (part < size && ll__utf8_continues(bytes[part]))
            part--;
        ll__extent extent = ll__utf8_measure(bytes, part);
        ll__leaf_arrange(leaf, 2, part);
        put(tree, id, bytes, extent);
        id.counter += extent.of[LL_METRIC_CHARS];
        bytes += part;
        size -= part;
    }
}

void ll__tree_insert(ll__tree *tree, ll__id id, const uint8_t *bytes, ll__extent extent)
{
    const ll__leaf *leaf = tree->forest->cursor.spot.leaf;
    uint32_t size = extent.of[LL_METRIC_BYTES];
    uint32_t runs = 1U + (leaf->node.count > 0);
    assert(leaf->tree == tree && size > 0);
    if (LL_UNLIKELY(size > LL_SMALL_INSERT) && !ll__tree_is_small(tree) &&
        ll__leaf_weight(leaf) + runs * sizeof(ll__run) + size > FILLED_BYTES) {
        fill(tree, id, bytes, size);
        return;
    }
    ll__tree_make_room(tree, runs, size);
    put(tree, id, bytes, extent);
}

void ll__tree_insert_tombstones(ll__tree *tree, ll__id id, uint32_t len)
{
    const ll__cursor *cursor = &tree->forest->cursor;
    assert(cursor->spot.leaf->tree == tree && len > 0 && len <= LL_RUN_MAX);
    ll__tree_make_room(tree, 1U + (cursor->spot.leaf->node.count > 0), 0);
    put_run(tree, (ll__run){id, (uint16_t)len, LL_RUN_DELETED});
    tree->forest->tombstones += len;
    ll__tree_park(cursor->spot.leaf);
}

void ll__tree_append(ll__tree *tree, ll__id id, uint32_t len, uint16_t state, const uint8_t *bytes,
                     uint32_t size)
{
    const ll__cursor *cursor = &tree->forest->cursor;
    if (!ll__tree_is_small(tree) && state == 0) {
        fill(tree, id, bytes, size);
        return;
    }
    while (!ll__tree_is_small(tree) && ll__leaf_weight(cursor->spot.leaf) > FILLED_BYTES)
        ll__tree_split_at_cursor(tree);
    ll__leaf_arrange(cursor->spot.leaf, 1, size);
    if (state == 0) {
        put(tree, id, bytes, ll__utf8_measure(bytes, size));
        return;
    }
    put_run(tree, (ll__run){id, (uint16_t)len, state});
    tree->forest->tombstones += len;
    tree->forest->buried += state & LL_RUN_BURIED ? len : 0;
}
