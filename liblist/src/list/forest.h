/* What all the texts of a document share: blocks for their trees, and the way from a dot to its
 * element. With one index for all, an operation need not name its text. */
#ifndef LL_LIST_FOREST_H
#define LL_LIST_FOREST_H

#include "list/index.h"
#include "list/leaf.h"
#include "list/lineage.h"
#include "list/windows.h"

#define LL_UNKNOWN_BASE 0x80000000U /* above every position, even with a leaf's length added */

/* Where the next edit goes. Between edits it is just after a visible element, or `chars` is 0. */
typedef struct ll__cursor {
    struct ll__tree *tree; /* NULL before the first edit */
    ll__spot spot;
    uint32_t chars; /* visible before it in its leaf */
    uint32_t byte;  /* the same in bytes */
    uint32_t base;  /* characters before its leaf, or LL_UNKNOWN_BASE */
} ll__cursor;

enum { LL_SMALL_INSERT = 512 };

/* Starts zeroed, but for `alloc`. */
typedef struct ll__forest {
    ll__cursor cursor;
    const ll_allocator *alloc;
    uint64_t bytes; /* of visible text */
    uint64_t runs;
    uint64_t tombstones;
    uint64_t buried;

    LL_ARRAY(struct ll__tree *) large_trees; /* those made of blocks */
    size_t small_trees;                      /* the others, with any room for elements */
    uint32_t plan;                           /* see ll__forest_begin_plan() */

    /* Edits take their blocks from here, so that they cannot fail halfway. */
    struct ll__spare *spare;
    size_t spares;
    size_t blocks;   /* in use */
    unsigned height; /* of the tallest tree so far */

    /* The index is written behind: a new or split leaf is only queued, and a lookup catches up. */
    ll__index index;
    ll__leaf *stalest;
    ll__leaf *freshest;
    size_t stale;
    bool loading; /* the queue may grow long, as the loader lists its runs in order of id */

    ll__lineages lineages;
    ll__windows windows;
} ll__forest;

/* Free the trees first. */
void ll__forest_clear(ll__forest *forest);

/* The most blocks that `edits` inserts and deletes can take, with `bytes` of text in all. With so
 * many spare, the forest is never repacked. */
size_t ll__forest_worst_need(const ll__forest *forest, size_t edits, size_t bytes);

/* The most blocks that a delete, which may split a leaf at each end, and a short insert take. */
static inline size_t ll__forest_small_need(const ll__forest *forest)
{
    enum { SPLITS = 3, FEW = 32 }; /* so few fit under one root */
    return SPLITS * (forest->blocks < FEW ? 1 : 2 + (size_t)forest->height);
}

ll_status ll__forest_add_spares(ll__forest *forest, size_t wanted);
ll_status ll__forest_reserve_many(ll__forest *forest, size_t edits, size_t bytes);

/* Reserves blocks for `edits` inserts and deletes in large trees, with `bytes` of text in all. Give
 * no `bytes` unless one of the edits is an insert, as a delete can need more blocks. */
static inline ll_status ll__forest_reserve(ll__forest *forest, size_t edits, size_t bytes)
{
    if (LL_UNLIKELY(edits > 1U + (bytes > 0) || bytes >= LL_SMALL_INSERT))
        return ll__forest_reserve_many(forest, edits, bytes);
    size_t need = ll__forest_small_need(forest);
    return LL_LIKELY(forest->spares >= need) ? LL_OK : ll__forest_add_spares(forest, need);
}

/* Frees the spare blocks beyond `kept`. */
void ll__forest_trim(ll__forest *forest, size_t kept);

/* Frees what a very large edit reserved and did not use. Collection frees the rest. */
static inline void ll__forest_trim_surplus(ll__forest *forest)
{
    enum { KEPT = 128 };
    if (LL_UNLIKELY(forest->spares > KEPT))
        ll__forest_trim(forest, KEPT);
}

void *ll__forest_take_block(ll__forest *forest);
void ll__forest_return_block(ll__forest *forest, void *returned);

/* Says that some run of `leaf` is not findable. */
void ll__forest_queue(ll__forest *forest, ll__leaf *leaf);
void ll__forest_dequeue(ll__forest *forest, ll__leaf *leaf);

/* Lists one run now. Without memory it stays for the queue. */
bool ll__forest_place(ll__forest *forest, ll__leaf *leaf, ll__run *run);
/* Empties the queue, as far as memory allows. Until then the index may lead to leaves that are
 * gone. */
void ll__forest_catch_up(ll__forest *forest);

/* Makes one more run findable: now, unless its leaf is queued anyway. */
static inline void ll__forest_list(ll__forest *forest, ll__leaf *leaf, ll__run *run)
{
    if (!leaf->node.stale && !ll__forest_place(forest, leaf, run))
        ll__forest_queue(forest, leaf);
}

/* Call this before the elements of a run go, as the run that goes on from it may rely on them. */
void ll__forest_uncover(ll__forest *forest, ll__spot dropped);

/* Call this before a run goes or its first id changes. */
static inline void ll__forest_unlist(ll__forest *forest, ll__run *run)
{
    if (run->flags & LL_RUN_LISTED)
        ll__index_remove(&forest->index, forest->alloc, ll__id_key(run->id));
    run->flags &= LL_RUN_STATE;
}

/* The place just before the element `id`, if it is here. */
bool ll__forest_find(ll__forest *forest, ll__id id, ll__spot *spot);
/* The same for the lowest that is here of `count` ids from `id` on. */
bool ll__forest_find_any(ll__forest *forest, ll__id id, uint32_t count, ll__spot *spot);
/* Of `count` ids from the absent `top` down, a number, at least 1, that are all absent. */
uint32_t ll__forest_absent_below(ll__forest *forest, ll__id top, uint32_t count);

#endif
