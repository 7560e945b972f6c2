/* Long windows (see fugue.c), remembered so that the next insert there need not walk them again.
 * Without this, two authors who each typed at one spot would merge in quadratic time. */
#ifndef LL_LIST_WINDOWS_H
#define LL_LIST_WINDOWS_H

#include "causal/broadcast.h"

/* Neighbouring elements that some author had not seen. */
typedef struct ll__window {
    ll__id first;
    ll__id last;
    /* The oldest element of each replica among them. An author who has seen none of these has seen
     * none of the rest, nor anything inserted since beside one of them. */
    ll__ids oldest;

    /* The last insert that was compared with all of them and went after: its left origin, right
     * origin and author. */
    bool passed;
    ll__id passed_left;
    ll__id passed_right;
    uint32_t passed_by;
} ll__window;

enum { LL_WINDOWS = 32 };

/* Starts zeroed. */
typedef struct ll__windows {
    ll__window *items; /* room for LL_WINDOWS, once there is one */
    size_t count;
    size_t next_evicted;
} ll__windows;

void ll__windows_clear(ll__windows *windows, const ll_allocator *allocator);

/* During a delivery: a window that starts at `first` and that the author had seen nothing of. */
ll__window *ll__windows_find(const ll__windows *windows, const ll__history *history, ll__id first);

/* An empty window, perhaps in the place of another; NULL without memory. */
ll__window *ll__windows_add(ll__windows *windows, const ll_allocator *allocator);

/* Counts `id` among the window's elements. False if it cannot be, and the window must go. */
bool ll__window_include(ll__window *window, const ll_allocator *allocator, ll__id id);

/* Another window may move into its place. */
void ll__windows_remove(ll__windows *windows, const ll_allocator *allocator, ll__window *window);

#endif
