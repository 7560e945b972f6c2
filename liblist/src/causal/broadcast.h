/* Tagged causal broadcast, the receiving half: updates go in, in any order and any number of
 * times, and each operation comes out once, after its past and tagged with it.
 * To send, see ll__history_issue() and ll__update_write(). */
#ifndef LL_CAUSAL_BROADCAST_H
#define LL_CAUSAL_BROADCAST_H

#include "causal/early.h"

/* The operations about to be delivered. */
typedef struct ll__delivery {
    ll__history *history;
    size_t segments_before; /* how many it had before these were planned */
    const ll__batch *batch;
    const ll__piece *pieces; /* those that are planned count */
    size_t piece_count;
    size_t count;
    size_t inserts;
    size_t bytes; /* of their payloads, labels and names, exactly */
    bool plain;   /* known to be one piece of deletes, and inserts after an element */
} ll__delivery;

/* Visits them in order, until a visit fails. Meanwhile a replica's `seen` tells how much
 * the operation's author had seen, if that is less than will have been delivered before it. */
ll_status ll__delivery_each(const ll__delivery *delivery,
                            ll_status (*visit)(void *owner, const ll__op *op), void *owner);

/* Who takes the operations. An update is delivered whole or not at all. */
typedef struct ll__receiver {
    /* Checks them and reserves all they need. They count in the replicas' versions by now. If it
     * fails, it must leave nothing changed. */
    ll_status (*prepare)(void *owner, const ll__delivery *delivery);
    /* Cannot fail. ll__broadcast_saw() gives the operation's past. It is not yet in the log. */
    void (*deliver)(void *owner, const ll__segment *segment, const ll__op *op);
    /* After the last of them. It may issue what `prepare` reserved for. May be NULL. */
    void (*finish)(void *owner);
    void *owner;
} ll__receiver;

typedef struct ll__broadcast {
    ll__history history;
    ll__batch batch;    /* the update last received */
    ll__early *ready;   /* early segments whose wait is over */
    size_t early_bytes; /* all that early segments take */
    size_t max_early_bytes;
    bool overflowed; /* an update was refused for that limit; for the owner to clear */
} ll__broadcast;

/* To start, zero it, call ll__history_init() and set `max_early_bytes`. */
void ll__broadcast_clear(ll__broadcast *broadcast);

/* Gives LL_ERR_TOO_OLD for an operation whose past lacks the floor. Early segments that this
 * update sets free follow one by one; one that is then refused is dropped, or after LL_ERR_NOMEM
 * kept for the next call. */
ll_status ll__broadcast_receive(ll__broadcast *broadcast, const uint8_t *bytes, size_t len,
                                ll__receiver receiver);

/* A continuation has nothing to wait for and no past to work out: it only extends the last segment.
 * If the update is one, this decodes it into `piece` and the batch. Whatever comes of it, pass the
 * number of replicas before to ll__history_forget_replicas() if the update is refused. */
LL_INLINE bool ll__broadcast_continues(ll__broadcast *broadcast, const uint8_t *bytes, size_t len,
                                       ll__piece *piece)
{
    const ll__segment *tail = broadcast->history.tail;
    return tail && tail->unseen == 0 && tail->cost < LL_SEGMENT_COST &&
           broadcast->early_bytes == 0 &&
           ll__update_decode_continuation(&broadcast->history, bytes, len, &broadcast->batch,
                                          piece);
}

/* Delivers it. This is inline so that the receiver's functions can be too. */
LL_INLINE ll_status ll__broadcast_take_continuation(ll__broadcast *broadcast, ll__piece *piece,
                                                    ll__receiver receiver)
{
    ll__history *history = &broadcast->history;
    piece->planned = 1;
    ll__delivery delivery = {.history = history,
                             .segments_before = history->segments.count,
                             .batch = &broadcast->batch,
                             .pieces = piece,
                             .piece_count = 1,
                             .count = piece->ops,
                             .inserts = piece->inserts,
                             .bytes = piece->bytes,
                             .plain = true};
    LL_TRY(ll__oplog_reserve(&history->log, history->alloc, delivery.count, delivery.bytes));
    ll__history_plan_extension(history, piece->len, ll__piece_cost(piece));
    ll_status status = receiver.prepare(receiver.owner, &delivery);
    if (LL_UNLIKELY(status != LL_OK)) {
        ll__history_cancel_extension(history, piece->len, ll__piece_cost(piece));
        return status;
    }
    for (const ll__op *op = broadcast->batch.ops.items, *end = op + delivery.count; op < end;
         op++) {
        receiver.deliver(receiver.owner, history->tail, op);
        ll__history_replica(history, op->id.replica)->applied += op->len;
        ll__oplog_append(&history->log, op, true);
    }
    if (receiver.finish)
        receiver.finish(receiver.owner);
    return LL_OK;
}

/* A dot that early segments wait for; none if there is no such dot. */
ll_dot ll__broadcast_missing(const ll__broadcast *broadcast);

/* During `deliver`: how many of a replica's dots are in the operation's causal past. */
static inline uint32_t ll__broadcast_seen(const ll__history *history, uint32_t number)
{
    const ll__replica *replica = ll__history_replica(history, number);
    return LL_MIN(replica->seen, replica->applied);
}

static inline bool ll__broadcast_saw(const ll__history *history, ll__id id)
{
    return id.counter <= ll__broadcast_seen(history, id.replica);
}

#endif
