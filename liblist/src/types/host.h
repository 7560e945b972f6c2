/* Handles, and the one way in which they edit whatever holds their values.
 *
 * Every mutator builds a delta from what the store shows. The host decides what becomes of it: a
 * document or a broadcast sends it as an operation, and a state joins it. */
#ifndef LL_TYPES_HOST_H
#define LL_TYPES_HOST_H

#include "types/objects.h"
#include "types/path.h"

typedef struct ll__host_calls {
    const ll__store *(*store)(const void *owner);
    /* Says whether it may be edited now, and gives the dot that the edit may take. */
    ll_status (*begin)(void *owner, ll_dot *dot);
    /* Applies a delta whole or not at all. It may empty it. */
    ll_status (*issue)(void *owner, ll_dot dot, ll__delta *delta);
    bool standalone; /* it holds the types that a document does not */
} ll__host_calls;

typedef struct ll__host {
    const ll_allocator *allocator;
    const ll__host_calls *calls;
    void *owner;
    ll__treap handles;
} ll__host;

struct ll_value {
    ll__treap_node node;
    ll__host *host;
    size_t uses;
    ll__shape shape;
    ll_dot dot;     /* inside an LL_DOT_FUN: whose value this is part of */
    size_t fun_len; /* and the length of that LL_DOT_FUN's path */
    size_t len;
    uint8_t marked_path[]; /* LL_TALLY_MARK, then `len` bytes */
};

/* A part of a store: the entries under `path`, and only those of `dot` if that is one. */
typedef struct ll__place {
    const ll__store *store;
    ll_bytes path;
    ll_dot dot;
} ll__place;

void ll__host_clear(ll__host *host);

/* Issues one operation from ll__objects_forget(). */
ll_status ll__host_forget(ll__host *host, const ll__objects *objects);

/* Finds a handle on a value inside `parent`, or on an outermost one if that is NULL. `dot` is for a
 * parent that is an LL_DOT_FUN. */
ll_status ll__host_find(ll__host *host, const ll_value *parent, ll__step step, ll_dot dot,
                        ll_value **value);
/* The same, by a user's name. */
ll_status ll__host_find_named(ll__host *host, const ll_value *parent, const char *name,
                              ll_type type, ll_value **value);

static inline bool ll__value_is(const ll_value *value, unsigned traits)
{
    return ll__type_is(value->shape.type, traits);
}

/* The value's path, followed by `tail`. */
static inline ll__key ll__value_key(const ll_value *value, ll_bytes tail)
{
    return (ll__key){{value->marked_path + 1, value->len}, tail};
}

static inline ll__key ll__value_path(const ll_value *value)
{
    return ll__key_of(value->marked_path + 1, value->len);
}

ll__place ll__value_place(const ll_value *value);

/* These give NULL past the end of the place. */
const ll__entry *ll__place_seek(ll__place place, ll_bytes tail);
const ll__entry *ll__place_next_key(ll__place place, const ll__entry *entry);
/* The first entry from `entry` on whose key shows. */
const ll__entry *ll__place_shown(ll__place place, const ll__entry *entry);
/* As ll_map_next(). With an empty path it lists the outermost values. */
bool ll__place_next_value(ll__place place, ll_key *key);

/* An edit under way. */
typedef struct ll__edit {
    const ll_value *value;
    const ll__store *store;
    ll_dot dot;
    ll__delta delta;
} ll__edit;

/* Builds the delta of an edit. */
typedef ll_status (*ll__mutator)(ll__edit *edit, const void *argument);

/* Runs `mutate`, and issues its delta unless that changes nothing. */
ll_status ll__value_edit(ll_value *value, ll__mutator mutate, const void *argument);

/* Adds an entry of the value to the delta, under the dot that its place calls for. */
ll_status ll__edit_put(ll__edit *edit, ll_bytes element, ll__numbers numbers);
/* Cancels all that is under the value's path followed by `tail`. */
ll_status ll__edit_cancel(ll__edit *edit, ll_bytes tail);
/* The mutator that cancels the whole value. It takes no argument. */
ll_status ll__edit_cancel_all(ll__edit *edit, const void *unused);

#endif
