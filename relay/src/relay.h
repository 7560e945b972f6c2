/* A relay that is serving, and what its parts share. */
#ifndef RELAY_RELAY_H
#define RELAY_RELAY_H

#include "options.h"
#include "pacer.h"
#include "room/hub.h"
#include "transport/server.h"

typedef struct relay_state relay_state;
typedef struct relay_room relay_room;

typedef struct relay_client {
    relay_state *relay;
    ll__channel *channel; /* until it is in a hub, or lost */
    ll__request *opening; /* while the store is asked for its room */
    relay_room *room;     /* while it waits for that to load, and afterwards */
    ll__peer peer;
    LIST_ENTRY(relay_client) waiting;
    bool can_edit;
    bool lacks_token;
    char ip[INET6_ADDRSTRLEN];
} relay_client;

/* News of who is in a room, on its way to and from other relays. */
typedef struct relay_presence {
    ll_buffer untold;  /* blobs */
    uint64_t commit;   /* the one that they wait for */
    ll_buffer unheard; /* for each, the record that it waits for and a blob */
} relay_presence;

/* Bytes of all rooms' documents and links. */
typedef struct relay_budget {
    uint64_t limit;
    uint64_t used;
    uint64_t leaving; /* the part of `used` that evicted rooms hold */
} relay_budget;

/* One room's part of that. */
typedef struct relay_share {
    ll_allocator allocator;
    uint64_t bytes;
    bool starved; /* it asked for more than was left */
    bool evicted; /* it is to commit, send its clients away and leave memory */
} relay_share;

#define RELAY_FULL "the relay has no memory to spare for this room at present"

struct relay_room {
    char name[LL_KEY_SIZE]; /* first, as it is the key in the table */
    relay_state *relay;
    ll__hub hub;
    LIST_ENTRY(relay_room) siblings;
    LIST_HEAD(, relay_client) waiting;
    relay_presence presence;
    relay_share share;
    uint64_t awaited;     /* the record that those waiting are to find here */
    uint64_t last_commit; /* while draining: the one that clients wait for */
    bool occupied;        /* as of the last run */
    bool failing;         /* clients were told that the store fails */
    bool swept;           /* the sweep waits for it to go */
};

/* Visits the stored rooms that still hold deleted text, one at a time, so that members expire and
 * the text goes even if nobody comes back. */
typedef struct relay_sweep {
    uv_timer_t timer;
    ll__request list;
    size_t next;
} relay_sweep;

typedef struct relay_counters {
    uint64_t admitted;
    uint64_t refused;
    uint64_t created;
    uint64_t damaged;
    uint64_t bytes_received;
    uint64_t bytes_sent;
} relay_counters;

struct relay_state {
    const relay_options *options;
    uv_loop_t *loop;
    ll__latch latch; /* held by rooms and requests; the store closes after the last */
    ll__store *store;
    ll__server *server;        /* NULL while draining */
    char token[LL_TOKEN_SIZE]; /* empty if there is none */

    void *table; /* rooms by name, for tsearch() */
    LIST_HEAD(, relay_room) rooms;
    uint64_t room_count;
    uint64_t trimmed_ms;
    uint32_t phase_ms; /* of its rooms' commits */
    relay_budget budget;
    relay_sweep sweep;
    pacer pacer;
    relay_counters counters;
    bool lost_commits; /* a room was closed while its commits failed */
};

static inline bool relay_is_draining(const relay_state *relay)
{
    return !relay->server;
}

static inline bool room_is_occupied(const relay_room *room)
{
    return !TAILQ_EMPTY(&room->hub.peers) || !LIST_EMPTY(&room->waiting);
}

/* serve.c */
ll_status relay_serve(const relay_options *options, ll_error *error);

/* clients.c */
void client_arrive(void *user, ll__channel *channel, const ll__caller *caller, const char *name,
                   const ll__hello *hello);
void client_admit(relay_client *client);
void client_refuse(relay_client *client, ll__refusal refusal, const char *reason);
void client_note_refusal(void *user, const char *ip, const char *reason);
void client_tell_of_store(ll__peer *peer, const char *failure);

/* rooms.c */
relay_room *room_find(const relay_state *relay, const char *name);
/* Finds it, or starts to load it. Gives NULL if there is no memory for it. */
relay_room *room_load(relay_state *relay, const char *name);
/* Has it, or with a NULL name every room, read what other processes wrote. */
void room_note_change(void *user, const char *name);

/* budget.c */
/* A limit of 0 is half of the machine's memory, or of its control group's. */
void budget_init(relay_budget *budget, uint64_t limit);
const ll_allocator *budget_allocator(relay_room *room);
/* Gives whether another room may be loaded, after evicting empty ones if need be. */
bool budget_make_way(relay_state *relay);
/* Evicts whichever rooms must go, now that this one has run. */
void budget_enforce(relay_room *room);
/* Counts a room as leaving. */
void budget_let_go(relay_room *room);

/* presence.c */
void presence_run(relay_room *room);
void presence_note_announcement(void *user, const ll__store_news *announcement);
void presence_clear(relay_room *room);

/* sweep.c */
void sweep_start(relay_state *relay);
void sweep_go_on(relay_state *relay);
void sweep_close(relay_state *relay);

/* monitoring.c */
void monitoring_answer(void *user, const ll__caller *caller, const char *path, const char *bearer,
                       ll__response *response);

#endif
