#include "list/forest.h"

#include "list/repack.h"

/* Catching up with so many leaves takes under a millisecond. The index of a small forest stays in
 * the cache, and so can afford more. */
enum { SMALL_FOREST = 256, MOST_STALE_IF_SMALL = 160, MOST_STALE = 24 };

/* Edits cluster, and so many runs on each side of the cursor cost less to search than the index. */
enum { NEAR_RUNS = 12 };

typedef struct ll__spare {
    struct ll__spare *next;
} spare_block;

void ll__forest_clear(ll__forest *forest)
{
    ll__forest_trim(forest, 0);
    LL_RELEASE(forest->alloc, &forest->large_trees);
    ll__windows_clear(&forest->windows, forest->alloc);
    ll__index_clear(&forest->index, forest->alloc);
    ll__lineages_clear(&forest->lineages, forest->alloc);
}

ll_status ll__forest_add_spares(ll__forest *forest, size_t wanted)
{
    for (; forest->spares < wanted; forest->spares++) {
        spare_block *spare = ll__alloc(forest->alloc, sizeof(ll__leaf));
        if (!spare)
            return LL_ERR_NOMEM;
        spare->next = forest->spare;
        forest->spare = spare;
    }
    return LL_OK;
}

size_t ll__forest_worst_need(const ll__forest *forest, size_t edits, size_t bytes)
{
    /* Long inserts fill new leaves. Any leaf may be full and split at a touch, but its halves then
     * take a good part of a leaf each before they split again. */
    enum { FILLED = LL_LEAF_BYTES * 7 / 8, ROOM = LL_LEAF_BYTES * 7 / 16 - LL_SMALL_INSERT };
    size_t filled = bytes / FILLED + 2 * LL_MIN(edits, bytes / LL_SMALL_INSERT);
    size_t growth = edits * 2 * sizeof(ll__run) + LL_MIN(bytes, edits * LL_SMALL_INSERT);
    size_t splits = LL_MIN(2 * edits, forest->blocks + filled + growth / ROOM);
    size_t leaves = filled + splits;
    /* A branch splits only with twice this many children, and a new root may follow. */
    enum { CHILDREN = 16, ROOTS = 4 };
    return leaves + leaves / CHILDREN +
           LL_MIN(splits * (forest->height + 1), forest->blocks / CHILDREN) + ROOTS;
}

/* The worst case is several times the usual one. So many edits reserve only what would hold the
 * forest if it were repacked, which it is if a further block cannot be had. */
ll_status ll__forest_reserve_many(ll__forest *forest, size_t edits, size_t bytes)
{
    size_t worst = ll__forest_worst_need(forest, edits, bytes);
    if (worst <= forest->spares)
        return LL_OK;
    size_t repacked = ll__forest_repacked_blocks(forest, edits * 2 * sizeof(ll__run) + bytes);
    return ll__forest_add_spares(forest,
                                 LL_MIN(worst, repacked - LL_MIN(repacked, forest->blocks)));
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
    assert(spare && forest->spares > 0);
    forest->spare = spare->next;
    forest->spares--;
    forest->blocks++;
    return spare;
}

void ll__forest_return_block(ll__forest *forest, void *returned)
{
    spare_block *spare = memset(returned, 0, sizeof(ll__leaf));
    spare->next = forest->spare;
    forest->spare = spare;
    forest->spares++;
    forest->blocks--;
}

void ll__forest_dequeue(ll__forest *forest, ll__leaf *leaf)
{
    if (!leaf->node.stale)
        return;
    *(leaf->staler ? &leaf->staler->fresher : &forest->stalest) = leaf->fresher;
    *(leaf->fresher ? &leaf->fresher->staler : &forest->freshest) = leaf->staler;
    leaf->node.stale = false;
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
    if (leaf->node.stale)
        return;
    size_t most = forest->blocks <= SMALL_FOREST ? MOST_STALE_IF_SMALL : MOST_STALE;
    for (int placed = 0; placed < 2 && forest->stale >= most && !forest->loading; placed++)
        place_runs(forest, forest->stalest);
    leaf->node.stale = true;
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
    ll__spot near = forest->cursor.spot;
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
