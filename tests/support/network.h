/* Replicas that sync over perfect links on a simulated clock, for cmocka tests. */
#ifndef TESTS_SUPPORT_NETWORK_H
#define TESTS_SUPPORT_NETWORK_H

#include "support/journal.h"
#include "support/peer.h"

enum { NETWORK_SIZE = 5 };

#define SECOND UINT64_C(1000)
#define DAY (86400 * SECOND)

/* A peer with an ll_sync and a journal, and the events that it has had since it started. */
typedef struct station {
    peer copy;
    ll_sync *sync; /* NULL while it is down. */
    test_journal journal;
    bool journaled;
    size_t loads;
    size_t rejoins;
    ll_rejoin_report rejoin; /* The latest. */
    ll_buffer recovered;     /* Its text when it was told that it had diverged. */
} station;

typedef struct network {
    uint64_t now;
    uint64_t starts; /* Seeds each document differently. */
    station stations[NETWORK_SIZE];
    ll_link *links[NETWORK_SIZE][NETWORK_SIZE]; /* [a][b] is a's end of its link with b. */
    ll_buffer sent[NETWORK_SIZE][NETWORK_SIZE]; /* All that has passed from a to b on it. */
    size_t writes;                              /* Pieces of output on all links so far. */
} network;

/* cmocka fixtures. Tearing down stops whatever still runs. */
int network_set_up(void **state);
int network_tear_down(void **state);

#define network_test(test) cmocka_unit_test_setup_teardown(test, network_set_up, network_tear_down)

/* Starts station `index` from its journal, named "A" for 0 and so on. Only a relay expires others,
 * after the default time. A guest keeps no journal. Returns its peer. */
peer *network_start(network *self, size_t index, ll_role role);

/* The same, for a peer that the test has opened in that station. */
void network_attach(network *self, size_t index, ll_role role);

/* Kills it. Its journal stays. */
void network_stop(network *self, size_t index);

void network_connect(network *self, size_t a, size_t b);
void network_cut(network *self, size_t a, size_t b);

ll_link_info network_link(const network *self, size_t a, size_t b);

/* Moves what `from` has to say to `to`, and steps both. Returns whether there was anything. */
bool network_carry(network *self, size_t from, size_t to);

/* Steps one station and stores its records, without carrying anything. */
void network_store(network *self, size_t index);

/* Steps, stores and carries until all is quiet, while `duration` passes. */
void network_run(network *self, uint64_t duration);

/* Long enough for every acknowledgement and for collection. */
void network_settle(network *self);

/* Every station that runs shows this, and holds no tombstone and no logged operation. */
void network_assert_rest(network *self, const char *expected);

#endif
