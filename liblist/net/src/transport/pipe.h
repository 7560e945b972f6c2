/* Channels over a pair of descriptors, or over the stdin and stdout of a command. */
#ifndef LL_TRANSPORT_PIPE_H
#define LL_TRANSPORT_PIPE_H

#include "support/loop.h"
#include "transport/channel.h"

/* On success the channel has the descriptors, and closes them. */
ll_status ll__pipe_open(uv_loop_t *loop, ll__latch *latch, int input, int output,
                        ll__channel **channel, ll_error *error);

/* Once hung up, the command gets the end of its input, then SIGTERM, then SIGKILL. */
ll_status ll__pipe_spawn(uv_loop_t *loop, ll__latch *latch, const char *command,
                         ll__channel **channel, ll_error *error);

#endif
