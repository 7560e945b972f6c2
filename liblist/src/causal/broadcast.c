#include "causal/broadcast.h"

#include "causal/past.h"

#include <string.h>

/* Each of n concurrent authors costs up to n unseen entries in memory, and n in a snapshot, so a
 * few bytes could ask for much. Loading a snapshot, which spells them out, needs no such limit. */
enum { UNSEEN_KEPT = 4 << 20, UNSEEN_SAVED = 48 << 20, UNSEEN_PER_SEGMENT = 256 };

static void free_list(const ll_allocator *allocator, ll__early *list)
{
    while (list) {
        ll__early *next = list->left;
        ll__free(allocator, list);
        list = next;
    }
}

void ll__broadcast_clear(ll__broadcast *broadcast)
{
    ll__history *history = &broadcast->history;
    for (uint32_t number = 0; number < history->replicas.all.count; number++)
        for (ll__early **heap = &ll__history_replica(history, number)->awaited; *heap;)
            ll__free(history->alloc, ll__early_pop(heap));
    free_list(history->alloc, broadcast->ready);
    ll__batch_clear(&broadcast->batch, history->alloc);
    ll__history_clear(history);
}

/* Imposes the past of a planned piece, and gives its segment. */
static ll__segment *enter_piece(const ll__delivery *delivery, const ll__piece *piece)
{
    ll__history *history = delivery->history;
    ll__segment *segment = &history->segments.items[delivery->segments_before + piece->planned - 2];
    ll__past_impose(history, ll__segment_unseen(history, segment), segment->unseen);
    ll__history_replica(history, piece->id.replica)->seen = LL_ALL_SEEN;
    return segment;
}

static void leave_piece(ll__history *history, const ll__segment *segment)
{
    ll__past_lift(history, ll__segment_unseen(history, segment), segment->unseen);
}

ll_status ll__delivery_each(const ll__delivery *delivery,
                            ll_status (*visit)(void *owner, const ll__op *op), void *owner)
{
    ll_status status = LL_OK;
    for (size_t i = 0; status == LL_OK && i < delivery->piece_count; i++) {
        const ll__piece *piece = &delivery->pieces[i];
        if (!piece->planned)
            continue;
        const ll__segment *segment = enter_piece(delivery, piece);
        ll__op op;
        for (ll__op_reader ops = ll__piece_ops(delivery->batch, piece);
             status == LL_OK && ll__op_reader_next(&ops, &op);)
            status = visit(owner, &op);
        leave_piece(delivery->history, segment);
    }
    return status;
}

static bool is_too_concurrent(const ll__history *history)
{
    uint64_t free_of_charge = (uint64_t)UNSEEN_PER_SEGMENT * history->segments.count;
    return history->unseen.count > UNSEEN_PER_SEGMENT &&
           (history->pasts.count > UNSEEN_KEPT + free_of_charge ||
            history->unseen_total > UNSEEN_SAVED + free_of_charge);
}

/* Puts a piece whose parents are all here into the graph. */
static ll_status plan(ll__history *history, const ll__id *parents, const ll__piece *piece)
{
    const ll__segment *tail = history->tail;
    size_t cost = ll__piece_cost(piece);
    if (piece->parents == 0 && tail && tail->id.replica == piece->id.replica &&
        tail->cost < LL_SEGMENT_COST) {
        /* The floor may have risen since, over something that the segment had not seen. */
        if (tail->unseen > 0)
            LL_TRY(ll__past_find(history, parents, 1));
        ll__history_plan_extension(history, piece->len, cost);
    } else {
        LL_TRY(ll__past_find(history, parents, (size_t)piece->parents + 1));
        if (is_too_concurrent(history))
            return LL_ERR_LIMIT;
        ll__segment segment = {.id = piece->id,
                               .len = piece->len,
                               .cost = cost,
                               .parents = piece->parents,
                               .unseen = (uint32_t)history->unseen.count};
        LL_TRY(ll__history_plan(history, segment, parents, history->unseen.items));
    }
    return LL_OK;
}

/* Plans what can be delivered and copies what is early to the list `*early`. */
static ll_status sort_out(ll__broadcast *broadcast, ll__batch *batch, ll__delivery *delivery,
                          ll__early **early)
{
    ll__history *history = &broadcast->history;
    size_t early_bytes = broadcast->early_bytes;
    for (ll__piece *piece = batch->pieces.items, *end = piece + batch->pieces.count; piece < end;
         piece++) {
        piece->planned = 0;
        uint32_t version = ll__history_replica(history, piece->id.replica)->version;
        if (piece->id.counter + piece->len <= version + 1)
            continue;
        if (piece->id.counter <= version)
            ll__piece_skip_known(batch, piece, version);

        const ll__id *parents = &batch->parents.items[piece->first_parent];
        if (ll__first_missing(history, parents, (size_t)piece->parents + 1).counter) {
            early_bytes += ll__early_footprint(piece);
            broadcast->overflowed = early_bytes > broadcast->max_early_bytes;
            if (broadcast->overflowed)
                return LL_ERR_LIMIT;
            ll__early *copy = ll__early_copy(history->alloc, batch, piece);
            if (!copy)
                return LL_ERR_NOMEM;
            copy->left = *early;
            *early = copy;
            continue;
        }

        LL_TRY(plan(history, parents, piece));
        piece->planned = (uint32_t)(history->segments.count + 1 - delivery->segments_before);
        delivery->inserts += piece->inserts;
        delivery->count += piece->ops;
        delivery->bytes += piece->bytes;
    }
    return LL_OK;
}

