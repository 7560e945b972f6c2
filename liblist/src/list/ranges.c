#include "list/ranges.h"

static uint64_t end_key(const ll__range *range)
{
    return ll__id_key(range->first) + range->len;
}

ll_status ll__ranges_add(ll__ranges *ranges, const ll_allocator *allocator, ll__id first,
                         uint32_t len)
{
    if (ranges->count > 0 && end_key(&ranges->items[ranges->count - 1]) == ll__id_key(first)) {
        ranges->items[ranges->count - 1].len += len;
    } else if (len > 0) {
        LL_TRY(LL_RESERVE(allocator, ranges, 1));
        LL_PUSH(ranges) = (ll__range){first, len};
    }
    return LL_OK;
}

ll_status ll__ranges_add_all(ll__ranges *ranges, const ll_allocator *allocator,
                             const ll__ranges *more)
{
    LL_TRY(LL_RESERVE(allocator, ranges, more->count));
    for (size_t i = 0; i < more->count; i++)
        LL_PUSH(ranges) = more->items[i];
    return LL_OK;
}

static int compare_ranges(const void *a, const void *b)
{
    return LL_COMPARE(ll__id_key(((const ll__range *)a)->first),
                      ll__id_key(((const ll__range *)b)->first));
}

void ll__ranges_make_set(ll__ranges *ranges)
{
    LL_SORT(ranges, compare_ranges);
    size_t kept = 0;
    for (size_t i = 0; i < ranges->count; i++) {
        const ll__range *next = &ranges->items[i];
        ll__range *last = &ranges->items[kept - (kept > 0)];
        if (kept > 0 && ll__id_key(next->first) <= end_key(last))
            last->len = (uint32_t)(LL_MAX(end_key(last), end_key(next)) - ll__id_key(last->first));
        else
            ranges->items[kept++] = *next;
    }
    ranges->count = kept;
}

bool ll__ranges_hold(const ll__ranges *set, ll__id id, uint32_t *len)
{
    uint64_t key = ll__id_key(id);
    size_t passed = 0;
    LL_BISECT(passed, set->count, end_key(&set->items[probe]) <= key);
    if (passed == set->count)
        return false;
    const ll__range *next = &set->items[passed];
    bool held = ll__id_key(next->first) <= key;
    *len = (uint32_t)LL_MIN(*len, (held ? end_key(next) : ll__id_key(next->first)) - key);
    return held;
}

static ll_status filter(ll__ranges *ranges, const ll_allocator *allocator, const ll__ranges *set,
                        bool held)
{
    ll__ranges kept = {0};
    for (size_t i = 0; i < ranges->count; i++) {
        LL_EACH_PART (part, ranges->items[i].first, ranges->items[i].len) {
            if (ll__ranges_hold(set, part.first, &part.len) == held &&
                ll__ranges_add(&kept, allocator, part.first, part.len) != LL_OK) {
                LL_RELEASE(allocator, &kept);
                return LL_ERR_NOMEM;
            }
        }
    }
    LL_RELEASE(allocator, ranges);
    *ranges = kept;
    return LL_OK;
}

ll_status ll__ranges_subtract(ll__ranges *ranges, const ll_allocator *allocator,
                              const ll__ranges *set)
{
    return set->count > 0 ? filter(ranges, allocator, set, false) : LL_OK;
}

ll_status ll__ranges_intersect(ll__ranges *ranges, const ll_allocator *allocator,
                               const ll__ranges *set)
{
    return filter(ranges, allocator, set, true);
}

void ll__ranges_renumber(ll__ranges *ranges, const uint32_t *numbers)
{
    for (size_t i = 0; i < ranges->count; i++)
        ranges->items[i].first.replica = numbers[ranges->items[i].first.replica];
}
