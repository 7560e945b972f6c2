/* A leaf of the run tree: runs of elements and their visible text, sharing one block.
 *
 *   | runs ...  | text before the gap |   gap   | text after it |
 *   0           text_start            gap_start gap_end         end
 *
 * The gap follows the cursor, so a keystroke moves nothing. It never splits a character.
 * `end` is LL_LEAF_BYTES, but for the only leaf of a small tree, which is allocated to size. */
#ifndef LL_LIST_LEAF_H
#define LL_LIST_LEAF_H

#include "base/utf8.h"
#include "causal/replicas.h"

#include <string.h>

enum {
    LL_RUN_DELETED = 0x10, /* tombstones, whose text is gone */
    LL_RUN_BURIED = 0x20,  /* and the delete is stable: only an unstable neighbour keeps them */
    LL_RUN_STATE = LL_RUN_DELETED | LL_RUN_BURIED,
    LL_RUN_LISTED = 0x40, /* the index has its first id */
    LL_RUN_PLACED = 0x80, /* and leads to this leaf */
    /* The id before its first is in this leaf too, so whatever leads to that leads to it. Most runs
     * are cut from another, and so need no entry. */
    LL_RUN_COVERED = 0x100,
    LL_RUN_FINDABLE = LL_RUN_PLACED | LL_RUN_COVERED,
    LL_RUN_MAX = UINT16_MAX
};

/* Neighbouring elements with consecutive ids. The next run may go on from it in the same state. */
typedef struct ll__run {
    ll__id id;
    uint16_t len;
    uint16_t flags;
} ll__run;

/* What leaves and branches begin with. */
typedef struct ll__node {
    struct ll__branch *parent;
    uint16_t slot;  /* its place in the parent */
    bool stale;     /* a leaf whose runs may not all be findable, and so is in the forest's queue */
    uint32_t count; /* runs or children */
} ll__node;

enum { LL_LEAF_RUNS = 250, LL_LEAF_BYTES = LL_LEAF_RUNS * sizeof(ll__run) };

typedef struct ll__leaf {
    ll__node node;
    uint16_t text_start;
    uint16_t gap_start;
    uint16_t gap_end;
    uint16_t end;
    struct ll__tree *tree;
    struct ll__leaf *prev;
    struct ll__leaf *next;
    struct ll__leaf *staler;
    struct ll__leaf *fresher;
    union {
        ll__run runs[LL_LEAF_RUNS];
        uint8_t bytes[LL_LEAF_BYTES];
    };
} ll__leaf;

/* A place between elements: after `offset` elements of a run. */
typedef struct ll__spot {
    ll__leaf *leaf;
    uint32_t run;
    uint32_t offset;
} ll__spot;

/* Its visible elements. LL_RUN_DELETED, the only flag below 32, shifts the whole length out. */
static inline uint32_t ll__run_shown(const ll__run *run)
{
    return (uint32_t)run->len >> run->flags % 32;
}

/* Whether the ids of `later` go on from those of `run`. */
static inline bool ll__run_leads_to(const ll__run *run, const ll__run *later)
{
    return run->id.counter + run->len == later->id.counter && run->id.replica == later->id.replica;
}

/* The same for the next run, which must be there. */
static inline bool ll__run_continues(const ll__run *run)
{
    return ll__run_leads_to(run, run + 1);
}

/* What is left of `run` after its first `offset` elements, which stay in the same leaf. */
static inline ll__run ll__run_rest(const ll__run *run, uint32_t offset)
{
    return (ll__run){ll__id_plus(run->id, offset), (uint16_t)(run->len - offset),
                     (run->flags & LL_RUN_STATE) | LL_RUN_COVERED};
}

static inline ll__run *ll__spot_run(ll__spot spot)
{
    return &spot.leaf->runs[spot.run];
}

/* The id of the element after `spot`, which must not be at the end of its run. */
static inline ll__id ll__spot_id(ll__spot spot)
{
    return ll__id_plus(ll__spot_run(spot)->id, spot.offset);
}

/* The same place, in the run of the element after it. `leaf` is NULL if there is none. */
static inline ll__spot ll__spot_forward(ll__spot spot)
{
    if (spot.run < spot.leaf->node.count && spot.offset < ll__spot_run(spot)->len)
        return spot;
    if (spot.run + 1 < spot.leaf->node.count)
        return (ll__spot){spot.leaf, spot.run + 1, 0};
    return (ll__spot){spot.leaf->next, 0, 0};
}

/* The start of the next run, or no leaf. */
static inline ll__spot ll__spot_next_run(ll__spot spot)
{
    return ll__spot_forward((ll__spot){spot.leaf, spot.run, LL_RUN_MAX});
}

/* The start of the previous run, or no leaf. */
static inline ll__spot ll__spot_prev_run(ll__spot spot)
{
    if (spot.run > 0)
        return (ll__spot){spot.leaf, spot.run - 1, 0};
    ll__leaf *prev = spot.leaf->prev;
    return (ll__spot){prev, prev ? prev->node.count - 1 : 0, 0};
}

/* The id of the element before `spot`; none at the start of the tree. */
static inline ll__id ll__spot_id_before(ll__spot spot)
{
    if (spot.offset == 0) {
        spot = ll__spot_prev_run(spot);
        if (!spot.leaf)
            return (ll__id){0};
        spot.offset = ll__spot_run(spot)->len;
    }
    return ll__id_plus(ll__spot_run(spot)->id, spot.offset - 1);
}

static inline uint32_t ll__leaf_before_gap(const ll__leaf *leaf)
{
    return (uint32_t)(leaf->gap_start - leaf->text_start);
}

