/* A tree's memory. Most texts of a document with many are short, so a tree starts small. It grows
 * while an edit reserves, and never while the edit is made. */
#ifndef LL_LIST_TREE_SIZE_H
#define LL_LIST_TREE_SIZE_H

#include "list/tree.h"

ll_status ll__tree_init(ll__tree *tree, ll__forest *forest);
/* Unless it was never edited, only along with the whole forest, whose index still leads here. */
void ll__tree_clear(ll__tree *tree);
/* Trades the contents of two trees. Each keeps to its contents' forest. */
void ll__tree_swap(ll__tree *a, ll__tree *b);

/* Starts to add up the room that some edits need in small trees. */
static inline void ll__forest_begin_plan(ll__forest *forest)
{
    forest->plan++;
}

/* Adds room for so many runs and bytes to the plan. The tree's leaf may move, and the tree may
 * become large; ll__forest_reserve() must then count all that the plan does to it. */
ll_status ll__tree_promise(ll__tree *small, size_t runs, size_t bytes);

/* The same for inserts and deletes, each of which may cut a run in three. */
static inline ll_status ll__tree_promise_edits(ll__tree *small, size_t edits, size_t bytes)
{
    bool first =
        small->root->count == 0 && (small->plan != small->forest->plan || !small->promised);
    return ll__tree_promise(small, 2 * edits - (first && edits > 0), bytes);
}

/* A whole plan, for one tree of either size. */
static inline ll_status ll__tree_reserve(ll__tree *tree, size_t edits, size_t bytes)
{
    if (LL_UNLIKELY(ll__tree_is_small(tree))) {
        ll__forest_begin_plan(tree->forest);
        LL_TRY(ll__tree_promise_edits(tree, edits, bytes));
        if (ll__tree_is_small(tree))
            return LL_OK;
    }
    return ll__forest_reserve(tree->forest, edits, bytes);
}

/* Makes a tree smaller if it holds far less than it has room for. Its leaf may move. */
void ll__tree_shrink(ll__tree *tree);

#endif
