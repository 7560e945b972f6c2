#include "list/repack.h"

#include "list/cursor.h"

/* A repacked leaf, unless it is the last, holds PACKED bytes besides the run that was cut for it.
 * SLACK covers how far a cut can be from where it was asked for. */
enum { SLACK = 4 * sizeof(ll__run), PACKED = LL_LEAF_BYTES - 4 * SLACK };

size_t ll__forest_repacked_blocks(const ll__forest *forest, size_t growth)
{
    enum { LEAVES_PER_BRANCH = LL_FANOUT / 2 - 2, LAST_LEAF_AND_ROOT = 2, FOR_A_SPLIT = 16 };
    size_t leaves = (size_t)((forest->bytes + forest->runs * sizeof(ll__run) + growth) / PACKED);
    return leaves + leaves / LEAVES_PER_BRANCH + forest->large_trees.count * LAST_LEAF_AND_ROOT +
           FOR_A_SPLIT;
}

/* Moves what is before `cut`, with its `bytes` of text, to the end of the leaf before. */
static void pour_left(ll__spot cut, uint32_t bytes)
{
    ll__leaf *from = cut.leaf;
    ll__leaf *to = from->prev;
    uint32_t runs = cut.run + (cut.offset > 0);
    ll__leaf_arrange(to, runs, bytes);
    ll__leaf_move_gap(to, ll__leaf_before_gap(to) + ll__leaf_after_gap(to));
    ll__leaf_move_gap(from, bytes);
    memcpy(to->bytes + to->gap_start, from->bytes + from->text_start, bytes);
    to->gap_start = (uint16_t)(to->gap_start + bytes);
    from->gap_start = from->text_start;

    uint32_t seam = to->node.count;
    for (uint32_t run = 0; run < runs; run++) {
        to->runs[to->node.count] = from->runs[run];
        to->runs[to->node.count++].flags &= (uint16_t)~LL_RUN_PLACED;
    }
    if (cut.offset > 0) {
        to->runs[to->node.count - 1].len = (uint16_t)cut.offset;
        *ll__spot_run(cut) = ll__run_rest(ll__spot_run(cut), cut.offset);
        to->tree->forest->runs++;
    }
    from->node.count -= cut.run;
    memmove(from->runs, from->runs + cut.run, from->node.count * sizeof(ll__run));
    ll__leaf_wipe(from);
    /* Or each repacking would leave more runs than the last. */
    if (seam > 0)
        ll__tree_join_runs(to->tree, to, seam - 1);
}

static void fill_from_next(ll__leaf *leaf)
{
    ll__forest *forest = leaf->tree->forest;
    ll__leaf *next = leaf->next;
    uint32_t room = LL_LEAF_BYTES - ll__leaf_weight(leaf);
    if (ll__leaf_weight(next) > room) {
        uint32_t bytes;
        ll__spot cut = ll__leaf_cut(next, room - SLACK, &bytes);
        pour_left(cut, bytes);
        ll__forest_queue(forest, next);
    } else {
        pour_left((ll__spot){next, next->node.count, 0},
                  ll__leaf_before_gap(next) + ll__leaf_after_gap(next));
        leaf->next = next->next;
        if (leaf->next)
            leaf->next->prev = leaf;
        ll__forest_dequeue(forest, next);
        ll__forest_return_block(forest, next);
    }
    ll__forest_queue(forest, leaf);
}

void ll__forest_repack(ll__forest *forest)
{
    ll__tree *edited = forest->cursor.tree;
    ll__id before_cursor = ll__spot_id_before(forest->cursor.spot);
    forest->cursor = (ll__cursor){0};

    for (size_t i = 0; i < forest->large_trees.count; i++) {
        ll__tree *tree = forest->large_trees.items[i];
        ll__tree_drop_branches(tree);
        for (ll__leaf *leaf = (ll__leaf *)tree->root; leaf; leaf = leaf->next)
            while (leaf->next && ll__leaf_weight(leaf) < PACKED + SLACK)
                fill_from_next(leaf);
    }
    for (size_t i = 0; i < forest->large_trees.count; i++)
        ll__tree_build_branches(forest->large_trees.items[i]);

    ll__spot spot = {ll__tree_first_leaf(edited), 0, 0};
    if (before_cursor.counter)
        (void)ll__forest_find_after(forest, before_cursor, &spot);
    ll__tree_focus(spot);
}
