/* An ordered stream of bytes to one peer, over a WebSocket or a pair of pipes. */
#ifndef LL_TRANSPORT_CHANNEL_H
#define LL_TRANSPORT_CHANNEL_H

#include <liblist/net.h>

/* The most that one write takes, and so the most that a channel ever holds unsent. */
enum { LL_PIECE_SIZE = 64 * 1024 };

typedef struct ll__channel ll__channel;

typedef struct ll__channel_ops {
    /* Gives how many bytes it took. After 0, `on_writable` says when to try again. */
    size_t (*write)(ll__channel *channel, const uint8_t *bytes, size_t len);
    /* Sends a short message beside the stream. NULL for pipes. */
    void (*write_text)(ll__channel *channel, const char *text);
    /* Gives the channel up. It sends what it holds if it soon can, and frees itself. */
    void (*hang_up)(ll__channel *channel);
    /* Counts a whole document that was packed for the peer. Gives the reason if it has had too
     * many, or else NULL. NULL for pipes. */
    const char *(*charge)(ll__channel *channel, uint64_t bytes);
} ll__channel_ops;

/* None is called from within an operation, nor after hanging up. Only `on_lost` is required. */
typedef struct ll__channel_events {
    void (*on_open)(void *owner);
    /* If NULL, any bytes break the protocol. */
    void (*on_bytes)(void *owner, const uint8_t *bytes, size_t len);
    void (*on_text)(void *owner, const char *text);
    void (*on_writable)(void *owner);
    /* The channel is gone. */
    void (*on_lost)(void *owner, ll_status status, const char *reason);
} ll__channel_events;

struct ll__channel {
    const ll__channel_ops *ops;
    const ll__channel_events *events; /* NULL once nobody owns it */
    void *owner;
};

static inline void ll__channel_own(ll__channel *channel, const ll__channel_events *events,
                                   void *owner)
{
    channel->events = events;
    channel->owner = owner;
}

static inline void ll__channel_hang_up(ll__channel *channel)
{
    channel->events = NULL;
    channel->ops->hang_up(channel);
}

/* For implementations: tells the owner, if there still is one. */
static inline void ll__channel_report_loss(ll__channel *channel, ll_status status,
                                           const char *reason)
{
    const ll__channel_events *events = channel->events;
    channel->events = NULL;
    if (events)
        events->on_lost(channel->owner, status, reason);
}

#endif
