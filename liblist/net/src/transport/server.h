/* The door of a relay or of a listening peer: TLS, limits, origins, and a hello whose key belongs
 * to the room that it asks for. What that room is, if any, is the owner's business. */
#ifndef LL_TRANSPORT_SERVER_H
#define LL_TRANSPORT_SERVER_H

#include "access/gate.h"
#include "transport/websocket.h"

typedef struct ll__server ll__server;

/* Who is asking. Good during the callback. */
typedef struct ll__caller {
    const char *ip;
    bool local; /* the listener is on loopback, and nothing suggests a proxy in front of it */
} ll__caller;

typedef struct ll__response {
    unsigned status;
    const char *content_type;
    char body[LL_HANDSHAKE_SIZE];
} ll__response;

typedef struct ll__server_options {
    ll_listen_options listen;
    const char *own_certificate; /* where a self-made one is kept; may be NULL */
    ll__gate_limits limits;
    uint64_t handshake_ms;
    bool trust_proxy;           /* a caller's address is the last in X-Forwarded-For */
    const char *const *origins; /* those allowed, or "*"; NULL-terminated and not copied */

    /* Own the channel and welcome it, or refuse it. */
    void (*on_hello)(void *user, ll__channel *channel, const ll__caller *caller, const char *room,
                     const ll__hello *hello);
    /* The rest may be NULL. */
    void (*on_refusal)(void *user, const char *ip, const char *reason);
    void (*on_traffic)(void *user, size_t len);
    /* A plain GET. `response` starts as 404; `bearer` is empty if none was given. */
    void (*on_get)(void *user, const ll__caller *caller, const char *path, const char *bearer,
                   ll__response *response);
    void *user;
} ll__server_options;

ll_status ll__server_new(uv_loop_t *loop, ll__latch *latch, const ll__server_options *options,
                         ll__server **server, ll_error *error);

/* What links say: the public URL, or where it is reached, with the pin of a self-made certificate.
 */
const ll_address *ll__server_address(const ll__server *server);

/* The same, whatever the public URL. */
const ll_address *ll__server_direct_address(const ll__server *server);

bool ll__server_is_local(const ll__server *server);
uint64_t ll__server_connections(const ll__server *server);

/* Reads a given certificate again. On failure the old one stays. */
ll_status ll__server_reload(ll__server *server, ll_error *error);

/* Stops listening. Channels that were handed over go on until they are hung up. */
void ll__server_close(ll__server *server);

#endif
