#include "list/growth.h"

ll__growth ll__growth_begin(ll__forest *forest, const ll__history *history)
{
    ll__forest_begin_plan(forest);
    return (ll__growth){.forest = forest, .history = history};
}

void ll__growth_clear(ll__growth *growth)
{
    ll__index_clear(&growth->arriving, growth->forest->alloc);
}

/* The tree that the element `id` is or will be in. If there is no such element it gives NULL or any
 * tree, as an edit that names it does nothing. */
static ll__tree *tree_of(const ll__growth *growth, ll__id id)
{
    if (id.counter > ll__history_replica(growth->history, id.replica)->applied) {
        ll__tree *tree = ll__index_at_most(&growth->arriving, ll__id_key(id));
        return tree ? tree : growth->first_tree;
    }
    ll__spot spot;
    return ll__forest_find(growth->forest, id, &spot) ? spot.leaf->tree : NULL;
}

static ll_status add(ll__growth *growth, ll__tree *tree, size_t bytes)
{
    if (tree && ll__tree_is_small(tree)) {
        LL_TRY(ll__tree_promise_edits(tree, 1, bytes));
        if (ll__tree_is_small(tree))
            return LL_OK;
        /* What it was promised while it was small is less than a leaf. */
        growth->edits += LL_LEAF_RUNS / 2;
        growth->bytes += LL_LEAF_BYTES;
    }
    growth->edits++;
    growth->bytes += bytes;
    return LL_OK;
}

/* Most updates are for one tree, and need no index. */
static ll_status note_arriving(ll__growth *growth, ll__id id, ll__tree *tree)
{
    const ll_allocator *alloc = growth->forest->alloc;
    if (!growth->first_tree)
        growth->first_tree = tree;
    if (tree == growth->first_tree && growth->arriving.count == 0)
        return LL_OK;
    ll__id next_replica = {id.replica + 1, 0};
    return ll__index_at_most(&growth->arriving, ll__id_key(id)) == tree ||
                   (ll__index_put(&growth->arriving, alloc, ll__id_key(id), tree) &&
                    ll__index_put(&growth->arriving, alloc, ll__id_key(next_replica),
                                  growth->first_tree))
               ? LL_OK
               : LL_ERR_NOMEM;
}

ll_status ll__growth_add_insert(ll__growth *growth, const ll__op *op, ll__tree *tree)
{
    tree = tree ? tree : tree_of(growth, op->target);
    if (tree)
        LL_TRY(note_arriving(growth, op->id, tree));
    return add(growth, tree, op->size);
}

/* Whole runs need no room, so only the trees at its two ends do. */
ll_status ll__growth_add_delete(ll__growth *growth, ll__id first, uint32_t count)
{
    ll__tree *low = tree_of(growth, first);
    ll__tree *high = count > 1 ? tree_of(growth, ll__id_plus(first, count - 1)) : low;
    /* The ends are cut one after the other, and each cut first makes room for two runs. */
    bool both_small = high == low && low && ll__tree_is_small(low);
    LL_TRY(add(growth, low, 0));
    return high != low || both_small ? add(growth, high, 0) : LL_OK;
}

ll_status ll__growth_reserve(const ll__growth *growth)
{
    return growth->edits ? ll__forest_reserve(growth->forest, growth->edits, growth->bytes) : LL_OK;
}
