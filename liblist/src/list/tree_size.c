#include "list/tree_size.h"

#define LEAF_HEADER offsetof(ll__leaf, runs)

ll_status ll__tree_init(ll__tree *tree, ll__forest *forest)
{
    void *header = ll__alloc(forest->alloc, LEAF_HEADER);
    if (!header)
        return LL_ERR_NOMEM;
    ll__leaf *leaf = memset(header, 0, LEAF_HEADER);
    leaf->tree = tree;
    *tree = (ll__tree){.forest = forest, .root = &leaf->node};
    return LL_OK;
}

static void strike_off(ll__tree *tree)
{
    ll__forest *forest = tree->forest;
    ll__tree *last = forest->large_trees.items[--forest->large_trees.count];
    forest->large_trees.items[tree->number] = last;
    last->number = tree->number;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the tree is high
static void free_node(ll__forest *forest, ll__node *node, unsigned level)
{
    for (uint32_t slot = 0; level > 0 && slot < node->count; slot++)
        free_node(forest, ((ll__branch *)node)->children[slot], level - 1);
    ll__free(forest->alloc, node);
    forest->blocks--;
}

void ll__tree_clear(ll__tree *tree)
{
    ll__forest *forest = tree->forest;
    if (forest->cursor.tree == tree)
        forest->cursor = (ll__cursor){0};
    if (ll__tree_is_small(tree)) {
        forest->small_trees -= ((ll__leaf *)tree->root)->end > 0;
        ll__free(forest->alloc, tree->root);
    } else {
        strike_off(tree);
        free_node(forest, tree->root, tree->height);
    }
}

static void take_contents(ll__tree *tree, ll__tree contents)
{
    *tree = contents;
    for (ll__leaf *leaf = ll__tree_first_leaf(tree); leaf; leaf = leaf->next)
        leaf->tree = tree;
    if (!ll__tree_is_small(tree))
        tree->forest->large_trees.items[tree->number] = tree;
    tree->forest->cursor = (ll__cursor){0};
}

void ll__tree_swap(ll__tree *a, ll__tree *b)
{
    ll__tree of_a = *a;
    take_contents(a, *b);
    take_contents(b, of_a);
}

/* Moves a tree's only leaf into `moved`, which has room for `size` bytes, and frees it. */
static void move_leaf(ll__leaf *leaf, ll__leaf *moved, uint32_t size)
{
    ll__forest *forest = leaf->tree->forest;
    ll__forest_dequeue(forest, leaf);
    uint32_t runs = leaf->node.count * (uint32_t)sizeof(ll__run);
    uint32_t before = ll__leaf_before_gap(leaf);
    uint32_t after = ll__leaf_after_gap(leaf);
    memcpy(moved, leaf, LEAF_HEADER + runs);
    moved->text_start = (uint16_t)runs;
    moved->gap_start = (uint16_t)(runs + before);
    moved->gap_end = (uint16_t)(size - after);
    moved->end = (uint16_t)size;
    memcpy(moved->bytes + moved->text_start, leaf->bytes + leaf->text_start, before);
    memcpy(moved->bytes + moved->gap_end, leaf->bytes + leaf->gap_end, after);
    moved->tree->root = &moved->node;
    if (forest->cursor.spot.leaf == leaf)
        forest->cursor.spot.leaf = moved;
    memset(leaf->bytes, 0, leaf->end);
    ll__free(forest->alloc, leaf);

    for (uint32_t run = 0; run < moved->node.count; run++)
        moved->runs[run].flags &= (uint16_t)~LL_RUN_PLACED;
    if (moved->node.count > 0)
        ll__forest_queue(forest, moved);
}

static ll_status make_large(ll__tree *tree)
{
    ll__forest *forest = tree->forest;
    ll__leaf *leaf = (ll__leaf *)tree->root;
    LL_TRY(LL_RESERVE(forest->alloc, &forest->large_trees, 1));
    LL_TRY(ll__forest_add_spares(forest, forest->spares + 2));
    forest->small_trees -= leaf->end > 0;
    move_leaf(leaf, ll__forest_take_block(forest), LL_LEAF_BYTES);
    ll__tree_add_root(tree);
    tree->number = (uint32_t)forest->large_trees.count;
    LL_PUSH(&forest->large_trees) = tree;
    return LL_OK;
}

ll_status ll__tree_promise(ll__tree *small, size_t runs, size_t bytes)
{
    ll__forest *forest = small->forest;
    ll__leaf *leaf = (ll__leaf *)small->root;
    assert(ll__tree_is_small(small));
    uint64_t promised = (uint64_t)runs * sizeof(ll__run) + bytes;
    promised += small->plan == forest->plan ? small->promised : 0;
    uint64_t size = ll__leaf_weight(leaf) + promised;
    if (size > leaf->end) {
        size = LL_MAX(size, leaf->end * 3U / 2);
        if (size >= LL_LEAF_BYTES)
            return make_large(small);
        ll__leaf *moved = ll__alloc(forest->alloc, LEAF_HEADER + (size_t)size);
        if (!moved)
            return LL_ERR_NOMEM;
        forest->small_trees += leaf->end == 0;
        move_leaf(leaf, moved, (uint32_t)size);
    }
    small->plan = forest->plan;
    small->promised = (uint16_t)promised;
    return LL_OK;
}

void ll__tree_shrink(ll__tree *tree)
{
    enum { KEPT_FREE = 64 };
    ll__forest *forest = tree->forest;
    ll__leaf *leaf = ll__tree_first_leaf(tree);
    uint32_t size = ll__leaf_weight(leaf) * 3 / 2 + KEPT_FREE;
    if (leaf->next || size > leaf->end / 3U)
        return;
    ll__leaf *moved = ll__alloc(forest->alloc, LEAF_HEADER + size);
    if (!moved)
        return;
    if (!ll__tree_is_small(tree)) {
        strike_off(tree);
        ll__tree_drop_branches(tree);
        tree->promised = 0;
        forest->blocks--;
        forest->small_trees++;
    }
    move_leaf(leaf, moved, size);
}
