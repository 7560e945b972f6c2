/* Anchors as in patience diff, but of stretches, so that text with few distinct items has some. */
#include "base/align.h"

#include <string.h>

enum {
    SAMPLES = 1 << 15, /* stretches looked at in one region, roughly */
    MOST_PROBES = 32,
    LONGEST_STRETCH = 64,
    DENSE_SPACING = 16
};

#define NONE UINT32_MAX
#define REPEATED (UINT32_MAX - 1)
#define MULTIPLIER UINT64_C(0x9E3779B97F4A7C15)

typedef struct stretch {
    uint64_t hash;
    uint32_t a, b;     /* where it starts on each side; or NONE, or REPEATED */
    uint32_t previous; /* in the longest ascending chain that ends here */
} stretch;

typedef struct census {
    const ll__comparison *comparison;
    uint32_t skip_mask; /* Sampling by hash picks the same stretches on both sides. */
    stretch *stretches; /* in the order of `a` */
    uint32_t count;
    uint32_t *slots; /* a hash table of indexes into `stretches`, at most half full */
    uint32_t slot_count;
} census;

static void tally(census *self, uint64_t hash, uint32_t start, bool in_a)
{
    for (uint32_t probe = 0; probe < MOST_PROBES; probe++) {
        uint32_t *slot = &self->slots[((hash >> 20) + probe) & (self->slot_count - 1)];
        if (*slot == NONE) {
            if (in_a && self->count < self->slot_count / 2) {
                *slot = self->count++;
                self->stretches[*slot] = (stretch){hash, start, NONE, NONE};
            }
            return;
        }
        stretch *seen = &self->stretches[*slot];
        if (seen->hash == hash) {
            seen->b = in_a || seen->b != NONE ? REPEATED : start;
            return;
        }
    }
}

static void tally_side(census *self, ll__region region, uint32_t width, bool in_a)
{
    ll__sequence items = in_a ? self->comparison->a : self->comparison->b;
    uint32_t start = in_a ? region.a : region.b;
    uint32_t end = in_a ? region.a_end : region.b_end;
    uint64_t oldest_weight = 1;
    for (uint32_t i = 0; i < width; i++)
        oldest_weight *= MULTIPLIER;
    uint64_t hash = 0;
    for (uint32_t at = start; at < end; at++) {
        hash = (hash + ll__sequence_at(items, at)) * MULTIPLIER;
        if (at + 1 - start < width)
            continue;
        if (((hash >> 44) & self->skip_mask) == 0)
            tally(self, hash, at + 1 - width, in_a);
        hash -= ll__sequence_at(items, at + 1 - width) * oldest_weight;
    }
}

/* Links the longest chain that ascends in `b` too. `ends[n]` ends the best one of n + 1 links. */
static uint32_t link_chain(census *self, uint32_t *ends)
{
    uint32_t longest = 0;
    for (uint32_t i = 0; i < self->count; i++) {
        stretch *next = &self->stretches[i];
        if (next->b >= REPEATED || ll__sequence_at(self->comparison->a, next->a) !=
                                       ll__sequence_at(self->comparison->b, next->b))
            continue;
        size_t low = 0;
        LL_BISECT(low, longest, self->stretches[ends[probe]].b < next->b);
        next->previous = low > 0 ? ends[low - 1] : NONE;
        ends[low] = i;
        longest = LL_MAX(longest, (uint32_t)low + 1);
    }
    return longest;
}

/* Replaces `anchors` if stretches of this width give more. */
static ll_status try_width(census *self, ll__region region, uint32_t width, ll__regions *anchors)
{
    self->count = 0;
    memset(self->slots, 0xFF, self->slot_count * sizeof *self->slots);
    tally_side(self, region, width, true);
    tally_side(self, region, width, false);
    uint32_t *ends = self->slots; /* The table has served. */
    uint32_t length = link_chain(self, ends);
    if (length <= anchors->count)
        return LL_OK;
    LL_TRY(LL_RESERVE(self->comparison->allocator, anchors, length - anchors->count));
    anchors->count = length;
    for (uint32_t at = ends[length - 1]; at != NONE; at = self->stretches[at].previous) {
        stretch link = self->stretches[at];
        anchors->items[--length] = (ll__region){link.a, link.a + 1, link.b, link.b + 1};
    }
    return LL_OK;
}

ll_status ll__find_anchors(const ll__comparison *comparison, ll__region region,
                           ll__regions *anchors, bool *dense)
{
    census self = {.comparison = comparison, .slot_count = 4};
    uint32_t expected = region.a_end - region.a;
    for (; expected > SAMPLES; expected /= 2)
        self.skip_mask = self.skip_mask * 2 + 1;
    while (self.slot_count < expected * 3)
        self.slot_count *= 2;
    self.slots = ll__alloc(comparison->allocator, self.slot_count * sizeof *self.slots);
    self.stretches = ll__alloc(comparison->allocator, self.slot_count / 2 * sizeof(stretch));

    ll_status status = self.slots && self.stretches ? LL_OK : LL_ERR_NOMEM;
    size_t enough = ll__region_shorter(region) / (self.skip_mask + 1) / DENSE_SPACING;
    anchors->count = 0;
    for (uint32_t width = comparison->a.hashes ? 1 : 4;
         status == LL_OK && width <= LONGEST_STRETCH && anchors->count <= enough; width *= 4)
        status = try_width(&self, region, width, anchors);
    *dense = anchors->count > enough;

    ll__free(comparison->allocator, self.slots);
    ll__free(comparison->allocator, self.stretches);
    return status;
}
