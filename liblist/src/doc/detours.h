/* Deleted characters, each leading to the one that was visible on its left. They let an undo
 * history put off moving its anchors, which would otherwise cost a pass for every deleted run. */
#ifndef LL_DOC_DETOURS_H
#define LL_DOC_DETOURS_H

#include "causal/replicas.h"
#include "list/index.h"

/* `len` characters from `first` on, which lead to `left`. */
typedef struct ll__detour {
    ll_dot first;
    uint32_t len;
    ll_dot left;
    struct ll__detour *older;
} ll__detour;

/* Starts zeroed. */
typedef struct ll__detours {
    ll__index index; /* from the id of each one's first character */
    ll__detour *newest;
    const ll__replicas *replicas; /* that number those ids; clear them before it goes */
} ll__detours;

static inline bool ll__detour_holds(const ll__detour *detour, ll_dot dot)
{
    return dot.counter - detour->first.counter < detour->len &&
           dot.replica == detour->first.replica;
}

/* False without memory. No character may be in two. */
bool ll__detours_add(ll__detours *detours, const ll_allocator *allocator,
                     const ll__replicas *replicas, ll__detour detour);

/* Where `dot` leads in the end; itself if it is in none. */
ll_dot ll__detours_follow(ll__detours *detours, ll_dot dot);

void ll__detours_clear(ll__detours *detours, const ll_allocator *allocator);

#endif