/* Files an early segment under the next dot that it lacks, or as ready. */
static void file(ll__broadcast *broadcast, ll__early *early)
{
    const ll__piece *piece = &early->piece;
    ll__id missing = ll__first_missing(&broadcast->history, early->parents + piece->first_parent,
                                       (size_t)piece->parents + 1);
    early->awaited = missing.counter;
    if (missing.counter) {
        ll__early_push(&ll__history_replica(&broadcast->history, missing.replica)->awaited, early);
    } else {
        early->left = broadcast->ready;
        broadcast->ready = early;
    }
}

static void deliver(ll__broadcast *broadcast, const ll__delivery *delivery,
                    const ll__receiver *receiver)
{
    const ll__batch *batch = delivery->batch;
    ll__history *history = &broadcast->history;
    for (const ll__piece *piece = batch->pieces.items, *end = piece + batch->pieces.count;
         piece < end; piece++) {
        if (!piece->planned)
            continue;
        ll__segment *segment = enter_piece(delivery, piece);
        ll__op op;
        for (ll__op_reader ops = ll__piece_ops(batch, piece); ll__op_reader_next(&ops, &op);) {
            receiver->deliver(receiver->owner, segment, &op);
            ll__history_record(history, segment, &op);
        }
        leave_piece(history, segment);

        ll__replica *replica = ll__history_replica(history, piece->id.replica);
        while (replica->awaited && replica->awaited->awaited <= replica->version)
            file(broadcast, ll__early_pop(&replica->awaited));
    }
}

static ll_status take_batch(ll__broadcast *broadcast, ll__batch *batch,
                            const ll__receiver *receiver)
{
    ll__history *history = &broadcast->history;
    ll__history_mark mark = ll__history_mark_now(history);
    ll__delivery delivery = {.history = history,
                             .segments_before = mark.segments,
                             .batch = batch,
                             .pieces = batch->pieces.items,
                             .piece_count = batch->pieces.count,
                             .plain = batch->plain && batch->pieces.count == 1};
    ll__early *early = NULL;

    ll_status status = sort_out(broadcast, batch, &delivery, &early);
    if (status == LL_OK && delivery.count > 0)
        status = ll__oplog_reserve(&history->log, history->alloc, delivery.count, delivery.bytes);
    if (status == LL_OK && delivery.count > 0)
        status = receiver->prepare(receiver->owner, &delivery);
    if (LL_UNLIKELY(status != LL_OK)) {
        ll__history_rewind(history, mark);
        free_list(history->alloc, early);
        return status;
    }

    if (batch->doc_id) {
        memcpy(history->id, batch->doc_id, sizeof history->id);
        history->id_fixed = true;
    }
    deliver(broadcast, &delivery, receiver);
    if (delivery.count > 0 && receiver->finish)
        receiver->finish(receiver->owner);
    while (early) {
        ll__early *next = early->left;
        broadcast->early_bytes += early->footprint;
        file(broadcast, early);
        early = next;
    }
    return LL_OK;
}

static void take_ready(ll__broadcast *broadcast, const ll__receiver *receiver)
{
    while (broadcast->ready) {
        ll__early *early = broadcast->ready;
        broadcast->ready = early->left;
        ll__batch batch = ll__early_as_batch(early);
        if (take_batch(broadcast, &batch, receiver) == LL_ERR_NOMEM) {
            file(broadcast, early);
            return;
        }
        broadcast->early_bytes -= early->footprint;
        ll__free(broadcast->history.alloc, early);
    }
}

ll_status ll__broadcast_receive(ll__broadcast *broadcast, const uint8_t *bytes, size_t len,
                                ll__receiver receiver)
{
    ll__history *history = &broadcast->history;
    size_t replicas = history->replicas.all.count;
    ll_status status = ll__update_decode(history, bytes, len, &broadcast->batch);
    if (status == LL_OK && len > 0)
        status = take_batch(broadcast, &broadcast->batch, &receiver);
    if (status == LL_OK)
        take_ready(broadcast, &receiver);
    else
        ll__history_forget_replicas(history, replicas);
    if (broadcast->batch.long_update.at) {
        LL_RELEASE(history->alloc, &broadcast->batch.pieces);
        LL_RELEASE(history->alloc, &broadcast->batch.parents);
    }
    return status;
}

ll_dot ll__broadcast_missing(const ll__broadcast *broadcast)
{
    const ll__replicas *replicas = &broadcast->history.replicas;
    for (size_t i = 0; broadcast->early_bytes > 0 && i < replicas->all.count; i++) {
        const ll__replica *replica = &replicas->all.items[i];
        if (replica->awaited)
            return (ll_dot){replica->id, (uint64_t)replica->version + 1};
    }
    return (ll_dot){0};
}
