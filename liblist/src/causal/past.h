/* The causal past of some dots, worked out from the graph, and sets of dots as bytes.
 *
 * Nothing on the wire is a whole version vector. A few dots stand for everything that they follow,
 * so replicas that left long ago cost nothing. */
#ifndef LL_CAUSAL_PAST_H
#define LL_CAUSAL_PAST_H

#include "base/codec.h"
#include "causal/history.h"

/* Leaves in `history->unseen` what the past of `dots` lacks of this history.
 * The dots must have been delivered. Gives LL_ERR_TOO_OLD if the past does not hold the floor. */
ll_status ll__past_find(ll__history *history, const ll__id *dots, size_t count);

/* The same for a dot list, of which dots not yet delivered count as far as they are. `*complete`
 * tells whether there were none such. The list must be well formed. */
ll_status ll__past_find_listed(ll__history *history, ll__reader list, bool *complete);

/* The length of the longest prefix of the history that lies in the past just found. */
uint64_t ll__past_position(const ll__history *history);

/* A dot list is a count, then each dot as eight bytes of replica and a counter. */

/* Steps over a dot list, checking its form, and gives a reader over just that list. */
ll__reader ll__dots_read(ll__reader *reader);
/* The heads of the history (LL_SET_HEADS) or of its floor (LL_SET_FLOOR_HEADS). */
void ll__dots_write_heads(const ll__history *history, ll__replica_set set, ll__writer *writer);
/* The floor's heads and the last dot of each replica above it: from these, a peer can tell what it
 * shares with this history even if it lacks the heads. */
void ll__dots_write_summary(const ll__history *history, ll__writer *writer);

#endif
