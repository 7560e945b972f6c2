/* The worked example of a state-based type: a sequential one, reused as it is because its state is
 * a lattice and its one update an idempotent inflation. It needs only the public functions. */
#include "base/memory.h"

#include <liblist/crdt_lattice.h>
#include <string.h>

/* Reads the number of `name`, and the greatest of all the others. */
static ll_status read_standing(ll_value *advancer, const char *name, uint64_t *own, uint64_t *rival)
{
    *own = *rival = 0;
    if (ll_value_type(advancer) != LL_LATTICE_MAP || !name)
        return LL_ERR_ARGUMENT;
    for (ll_key key = {0}; ll_map_next(advancer, &key);) {
        ll_value *value;
        LL_TRY(ll_map_value(advancer, key.name, key.type, &value));
        uint64_t *best = strcmp(key.name, name) == 0 ? own : rival;
        *best = LL_MAX(*best, ll_natural_get(value));
        ll_value_release(value);
    }
    return LL_OK;
}

ll_status ll_advancer_advance(ll_value *advancer, const char *name)
{
    uint64_t own;
    uint64_t rival;
    LL_TRY(read_standing(advancer, name, &own, &rival));
    if (rival == UINT64_MAX)
        return LL_ERR_OVERFLOW;
    ll_value *value;
    LL_TRY(ll_map_value(advancer, name, LL_NATURAL, &value));
    ll_status status = ll_natural_raise(value, rival + 1);
    ll_value_release(value);
    return status;
}

ll_status ll_advancer_is_ahead(ll_value *advancer, const char *name, bool *ahead)
{
    uint64_t own;
    uint64_t rival;
    ll_status status = read_standing(advancer, name, &own, &rival);
    *ahead = status == LL_OK && own > 0 && own >= rival;
    return status;
}
