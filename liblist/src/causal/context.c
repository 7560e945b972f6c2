#include "causal/context.h"

static int order_by_end(const ll__treap_node *node, const void *probe)
{
    const ll__dot_range *dots = &((const ll__context_range *)node)->dots;
    return ll__dot_order((ll_dot){dots->replica, dots->last}, *(const ll_dot *)probe);
}

static ll__context_range *seek(const ll__context *context, ll_dot dot)
{
    return (ll__context_range *)ll__treap_seek(&context->ranges, order_by_end, &dot);
}

void ll__context_clear(ll__context *context)
{
    ll__treap_free(&context->ranges, context->allocator);
}

const ll__context_range *ll__context_seek(const ll__context *context, ll_dot dot)
{
    return seek(context, dot);
}

const ll__context_range *ll__context_first(const ll__context *context)
{
    return (const ll__context_range *)ll__treap_first(&context->ranges);
}

const ll__context_range *ll__context_next(const ll__context_range *range)
{
    return (const ll__context_range *)ll__treap_next(&range->node);
}

bool ll__context_has(const ll__context *context, ll_dot dot)
{
    const ll__context_range *range = seek(context, dot);
    return range && ll__dot_within(dot, range->dots);
}

uint64_t ll__context_last(const ll__context *context, uint64_t replica)
{
    uint64_t last = 0;
    for (const ll__context_range *range = seek(context, (ll_dot){replica, 0});
         range && range->dots.replica == replica; range = ll__context_next(range))
        last = range->dots.last;
    return last;
}

bool ll__context_next_gap(const ll__context *context, ll__dot_range *rest, ll__dot_range *gap)
{
    if (rest->after >= rest->last)
        return false;
    ll_dot first = {rest->replica, rest->after + 1};
    const ll__context_range *range = seek(context, first);
    if (range && ll__dot_within(first, range->dots)) {
        if (range->dots.last >= rest->last)
            return false;
        rest->after = range->dots.last;
        range = ll__context_next(range);
    }
    *gap = *rest;
    if (range && range->dots.replica == rest->replica)
        gap->last = LL_MIN(gap->last, range->dots.after);
    rest->after = gap->last;
    return true;
}

/* Links `fresh`, which swallows every range that it overlaps or touches. */
static void link_range(ll__context *context, ll__context_range *fresh)
{
    ll__dot_range *dots = &fresh->dots;
    ll__context_range *range = seek(context, (ll_dot){dots->replica, dots->after});
    while (range && range->dots.replica == dots->replica && range->dots.after <= dots->last) {
        ll__context_range *next = (ll__context_range *)ll__treap_next(&range->node);
        dots->after = LL_MIN(dots->after, range->dots.after);
        dots->last = LL_MAX(dots->last, range->dots.last);
        ll__treap_remove(&context->ranges, &range->node);
        ll__free(context->allocator, range);
        range = next;
    }
    ll_dot end = {dots->replica, dots->last};
    ll__treap_insert(&context->ranges, &fresh->node, order_by_end, &end);
}

ll_status ll__context_add(ll__context *context, ll__dot_range dots)
{
    ll__context_range *range = ll__alloc(context->allocator, sizeof *range);
    if (!range)
        return LL_ERR_NOMEM;
    range->dots = dots;
    link_range(context, range);
    return LL_OK;
}

void ll__context_absorb(ll__context *context, ll__context *source)
{
    while (source->ranges.root) {
        ll__treap_node *node = ll__treap_first(&source->ranges);
        ll__treap_remove(&source->ranges, node);
        link_range(context, (ll__context_range *)node);
    }
}
