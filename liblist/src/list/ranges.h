/* Lists and sets of ids, as runs of consecutive ones. */
#ifndef LL_LIST_RANGES_H
#define LL_LIST_RANGES_H

#include "causal/replicas.h"

typedef struct ll__range {
    ll__id first;
    uint32_t len;
} ll__range;

/* It is a *set* while it is sorted and no two ranges touch. */
typedef LL_ARRAY(ll__range) ll__ranges;

/* Adds at the end, where it may become part of the last range. */
ll_status ll__ranges_add(ll__ranges *ranges, const ll_allocator *allocator, ll__id first,
                         uint32_t len);
ll_status ll__ranges_add_all(ll__ranges *ranges, const ll_allocator *allocator,
                             const ll__ranges *more);
void ll__ranges_make_set(ll__ranges *ranges);

/* Whether `set` holds `id`. `*len` is cut to how many ids from there that answer holds for. */
bool ll__ranges_hold(const ll__ranges *set, ll__id id, uint32_t *len);

static inline bool ll__ranges_hold_one(const ll__ranges *set, ll__id id)
{
    return ll__ranges_hold(set, id, &(uint32_t){1});
}

/* Leaves the ids that `set` does not hold, or those that it does. */
ll_status ll__ranges_subtract(ll__ranges *ranges, const ll_allocator *allocator,
                              const ll__ranges *set);
ll_status ll__ranges_intersect(ll__ranges *ranges, const ll_allocator *allocator,
                               const ll__ranges *set);

/* Gives each replica the number that `numbers` has for it. The order of the ranges stays. */
void ll__ranges_renumber(ll__ranges *ranges, const uint32_t *numbers);

/* Cuts a range into parts. The body may shorten `part.len`, and the next part starts there. */
#define LL_EACH_PART(part, whole_first, whole_len)                                          \
    for (ll__range part = {(whole_first), (whole_len)}, part##_rest = part; (part).len > 0; \
         part##_rest.first.counter += (part).len, part##_rest.len -= (part).len,            \
                   (part) = part##_rest)

#endif
