/* The replicas that a history has heard of, numbered densely. Their counters are its version. */
#ifndef LL_CAUSAL_REPLICAS_H
#define LL_CAUSAL_REPLICAS_H

#include "base/memory.h"

#define LL_NO_REPLICA UINT32_MAX
#define LL_ALL_SEEN UINT32_MAX
#define LL_COUNTER_MAX (UINT32_MAX - 2)

/* A dot whose replica is a number in this table. Counter 0 means "none". */
typedef struct ll__id {
    uint32_t replica;
    uint32_t counter;
} ll__id;

static inline uint64_t ll__id_key(ll__id id)
{
    return (uint64_t)id.replica << 32 | id.counter;
}

static inline bool ll__id_equal(ll__id a, ll__id b)
{
    return ((a.replica ^ b.replica) | (a.counter ^ b.counter)) == 0;
}

static inline ll__id ll__id_plus(ll__id id, uint32_t count)
{
    return (ll__id){id.replica, id.counter + count};
}

/* Whether `id` is the very next dot after `before`, which may be none. */
static inline bool ll__id_follows(ll__id id, ll__id before)
{
    return before.counter + 1 == id.counter && before.counter != 0 && before.replica == id.replica;
}

typedef enum ll__replica_set {
    LL_SET_LOGGED,      /* those with operations above the floor */
    LL_SET_HEADS,       /* those whose last operation nothing follows */
    LL_SET_FLOOR_HEADS, /* the same, among the operations up to the floor */
    LL_SETS
} ll__replica_set;

typedef struct ll__replica {
    uint64_t id;
    uint64_t author;      /* the member that wrote under this id; 0 once nothing needs it */
    uint32_t version;     /* its operations that are in the history */
    uint32_t applied;     /* those that took effect; less than `version` only during a delivery */
    uint32_t floor;       /* those treated as stable */
    uint32_t adopted;     /* those whose effect came in through a rejoin */
    uint32_t rejoined_at; /* if it began with a rejoin that is in the log: where that ends */
    uint32_t left_at;     /* the operation with which it took its member out of the set, or 0 */
    uint32_t seen;        /* how many the past in question holds; otherwise LL_ALL_SEEN */
    uint32_t listed;      /* the same, for a second past that is compared with it */

    uint32_t slots[LL_SETS];   /* one more than its place in each set; 0 if it is not there */
    LL_ARRAY(size_t) segments; /* the numbers of its segments, oldest first */
    size_t dropped_segments;   /* how many of those are below the floor */
    struct ll__early *awaited; /* a heap of early segments that wait for one of its dots */

    uint32_t number;    /* how the update or snapshot being written refers to it */
    uint64_t numbering; /* which one that was */
} ll__replica;

typedef struct ll__replicas {
    LL_ARRAY(ll__replica) all;
    LL_ARRAY(uint32_t) sets[LL_SETS]; /* each has room for every replica */
    uint32_t *buckets;                /* open addressing: one more than a replica's number */
    size_t bucket_count;
    uint64_t salt; /* peers choose ids, so they must not know which collide */
} ll__replicas;

void ll__replicas_clear(ll__replicas *replicas, const ll_allocator *allocator);

/* The number of `id`, or LL_NO_REPLICA. */
uint32_t ll__replicas_find(const ll__replicas *replicas, uint64_t id);

/* The number of `id`, which is added if it is new. Adding moves the table. */
ll_status ll__replicas_intern(ll__replicas *replicas, const ll_allocator *allocator, uint64_t id,
                              uint32_t *number);

/* Forgets the latest additions, which nothing may refer to. */
void ll__replicas_truncate(ll__replicas *replicas, const ll_allocator *allocator, size_t count);

void ll__replicas_include(ll__replicas *replicas, ll__replica_set set, uint32_t number);
void ll__replicas_exclude(ll__replicas *replicas, ll__replica_set set, uint32_t number);

static inline ll_dot ll__replicas_dot(const ll__replicas *replicas, ll__id id)
{
    return id.counter ? (ll_dot){replicas->all.items[id.replica].id, id.counter} : (ll_dot){0};
}

/* Orders two ids as their dots, which is the same on every replica. */
static inline int ll__replicas_compare(const ll__replicas *replicas, ll__id a, ll__id b)
{
    return a.replica == b.replica
               ? LL_COMPARE(a.counter, b.counter)
               : LL_COMPARE(replicas->all.items[a.replica].id, replicas->all.items[b.replica].id);
}

/* The id of `dot`, or none if its replica is unknown. */
ll__id ll__replicas_id(const ll__replicas *replicas, ll_dot dot);

/* The operations of `replica` whose effect is here, by delivery or by adoption. */
static inline uint32_t ll__replica_known(const ll__replica *replica)
{
    return LL_MAX(replica->applied, replica->adopted);
}

#endif
