/* Myers' search is exact but quadratic in the number of differences, so it only ever runs to a
 * fixed depth. A region that needs more is cut at anchors, or crossed in many such searches. */
#include "base/align.h"

enum {
    SEARCH_DEPTH = 64, /* insertions and deletions in one search */
    MOST_CUTS = 4,     /* how often a region's parts may be cut again */
    PATIENCE = 4,      /* fruitless searches in a row before skipping ahead */
    UNREACHED = -1
};

typedef struct aligner {
    const ll__comparison *comparison;
    ll__regions *matches;
    /* Row `d`, column `i`: how far into `a` a path with `i` deletions and `d - i` insertions gets.
     */
    int64_t reach[(SEARCH_DEPTH + 1) * (SEARCH_DEPTH + 2) / 2];
} aligner;

/* The end of a path. */
typedef struct cell {
    int64_t row, column;
} cell;

static int64_t *reach_of(aligner *self, cell at)
{
    return &self->reach[at.row * (at.row + 1) / 2 + at.column];
}

static int64_t b_offset(cell at, int64_t a_offset)
{
    return a_offset + at.row - 2 * at.column;
}

static ll_status add_match(aligner *self, uint32_t a, uint32_t b, uint32_t len)
{
    if (len == 0)
        return LL_OK;
    LL_TRY(LL_RESERVE(self->comparison->allocator, self->matches, 1));
    LL_PUSH(self->matches) = (ll__region){a, a + len, b, b + len};
    return LL_OK;
}

static uint64_t matched_since(const aligner *self, size_t first)
{
    uint64_t total = 0;
    for (size_t i = first; i < self->matches->count; i++)
        total += ll__region_shorter(self->matches->items[i]);
    return total;
}

LL_INLINE uint32_t common_prefix(const ll__comparison *comparison, ll__region region)
{
    uint32_t most = ll__region_shorter(region);
    uint32_t len = 0;
    while (len < most && ll__sequence_at(comparison->a, region.a + len) ==
                             ll__sequence_at(comparison->b, region.b + len))
        len++;
    return len;
}

static uint32_t common_suffix(const ll__comparison *comparison, ll__region region)
{
    uint32_t most = ll__region_shorter(region);
    uint32_t len = 0;
    while (len < most && ll__sequence_at(comparison->a, region.a_end - len - 1) ==
                             ll__sequence_at(comparison->b, region.b_end - len - 1))
        len++;
    return len;
}

/* Moves `at` back one row on the best path to it, and returns how far into `a` that step led. */
LL_INLINE int64_t step_back(aligner *self, ll__region region, cell *at)
{
    if (at->row-- == 0)
        return 0;
    int64_t by_insertion = at->column <= at->row ? *reach_of(self, *at) : UNREACHED;
    if (b_offset(*at, by_insertion) >= region.b_end - region.b)
        by_insertion = UNREACHED;
    int64_t from = at->column > 0 ? *reach_of(self, (cell){at->row, at->column - 1}) : UNREACHED;
    if (from == UNREACHED || from >= region.a_end - region.a || from < by_insertion)
        return by_insertion;
    at->column--;
    return from + 1;
}

/* The part of `region` that lies after the path that ends in `at`. */
LL_INLINE ll__region rest_after(ll__region region, cell at, int64_t a_offset)
{
    region.a += (uint32_t)a_offset;
    region.b += (uint32_t)b_offset(at, a_offset);
    return region;
}

/* The end of the shortest path across `region`, or else of the one that gets furthest. */
static cell search(aligner *self, ll__region region)
{
    cell best = {0, 0};
    uint64_t least_left = UINT64_MAX;
    for (cell at = {0, 0}; at.row <= SEARCH_DEPTH; at.row++) {
        for (at.column = 0; at.column <= at.row; at.column++) {
            cell from = at;
            int64_t offset = step_back(self, region, &from);
            *reach_of(self, at) = offset;
            if (offset == UNREACHED)
                continue;
            offset += common_prefix(self->comparison, rest_after(region, at, offset));
            *reach_of(self, at) = offset;
            ll__region rest = rest_after(region, at, offset);
            uint64_t left = (uint64_t)ll__region_shorter(rest) + ll__region_longer(rest);
            if (left == 0)
                return at;
            if (left < least_left) {
                least_left = left;
                best = at;
            }
        }
    }
    return best;
}

