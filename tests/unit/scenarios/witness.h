/* All that can be seen of a replica, for telling that a failed call changed nothing. */
#ifndef TESTS_SCENARIOS_WITNESS_H
#define TESTS_SCENARIOS_WITNESS_H

#include "support/peer.h"

/* Watches one peer through an observer and marks. It must not move. */
typedef struct witness {
    peer *watched;
    size_t changes;
    ll_mark *marks[2];
} witness;

typedef struct testimony {
    uint64_t text; /* A hash of the bytes read back. */
    uint64_t digest;
    uint64_t marks[2];
    uint64_t changes;
    /* The rest is history rather than content. */
    uint64_t version;
    uint64_t replica;
    uint64_t members;
    uint64_t tombstones;
    uint64_t logged;
    uint64_t early;
} testimony;

void witness_start(witness *self, peer *watched);
void witness_stop(witness *self);

/* Also asserts that the document is sound. */
testimony witness_testify(witness *self);

void assert_same_content(const testimony *a, const testimony *b);
void assert_same_state(const testimony *a, const testimony *b);

#endif
