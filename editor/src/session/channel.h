/* One end of a connection to a keeper's socket: frames, among them those of a sync link. */
#ifndef COEDIT_SESSION_CHANNEL_H
#define COEDIT_SESSION_CHANNEL_H

#include "state/replica.h"

#include <sys/types.h>

typedef enum frame_kind {
    FRAME_SYNC,    /* bytes of the link, which the channel handles itself */
    FRAME_LINK,    /* asks the keeper to start its end of the link */
    FRAME_REQUEST, /* a verb's byte, then the argument */
    FRAME_ANSWER,  /* an outcome's byte, the number, then the text */
    FRAME_STATUS,  /* a keeper_status */
    FRAME_NOTICE   /* its notice_kind as a byte, then the text */
} frame_kind;

typedef struct channel channel;

typedef struct channel_listener {
    /* May send, but not free the channel. */
    void (*frame)(void *user, frame_kind kind, const uint8_t *bytes, size_t len);
    /* From the loop: something came in, or the channel broke. May free it. */
    void (*stirred)(void *user);
    void *user;
} channel_listener;

/* Takes over `fd`. */
channel *channel_new(uv_loop_t *loop, int fd, const channel_listener *listener);
void channel_free(channel *c);

/* Starts syncing `r` over the channel. It must outlive the channel. */
void channel_link(channel *c, replica *r, bool peer_is_viewer);
/* All zero if there is no link. */
ll_link_info channel_link_info(const channel *c);

/* Adds a frame made of `head` and `body` to what is to be sent. It does not touch the link, so it
 * may be called from a sync event. */
void channel_queue(channel *c, frame_kind kind, const void *head, size_t head_len, const void *body,
                   size_t body_len);
/* Queues and flushes. A request goes behind all that the link has to say now. */
void channel_send(channel *c, frame_kind kind, const void *head, size_t head_len, const void *body,
                  size_t body_len);
/* Sends what the socket will take. */
void channel_flush(channel *c);
/* Sends and receives without the loop, waiting up to `wait_ms` for the socket. */
void channel_exchange(channel *c, int wait_ms);

bool channel_is_broken(const channel *c);
bool channel_is_backed_up(const channel *c);
pid_t channel_peer(const channel *c);

#endif
