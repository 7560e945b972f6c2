/* Reaches the server of a link, one attempt at a time: name, TCP, TLS, WebSocket, hello. */
#ifndef LL_TRANSPORT_DIALER_H
#define LL_TRANSPORT_DIALER_H

#include "access/handshake.h"
#include "support/loop.h"
#include "transport/channel.h"

typedef struct ll__dialer ll__dialer;

/* With a welcome comes the channel, to be owned. Any failure comes as a refusal, without one. */
typedef void ll__dial_callback(void *user, ll__channel *channel, const ll__reply *reply);

/* `ca_file` may be NULL. */
ll_status ll__dialer_new(uv_loop_t *loop, ll__latch *latch, const ll_address *address,
                         const char *ca_file, ll__dialer **dialer, ll_error *error);

/* Starts an attempt. The callback may come from within this call. */
void ll__dialer_dial(ll__dialer *dialer, const ll__hello *hello, ll__dial_callback *on_result,
                     void *user);

/* Abandons any attempt. A channel that was handed over goes on until it is hung up. */
void ll__dialer_close(ll__dialer *dialer);

#endif
