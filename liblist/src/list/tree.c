#include "list/tree.h"

enum { MERGED_LEAF_BYTES = LL_LEAF_BYTES * 15 / 16, MERGED_BRANCH_CHILDREN = LL_FANOUT * 3 / 4 };

static ll__leaf *new_leaf(ll__tree *tree)
{
    ll__leaf *leaf = ll__forest_take_block(tree->forest);
    memset(leaf, 0, offsetof(ll__leaf, runs));
    leaf->tree = tree;
    leaf->gap_end = leaf->end = LL_LEAF_BYTES;
    return leaf;
}

static ll__branch *new_branch(ll__tree *tree)
{
    ll__branch *branch = ll__forest_take_block(tree->forest);
    branch->node = (ll__node){0};
    return branch;
}

static void set_child(ll__branch *branch, uint32_t slot, ll__node *child, ll__extent sum)
{
    branch->children[slot] = child;
    branch->sums[slot] = sum;
    child->parent = branch;
    child->slot = (uint16_t)slot;
}

/* Moves the children of `from`, starting at `slot`, to the end of `to`. Gives their sum. */
static ll__extent move_children(ll__branch *to, ll__branch *from, uint32_t slot)
{
    ll__extent moved = {{0}};
    for (uint32_t at = slot; at < from->node.count; at++) {
        set_child(to, to->node.count++, from->children[at], from->sums[at]);
        moved = ll__extent_add(moved, from->sums[at]);
    }
    from->node.count = slot;
    return moved;
}

