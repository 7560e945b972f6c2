/* Finds what two sequences have in common, in time close to linear whatever they hold. */
#ifndef LL_BASE_ALIGN_H
#define LL_BASE_ALIGN_H

#include "base/memory.h"

/* Items to compare: hashes if there are any, otherwise bytes. */
typedef struct ll__sequence {
    const uint32_t *hashes;
    const uint8_t *bytes;
} ll__sequence;

static inline uint32_t ll__sequence_at(ll__sequence sequence, size_t index)
{
    return sequence.hashes ? sequence.hashes[index] : sequence.bytes[index];
}

/* A range of the old sequence, `a`, beside a range of the new one, `b`. */
typedef struct ll__region {
    uint32_t a, a_end;
    uint32_t b, b_end;
} ll__region;

static inline uint32_t ll__region_shorter(ll__region region)
{
    return LL_MIN(region.a_end - region.a, region.b_end - region.b);
}

static inline uint32_t ll__region_longer(ll__region region)
{
    return LL_MAX(region.a_end - region.a, region.b_end - region.b);
}

static inline ll__region ll__region_between(ll__region left, ll__region right)
{
    return (ll__region){left.a_end, right.a, left.b_end, right.b};
}

typedef LL_ARRAY(ll__region) ll__regions;

typedef struct ll__comparison {
    const ll_allocator *allocator;
    ll__sequence a, b;
} ll__comparison;

/* Replaces `matches` with equal stretches of `region`, ascending on both sides. They are a longest
 * common subsequence if the two differ little, and a good one otherwise. */
ll_status ll__align(const ll__comparison *comparison, ll__region region, ll__regions *matches);

/* Replaces `anchors` with single equal items, ascending on both sides, each of which starts a
 * stretch that occurs once on either side. `*dense` tells whether they cover the region. */
ll_status ll__find_anchors(const ll__comparison *comparison, ll__region region,
                           ll__regions *anchors, bool *dense);

#endif
