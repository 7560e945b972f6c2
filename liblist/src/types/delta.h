/* A dot store with its causal context, and the one join that every form uses. A dot that the
 * context covers and the store lacks was removed. Whole states and operations are deltas too. */
#ifndef LL_TYPES_DELTA_H
#define LL_TYPES_DELTA_H

#include "types/store.h"

typedef struct ll__delta {
    ll__store store;
    ll__context context;
} ll__delta;

/* A causal context in whatever form its owner keeps it. */
typedef struct ll__seen {
    bool (*has)(const void *owner, ll_dot dot);
    const void *owner;
} ll__seen;

static inline ll__delta ll__delta_empty(const ll_allocator *allocator)
{
    return (ll__delta){{.allocator = allocator}, {.allocator = allocator}};
}

static inline bool ll__delta_is_empty(const ll__delta *delta)
{
    return delta->store.count == 0 && !delta->context.ranges.root;
}

ll__seen ll__seen_in(const ll__context *context);

void ll__delta_clear(ll__delta *delta);

/* These give LL_OK or LL_ERR_NOMEM, after which the delta is only good for clearing. */
ll_status ll__delta_put(ll__delta *delta, ll__key key, ll_type type, ll_dot dot,
                        ll__numbers numbers);
ll_status ll__delta_put_copy(ll__delta *delta, const ll__entry *entry);
/* Covers the entry's dot without holding it. */
ll_status ll__delta_cancel(ll__delta *delta, const ll__entry *entry);
/* The same for each entry of `store` whose key is `key`. */
ll_status ll__delta_cancel_at(ll__delta *delta, const ll__store *store, ll__key key);

/* Whether joining `entry` would change a store whose context is `seen`. */
bool ll__store_lacks(const ll__store *store, ll__seen seen, const ll__entry *entry);

/* Joins `delta` into a store whose context is `seen`, by moving its entries, so this cannot fail.
 * The contexts are the caller's to join. Returns a list of the entries that came, grew or went. */
ll__entry *ll__store_absorb(ll__store *store, ll__seen seen, ll__delta *delta);
/* Ends such a list. */
void ll__store_settle(ll__store *store, ll__entry *changes);

#endif
