#include "list/check.h"

static bool same_extent(ll__extent a, ll__extent b)
{
    ll__extent difference = ll__extent_sub(a, b);
    return (difference.of[0] | difference.of[1] | difference.of[2] | difference.of[3]) == 0;
}

static bool check_run(ll__spot spot, const ll__history *history, ll__census *census)
{
    const ll__run *run = ll__spot_run(spot);
    const ll__forest *forest = spot.leaf->tree->forest;
    census->tombstones += run->flags & LL_RUN_DELETED ? run->len : 0;
    census->buried += run->flags & LL_RUN_BURIED ? run->len : 0;
    census->runs++;
    census->listed += (run->flags & LL_RUN_LISTED) != 0;
    if (run->len == 0 || run->id.counter == 0 || run->id.replica >= history->replicas.all.count ||
        run->id.counter + run->len - 1 > ll__history_replica(history, run->id.replica)->version)
        return false;
    ll__spot cover;
    if (run->flags & LL_RUN_COVERED)
        return !(run->flags & (LL_RUN_LISTED | LL_RUN_PLACED)) &&
               (spot.leaf->node.stale ||
                ll__leaf_search(spot.leaf, ll__id_plus(run->id, UINT32_MAX), spot.run, &cover));
    if (run->flags & LL_RUN_PLACED)
        return ll__index_at_most(&forest->index, ll__id_key(run->id)) == spot.leaf;
    return spot.leaf->node.stale;
}

static bool check_leaf(ll__leaf *leaf, const ll__history *history, ll__census *census)
{
    if (!ll__leaf_has_ready(leaf, 0, 0) || leaf->text_start > leaf->gap_start ||
        leaf->gap_end > leaf->end || (leaf->node.count == 0 && (leaf->prev || leaf->next)) ||
        !ll__utf8_valid(leaf->bytes + leaf->text_start, ll__leaf_before_gap(leaf)) ||
        !ll__utf8_valid(leaf->bytes + leaf->gap_end, ll__leaf_after_gap(leaf)))
        return false;
    for (uint32_t run = 0; run < leaf->node.count; run++)
        if (!check_run((ll__spot){leaf, run, 0}, history, census))
            return false;
    ll__extent text = ll__leaf_measure(leaf, ll__leaf_before_gap(leaf) + ll__leaf_after_gap(leaf));
    census->bytes += text.of[LL_METRIC_BYTES];
    return same_extent(text, *ll__leaf_extent(leaf)) &&
           ll__spot_chars((ll__spot){leaf, leaf->node.count, 0}) == text.of[LL_METRIC_CHARS];
}

/* Checks the counts and links under `branch`. `*next` is the leaf that should come first. */
// NOLINTNEXTLINE(misc-no-recursion): as deep as the tree is high
static bool check_branch(const ll__branch *branch, unsigned level, ll__extent expected,
                         const ll__leaf **next)
{
    ll__extent sum = {{0}};
    for (uint32_t slot = 0; slot < branch->node.count; slot++) {
        const ll__node *child = branch->children[slot];
        sum = ll__extent_add(sum, branch->sums[slot]);
        if (child->parent != branch || child->slot != slot)
            return false;
        if (level > 1 &&
            !check_branch((const ll__branch *)child, level - 1, branch->sums[slot], next))
            return false;
        if (level == 1 && (const ll__leaf *)child != *next)
            return false;
        if (level == 1)
            *next = (*next)->next;
    }
    return branch->node.count > 0 && same_extent(sum, expected);
}

static bool check_cursor(const ll__cursor *cursor)
{
    const ll__leaf *leaf = cursor->spot.leaf;
    return cursor->chars == ll__spot_chars(cursor->spot) &&
           cursor->byte == ll__leaf_bytes_of(leaf, cursor->chars) &&
           (cursor->chars == 0 ||
            (cursor->spot.offset > 0 && ll__run_shown(ll__spot_run(cursor->spot)))) &&
           (cursor->base == LL_UNKNOWN_BASE ||
            cursor->base == ll__tree_before(leaf).of[LL_METRIC_CHARS]);
}

bool ll__tree_check(const ll__tree *tree, const ll__history *history, ll__census *census)
{
    const ll__forest *forest = tree->forest;
    ll__leaf *first = ll__tree_first_leaf(tree);
    const ll__leaf *next = first;
    if (ll__tree_is_small(tree)
            ? first->node.parent || first->next
            : forest->large_trees.items[tree->number] != tree ||
                  !check_branch((const ll__branch *)tree->root, tree->height, tree->total, &next) ||
                  next)
        return false;
    census->small_trees += ll__tree_is_small(tree) && first->end > 0;
    for (ll__leaf *leaf = first; leaf; leaf = leaf->next)
        if (leaf->tree != tree || (leaf->next && leaf->next->prev != leaf) ||
            !check_leaf(leaf, history, census))
            return false;
    return forest->cursor.tree != tree || check_cursor(&forest->cursor);
}