void ll__tree_add_root(ll__tree *tree)
{
    ll__branch *root = new_branch(tree);
    set_child(root, root->node.count++, tree->root, tree->total);
    tree->root = &root->node;
    tree->height++;
    tree->forest->height = LL_MAX(tree->forest->height, tree->height);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the tree is high
static void drop_branch(ll__forest *forest, ll__branch *branch, unsigned level)
{
    for (uint32_t slot = 0; level > 1 && slot < branch->node.count; slot++)
        drop_branch(forest, (ll__branch *)branch->children[slot], level - 1);
    ll__forest_return_block(forest, branch);
}

void ll__tree_drop_branches(ll__tree *tree)
{
    ll__leaf *first = ll__tree_first_leaf(tree);
    drop_branch(tree->forest, (ll__branch *)tree->root, tree->height);
    first->node.parent = NULL;
    tree->root = &first->node;
    tree->height = 0;
}

/* Puts `right`, which took `moved` from `left`, beside it. Their parent must have room. */
static void add_sibling(ll__node *left, ll__node *right, ll__extent moved)
{
    ll__branch *parent = left->parent;
    assert(parent->node.count < LL_FANOUT);
    for (uint32_t slot = parent->node.count++; slot > left->slot + 1U; slot--)
        set_child(parent, slot, parent->children[slot - 1], parent->sums[slot - 1]);
    set_child(parent, left->slot + 1U, right, moved);
    parent->sums[left->slot] = ll__extent_sub(parent->sums[left->slot], moved);
}

/* Splits full branches above `node`, from the top down. */
static void make_room_beside(ll__tree *tree, const ll__node *node)
{
    while (node->parent->node.count == LL_FANOUT) {
        ll__branch *full = node->parent;
        while (full->node.parent && full->node.parent->node.count == LL_FANOUT)
            full = full->node.parent;
        if (!full->node.parent)
            ll__tree_add_root(tree);
        ll__branch *right = new_branch(tree);
        add_sibling(&full->node, &right->node, move_children(right, full, LL_FANOUT / 2));
    }
}

void ll__tree_build_branches(ll__tree *tree)
{
    ll__leaf *leaf = (ll__leaf *)tree->root;
    ll__tree_add_root(tree);
    for (; leaf->next; leaf = leaf->next) {
        ll__extent own =
            ll__leaf_measure(leaf, ll__leaf_before_gap(leaf) + ll__leaf_after_gap(leaf));
        make_room_beside(tree, &leaf->node);
        add_sibling(&leaf->node, &leaf->next->node, ll__extent_sub(*ll__leaf_extent(leaf), own));
    }
}

size_t ll__tree_split_need(const ll__leaf *leaf)
{
    size_t blocks = 1;
    const ll__branch *above = leaf->node.parent;
    for (; above && above->node.count == LL_FANOUT; above = above->node.parent)
        blocks++;
    return blocks + !above;
}

static void take_runs(ll__leaf *to, const ll__leaf *from, uint32_t first)
{
    for (uint32_t run = first; run < from->node.count; run++) {
        to->runs[to->node.count] = from->runs[run];
        to->runs[to->node.count++].flags &= (uint16_t)~LL_RUN_PLACED;
    }
}

ll__leaf *ll__tree_split(ll__tree *tree, ll__spot spot, uint32_t byte)
{
    ll__leaf *leaf = spot.leaf;
    assert(!ll__tree_is_small(tree));
    if (spot.offset > 0 && spot.offset == ll__spot_run(spot)->len)
        spot = (ll__spot){leaf, spot.run + 1, 0};
    make_room_beside(tree, &leaf->node);
    ll__leaf *right = new_leaf(tree);
    take_runs(right, leaf, spot.run);
    leaf->node.count = spot.run;
    if (spot.offset > 0) {
        ll__run *cut = &right->runs[0];
        *cut = (ll__run){ll__id_plus(cut->id, spot.offset), (uint16_t)(cut->len - spot.offset),
                         cut->flags & LL_RUN_STATE};
        leaf->runs[leaf->node.count++].len = (uint16_t)spot.offset;
        tree->forest->runs++;
    }

    ll__leaf_move_gap(leaf, byte);
    uint32_t moved = ll__leaf_after_gap(leaf);
    right->text_start = right->gap_start = (uint16_t)(right->node.count * sizeof(ll__run));
    right->gap_end = leaf->gap_end;
    memcpy(right->bytes + right->gap_end, leaf->bytes + leaf->gap_end, moved);
    leaf->gap_end = LL_LEAF_BYTES;
    ll__leaf_wipe(leaf); /* Collection wipes only the leaf that a tombstone is in by then. */
    add_sibling(&leaf->node, &right->node, ll__utf8_measure(right->bytes + right->gap_end, moved));

    right->prev = leaf;
    right->next = leaf->next;
    if (leaf->next)
        leaf->next->prev = right;
    leaf->next = right;
    ll__forest_queue(tree->forest, leaf);
    ll__forest_queue(tree->forest, right);
    return right;
}

bool ll__tree_join_runs(ll__tree *tree, ll__leaf *leaf, uint32_t run)
{
    if (run + 1 >= leaf->node.count)
        return false;
    ll__run *left = &leaf->runs[run];
    ll__run *right = left + 1;
    if (!ll__run_continues(left) || (left->flags ^ right->flags) & LL_RUN_STATE ||
        left->len + right->len > LL_RUN_MAX)
        return false;
    left->len = (uint16_t)(left->len + right->len);
    ll__forest_unlist(tree->forest, right);
    tree->forest->runs--;
    memmove(right, right + 1, (--leaf->node.count - run - 1) * sizeof *right);
    return true;
}

/* Takes an emptied node out of the tree, and merges the branches that this leaves sparse. */
static void remove_node(ll__tree *tree, ll__node *node)
{
    while (node) {
        ll__branch *parent = node->parent;
        parent->node.count--;
        for (uint32_t slot = node->slot; slot < parent->node.count; slot++)
            set_child(parent, slot, parent->children[slot + 1], parent->sums[slot + 1]);
        ll__forest_return_block(tree->forest, node);

        ll__branch *above = parent->node.parent;
        node = parent->node.count == 0 ? &parent->node : NULL;
        if (node || !above || above->node.count == 1)
            continue;
        uint32_t slot = LL_MAX(parent->node.slot, 1U) - 1;
        ll__branch *left = (ll__branch *)above->children[slot];
        ll__branch *right = (ll__branch *)above->children[slot + 1];
        if (left->node.count + right->node.count <= MERGED_BRANCH_CHILDREN) {
            above->sums[slot] = ll__extent_add(above->sums[slot], move_children(left, right, 0));
            node = &right->node;
        }
    }
    for (; tree->height > 1 && tree->root->count == 1; tree->height--) {
        ll__node *only = ((ll__branch *)tree->root)->children[0];
        ll__forest_return_block(tree->forest, tree->root);
        only->parent = NULL;
        tree->root = only;
    }
}

static void absorb_next(ll__tree *tree, ll__leaf *leaf)
{
    ll__leaf *next = leaf->next;
    if (!next || (leaf->node.count > 0 && next->node.count > 0 &&
                  ll__leaf_weight(leaf) + ll__leaf_weight(next) > MERGED_LEAF_BYTES))
        return;
    ll__extent moved = *ll__leaf_extent(next);
    uint32_t bytes = moved.of[LL_METRIC_BYTES];
    ll__leaf_arrange(leaf, next->node.count, bytes);
    ll__leaf_move_gap(leaf, ll__leaf_extent(leaf)->of[LL_METRIC_BYTES]);
    ll__leaf_move_gap(next, 0);
    memcpy(leaf->bytes + leaf->gap_start, next->bytes + next->gap_end, bytes);
    leaf->gap_start = (uint16_t)(leaf->gap_start + bytes);
    uint32_t seam = leaf->node.count;
    take_runs(leaf, next, 0);
    if (seam > 0)
        ll__tree_join_runs(tree, leaf, seam - 1);
    ll__tree_count(tree, leaf, moved);
    ll__tree_count(tree, next, ll__extent_sub((ll__extent){{0}}, moved));

    leaf->next = next->next;
    if (leaf->next)
        leaf->next->prev = leaf;
    ll__forest_dequeue(tree->forest, next);
    ll__forest_queue(tree->forest, leaf);
    remove_node(tree, &next->node);
    ll__tree_park(leaf);
}

void ll__tree_tidy(ll__tree *tree, ll__leaf *leaf)
{
    absorb_next(tree, leaf);
    if (leaf->prev)
        absorb_next(tree, leaf->prev);
}
