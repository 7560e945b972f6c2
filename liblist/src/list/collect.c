#include "list/collect.h"

#include "list/erase.h"
#include "list/tree_size.h"

/* The most dots of an insert to pass in one step, as their text is wiped. */
enum { LONGEST_STEP = 4096 };

/* Drops the buried run at `spot`. */
static void drop_run(ll__spot spot)
{
    ll__leaf *leaf = spot.leaf;
    ll__tree *tree = leaf->tree;
    ll__forest *forest = tree->forest;
    ll__run *run = ll__spot_run(spot);
    forest->tombstones -= run->len;
    forest->buried -= run->len;
    forest->runs--;
    ll__lineages_forget(&forest->lineages, forest->alloc, run->id, run->len);
    ll__forest_uncover(forest, spot);
    ll__forest_unlist(forest, run);
    memmove(run, run + 1, (--leaf->node.count - spot.run) * sizeof *run);
    if (spot.run > 0)
        ll__tree_join_runs(tree, leaf, spot.run - 1);
    ll__leaf_wipe(leaf);
    ll__tree_park(leaf);
    ll__tree_tidy(tree, leaf);
}

/* The first element after the run at `spot`; none at the end. */
static ll__id id_after_run(ll__spot spot)
{
    ll__spot next = ll__spot_next_run(spot);
    return next.leaf ? ll__spot_id(next) : (ll__id){0};
}

/* The collection rule: a tombstone may go once its delete and both its neighbours' inserts are
 * stable. */
static bool tombstone_may_go(const ll__history *history, ll__id left, const ll__run *tombstone,
                             ll__id right)
{
    return tombstone->flags & LL_RUN_BURIED && ll__history_is_stable(history, left) &&
           ll__history_is_stable(history, right);
}

/* Drops the tombstones of the run at `spot` that may go. Only its two ends can differ from the
 * rest, as the others' neighbours are in the run. */
static void drop_tombstones(const ll__history *history, ll__spot spot,
                            const ll__drop_listener *listener)
{
    ll__tree *tree = spot.leaf->tree;
    const ll__run *run = ll__spot_run(spot);
    spot.offset = 0;
    uint32_t keep_first = !tombstone_may_go(history, ll__spot_id_before(spot), run, run->id);
    uint32_t keep_last = !tombstone_may_go(history, run->id, run, id_after_run(spot));
    uint32_t len = run->len;
    if (!(run->flags & LL_RUN_BURIED) || len <= keep_first + keep_last)
        return;
    if (keep_first || keep_last) {
        ll__tree_focus((ll__spot){spot.leaf, spot.run, len - keep_last});
        ll__tree_isolate(tree, len - keep_first - keep_last);
        spot = tree->forest->cursor.spot;
    }
    run = ll__spot_run(spot);
    listener->dropping(tree, (ll__range){run->id, run->len}, id_after_run(spot));
    drop_run(spot);
}

/* A step cuts runs out of at most two others, as two deletes do. Reserving may move the leaf. */
static ll_status reserve_step(ll__spot *spot, const ll__drop_listener *listener)
{
    ll__tree *tree = spot->leaf->tree;
    LL_TRY(listener->reserve(tree));
    bool was_small = ll__tree_is_small(tree);
    LL_TRY(ll__tree_reserve(tree, was_small ? 2 : 1, 0));
    if (was_small)
        spot->leaf = ll__tree_first_leaf(tree);
    return LL_OK;
}

/* How many victims of `op`, from its target on, a concurrent delete has had collected already. */
static uint32_t count_collected(ll__forest *forest, const ll__op *op)
{
    ll__spot spot;
    if (op->kind == LL_OP_DELETE_BACK)
        return ll__forest_absent_below(forest, op->target, op->len);
    return ll__forest_find_any(forest, op->target, op->len, &spot)
               ? ll__spot_id(spot).counter - op->target.counter
               : op->len;
}

static ll_status pass_delete(ll__forest *forest, ll__history *history, const ll__op *op,
                             const ll__drop_listener *listener)
{
    ll__spot spot;
    if (!ll__forest_find(forest, op->target, &spot)) {
        ll__history_raise_floor(history, count_collected(forest, op));
        return LL_OK;
    }
    bool upwards = op->kind == LL_OP_DELETE;
    const ll__run *run = ll__spot_run(spot);
    uint32_t count = LL_MIN(op->len, upwards ? run->len - spot.offset : spot.offset + 1);
    if ((run->flags & LL_RUN_STATE) == LL_RUN_DELETED) {
        LL_TRY(reserve_step(&spot, listener));
        ll__tree *tree = spot.leaf->tree;
        spot.offset += upwards ? count : 1;
        ll__tree_focus(spot);
        ll__tree_isolate(tree, count)->flags |= LL_RUN_BURIED;
        forest->buried += count;
        spot = forest->cursor.spot;
        ll__tree_park(spot.leaf);
        uint64_t buried = forest->buried;
        drop_tombstones(history, spot, listener);
        /* Dropping wipes the leaf. Tombstones that have to stay must not keep their text there. */
        if (forest->buried == buried)
            ll__leaf_wipe(spot.leaf);
        ll__tree_shrink(tree);
    }
    ll__history_raise_floor(history, count);
    return LL_OK;
}

static ll_status pass_insert(ll__forest *forest, ll__history *history, const ll__op *op,
                             const ll__drop_listener *listener)
{
    ll__spot spot;
    if (forest->buried == 0 || !ll__forest_find(forest, op->id, &spot)) {
        ll__history_raise_floor(history, LL_MIN(op->len, LONGEST_STEP));
        return LL_OK;
    }
    LL_TRY(reserve_step(&spot, listener));
    ll__tree *tree = spot.leaf->tree;
    uint32_t rest_of_run = ll__spot_run(spot)->len - spot.offset;
    ll__id neighbours[] = {spot.offset == 0 ? ll__spot_id_before(spot) : (ll__id){0},
                           op->len >= rest_of_run ? id_after_run(spot) : (ll__id){0}};
    ll__history_raise_floor(history, LL_MIN(op->len, rest_of_run));
    for (size_t side = 0; side < 2; side++)
        if (neighbours[side].counter && ll__forest_find(forest, neighbours[side], &spot))
            drop_tombstones(history, spot, listener);
    ll__tree_shrink(tree);
    return LL_OK;
}

ll_status ll__collect_step(ll__forest *forest, ll__history *history, const ll__op *op,
                           const ll__drop_listener *listener)
{
    return ll__op_inserts(op) ? pass_insert(forest, history, op, listener)
                              : pass_delete(forest, history, op, listener);
}
