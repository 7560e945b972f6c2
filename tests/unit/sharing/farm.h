/* Relays that share one journal in memory, and their clients, on a simulated clock. Each stage of
 * a commit is a move of its own, so that a test can interleave them. */
#ifndef TESTS_SHARING_FARM_H
#define TESTS_SHARING_FARM_H

#include "support/network.h"

enum { FARM_RELAYS = 3, FARM_CLIENTS = 24, FARM_TICK_MS = 50 };

typedef enum commit_stage { COMMIT_NONE, COMMIT_SENT, COMMIT_WON, COMMIT_LOST } commit_stage;

typedef struct farm_relay {
    peer copy;
    ll_sync *sync; /* NULL while it is down. */
    uint64_t last; /* The number of the last record that it has. */
    commit_stage stage;
    ll_record_kind kind;
    ll_buffer record;
} farm_relay;

typedef struct farm_client {
    peer copy;
    ll_sync *sync; /* NULL until it is opened. */
    farm_relay *relay;
    ll_link *up;   /* Its own end. */
    ll_link *down; /* The relay's. */
} farm_client;

typedef struct farm {
    uint64_t now;
    uint64_t seed;      /* Rises with each document. */
    uint64_t expire_ms; /* For relays started from now on. */
    bool deaf;          /* News is lost. */
    test_journal journal;
    uint64_t last;
    farm_relay relays[FARM_RELAYS];
    farm_client clients[FARM_CLIENTS];
    size_t reloads; /* Times that a relay could not merge a record. */
    size_t rejoins; /* Not a viewer's, which takes a snapshot whenever it is ahead of its relay. */
    size_t compactions;
    size_t lost_races;
    size_t pieces_of_news;
} farm;

/* Relays 0 and 1 run at first. */
int farm_set_up(void **state);
int farm_tear_down(void **state);

#define farm_test(test) cmocka_unit_test_setup_teardown(test, farm_set_up, farm_tear_down)

/* Starts it from the journal, after killing it if it runs. */
void farm_start(farm *self, size_t relay);
void farm_kill(farm *self, size_t relay);

/* A blank client that is not connected. */
farm_client *farm_open(farm *self, size_t client, ll_role role);
void farm_connect(farm *self, size_t client, size_t relay);
void farm_disconnect(farm_client *client);

/* Passes on at most `most` bytes each way. */
void farm_carry(farm *self, size_t client, size_t most);

/* Takes the relay's commit one stage on, or begins one if it has a record. */
void farm_advance(farm *self, size_t relay);
/* The answer to its commit never comes, whether or not that took effect. */
void farm_lose_answer(farm *self, size_t relay);
/* Restores what others wrote, unless a commit is under way. */
void farm_read(farm *self, size_t relay);
/* Reads, and commits if there is anything to. */
void farm_commit(farm *self, size_t relay);

/* Everything works promptly while `duration` passes. */
void farm_run(farm *self, uint64_t duration);

/* Opens what the journal holds. */
void farm_reopen(farm *self, peer *copy);

bool farm_is_stored(const farm_client *client);

#endif
