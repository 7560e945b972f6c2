/* One text's elements, tombstones included, as runs in a counted B-tree.
 * This is its shape and how to find a place in it; insert.h and erase.h change what it holds. */
#ifndef LL_LIST_TREE_H
#define LL_LIST_TREE_H

#include "list/forest.h"

enum { LL_FANOUT = 40 };

typedef struct ll__branch {
    ll__node node;
    ll__extent sums[LL_FANOUT]; /* the visible text under each child */
    ll__node *children[LL_FANOUT];
} ll__branch;

_Static_assert(sizeof(ll__branch) <= sizeof(ll__leaf), "a block serves as either");

/* A *small* tree is one leaf, allocated to size. A *large* one is made of the forest's blocks, and
 * its root is a branch. Only an empty tree has an empty leaf. */
typedef struct ll__tree {
    ll__extent total;
    ll__forest *forest;
    ll__node *root;
    uint8_t height;    /* levels of branches */
    uint16_t promised; /* in a small tree, the bytes that `plan` may add */
    union {
        uint32_t plan;
        uint32_t number; /* a large tree's place among the forest's */
    };
} ll__tree;

static inline bool ll__tree_is_small(const ll__tree *tree)
{
    return tree->height == 0;
}

/* Puts the only node of a tree under a new root, which takes a block. */
void ll__tree_add_root(ll__tree *tree);
/* Gives all the branches back to the forest, and leaves the first leaf as the root. */
void ll__tree_drop_branches(ll__tree *tree);
/* Makes branches over the leaves that follow the root. */
void ll__tree_build_branches(ll__tree *tree);

static inline ll__leaf *ll__tree_first_leaf(const ll__tree *tree)
{
    ll__node *node = tree->root;
    for (unsigned level = tree->height; level > 0; level--)
        node = ((ll__branch *)node)->children[0];
    return (ll__leaf *)node;
}

static inline const ll__extent *ll__leaf_extent(const ll__leaf *leaf)
{
    const ll__branch *parent = leaf->node.parent;
    return LL_LIKELY(parent) ? &parent->sums[leaf->node.slot] : &leaf->tree->total;
}

/* Adds `change` to the counts above `leaf`. */
LL_INLINE void ll__tree_count(ll__tree *tree, const ll__leaf *leaf, ll__extent change)
{
    const ll__node *node = &leaf->node;
    for (ll__branch *parent = node->parent; parent; node = &parent->node, parent = node->parent)
        parent->sums[node->slot] = ll__extent_add(parent->sums[node->slot], change);
    tree->total = ll__extent_add(tree->total, change);
}

/* The bytes of a leaf's first `chars` characters. */
static inline uint32_t ll__leaf_bytes_of(const ll__leaf *leaf, uint32_t chars)
{
    if (LL_LIKELY(ll__extent_is_ascii(ll__leaf_extent(leaf))))
        return chars;
    return ll__leaf_skip(leaf, LL_METRIC_CHARS, chars);
}

/* After runs have moved under it: the cursor forgets its place, but still hints at `leaf`. */
static inline void ll__tree_park(ll__leaf *leaf)
{
    leaf->tree->forest->cursor =
        (ll__cursor){.tree = leaf->tree, .spot.leaf = leaf, .base = LL_UNKNOWN_BASE};
}

/* How many blocks it takes to split `leaf`. */
size_t ll__tree_split_need(const ll__leaf *leaf);
/* Moves everything after `spot`, which is `byte` bytes into its leaf, to a new next leaf. */
ll__leaf *ll__tree_split(ll__tree *tree, ll__spot spot, uint32_t byte);
/* Merges `leaf` with its neighbours where they fit together. That parks the cursor. */
void ll__tree_tidy(ll__tree *tree, ll__leaf *leaf);
/* Makes one run of `run` and the next, if they continue each other. */
bool ll__tree_join_runs(ll__tree *tree, ll__leaf *leaf, uint32_t run);

/* The first leaf at whose end the text measures at least `*count`, which must not pass the total.
 * `*count` becomes relative to that leaf. */
static inline ll__leaf *ll__tree_descend(const ll__tree *tree, ll__metric metric, uint32_t *count)
{
    ll__node *node = tree->root;
    uint32_t left = *count;
    assert(left <= tree->total.of[metric]);
    for (unsigned level = tree->height; level > 0; level--) {
        const ll__branch *branch = (const ll__branch *)node;
        size_t slot = 0;
        for (; left > branch->sums[slot].of[metric]; slot++)
            left -= branch->sums[slot].of[metric];
        node = branch->children[slot];
    }
    *count = left;
    return (ll__leaf *)node;
}

/* The visible text before `leaf`. */
ll__extent ll__tree_before(const ll__leaf *leaf);
/* The shortest prefix of the text that measures at least `count`. */
ll__extent ll__tree_prefix(const ll__tree *tree, ll__metric metric, uint32_t count);
/* The length in bytes of the first `pos` characters. */
uint32_t ll__tree_bytes_of(const ll__tree *tree, uint32_t pos);
/* At least as many as there are runs among `count` characters from `pos` on. */
size_t ll__tree_runs_within(const ll__tree *tree, uint32_t pos, uint32_t count);
/* The place just after the `pos`th visible character; for 0, the very start. */
ll__spot ll__tree_spot(const ll__tree *tree, uint32_t pos);
/* The id of the `pos`th visible character; none for 0. */
ll__id ll__tree_id_before(const ll__tree *tree, uint32_t pos);
/* The visible characters before `spot`. */
uint32_t ll__spot_position(ll__spot spot);
/* Orders two elements of one tree. */
bool ll__spot_precedes(ll__spot a, ll__spot b);

/* The start of the first run, or no leaf. */
static inline ll__spot ll__tree_first_run(const ll__tree *tree)
{
    return ll__spot_forward((ll__spot){ll__tree_first_leaf(tree), 0, 0});
}

/* The stored bytes around byte `pos`, which must be inside the text; `*offset` is its place. */
const uint8_t *ll__tree_chunk(const ll__tree *tree, uint32_t pos, uint32_t *offset, uint32_t *len);
/* Copies `len` bytes from byte `pos` on. */
void ll__tree_copy(const ll__tree *tree, uint32_t pos, uint32_t len, uint8_t *to);

#endif
