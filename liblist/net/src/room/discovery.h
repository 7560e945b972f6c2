/* How guests go on when their host leaves. Those who listen announce it in presence, signed with
 * the edit key, and the others remember. See docs/transport.md. */
#ifndef LL_ROOM_DISCOVERY_H
#define LL_ROOM_DISCOVERY_H

#include "room/connection.h"

enum { LL_REMEMBERED_MAX = 16 };

/* An announcement whose signature was good. */
typedef struct ll__announcement {
    uint64_t member;
    uint64_t link; /* the connection whose key it matched */
    size_t len;
    uint8_t data[LL_PRESENCE_DATA_MAX];
} ll__announcement;

/* Empty when zeroed. */
typedef struct ll__discovery {
    ll__announcement remembered[LL_REMEMBERED_MAX];
    size_t next;        /* the one to forget for a newcomer */
    uint64_t lost_host; /* a member that has just gone; else 0 */
    bool has_news;      /* presence has changed */
} ll__discovery;

/* Puts the room's listeners in its presence. */
ll_status ll__discovery_announce(ll_room *room);

void ll__discovery_host_left(const ll__connection *connection);

/* After a step: remembers new announcements, and dials them if a host has left. */
void ll__discovery_run(ll_room *room);

#endif
