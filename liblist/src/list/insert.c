#include "list/insert.h"

#include "list/room.h"

/* A long insert leaves the rest of each leaf free, for the first few edits there. */
enum { FILLED_BYTES = LL_LEAF_BYTES - 8 * sizeof(ll__run) };

/* Adds a run at the cursor, or extends the one that ends there. There must be room for two. */
LL_INLINE void put_run(ll__tree *tree, ll__run added)
{
    ll__spot *spot = &tree->cursor.spot;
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
    ll__cursor *cursor = &tree->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    uint32_t size = extent.of[LL_METRIC_BYTES];
    uint32_t chars = extent.of[LL_METRIC_CHARS];
    ll__tree_count(tree, leaf, extent);
    tree->forest->bytes += size;
    put_run(tree, (ll__run){id, (uint16_t)chars, 0});
    ll__leaf_move_gap(leaf, cursor->byte);
    cursor->chars += chars;
    cursor->byte += size;
    uint8_t *gap = leaf->bytes + leaf->gap_start;
    leaf->gap_start = (uint16_t)(leaf->gap_start + size);
    ll__copy(gap, bytes, size);
}

void ll__tree_type_on(ll__tree *tree, const uint8_t *ascii, ll__extent extent)
{
    put(tree, ll__id_plus(ll__cursor_id(&tree->cursor), 1), ascii, extent);
}

/* Inserts at the end of the cursor's leaf, going on in new leaves. */
static void fill(ll__tree *tree, ll__id id, const uint8_t *bytes, uint32_t size)
{
    enum { LONGEST_CHARACTER = 4 };
    while (size > 0) {
        if (ll__leaf_weight(tree->cursor.spot.leaf) + LONGEST_CHARACTER > FILLED_BYTES)
            ll__tree_start_leaf(tree);
        ll__leaf *leaf = tree->cursor.spot.leaf;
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

static LL_NOINLINE void insert_long(ll__tree *tree, ll__id id, const uint8_t *bytes, uint32_t size)
{
    const ll__cursor *cursor = &tree->cursor;
    if (ll__spot_forward(cursor->spot).leaf == cursor->spot.leaf)
        ll__tree_split(tree, cursor->spot, cursor->byte);
    fill(tree, id, bytes, size);
}

void ll__tree_insert(ll__tree *tree, ll__id id, const uint8_t *bytes, ll__extent extent)
{
    uint32_t size = extent.of[LL_METRIC_BYTES];
    if (LL_UNLIKELY(size > LL_SMALL_INSERT) &&
        ll__leaf_weight(tree->cursor.spot.leaf) + 2 * sizeof(ll__run) + size > LL_LEAF_BYTES) {
        insert_long(tree, id, bytes, size);
        return;
    }
    ll__tree_make_room(tree, 2, size);
    put(tree, id, bytes, extent);
}

void ll__tree_append(ll__tree *tree, ll__id id, uint32_t len, uint16_t state, const uint8_t *bytes,
                     uint32_t size)
{
    if (state == 0) {
        fill(tree, id, bytes, size);
        return;
    }
    if (ll__leaf_weight(tree->cursor.spot.leaf) > FILLED_BYTES)
        ll__tree_start_leaf(tree);
    ll__leaf_arrange(tree->cursor.spot.leaf, 2, 0);
    put_run(tree, (ll__run){id, (uint16_t)len, state});
    tree->forest->tombstones += len;
    tree->forest->buried += state & LL_RUN_BURIED ? len : 0;
}
