/* The inside of an ll_state, for its anti-entropy and for collapsing it. */
#ifndef LL_TYPES_STATE_H
#define LL_TYPES_STATE_H

#include "types/encoding.h"
#include "types/host.h"

#include <liblist/crdt_state.h>

struct ll_state {
    ll__host host;
    ll__delta whole;
    ll__delta recent; /* the changes that nobody has taken yet */
    uint64_t replica;
    uint64_t era; /* names the last collapse; 0 before the first */
    bool keep_deltas;
    bool gossiped; /* an ll_gossip takes `recent`, which holds joins as well as edits */
};

/* Replaces an id of 0 by a random one. Gives LL_OK or LL_ERR_IO. */
ll_status ll__id_or_random(uint64_t *id);

/* Writes a delta with its era, and reads one back into an empty delta. */
void ll__state_write(uint64_t era, const ll__delta *delta, ll__writer *writer);
ll_status ll__state_read(uint64_t *era, ll__delta *delta, ll__reader *reader);

/* Fills the empty `news` with what `other` would add. Gives LL_OK, LL_ERR_TOO_OLD or LL_ERR_NOMEM.
 */
ll_status ll__state_find_news(const ll_state *state, uint64_t era, const ll__delta *other,
                              ll__delta *news);
/* Joins and empties such news, without noting them in `recent`. */
void ll__state_absorb(ll_state *state, uint64_t era, ll__delta *news);

#endif
