/* WebSockets as channels. One ll__sockets is one libwebsockets context on the loop, for the
 * connections of one listener or of one dialer. */
#ifndef LL_TRANSPORT_WEBSOCKET_H
#define LL_TRANSPORT_WEBSOCKET_H

#include "access/handshake.h"
#include "support/loop.h"
#include "transport/channel.h"
#include "transport/uv_plugin.h"

#include <libwebsockets.h>
#include <sys/queue.h>

#define LL_SUBPROTOCOL "liblist"

/* The most that a request's headers may take together. */
enum { LL_HEADERS_SIZE = 8192 };

typedef struct ll__sockets ll__sockets;

typedef struct ll__socket {
    ll__channel channel;
    ll__sockets *sockets;
    struct lws *wsi;  /* NULL once it is closed */
    uv_timer_t timer; /* ends it, from outside libwebsockets' callbacks */
    LIST_ENTRY(ll__socket) siblings;
    ll_buffer text;  /* a text message that is partly here */
    ll_status cause; /* why it is being ended */
    char *reason;
    void *attachment; /* for the hooks */
    bool open;
    bool blocked; /* the owner waits for `on_writable` */
    bool leaving;
    bool ended;
} ll__socket;

/* Each may be NULL. */
typedef struct ll__socket_hooks {
    /* Gets the callbacks that are not about a WebSocket's messages, and gives their result. */
    int (*on_other)(ll__socket *socket, enum lws_callback_reasons reason, void *user, void *in);
    /* Bytes came. Gives a reason to refuse them, or NULL. */
    const char *(*on_traffic)(ll__socket *socket, size_t len);
    void (*on_end)(ll__socket *socket);
    const char *(*on_fetch)(ll__socket *socket, uint64_t bytes); /* as a channel's `charge` */
} ll__socket_hooks;

struct ll__sockets {
    uv_loop_t *loop;
    ll__latch *latch;
    ll__uv_plugin plugin;
    struct lws_context *context;
    struct lws_vhost *vhost;
    SSL_CTX *client_tls;
    SSL_CTX *server_tls; /* libwebsockets' own */
    const ll__socket_hooks *hooks;
    void *user;
    LIST_HEAD(, ll__socket) all;
    ll__socket *newborn; /* one that libwebsockets may call back about before it is labelled */
    uv_timer_t closer;
    int closing_turns;
    bool closing;
    uint8_t frame[LWS_PRE + LL_PIECE_SIZE];
};

/* `server` tells whether it accepts or dials. */
ll_status ll__sockets_new(uv_loop_t *loop, ll__latch *latch, bool server, bool tls,
                          ll__sockets **sockets, ll_error *error);

/* Frees itself once its sockets have ended. Hang up those that you own; the hooks stop here. */
void ll__sockets_close(ll__sockets *sockets);

/* Starts the server's side of a connection. Takes `fd` even if it gives NULL. */
ll__socket *ll__socket_accept(ll__sockets *sockets, int fd);

/* Starts to connect to `address` at the numeric `ip`. A failure comes as `on_lost`. Gives NULL if
 * memory ran out. */
ll__socket *ll__socket_dial(ll__sockets *sockets, const ll_address *address, const char *ip);

/* Ends the socket in `ms`, unless this is called again first. LL_NEVER lifts the deadline. */
void ll__socket_set_deadline(ll__socket *socket, uint64_t ms);

/* Ends the socket soon. The first reason given is the one that its owner hears. */
void ll__socket_fail(ll__socket *socket, ll_status status, const char *reason);

/* Tells both the owner and the client why the socket is given up. */
void ll__socket_reject(ll__socket *socket, ll__refusal refusal, ll_status status,
                       const char *reason);

/* Tells a client why it is not served, and hangs up. */
void ll__refuse(ll__channel *channel, ll__refusal refusal, const char *reason);

#endif
