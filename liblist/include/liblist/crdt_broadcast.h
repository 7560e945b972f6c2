/**
 * @file
 * Operation-based replication over tagged causal broadcast, the same that a document uses.
 *
 * The group is fixed and lives in memory: a member that loses its state cannot return, and messages
 * are kept until every member has them. Where that will not do, use a document or an ll_state.
 */
#ifndef LIBLIST_CRDT_BROADCAST_H
#define LIBLIST_CRDT_BROADCAST_H

#include <liblist/values.h>

#ifdef __cplusplus
extern "C" {
#endif

/** One member's end of a broadcast. */
typedef struct ll_broadcast ll_broadcast;

/** Who takes part. */
typedef struct ll_group_options {
    size_t size;                   /**< `sizeof(ll_group_options)`. */
    const ll_allocator *allocator; /**< Serves all that is made with these options. */
    uint64_t replica;              /**< This member. */
    const uint64_t *members;       /**< Every member, this one included: distinct, and not 0. */
    size_t member_count;           /**< How many. */
    uint8_t id[LL_DOC_ID_SIZE];    /**< The same at every member; it tells groups apart. */
    size_t max_early_bytes;        /**< Of messages that wait for earlier ones. 0: 16 MiB. */
} ll_group_options;

/** When a message was sent. It is good until the callback that got it returns. */
typedef struct ll_timestamp ll_timestamp;

/** The dot that names the message. */
LL_API ll_dot ll_timestamp_dot(const ll_timestamp *timestamp);

/** Whether the message named `dot` happened before this one. */
LL_API bool ll_timestamp_follows(const ll_timestamp *timestamp, ll_dot dot);

/**
 * An operation-based type. Only `deliver` is required. In a callback, calls on the broadcast return
 * LL_ERR_BUSY. A packet is delivered whole or not at all: each of its messages is staged, and then
 * either each is delivered, in the same order, or `unstage` is called.
 */
typedef struct ll_op_type {
    size_t size; /**< `sizeof(ll_op_type)`. */
    /**
     * At the sender: turns an operation into the message, which will be named `dot`. The bytes stay
     * yours, and must not change until ll_broadcast_send() returns. NULL sends the operation
     * itself.
     */
    ll_status (*prepare)(void *user, ll_dot dot, ll_bytes operation, ll_bytes *message);
    /** Checks a message and allocates what its effect needs. */
    ll_status (*stage)(void *user, ll_dot dot, ll_bytes message);
    /** Drops all that is staged. */
    void (*unstage)(void *user);
    /** The effect: called once for each message, after all that it follows. */
    void (*deliver)(void *user, const ll_timestamp *timestamp, ll_bytes message);
    /** Says, once for each message, that all still to be delivered here will follow it. */
    void (*stable)(void *user, ll_dot dot, ll_bytes message);
} ll_op_type;

/** Joins the group. `type` is copied. @return LL_OK or LL_ERR_ARGUMENT. */
LL_API ll_status ll_broadcast_new(const ll_group_options *options, const ll_op_type *type,
                                  void *user, ll_broadcast **broadcast);

/** Frees a broadcast from ll_broadcast_new(). */
LL_API void ll_broadcast_free(ll_broadcast *broadcast);

/**
 * Prepares an operation, delivers the message here at once and queues it for the others.
 *
 * @return LL_OK, LL_ERR_ARGUMENT (the message is empty), LL_ERR_LIMIT, LL_ERR_BUSY or what a
 * callback returned.
 */
LL_API ll_status ll_broadcast_send(ll_broadcast *broadcast, const void *operation, size_t len);

/**
 * Writes a packet for all other members: this one's messages since the last call, and what it has
 * received. Messages become stable only if idle members send packets too.
 */
LL_API ll_status ll_broadcast_take(ll_broadcast *broadcast, ll_buffer *packet);

/**
 * Writes a packet with every message, whoever sent it, that `member` has not acknowledged. Call it
 * from time to time if packets can be lost.
 *
 * @return LL_OK, LL_ERR_NOT_FOUND (not another member) or LL_ERR_BUSY.
 */
LL_API ll_status ll_broadcast_resend(ll_broadcast *broadcast, uint64_t member, ll_buffer *packet);

/**
 * Takes a packet. They may come in any order and any number of times.
 *
 * @return LL_OK, LL_ERR_NOT_FOUND (it names a stranger), LL_ERR_OTHER_DOCUMENT (another group),
 * LL_ERR_TOO_OLD (its sender has other members), LL_ERR_BUSY or what `stage` returned.
 */
LL_API ll_status ll_broadcast_receive(ll_broadcast *broadcast, const uint8_t *packet, size_t len);

/** How many delivered messages are not yet stable, and so are kept. */
LL_API uint64_t ll_broadcast_unstable(const ll_broadcast *broadcast);

/** @name The types of values.h, operation-based
 * @{ */

/** One member's copy of named values. Each edit is one message. */
typedef struct ll_op_values ll_op_values;

/** Joins the group. @return LL_OK or LL_ERR_ARGUMENT. */
LL_API ll_status ll_op_values_new(const ll_group_options *options, ll_op_values **values);

/** Frees `values` with its handles and its broadcast. */
LL_API void ll_op_values_free(ll_op_values *values);

/** The broadcast whose packets you carry. It belongs to `values`. */
LL_API ll_broadcast *ll_op_values_broadcast(ll_op_values *values);

/** Finds a value, as ll_doc_value() does. */
LL_API ll_status ll_op_values_find(ll_op_values *values, const char *name, ll_type type,
                                   ll_value **value);

/** Sends messages that drop the stable tombstones of remove-wins sets, if there are any. */
LL_API ll_status ll_op_values_collect(ll_op_values *values);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
