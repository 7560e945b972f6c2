/* The dot store that every type and every form of replication shares.
 *
 * Nested DotMaps, DotFuns and DotSets are kept flat, as entries of a key, a dot and a few numbers
 * that join by maximum. path.h says how keys spell the nesting. An entry whose counter is 0 has no
 * dot: no context covers it, so it can only grow. */
#ifndef LL_TYPES_STORE_H
#define LL_TYPES_STORE_H

#include "causal/context.h"

#include <liblist/values.h>

/* What an entry's numbers mean depends on its type. */
enum {
    LL_SLOT_ADDED = 0, /* a counter's tally of one replica, and how much of each is cancelled */
    LL_SLOT_SUBTRACTED = 1,
    LL_SLOT_ADDED_CANCELLED = 2,
    LL_SLOT_SUBTRACTED_CANCELLED = 3,
    LL_SLOT_RETIRED = 1, /* a borrowed dot that its holder has given up */
    LL_SLOT_REMOVED = 0, /* a set's element: 1 in a tombstone */
    LL_SLOT_TIME = 0,    /* a register's write */
    LL_SLOT_NATURAL = 0,
    LL_SLOTS = 4
};

typedef struct ll__numbers {
    uint64_t of[LL_SLOTS];
} ll__numbers;

typedef struct ll__entry {
    ll__treap_node by_key;
    ll__treap_node by_dot;
    /* An entry can be on one list. It leaves the list when it leaves the store, if `link` is set.
     */
    struct ll__entry *next;
    struct ll__entry **link;
    ll_dot dot;
    ll__numbers numbers;
    uint32_t len;
    uint8_t type; /* the ll_type of the innermost value */
    bool stable;
    bool dead; /* in no store; only on a list of changes */
    uint8_t key[];
} ll__entry;

/* A key in two pieces, so that looking one up needs no copy. */
typedef struct ll__key {
    ll_bytes head;
    ll_bytes tail;
} ll__key;

typedef struct ll__store {
    const ll_allocator *allocator;
    ll__treap by_key; /* by key, then dot */
    ll__treap by_dot; /* by dot, then key; only entries that have one */
    size_t count;
    uint64_t tallied; /* no counter is further from zero than this */
} ll__store;

static inline ll__key ll__key_of(const uint8_t *bytes, size_t len)
{
    return (ll__key){{bytes, len}, {NULL, 0}};
}

static inline ll__key ll__entry_key(const ll__entry *entry)
{
    return ll__key_of(entry->key, entry->len);
}

static inline bool ll__entry_is_tally(const ll__entry *entry)
{
    return entry->dot.replica != 0 && entry->dot.counter == 0;
}

/* Negative, zero or positive as the entry's key is before, at or after `key`. */
int ll__entry_order(const ll__entry *entry, ll__key key);
/* Whether there is an entry and its key is `key`, or begins with `prefix`. */
bool ll__entry_at(const ll__entry *entry, ll__key key);
bool ll__entry_under(const ll__entry *entry, ll__key prefix);

/* All of these give NULL at the end. */
ll__entry *ll__store_first(const ll__store *store);
ll__entry *ll__store_seek(const ll__store *store, ll__key key);
ll__entry *ll__store_seek_from(const ll__store *store, ll__key key, ll_dot dot);
ll__entry *ll__store_find(const ll__store *store, ll__key key, ll_dot dot);
ll__entry *ll__entry_next(const ll__entry *entry);
ll__entry *ll__entry_next_key(const ll__entry *entry);
ll__entry *ll__store_seek_dot(const ll__store *store, ll_dot dot, ll__key key);
ll__entry *ll__entry_next_by_dot(const ll__entry *entry);
ll__entry *ll__store_first_within(const ll__store *store, ll__dot_range dots);
ll__entry *ll__entry_next_within(const ll__entry *entry, ll__dot_range dots);

bool ll__store_has_dot(const ll__store *store, ll_dot dot);
/* Whether the store has this key and dot with numbers at least as great. */
bool ll__store_dominates(const ll__store *store, const ll__entry *entry);
/* Whether `store` has an entry under `prefix` that `other` does not dominate. */
bool ll__store_exceeds(const ll__store *store, const ll__store *other, ll__key prefix);

/* Makes an entry that is in no store. Gives NULL if memory ran out. */
ll__entry *ll__entry_new(const ll_allocator *allocator, ll__key key, ll_type type, ll_dot dot,
                         ll__numbers numbers);
/* Links `entry`. If its key and dot are there already, joins the numbers and marks it dead. */
void ll__store_link(ll__store *store, ll__entry *entry);
/* Unlinks `entry` and marks it dead. */
void ll__store_unlink(ll__store *store, ll__entry *entry);
/* Links a new entry. Gives LL_OK or LL_ERR_NOMEM. */
ll_status ll__store_put(ll__store *store, ll__key key, ll_type type, ll_dot dot,
                        ll__numbers numbers);
void ll__store_drop(ll__store *store, ll__entry *entry);
void ll__store_clear(ll__store *store);

#endif
