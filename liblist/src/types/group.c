/* A document's causal broadcast and stability, for a fixed group and opaque messages. A packet is
 * its sender's acknowledgement followed by an ordinary update. */
#include "types/group.h"

#include "base/hash.h"
#include "causal/broadcast.h"
#include "causal/stability.h"

#include <string.h>

enum { DEFAULT_EARLY_BYTES = 16 << 20, MESSAGE_MAX = 1 << 30 };

typedef struct peer {
    uint64_t id;
    ll__ack ack;
} peer;

struct ll_broadcast {
    ll__broadcast causal;
    ll_op_type type;
    void *user;
    LL_ARRAY(peer) peers; /* the other members */
    uint64_t taken;       /* the position up to which own messages were handed out */
    bool busy;
};

struct ll_timestamp {
    const ll__history *history;
    ll_dot dot;
};

ll_dot ll_timestamp_dot(const ll_timestamp *timestamp)
{
    return timestamp->dot;
}

bool ll_timestamp_follows(const ll_timestamp *timestamp, ll_dot dot)
{
    if (dot.replica == timestamp->dot.replica)
        return dot.counter < timestamp->dot.counter;
    uint32_t replica = ll__replicas_find(&timestamp->history->replicas, dot.replica);
    return replica != LL_NO_REPLICA && dot.counter <= LL_COUNTER_MAX &&
           ll__broadcast_saw(timestamp->history, (ll__id){replica, (uint32_t)dot.counter});
}

static peer *find_peer(const ll_broadcast *broadcast, uint64_t id)
{
    for (size_t i = 0; i < broadcast->peers.count; i++)
        if (broadcast->peers.items[i].id == id)
            return &broadcast->peers.items[i];
    return NULL;
}

static ll_status add_peers(ll_broadcast *broadcast, const ll_group_options *options)
{
    LL_TRY(LL_RESERVE(options->allocator, &broadcast->peers, options->member_count));
    for (size_t i = 0; i < options->member_count; i++) {
        uint64_t id = options->members[i];
        if (id == 0 || find_peer(broadcast, id))
            return LL_ERR_ARGUMENT;
        if (id != options->replica)
            LL_PUSH(&broadcast->peers) = (peer){.id = id};
    }
    return broadcast->peers.count + 1 == options->member_count ? LL_OK : LL_ERR_ARGUMENT;
}

ll_status ll__group_allocator(const ll_group_options *options, const ll_allocator **allocator)
{
    ll_group_options given;
    LL_TRY(ll__sized_read(&given, sizeof given, options));
    *allocator = given.allocator;
    return LL_OK;
}

