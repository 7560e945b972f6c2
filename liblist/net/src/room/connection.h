/* One of a room's connections: it lasts while channels come and go, and knows its state in words.
 */
#ifndef LL_ROOM_CONNECTION_H
#define LL_ROOM_CONNECTION_H

#include "access/address.h"
#include "room/hub.h"
#include "transport/dialer.h"

typedef struct ll__connection {
    ll_room *room;
    uint64_t id;
    ll_connection_kind kind;
    ll__peer peer;
    uv_timer_t timer; /* the next attempt */
    bool removed;

    /* How to connect. */
    ll__dialer *dialer;
    ll_address address;
    ll__hello hello;
    bool always_create;
    char *command;
    bool peer_only_views;
    unsigned failures; /* in a row */
    uint64_t admitted_ms;

    /* What is known of the other end. */
    bool greeted;
    bool relay;
    ll_role peer_role;
    bool read_only;
    uint64_t member;
    uint64_t max_text_bytes; /* 0 if not told */

    ll_connection_state state;
    bool stored;
    uint64_t transfer_total;
    uint64_t transfer_done;
    ll_status error;
    ll_error reason;
    char status[32];
    char name[LL_ENDPOINT_SIZE];
    char invitation[LL_LINK_SIZE];
} ll__connection;

/* Adds a connection that has no channel yet. Gives NULL if memory ran out. */
ll__connection *ll__connection_new(ll_room *room, ll_connection_kind kind, const char *name);

/* Has it dial `address`, now and whenever it is lost. */
ll_status ll__connection_dial(ll__connection *connection, const ll_address *address,
                              const char *ca_file, ll_error *error);

/* Gives it a channel, which is hung up if this fails. */
void ll__connection_attach(ll__connection *connection, ll__channel *channel);

/* Brings its state up to date with its link's. Gives whether anything changed. */
bool ll__connection_refresh(ll__connection *connection);

/* Whether its peer lacks something that it would get by waiting. */
bool ll__connection_is_owed(const ll__connection *connection);

void ll__connection_remove(ll__connection *connection);

#endif
