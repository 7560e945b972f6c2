#include "list/collect.h"

#include "list/erase.h"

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

/* The last element before the run at `spot`, and the first after it; none at an end. */
static ll__id id_before_run(ll__spot spot)
{
    ll__spot prev = ll__spot_prev_run(spot);
    return prev.leaf ? ll__id_plus(ll__spot_run(prev)->id, ll__spot_run(prev)->len - 1U)
                     : (ll__id){0};
}

static ll__id id_after_run(ll__spot spot)
{
    ll__spot next = ll__spot_next_run(spot);
    return next.leaf ? ll__spot_id(next) : (ll__id){0};
}

/* Drops all of a buried run but an end whose neighbour is not stable. */
static void settle(const ll__history *history, ll__spot spot)
{
    ll__tree *tree = spot.leaf->tree;
    uint32_t keep_first = !ll__history_is_stable(history, id_before_run(spot));
    uint32_t keep_last = !ll__history_is_stable(history, id_after_run(spot));
    uint32_t len = ll__spot_run(spot)->len;
    if (keep_first || keep_last) {
        if (len <= keep_first + keep_last)
            return;
        ll__tree_focus((ll__spot){spot.leaf, spot.run, len - keep_last});
        ll__tree_isolate(tree, len - keep_first - keep_last);
        spot = tree->cursor.spot;
    }
    drop_run(spot);
}

static uint32_t bury(ll__forest *forest, const ll__history *history, const ll__op *op)
{
    ll__spot spot;
    bool upwards = op->kind == LL_OP_DELETE;
    if (!ll__forest_find(forest, op->target, &spot)) {
        /* A concurrent delete took these first. Pass them, up to the next that is still here. */
        if (!upwards)
            return ll__forest_absent_below(forest, op->target, op->len);
        if (!ll__forest_find_any(forest, op->target, op->len, &spot))
            return op->len;
        return ll__spot_id(spot).counter - op->target.counter;
    }
    const ll__run *run = ll__spot_run(spot);
    uint32_t count = LL_MIN(op->len, upwards ? run->len - spot.offset : spot.offset + 1);
    if ((run->flags & LL_RUN_STATE) != LL_RUN_DELETED)
        return count;

    ll__tree *tree = spot.leaf->tree;
    spot.offset += upwards ? count : 1;
    ll__tree_focus(spot);
    ll__tree_isolate(tree, count)->flags |= LL_RUN_BURIED;
    forest->buried += count;
    spot = tree->cursor.spot;
    ll__tree_park(spot.leaf);
    settle(history, spot);
    return count;
}

static void settle_if_buried(ll__forest *forest, const ll__history *history, ll__id id)
{
    ll__spot spot;
    if (id.counter && ll__forest_find(forest, id, &spot) &&
        ll__spot_run(spot)->flags & LL_RUN_BURIED)
        settle(history, spot);
}

static void pass_insert(ll__forest *forest, ll__history *history, const ll__op *op)
{
    ll__spot spot;
    if (forest->buried == 0 || !ll__forest_find(forest, op->id, &spot)) {
        ll__history_raise_floor(history, LL_MIN(op->len, LONGEST_STEP));
        return;
    }
    uint32_t rest_of_run = ll__spot_run(spot)->len - spot.offset;
    ll__id before = spot.offset == 0 ? id_before_run(spot) : (ll__id){0};
    ll__id after = op->len >= rest_of_run ? id_after_run(spot) : (ll__id){0};
    ll__history_raise_floor(history, LL_MIN(op->len, rest_of_run));
    settle_if_buried(forest, history, before);
    settle_if_buried(forest, history, after);
}

ll_status ll__collect_step(ll__forest *forest, ll__history *history, const ll__op *op)
{
    /* Like a delete, it splits at most two leaves. */
    LL_TRY(ll__forest_reserve(forest, 1, 0));
    if (ll__op_inserts(op))
        pass_insert(forest, history, op);
    else
        ll__history_raise_floor(history, bury(forest, history, op));
    return LL_OK;
}
