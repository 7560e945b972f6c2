/* What few elements need, kept out of the tree and by replica: the origins of unstable inserts,
 * and the names of re-issued ones. A replica's counters only grow, so both lists only append. */
#ifndef LL_LIST_LINEAGE_H
#define LL_LIST_LINEAGE_H

#include "causal/replicas.h"

/* The neighbours that an insert had at its author. It also stands for the elements typed on after
 * it, whose left origin is the one before and whose right origin is the same. */
typedef struct ll__origins {
    uint32_t counter;
    ll__id left;
    ll__id right;
} ll__origins;

/* Re-issued elements, which keep the ids that they were first typed under as their names. */
typedef struct ll__renaming {
    uint32_t counter;
    uint32_t len;
    uint32_t left; /* how many of them are not collected */
    ll__id name;
} ll__renaming;

typedef struct ll__lineage {
    LL_ARRAY(ll__origins) origins;
    size_t stable_origins; /* at the front, waiting to be removed */
    LL_ARRAY(ll__renaming) renamings;
    size_t spent_renamings; /* anywhere, with none left */
    size_t promised;        /* room in both that the update being prepared has asked for */
} ll__lineage;

typedef LL_ARRAY(ll__lineage) ll__lineages;

void ll__lineages_clear(ll__lineages *lineages, const ll_allocator *allocator);

/* Makes sure that `replica` has an entry. */
ll_status ll__lineages_extend(ll__lineages *lineages, const ll_allocator *allocator,
                              uint32_t replica);

static inline ll_status ll__lineages_reserve(ll__lineages *lineages, const ll_allocator *allocator,
                                             uint32_t replica, size_t inserts, bool renamed)
{
    if (LL_UNLIKELY(replica >= lineages->count))
        LL_TRY(ll__lineages_extend(lineages, allocator, replica));
    if (renamed)
        LL_TRY(LL_RESERVE(allocator, &lineages->items[replica].renamings, inserts));
    return LL_RESERVE(allocator, &lineages->items[replica].origins, inserts);
}

static inline void ll__lineages_note_origins(ll__lineages *lineages, ll__id id, ll__id left,
                                             ll__id right)
{
    ll__lineage *lineage = &lineages->items[id.replica];
    if (ll__id_follows(id, left) && lineage->origins.count > 0 &&
        ll__id_equal(lineage->origins.items[lineage->origins.count - 1].right, right))
        return;
    LL_PUSH(&lineage->origins) = (ll__origins){id.counter, left, right};
}

/* The origins of the unstable element `id`. */
ll__origins ll__lineages_origins(const ll__lineages *lineages, ll__id id);

/* Forgets the origins that `replica`'s floor has passed. */
void ll__lineages_raise_floor(ll__lineages *lineages, const ll_allocator *allocator,
                              uint32_t number, const ll__replica *replica);

void ll__lineages_note_name(ll__lineages *lineages, ll__id id, uint32_t len, ll__id name);

/* The name of element `id`. `*len` is cut to how many from there have consecutive names. */
ll__id ll__lineages_name(const ll__lineages *lineages, ll__id id, uint32_t *len);

/* Says that these elements were collected. */
void ll__lineages_forget(ll__lineages *lineages, const ll_allocator *allocator, ll__id id,
                         uint32_t len);

#endif
