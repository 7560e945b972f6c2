#include "causal/replicas.h"

#include "base/hash.h"

enum { LEAST_BUCKETS = 8, MOST_REPLICAS = 1 << 24 };

/* The bucket that holds `id`, or the empty one where it belongs. */
static uint32_t *bucket_of(const ll__replicas *replicas, uint64_t id)
{
    size_t mask = replicas->bucket_count - 1;
    size_t at = (size_t)ll__mix(id ^ replicas->salt) & mask;
    while (replicas->buckets[at] && replicas->all.items[replicas->buckets[at] - 1].id != id)
        at = (at + 1) & mask;
    return &replicas->buckets[at];
}

static ll_status grow_buckets(ll__replicas *replicas, const ll_allocator *allocator)
{
    size_t count = LL_MAX(replicas->bucket_count * 2, LEAST_BUCKETS);
    uint32_t *buckets = ll__alloc_zeroed(allocator, count, sizeof *buckets);
    if (!buckets)
        return LL_ERR_NOMEM;
    ll__free(allocator, replicas->buckets);
    replicas->buckets = buckets;
    replicas->bucket_count = count;
    for (uint32_t number = 0; number < replicas->all.count; number++)
        *bucket_of(replicas, replicas->all.items[number].id) = number + 1;
    return LL_OK;
}

void ll__replicas_clear(ll__replicas *replicas, const ll_allocator *allocator)
{
    ll__replicas_truncate(replicas, allocator, 0);
    LL_RELEASE(allocator, &replicas->all);
    for (int set = 0; set < LL_SETS; set++)
        LL_RELEASE(allocator, &replicas->sets[set]);
    ll__free(allocator, replicas->buckets);
}

uint32_t ll__replicas_find(const ll__replicas *replicas, uint64_t id)
{
    return replicas->buckets ? *bucket_of(replicas, id) - 1 : LL_NO_REPLICA;
}

ll__id ll__replicas_id(const ll__replicas *replicas, ll_dot dot)
{
    uint32_t number = ll__replicas_find(replicas, dot.replica);
    if (number == LL_NO_REPLICA || dot.counter == 0 || dot.counter > LL_COUNTER_MAX)
        return (ll__id){0};
    return (ll__id){number, (uint32_t)dot.counter};
}

ll_status ll__replicas_intern(ll__replicas *replicas, const ll_allocator *allocator, uint64_t id,
                              uint32_t *number)
{
    uint32_t found = ll__replicas_find(replicas, id);
    if (found != LL_NO_REPLICA) {
        *number = found;
        return LL_OK;
    }
    size_t count = replicas->all.count;
    if (count >= MOST_REPLICAS)
        return LL_ERR_LIMIT;
    LL_TRY(LL_RESERVE(allocator, &replicas->all, 1));
    for (int set = 0; set < LL_SETS; set++)
        LL_TRY(LL_RESERVE(allocator, &replicas->sets[set], count + 1 - replicas->sets[set].count));
    if (count * 2 >= replicas->bucket_count)
        LL_TRY(grow_buckets(replicas, allocator));

    *number = (uint32_t)count;
    *bucket_of(replicas, id) = *number + 1;
    LL_PUSH(&replicas->all) = (ll__replica){.id = id, .seen = LL_ALL_SEEN, .listed = LL_ALL_SEEN};
    return LL_OK;
}

void ll__replicas_truncate(ll__replicas *replicas, const ll_allocator *allocator, size_t count)
{
    /* Newest first: no older replica's probe passes through a newer one's bucket. */
    for (; replicas->all.count > count; replicas->all.count--) {
        ll__replica *last = &replicas->all.items[replicas->all.count - 1];
        *bucket_of(replicas, last->id) = 0;
        LL_RELEASE(allocator, &last->segments);
    }
}

void ll__replicas_include(ll__replicas *replicas, ll__replica_set set, uint32_t number)
{
    uint32_t *slot = &replicas->all.items[number].slots[set];
    if (*slot)
        return;
    LL_PUSH(&replicas->sets[set]) = number;
    *slot = (uint32_t)replicas->sets[set].count;
}

void ll__replicas_exclude(ll__replicas *replicas, ll__replica_set set, uint32_t number)
{
    uint32_t slot = replicas->all.items[number].slots[set];
    if (!slot)
        return;
    uint32_t last = replicas->sets[set].items[--replicas->sets[set].count];
    replicas->sets[set].items[slot - 1] = last;
    replicas->all.items[last].slots[set] = slot;
    replicas->all.items[number].slots[set] = 0;
}
