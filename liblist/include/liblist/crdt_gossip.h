/**
 * @file
 * Anti-entropy for an ll_state, over any topology and a transport that may lose, repeat and
 * reorder.
 *
 * Each peer is sent the deltas that it has not acknowledged, less those that came from it. Of what
 * arrives, only what is new is passed on. No replica sees an edit before those that it followed.
 * A peer that is new, has restarted or is too far behind gets the whole state.
 */
#ifndef LIBLIST_CRDT_GOSSIP_H
#define LIBLIST_CRDT_GOSSIP_H

#include <liblist/crdt_state.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The anti-entropy of one state. Free it before the state. */
typedef struct ll_gossip ll_gossip;

/** How to gossip. */
typedef struct ll_gossip_options {
    size_t size; /**< `sizeof(ll_gossip_options)`. */
    /** Bytes of deltas to keep for peers that have not acknowledged them. 0: 1 MiB. */
    size_t max_buffered_bytes;
    /** For tests: the id of this run, which no other run of any peer may have. 0: random. */
    uint64_t run;
} ll_gossip_options;

/**
 * Starts to spread `state` and every later change to it, be it an edit or a join.
 *
 * @return LL_OK, LL_ERR_ARGUMENT, LL_ERR_BUSY (it has an ll_gossip) or LL_ERR_IO.
 */
LL_API ll_status ll_gossip_new(ll_state *state, const ll_gossip_options *options,
                               ll_gossip **gossip);

/** Frees `gossip`. */
LL_API void ll_gossip_free(ll_gossip *gossip);

/** Adds a neighbour under a number of your choice. @return LL_OK or LL_ERR_ARGUMENT (in use). */
LL_API ll_status ll_gossip_add_peer(ll_gossip *gossip, uint64_t peer);

/** Stops keeping deltas for it. @return LL_OK or LL_ERR_NOT_FOUND. */
LL_API ll_status ll_gossip_remove_peer(ll_gossip *gossip, uint64_t peer);

/**
 * Writes the message for `peer`, or no bytes if there is nothing to say. Call it for each peer from
 * time to time; what is not acknowledged is written again.
 *
 * @return LL_OK or LL_ERR_NOT_FOUND.
 */
LL_API ll_status ll_gossip_write(ll_gossip *gossip, uint64_t peer, ll_buffer *message);

/** Takes a message from `peer`, if it has any bytes. @return As ll_state_merge(), or
 * LL_ERR_NOT_FOUND. */
LL_API ll_status ll_gossip_receive(ll_gossip *gossip, uint64_t peer, const uint8_t *message,
                                   size_t len);

/** The bytes of deltas that are kept now. */
LL_API size_t ll_gossip_buffered(const ll_gossip *gossip);

#ifdef __cplusplus
}
#endif

#endif
