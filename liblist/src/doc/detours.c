#include "doc/detours.h"

static uint64_t key_of(const ll__detours *detours, ll_dot dot)
{
    return ll__id_key(ll__replicas_id(detours->replicas, dot));
}

bool ll__detours_add(ll__detours *detours, const ll_allocator *allocator,
                     const ll__replicas *replicas, ll__detour detour)
{
    detours->replicas = replicas;
    ll__detour *made = ll__alloc(allocator, sizeof *made);
    if (!made || !ll__index_put(&detours->index, allocator, key_of(detours, detour.first), made)) {
        ll__free(allocator, made);
        return false;
    }
    detour.older = detours->newest;
    *made = detour;
    detours->newest = made;
    return true;
}

static ll__detour *find(const ll__detours *detours, ll_dot dot)
{
    if (!detours->newest)
        return NULL;
    ll__detour *detour = ll__index_at_most(&detours->index, key_of(detours, dot));
    return detour && ll__detour_holds(detour, dot) ? detour : NULL;
}

ll_dot ll__detours_follow(ll__detours *detours, ll_dot dot)
{
    ll_dot end = dot;
    for (const ll__detour *detour = find(detours, end); detour; detour = find(detours, end))
        end = detour->left;
    /* A long delete leaves a long chain, which is to be walked only once. */
    for (ll__detour *detour = find(detours, dot); detour; detour = find(detours, dot)) {
        dot = detour->left;
        detour->left = end;
    }
    return end;
}

void ll__detours_clear(ll__detours *detours, const ll_allocator *allocator)
{
    while (detours->newest) {
        ll__detour *older = detours->newest->older;
        ll__free(allocator, detours->newest);
        detours->newest = older;
    }
    ll__index_clear(&detours->index, allocator);
}