ll_status ll_broadcast_new(const ll_group_options *options, const ll_op_type *type, void *user,
                           ll_broadcast **broadcast)
{
    ll_group_options given;
    ll_op_type calls;
    *broadcast = NULL;
    LL_TRY(ll__sized_read(&given, sizeof given, options));
    LL_TRY(ll__sized_read(&calls, sizeof calls, type));
    if (!calls.deliver || !given.members)
        return LL_ERR_ARGUMENT;
    ll_broadcast *made = ll__alloc_zeroed(given.allocator, 1, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;

    ll__history *history = &made->causal.history;
    ll__history_init(history, given.allocator, given.replica, given.replica,
                     ll__mix((uintptr_t)made));
    memcpy(history->id, given.id, sizeof history->id);
    history->id_fixed = true;
    made->causal.max_early_bytes =
        given.max_early_bytes ? given.max_early_bytes : DEFAULT_EARLY_BYTES;
    made->type = calls;
    made->user = user;
    ll_status status = add_peers(made, &given);
    if (status == LL_OK)
        *broadcast = made;
    else
        ll_broadcast_free(made);
    return status;
}

void ll_broadcast_free(ll_broadcast *broadcast)
{
    if (!broadcast)
        return;
    const ll_allocator *allocator = broadcast->causal.history.alloc;
    for (size_t i = 0; i < broadcast->peers.count; i++)
        ll__ack_clear(&broadcast->peers.items[i].ack);
    LL_RELEASE(allocator, &broadcast->peers);
    ll__broadcast_clear(&broadcast->causal);
    ll__free(allocator, broadcast);
}

static uint64_t delivered_of(const void *owner, uint64_t replica)
{
    const ll__history *history = owner;
    uint32_t number = ll__replicas_find(&history->replicas, replica);
    return number == LL_NO_REPLICA ? 0 : ll__history_replica(history, number)->applied;
}

ll__clock ll__group_clock(const ll_broadcast *broadcast)
{
    return (ll__clock){delivered_of, &broadcast->causal.history};
}

ll_status ll__group_next_dot(const ll_broadcast *broadcast, ll_dot *dot)
{
    *dot = ll__history_next_dot(&broadcast->causal.history);
    return broadcast->busy ? LL_ERR_BUSY : LL_OK;
}

static ll_dot dot_of(const ll_broadcast *broadcast, const ll__op *op)
{
    return ll__replicas_dot(&broadcast->causal.history.replicas, op->id);
}

static ll_bytes message_of(const ll__op *op)
{
    return (ll_bytes){op->payload, op->size};
}

static void raise_floor(ll_broadcast *broadcast)
{
    ll__history *history = &broadcast->causal.history;
    uint64_t stable = history->end;
    for (size_t i = 0; i < broadcast->peers.count; i++)
        stable = LL_MIN(stable, broadcast->peers.items[i].ack.position);
    while (history->floor < stable) {
        ll__op op = ll__history_oldest(history);
        if (broadcast->type.stable)
            broadcast->type.stable(broadcast->user, dot_of(broadcast, &op), message_of(&op));
        ll__history_raise_floor(history, 1);
    }
    while (ll__history_shrink(history)) {
    }
}

static ll_status send_operation(ll_broadcast *broadcast, ll_dot dot, ll_bytes operation)
{
    const ll_op_type *type = &broadcast->type;
    ll__history *history = &broadcast->causal.history;
    ll_bytes message = operation;
    if (type->prepare)
        LL_TRY(type->prepare(broadcast->user, dot, operation, &message));
    if (message.len == 0 || !message.data)
        return LL_ERR_ARGUMENT;
    if (message.len > MESSAGE_MAX)
        return LL_ERR_LIMIT;
    LL_TRY(ll__history_reserve_local(history, 1, message.len, 1));
    if (type->stage)
        LL_TRY(type->stage(broadcast->user, dot, message));

    type->deliver(broadcast->user, &(ll_timestamp){history, dot}, message);
    ll__op op = {
        .kind = LL_OP_VALUE, .size = (uint32_t)message.len, .len = 1, .payload = message.data};
    ll__history_begin_local(history, false);
    ll__history_issue(history, &op);
    raise_floor(broadcast);
    return LL_OK;
}

ll_status ll_broadcast_send(ll_broadcast *broadcast, const void *operation, size_t len)
{
    ll_dot dot;
    LL_TRY(ll__group_next_dot(broadcast, &dot));
    broadcast->busy = true;
    ll_status status = send_operation(broadcast, dot, (ll_bytes){operation, len});
    broadcast->busy = false;
    return status;
}

/* Which senders' messages go into a packet: only this one's, or all but its. */
typedef struct filter {
    uint32_t replica;
    bool only;
} filter;

static uint32_t skipped_by(const void *owner, uint32_t replica)
{
    const filter *wanted = owner;
    return (replica == wanted->replica) == wanted->only ? 0 : LL_COUNTER_MAX;
}

static ll_status write_packet(ll_broadcast *broadcast, uint64_t from, filter wanted,
                              ll_buffer *packet)
{
    ll__history *history = &broadcast->causal.history;
    ll__writer writer = ll__writer_replace(packet);
    if (broadcast->busy)
        return LL_ERR_BUSY;
    ll__write_byte(&writer, LL_FORMAT_PACKET);
    ll__write_u64(&writer, history->self_id);
    ll__dots_write_heads(history, LL_SET_HEADS, &writer);
    ll__selection selection = {
        .from = LL_MAX(from, history->floor), .skipped = skipped_by, .owner = &wanted};
    ll__update_write(history, &selection, &writer);
    return ll__writer_finish(&writer);
}

ll_status ll_broadcast_take(ll_broadcast *broadcast, ll_buffer *packet)
{
    const ll__history *history = &broadcast->causal.history;
    LL_TRY(write_packet(broadcast, broadcast->taken, (filter){history->self, true}, packet));
    broadcast->taken = history->end;
    return LL_OK;
}

ll_status ll_broadcast_resend(ll_broadcast *broadcast, uint64_t member, ll_buffer *packet)
{
    const peer *to = find_peer(broadcast, member);
    packet->len = 0;
    if (!to)
        return LL_ERR_NOT_FOUND;
    filter others = {ll__replicas_find(&broadcast->causal.history.replicas, member), false};
    return write_packet(broadcast, to->ack.position, others, packet);
}

static ll_status stage_message(void *owner, const ll__op *op)
{
    const ll_broadcast *broadcast = owner;
    ll_dot dot = dot_of(broadcast, op);
    if (op->kind != LL_OP_VALUE)
        return LL_ERR_MALFORMED;
    if (!find_peer(broadcast, dot.replica))
        return LL_ERR_NOT_FOUND;
    return broadcast->type.stage ? broadcast->type.stage(broadcast->user, dot, message_of(op))
                                 : LL_OK;
}

static ll_status stage_all(void *owner, const ll__delivery *delivery)
{
    const ll_broadcast *broadcast = owner;
    ll_status status = ll__delivery_each(delivery, stage_message, owner);
    if (status != LL_OK && broadcast->type.unstage)
        broadcast->type.unstage(broadcast->user);
    return status;
}

static void deliver(void *owner, const ll__segment *segment, const ll__op *op)
{
    (void)segment;
    const ll_broadcast *broadcast = owner;
    ll_timestamp timestamp = {&broadcast->causal.history, dot_of(broadcast, op)};
    broadcast->type.deliver(broadcast->user, &timestamp, message_of(op));
}

/* An acknowledgement that there is no memory for is as good as lost, and the next makes up. */
static void take_acknowledgement(ll_broadcast *broadcast, peer *sender, ll__reader dots)
{
    ll__history *history = &broadcast->causal.history;
    (void)ll__ack_take(&sender->ack, history, dots);
    for (size_t i = 0; i < broadcast->peers.count; i++)
        (void)ll__ack_retry(&broadcast->peers.items[i].ack, history);
    raise_floor(broadcast);
}

ll_status ll_broadcast_receive(ll_broadcast *broadcast, const uint8_t *packet, size_t len)
{
    if (broadcast->busy)
        return LL_ERR_BUSY;
    ll__reader reader = ll__reader_over(packet, len);
    LL_TRY(ll__format_read(&reader, LL_FORMAT_PACKET));
    uint64_t sender_id = ll__read_u64(&reader);
    ll__reader dots = ll__dots_read(&reader);
    if (reader.failed)
        return LL_ERR_MALFORMED;
    if (sender_id == broadcast->causal.history.self_id)
        return LL_OK; /* A bus may hand a member its own packets. */
    peer *sender = find_peer(broadcast, sender_id);
    if (!sender)
        return LL_ERR_NOT_FOUND;

    ll__receiver receiver = {stage_all, deliver, NULL, broadcast};
    broadcast->busy = true;
    ll_status status =
        ll__broadcast_receive(&broadcast->causal, reader.at, ll__reader_left(&reader), receiver);
    if (status == LL_OK)
        take_acknowledgement(broadcast, sender, dots);
    broadcast->busy = false;
    return status;
}

uint64_t ll_broadcast_unstable(const ll_broadcast *broadcast)
{
    return broadcast->causal.history.end - broadcast->causal.history.floor;
}