static inline uint32_t ll__leaf_after_gap(const ll__leaf *leaf)
{
    return (uint32_t)(leaf->end - leaf->gap_end);
}

/* The bytes in use, by runs and text. */
static inline uint32_t ll__leaf_weight(const ll__leaf *leaf)
{
    return leaf->node.count * (uint32_t)sizeof(ll__run) + ll__leaf_before_gap(leaf) +
           ll__leaf_after_gap(leaf);
}

/* Whether so many more runs and bytes fit without moving anything. */
static inline bool ll__leaf_has_ready(const ll__leaf *leaf, uint32_t runs, uint32_t bytes)
{
    return (leaf->node.count + runs) * sizeof(ll__run) <= leaf->text_start &&
           leaf->gap_start + bytes <= leaf->gap_end;
}

/* Opens `count` slots for new runs at `slot`. */
LL_INLINE void ll__leaf_open_runs(ll__leaf *leaf, ll__run *slot, uint32_t count)
{
    const ll__run *end = leaf->runs + leaf->node.count;
    assert(ll__leaf_has_ready(leaf, count, 0));
    leaf->node.count += count;
    memmove(slot + count, slot, (size_t)(end - slot) * sizeof *slot);
}

static inline void ll__leaf_move_gap(ll__leaf *leaf, uint32_t byte)
{
    uint32_t from = leaf->gap_start;
    uint32_t to = leaf->text_start + byte;
    assert(byte <= ll__leaf_before_gap(leaf) + ll__leaf_after_gap(leaf));
    if (to == from)
        return;
    /* The bytes between cross the gap, up or down. Which it is cannot be foreseen, so no branch. */
    uint32_t gap = leaf->gap_end - from;
    uint32_t up = gap & (0U - (to < from));
    uint8_t *low = leaf->bytes + LL_MIN(from, to);
    leaf->gap_start = (uint16_t)to;
    leaf->gap_end = (uint16_t)(to + gap);
    memmove(low + up, low + gap - up, LL_MAX(from, to) - LL_MIN(from, to));
}

/* The visible characters before `spot` in its leaf. */
static inline uint32_t ll__spot_chars(ll__spot spot)
{
    uint32_t chars = 0;
    for (uint32_t run = 0; run < spot.run; run++)
        chars += ll__run_shown(&spot.leaf->runs[run]);
    return spot.offset && ll__run_shown(ll__spot_run(spot)) ? chars + spot.offset : chars;
}

/* The place just after the `chars`th visible character of `leaf`; for 0, its very start. The
 * search sets out from `run`, which has `before` characters before it. */
static inline ll__spot ll__leaf_spot(ll__leaf *leaf, uint32_t chars, uint32_t run, uint32_t before)
{
    if (chars == 0)
        return (ll__spot){leaf, 0, 0};
    const ll__run *at = &leaf->runs[run];
    if (chars <= before) {
        do
            before -= ll__run_shown(--at);
        while (chars <= before);
    } else {
        for (; chars > before + ll__run_shown(at); at++)
            before += ll__run_shown(at);
    }
    return (ll__spot){leaf, (uint32_t)(at - leaf->runs), chars - before};
}

static inline bool ll__run_holds(const ll__run *run, ll__id id)
{
    return LL_UNLIKELY(id.counter - run->id.counter < run->len) && run->id.replica == id.replica;
}

/* The place just before the element `id`, if it is in `leaf` and at most `reach` runs from `near`.
 * The search spreads out from there. */
LL_INLINE bool ll__leaf_find(ll__leaf *leaf, ll__id id, uint32_t near, uint32_t reach,
                             ll__spot *spot)
{
    const ll__run *up = leaf->runs + near;
    const ll__run *down = up;
    const ll__run *first = down - LL_MIN(near, reach);
    const ll__run *end = up + LL_MIN(leaf->node.count - near, reach);
    const ll__run *found = NULL;
    for (const ll__run *both = up + LL_MIN(end - up, down - first); !found && up < both; up++) {
        --down;
        found = ll__run_holds(up, id) ? up : ll__run_holds(down, id) ? down : NULL;
    }
    for (; !found && up < end; up++)
        found = ll__run_holds(up, id) ? up : NULL;
    while (!found && down > first)
        found = ll__run_holds(--down, id) ? down : NULL;
    if (found)
        *spot = (ll__spot){leaf, (uint32_t)(found - leaf->runs), id.counter - found->id.counter};
    return found;
}

/* The same, anywhere in `leaf`. */
bool ll__leaf_search(ll__leaf *leaf, ll__id id, uint32_t near, ll__spot *spot);

/* After a split: uncovers the runs whose cover may have gone to the other half. */
void ll__leaf_check_cover(ll__leaf *leaf);

/* Shifts the text so that ll__leaf_has_ready() holds. The weight must allow it. */
void ll__leaf_arrange(ll__leaf *leaf, uint32_t runs, uint32_t bytes);

/* The place with about `weight` bytes of runs and text before it, which must be less than all.
 * `*byte` becomes the text's share. It is never inside a run of tombstones. */
ll__spot ll__leaf_cut(ll__leaf *leaf, uint32_t weight, uint32_t *byte);

/* The length in bytes of the shortest prefix of the text that measures at least `count`. */
uint32_t ll__leaf_skip(const ll__leaf *leaf, ll__metric metric, uint32_t count);
ll__extent ll__leaf_measure(const ll__leaf *leaf, uint32_t bytes);

/* Zeroes the unused bytes, where deleted text lingers. */
void ll__leaf_wipe(ll__leaf *leaf);

#endif
