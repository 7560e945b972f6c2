#include "list/tree.h"

ll__extent ll__tree_before(const ll__leaf *leaf)
{
    ll__extent before = {{0}};
    for (const ll__node *node = &leaf->node; node->parent; node = &node->parent->node)
        for (uint32_t slot = 0; slot < node->slot; slot++)
            before = ll__extent_add(before, node->parent->sums[slot]);
    return before;
}

ll__extent ll__tree_prefix(const ll__tree *tree, ll__metric metric, uint32_t count)
{
    const ll__leaf *leaf = ll__tree_descend(tree, metric, &count);
    return ll__extent_add(ll__tree_before(leaf),
                          ll__leaf_measure(leaf, ll__leaf_skip(leaf, metric, count)));
}

uint32_t ll__tree_bytes_of(const ll__tree *tree, uint32_t pos)
{
    if (ll__extent_is_ascii(&tree->total))
        return pos;
    const ll__leaf *leaf = ll__tree_descend(tree, LL_METRIC_CHARS, &pos);
    return ll__tree_before(leaf).of[LL_METRIC_BYTES] + ll__leaf_bytes_of(leaf, pos);
}

size_t ll__tree_runs_within(const ll__tree *tree, uint32_t pos, uint32_t count)
{
    const ll__leaf *leaf = ll__tree_descend(tree, LL_METRIC_CHARS, &pos);
    size_t runs = leaf->node.count;
    for (pos += count; pos > ll__leaf_extent(leaf)->of[LL_METRIC_CHARS]; runs += leaf->node.count) {
        pos -= ll__leaf_extent(leaf)->of[LL_METRIC_CHARS];
        leaf = leaf->next;
    }
    return runs;
}

ll__spot ll__tree_spot(const ll__tree *tree, uint32_t pos)
{
    ll__leaf *leaf = ll__tree_descend(tree, LL_METRIC_CHARS, &pos);
    return ll__leaf_spot(leaf, pos, 0, 0);
}

ll__id ll__tree_id_before(const ll__tree *tree, uint32_t pos)
{
    if (pos == 0)
        return (ll__id){0};
    ll__spot spot = ll__tree_spot(tree, pos);
    return ll__id_plus(ll__spot_run(spot)->id, spot.offset - 1);
}

uint32_t ll__spot_position(ll__spot spot)
{
    return ll__tree_before(spot.leaf).of[LL_METRIC_CHARS] + ll__spot_chars(spot);
}

bool ll__spot_precedes(ll__spot a, ll__spot b)
{
    if (a.leaf == b.leaf)
        return a.run != b.run ? a.run < b.run : a.offset < b.offset;
    const ll__node *above_a = &a.leaf->node;
    const ll__node *above_b = &b.leaf->node;
    while (above_a->parent != above_b->parent) {
        above_a = &above_a->parent->node;
        above_b = &above_b->parent->node;
    }
    return above_a->slot < above_b->slot;
}

const uint8_t *ll__tree_chunk(const ll__tree *tree, uint32_t pos, uint32_t *offset, uint32_t *len)
{
    uint32_t through = pos + 1;
    const ll__leaf *leaf = ll__tree_descend(tree, LL_METRIC_BYTES, &through);
    uint32_t before = ll__leaf_before_gap(leaf);
    bool first_part = through <= before;
    *offset = through - 1 - (first_part ? 0 : before);
    *len = first_part ? before : ll__leaf_after_gap(leaf);
    return leaf->bytes + (first_part ? leaf->text_start : leaf->gap_end);
}

void ll__tree_copy(const ll__tree *tree, uint32_t pos, uint32_t len, uint8_t *to)
{
    for (const ll__leaf *leaf = ll__tree_descend(tree, LL_METRIC_BYTES, &pos); len > 0;
         leaf = leaf->next) {
        const uint8_t *parts[] = {leaf->bytes + leaf->text_start, leaf->bytes + leaf->gap_end};
        uint32_t sizes[] = {ll__leaf_before_gap(leaf), ll__leaf_after_gap(leaf)};
        for (size_t i = 0; i < 2; i++) {
            uint32_t skipped = LL_MIN(pos, sizes[i]);
            uint32_t taken = LL_MIN(len, sizes[i] - skipped);
            memcpy(to, parts[i] + skipped, taken);
            to += taken;
            len -= taken;
            pos -= skipped;
        }
    }
}
