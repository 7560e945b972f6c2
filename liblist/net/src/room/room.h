/* The inside of the public ll_room. */
#ifndef LL_ROOM_ROOM_H
#define LL_ROOM_ROOM_H

#include "room/connection.h"
#include "room/discovery.h"
#include "transport/server.h"

typedef enum ll__room_stage {
    LL_ROOM_OPEN,
    LL_ROOM_LINGERING, /* waiting for peers to store */
    LL_ROOM_COMMITTING /* alone, and waiting for the last commit */
} ll__room_stage;

struct ll_room {
    ll__hub hub;
    ll__latch latch; /* everything that must close before the room is freed */
    uv_loop_t *loop;
    char *store_path;
    int lock; /* a descriptor, or -1 */
    bool inspect;
    ll_sync_options sync;  /* the caller's events and expiry */
    size_t max_text_bytes; /* the caller's, or 0 */
    void (*on_change)(void *user, unsigned changes);
    void (*on_closed)(void *user, const char *failure);
    void *user;

    ll__room_stage stage;

    LL_ARRAY(ll__connection *) connections;
    uint64_t last_id;
    char key[LL_KEY_SIZE]; /* the listeners' */
    char name[LL_KEY_SIZE];
    LL_ARRAY(ll__server *) servers;
    ll__discovery discovery;
};

void ll__room_stop_listening(ll_room *room);

/* Brings the limits on the document in line with what the room's connections have told. */
void ll__room_apply_limits(ll_room *room);
uint64_t ll__room_limit_for_guests(const ll_room *room);

#endif
