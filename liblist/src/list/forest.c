#include "list/forest.h"

#include "list/tree.h"

/* Catching up with so many leaves takes under a millisecond. The index of a small forest stays in
 * the cache, and so can afford more. */
enum { SMALL_FOREST = 256, MOST_STALE_IF_SMALL = 160, MOST_STALE = 24 };

/* Edits cluster, and so many runs on each side of the cursor cost less to search than the index. */
enum { NEAR_RUNS = 12 };

typedef struct ll__spare {
    struct ll__spare *next;
} spare_block;

typedef union block {
    ll__leaf leaf;
    ll__branch branch;
} block;

void ll__forest_clear(ll__forest *forest)
{
    ll__forest_trim(forest, 0);
    ll__index_clear(&forest->index, forest->alloc);
    ll__lineages_clear(&forest->lineages, forest->alloc);
}

ll_status ll__forest_add_spares(ll__forest *forest, size_t wanted)
{
    for (; forest->spares < wanted; forest->spares++) {
        spare_block *spare = ll__alloc(forest->alloc, sizeof(block));
        if (!spare)
            return LL_ERR_NOMEM;
        spare->next = forest->spare;
        forest->spare = spare;
    }
    return LL_OK;
}

void ll__forest_trim(ll__forest *forest, size_t kept)
{
    for (; forest->spares > kept; forest->spares--) {
        spare_block *spare = forest->spare;
        forest->spare = spare->next;
        ll__free(forest->alloc, spare);
    }
}

void *ll__forest_take_block(ll__forest *forest)
{
    spare_block *spare = forest->spare;
    forest->spare = spare->next;
    forest->spares--;
    forest->blocks++;
    return spare;
}

void ll__forest_return_block(ll__forest *forest, void *returned)
{
    spare_block *spare = memset(returned, 0, sizeof(block));
    spare->next = forest->spare;
    forest->spare = spare;
    forest->spares++;
    forest->blocks--;
}

void ll__forest_dequeue(ll__forest *forest, ll__leaf *leaf)
{
    if (!leaf->stale)
        return;
    *(leaf->staler ? &leaf->staler->fresher : &forest->stalest) = leaf->fresher;
    *(leaf->fresher ? &leaf->fresher->staler : &forest->freshest) = leaf->staler;
    leaf->stale = false;
    forest->stale--;
}

bool ll__forest_place(ll__forest *forest, ll__leaf *leaf, ll__run *run)
{
    if (!ll__index_put(&forest->index, forest->alloc, ll__id_key(run->id), leaf))
        return false;
    run->flags |= LL_RUN_LISTED | LL_RUN_PLACED;
    return true;
}

/* Without memory for the index the leaf stays queued, and lookups search the queue instead. */
static void place_runs(ll__forest *forest, ll__leaf *leaf)
{
    ll__leaf_check_cover(leaf);
    bool placed = true;
    for (ll__run *run = leaf->runs, *end = run + leaf->node.count; run < end; run++)
        if (LL_UNLIKELY(!(run->flags & LL_RUN_FINDABLE)) && !ll__forest_place(forest, leaf, run))
            placed = false;
    if (placed)
        ll__forest_dequeue(forest, leaf);
}

void ll__forest_queue(ll__forest *forest, ll__leaf *leaf)
{
    if (leaf->stale)
        return;
    size_t most = forest->blocks <= SMALL_FOREST ? MOST_STALE_IF_SMALL : MOST_STALE;
    for (int placed = 0; placed < 2 && forest->stale >= most && !forest->loading; placed++)
        place_runs(forest, forest->stalest);
    leaf->stale = true;
    leaf->staler = forest->freshest;
    leaf->fresher = NULL;
    *(forest->freshest ? &forest->freshest->fresher : &forest->stalest) = leaf;
    forest->freshest = leaf;
    forest->stale++;
}

void ll__forest_catch_up(ll__forest *forest)
{
    for (ll__leaf *leaf = forest->stalest, *next; leaf; leaf = next) {
        next = leaf->fresher;
        place_runs(forest, leaf);
    }
}

void ll__forest_uncover(ll__forest *forest, ll__spot dropped)
{
    const ll__run *run = ll__spot_run(dropped);
    ll__spot next;
    if (ll__leaf_search(dropped.leaf, ll__id_plus(run->id, run->len), dropped.run, &next) &&
        ll__spot_run(next)->flags & LL_RUN_COVERED) {
        ll__spot_run(next)->flags &= LL_RUN_STATE;
        ll__forest_list(forest, next.leaf, ll__spot_run(next));
    }
}

bool ll__forest_find(ll__forest *forest, ll__id id, ll__spot *spot)
{
    ll__spot near = forest->recent ? forest->recent->cursor.spot : (ll__spot){0};
    if (near.leaf && ll__leaf_find(near.leaf, id, near.run, NEAR_RUNS, spot))
        return true;
    ll__forest_catch_up(forest);
    ll__leaf *leaf = ll__index_at_most(&forest->index, ll__id_key(id));
    if (leaf && ll__leaf_search(leaf, id, leaf == near.leaf ? near.run : 0, spot))
        return true;
    for (leaf = forest->stalest; leaf; leaf = leaf->fresher)
        if (ll__leaf_search(leaf, id, 0, spot))
            return true;
    return false;
}

/* Looks for a run that starts fewer than `*count` ids after `id`, and narrows `*count` to it. */
static void find_later(ll__leaf *leaf, ll__id id, uint32_t *count, ll__spot *spot)
{
    for (uint32_t run = 0; run < leaf->node.count; run++) {
        uint64_t distance = ll__id_key(leaf->runs[run].id) - ll__id_key(id);
        if (distance < *count) {
            *count = (uint32_t)distance;
            *spot = (ll__spot){leaf, run, 0};
        }
    }
}

bool ll__forest_find_any(ll__forest *forest, ll__id id, uint32_t count, ll__spot *spot)
{
    if (ll__forest_find(forest, id, spot))
        return true;
    spot->leaf = NULL;
    ll__leaf *leaf = ll__index_above(&forest->index, ll__id_key(id));
    if (leaf)
        find_later(leaf, id, &count, spot);
    for (leaf = forest->stalest; leaf; leaf = leaf->fresher)
        find_later(leaf, id, &count, spot);
    return spot->leaf != NULL;
}

uint32_t ll__forest_absent_below(ll__forest *forest, ll__id top, uint32_t count)
{
    ll__spot spot;
    while (count > 1 && ll__forest_find_any(forest, ll__id_plus(top, 1 - count), count, &spot))
        count /= 2;
    return count;
}