/* Records the matches on the path to `end`. */
static ll_status follow(aligner *self, ll__region region, cell end)
{
    ll__region path[SEARCH_DEPTH + 1];
    size_t count = 0;
    for (cell at = end; at.row >= 0;) {
        cell here = at;
        ll__region from = rest_after(region, here, step_back(self, region, &at));
        ll__region to = rest_after(region, here, *reach_of(self, here));
        path[count++] = (ll__region){from.a, to.a, from.b, to.b};
    }
    while (count-- > 0)
        LL_TRY(add_match(self, path[count].a, path[count].b, ll__region_shorter(path[count])));
    return LL_OK;
}

/* Crosses `region` by one search after another, and ever faster where they find little. */
static ll_status cross(aligner *self, ll__region region)
{
    uint32_t fruitless = 0;
    while (ll__region_shorter(region) > 0) {
        size_t first = self->matches->count;
        cell end = search(self, region);
        LL_TRY(follow(self, region, end));
        region = rest_after(region, end, *reach_of(self, end));
        fruitless = matched_since(self, first) < SEARCH_DEPTH / 2 ? fruitless + 1 : 0;
        if (fruitless > PATIENCE) {
            uint32_t skip =
                LL_MIN((fruitless - PATIENCE) * SEARCH_DEPTH, ll__region_shorter(region));
            region.a += skip;
            region.b += skip;
        }
    }
    return LL_OK;
}

/* NOLINTBEGIN(misc-no-recursion): at most MOST_CUTS deep. */
static ll_status align_region(aligner *self, ll__region region, unsigned cuts);

static ll_status cut(aligner *self, ll__region region, const ll__regions *anchors, unsigned cuts)
{
    for (size_t i = 0; i < anchors->count; i++) {
        ll__region anchor = anchors->items[i];
        LL_TRY(align_region(self, (ll__region){region.a, anchor.a, region.b, anchor.b}, cuts + 1));
        LL_TRY(add_match(self, anchor.a, anchor.b, 1));
        region.a = anchor.a_end;
        region.b = anchor.b_end;
    }
    return align_region(self, region, cuts + 1);
}

static ll_status align_far_apart(aligner *self, ll__region region, unsigned cuts,
                                 ll__regions *anchors)
{
    bool dense = false;
    if (cuts < MOST_CUTS)
        LL_TRY(ll__find_anchors(self->comparison, region, anchors, &dense));
    if (!dense) {
        /* A few anchors may be all that is in common, or one line moved past many that repeat. */
        size_t first = self->matches->count;
        LL_TRY(cross(self, region));
        if (anchors->count == 0 || matched_since(self, first) >= ll__region_longer(region) / 2)
            return LL_OK;
        self->matches->count = first;
    }
    return cut(self, region, anchors, cuts);
}

static ll_status align_middle(aligner *self, ll__region region, unsigned cuts)
{
    if (ll__region_shorter(region) == 0)
        return LL_OK;
    cell end = search(self, region);
    if (ll__region_longer(rest_after(region, end, *reach_of(self, end))) == 0)
        return follow(self, region, end);
    ll__regions anchors = {0};
    ll_status status = align_far_apart(self, region, cuts, &anchors);
    LL_RELEASE(self->comparison->allocator, &anchors);
    return status;
}

static ll_status align_region(aligner *self, ll__region region, unsigned cuts)
{
    uint32_t prefix = common_prefix(self->comparison, region);
    LL_TRY(add_match(self, region.a, region.b, prefix));
    region.a += prefix;
    region.b += prefix;
    uint32_t suffix = common_suffix(self->comparison, region);
    region.a_end -= suffix;
    region.b_end -= suffix;
    LL_TRY(align_middle(self, region, cuts));
    return add_match(self, region.a_end, region.b_end, suffix);
}
/* NOLINTEND(misc-no-recursion) */

static void join_neighbours(ll__regions *matches)
{
    size_t count = 0;
    for (size_t i = 0; i < matches->count; i++) {
        ll__region next = matches->items[i];
        if (count > 0 && !ll__region_longer(ll__region_between(matches->items[count - 1], next))) {
            count--;
            next.a = matches->items[count].a;
            next.b = matches->items[count].b;
        }
        matches->items[count++] = next;
    }
    matches->count = count;
}

ll_status ll__align(const ll__comparison *comparison, ll__region region, ll__regions *matches)
{
    aligner self; /* Not zeroed: a search writes each cell before it reads it. */
    self.comparison = comparison;
    self.matches = matches;
    matches->count = 0;
    LL_TRY(align_region(&self, region, 0));
    join_neighbours(matches);
    return LL_OK;
}
