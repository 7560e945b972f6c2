/* Replicas with an ll_sync and a journal each, on a simulated clock. Bytes take one tick to pass
 * along a link, so edits made in the same tick are concurrent. */
#ifndef TESTS_BENCH_ROOM_H
#define TESTS_BENCH_ROOM_H

#include "bench/measure.h"
#include "support/journal.h"

typedef struct node {
    test_heap heap; /* Serves its document, ll_sync and links. */
    replica copy;
    ll_sync *sync;
    test_journal journal;
    bool received; /* Since its last step. */
} node;

/* One direction of a link. */
typedef struct wire {
    ll_link *from;
    ll_link *to;
    node *receiver;
    ll_buffer in_flight;
} wire;

typedef struct room {
    node *nodes; /* The editors, then the relay if there is one. */
    size_t editors;
    size_t count;
    VECTOR(wire) wires;
    ll_buffer record;
    uint64_t tick_ms;
    uint64_t now_ms;
    size_t bytes;  /* Sent on all wires so far. */
    size_t writes; /* Times that a wire had anything to send in a tick. */
} room;

/* Editors in a full mesh or around a relay, who all hold `start` when it returns. */
room room_open(size_t editors, bool relayed, uint64_t tick_ms, const ll_buffer *start);

/* Delivers what is in flight; then those with work step and store, and all send. */
void room_tick(room *self);

/* Ticks until acknowledgements and collection have had their time. */
void room_rest(room *self);

/* Rests, and checks that all show one text, hold no history, and can restore their journals. */
void room_close(room *self);

#endif
