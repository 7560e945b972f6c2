/* Causal stability: what one member has acknowledged, as a position in this history.
 *
 * An acknowledgement counts only once everything it covers has been delivered here, for then every
 * operation still to come from that member has it in its past. The least position over all other
 * members is stable: raise the floor to it with ll__history_oldest() and ll__history_raise_floor().
 */
#ifndef LL_CAUSAL_STABILITY_H
#define LL_CAUSAL_STABILITY_H

#include "causal/past.h"

/* Starts zeroed. */
typedef struct ll__ack {
    uint64_t position;   /* the member has all before it; may be below the floor */
    uint64_t counted_at; /* the history's end when `dots` came to count */
    ll_buffer dots;      /* the dot list that counted last, to pass on */
    /* The oldest and the newest that do not count yet. Keeping only the newest would starve a
     * replica whose operations always run behind the acknowledgements. */
    ll_buffer waiting[2];
} ll__ack;

void ll__ack_clear(ll__ack *ack);

/* Takes a well-formed dot list if all of it is here; otherwise gives LL_ERR_NOT_FOUND. */
ll_status ll__ack_count(ll__ack *ack, ll__history *history, ll__reader dots);

/* Takes a well-formed dot list, which counts now or waits. */
ll_status ll__ack_take(ll__ack *ack, ll__history *history, ll__reader dots);

/* Counts those that have waited long enough. */
ll_status ll__ack_retry(ll__ack *ack, ll__history *history);

#endif
