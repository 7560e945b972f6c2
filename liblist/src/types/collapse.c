/* Rewrites a state as if one replica had made all of it. */
#include "base/hash.h"
#include "types/reading.h"
#include "types/state.h"

static ll_status collapse_tallies(ll__delta *collapsed, const ll__store *store,
                                  const ll__entry *first, uint64_t replica)
{
    int64_t sum;
    LL_TRY(ll__sum_get(ll__store_sum(store, ll__entry_key(first)), &sum));
    if (!ll__entry_shows(first))
        return LL_OK;
    /* Additions that cancel out still show, and a tally of nothing would not. */
    ll__numbers numbers = {{[LL_SLOT_ADDED] = 1, [LL_SLOT_SUBTRACTED] = 1}};
    if (sum > 0)
        numbers = (ll__numbers){{[LL_SLOT_ADDED] = (uint64_t)sum}};
    if (sum < 0)
        numbers = (ll__numbers){{[LL_SLOT_SUBTRACTED] = 0 - (uint64_t)sum}};
    return ll__delta_put(collapsed, ll__entry_key(first), (ll_type)first->type,
                         (ll_dot){replica, 0}, numbers);
}

static ll_status collapse_undotted(ll__delta *collapsed, const ll__store *store, uint64_t replica)
{
    for (ll__entry *entry = ll__store_first(store); entry; entry = ll__entry_next_key(entry)) {
        if (ll__entry_is_tally(entry))
            LL_TRY(collapse_tallies(collapsed, store, entry, replica));
        else if (entry->dot.counter == 0)
            LL_TRY(ll__delta_put_copy(collapsed, entry));
    }
    return LL_OK;
}

/* The dots keep their order, so that ties between writes fall as before. */
static ll_status rename_dots(ll__delta *collapsed, const ll__store *store, uint64_t replica)
{
    ll_dot old = {0, 0};
    ll_dot renamed = {replica, 0};
    for (const ll__entry *entry = ll__store_seek_dot(store, old, ll__key_of(NULL, 0)); entry;
         entry = ll__entry_next_by_dot(entry)) {
        ll__key key = ll__entry_key(entry);
        if (ll__type_is(entry->type, LL_TRAIT_COUNTER) &&
            ll__entry_at(ll__store_seek(&collapsed->store, key), key))
            continue; /* One dot is enough to keep a counter in its map. */
        renamed.counter += ll__dot_order(entry->dot, old) != 0;
        old = entry->dot;
        LL_TRY(ll__delta_put(collapsed, key, (ll_type)entry->type, renamed, entry->numbers));
    }
    return LL_OK;
}

ll_status ll_state_collapse(ll_state *state)
{
    if (state->replica == 0)
        return LL_ERR_READ_ONLY;
    if (state->gossiped)
        return LL_ERR_BUSY;
    ll__delta collapsed = ll__delta_empty(state->host.allocator);
    ll_status status = collapse_undotted(&collapsed, &state->whole.store, state->replica);
    if (status == LL_OK)
        status = rename_dots(&collapsed, &state->whole.store, state->replica);
    if (status != LL_OK) {
        ll__delta_clear(&collapsed);
        return status;
    }
    ll__delta_clear(&state->whole);
    ll__delta_clear(&state->recent);
    state->whole = collapsed;
    state->era = ll__mix(ll__mix(state->era + 1) ^ state->replica) | 1;
    return LL_OK;
}
