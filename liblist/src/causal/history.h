/* What a replica has delivered: a version, a floor, and the causal graph between the two.
 *
 * Dots are counted in the order of delivery; that count is a *position*. The floor is always a
 * prefix of that order, so the log is a queue and "how much is stable" is one number.
 *
 *   0 ........ floor ................................ end
 *   forgotten  | segment | segment | ...... | segment |
 */
#ifndef LL_CAUSAL_HISTORY_H
#define LL_CAUSAL_HISTORY_H

#include "causal/oplog.h"

#include <liblist/doc.h>

typedef LL_ARRAY(ll__id) ll__ids;

/* A segment is closed at the first transaction boundary past this cost, to keep messages short. */
enum { LL_SEGMENT_COST = 32 * 1024, LL_OP_COST = 8 };

/* Whole transactions of one replica, in a row here, whose pasts differ only by each other. */
typedef struct ll__segment {
    uint64_t position;
    ll__id id; /* its first dot */
    uint32_t len;
    uint32_t parents; /* how many dots it directly follows, besides its replica's previous one */
    /* Its past is kept as the difference from what had been delivered here before it: one entry,
     * with the last counter seen, for each replica that it had not seen all of. */
    uint32_t unseen;
    uint32_t same_past_from; /* the first counter of the unbroken series that it continues */
    bool reissues;           /* it holds a rejoin's transaction */
    size_t cost;             /* roughly its bytes in an update */
    size_t first_id;         /* where its parents and then its unseen entries are */
    size_t first_op;
} ll__segment;

typedef struct ll__history {
    const ll_allocator *alloc;
    ll__replicas replicas;
    ll__oplog log;
    ll__segment *tail; /* the last segment, or NULL */
    uint64_t floor;
    uint64_t end;

    uint32_t self; /* LL_NO_REPLICA until this replica writes */
    uint64_t self_id;
    uint64_t self_author;
    uint8_t id[LL_DOC_ID_SIZE];
    bool id_fixed; /* otherwise it takes the id of the first update */

    LL_ARRAY(ll__segment) segments;
    size_t segments_base; /* the number of segments.items[0] */
    size_t first_segment; /* the number of the oldest that is not dropped */
    ll__ids ids;
    size_t ids_base;

    ll__ids unseen;     /* the result of ll__past_find() */
    uint64_t numbering; /* counts the updates and snapshots written */
} ll__history;

/* Afterwards, set `id`, and `id_fixed` if it may not change. */
void ll__history_init(ll__history *history, const ll_allocator *allocator, uint64_t replica,
                      uint64_t author, uint64_t salt);
void ll__history_clear(ll__history *history);

/* Forgets the replicas added since there were `count`, which nothing may refer to. */
void ll__history_forget_replicas(ll__history *history, size_t count);

static inline ll__replica *ll__history_replica(const ll__history *history, uint32_t number)
{
    return &history->replicas.all.items[number];
}

static inline ll__segment *ll__history_segment(const ll__history *history, size_t number)
{
    return &history->segments.items[number - history->segments_base];
}

static inline size_t ll__history_segments_end(const ll__history *history)
{
    return history->segments_base + history->segments.count;
}

static inline const ll__id *ll__segment_parents(const ll__history *history,
                                                const ll__segment *segment)
{
    return history->ids.items + (segment->first_id - history->ids_base);
}

static inline const ll__id *ll__segment_unseen(const ll__history *history,
                                               const ll__segment *segment)
{
    return ll__segment_parents(history, segment) + segment->parents;
}

static inline bool ll__history_is_stable(const ll__history *history, ll__id id)
{
    return id.counter == 0 || id.counter <= ll__history_replica(history, id.replica)->floor;
}

/* The number of the segment that holds `position`, which must be in the log. */
size_t ll__history_segment_at(const ll__history *history, uint64_t position);
/* The segment that holds `id`, which must be in the log. */
const ll__segment *ll__history_segment_of(const ll__history *history, ll__id id);
/* The numbers of a segment's operations, from the one that holds `counter` up to `*end`. */
size_t ll__history_ops_from(const ll__history *history, size_t segment, uint32_t counter,
                            size_t *end);

/* Adding another replica's operations. Planning puts a segment into the graph, or extends the
 * last, and can be rewound. Recording adds its operations as they take effect and cannot fail. */

typedef struct ll__history_mark {
    size_t segments;
    size_t ids;
    uint32_t tail_len;
    size_t tail_cost;
} ll__history_mark;

/* `segment` needs `id`, `len`, `cost`, `parents` and `unseen`. */
ll_status ll__history_plan(ll__history *history, ll__segment segment, const ll__id *parents,
                           const ll__id *unseen);
ll__history_mark ll__history_mark_now(const ll__history *history);
void ll__history_rewind(ll__history *history, ll__history_mark mark);

static inline void ll__history_plan_extension(ll__history *history, uint32_t len, size_t cost)
{
    history->tail->len += len;
    history->tail->cost += cost;
    history->end += len;
    ll__history_replica(history, history->tail->id.replica)->version += len;
}

void ll__history_cancel_extension(ll__history *history, uint32_t len, size_t cost);

void ll__history_open_segment(ll__history *history, ll__segment *segment);

LL_INLINE void ll__history_record(ll__history *history, ll__segment *segment, const ll__op *op)
{
    bool follows = op->id.counter != segment->id.counter;
    if (LL_UNLIKELY(!follows))
        ll__history_open_segment(history, segment);
    ll__history_replica(history, op->id.replica)->applied += op->len;
    ll__oplog_append(&history->log, op, follows);
    if (LL_UNLIKELY(op->kind == LL_OP_ADOPT)) {
        ll__replica *adopted = ll__history_replica(history, op->target.replica);
        adopted->adopted = LL_MAX(adopted->adopted, op->target.counter);
        segment->reissues = true;
    }
}

/* Issuing this replica's operations: reserve, begin the transaction, then issue each. */

ll_status ll__history_reserve_own_segment(ll__history *history);
void ll__history_push_own_segment(ll__history *history);

/* Unless a transaction is `open`, a long segment ends here. */
static inline bool ll__history_extends_own(const ll__history *history, bool open)
{
    const ll__segment *tail = history->tail;
    return tail && tail->id.replica == history->self && tail->unseen == 0 &&
           (tail->cost < LL_SEGMENT_COST || open);
}

LL_INLINE ll_status ll__history_reserve_local(ll__history *history, size_t ops, size_t bytes,
                                              uint64_t dots)
{
    if (LL_UNLIKELY(!ll__history_extends_own(history, false)))
        LL_TRY(ll__history_reserve_own_segment(history));
    if (LL_UNLIKELY(dots > LL_COUNTER_MAX - ll__history_replica(history, history->self)->version))
        return LL_ERR_LIMIT;
    return ll__oplog_reserve(&history->log, history->alloc, ops, bytes);
}

static inline void ll__history_begin_local(ll__history *history, bool open)
{
    if (LL_UNLIKELY(!ll__history_extends_own(history, open)))
        ll__history_push_own_segment(history);
}

/* Logs some inserts and deletes, and counts them together when it is put down. Until then nothing
 * may look at the history. */
typedef struct ll__pen {
    ll__history *history;
    ll__id next;
    size_t cost;
    bool follows; /* the segment has an operation already */
} ll__pen;

LL_INLINE ll__pen ll__history_take_pen(ll__history *history)
{
    ll__segment *tail = history->tail;
    bool follows = tail->len > 0;
    if (LL_UNLIKELY(!follows))
        ll__history_open_segment(history, tail);
    return (ll__pen){history, ll__id_plus(tail->id, tail->len), 0, follows};
}

/* `op` takes the next id. */
LL_INLINE void ll__pen_write(ll__pen *pen, ll__op op)
{
    op.id = pen->next;
    ll__oplog_append(&pen->history->log, &op, pen->follows);
    pen->next.counter += op.len;
    pen->cost += (size_t)op.size + LL_OP_COST;
    pen->follows = true;
}

LL_INLINE void ll__pen_put_down(const ll__pen *pen)
{
    ll__history *history = pen->history;
    ll__replica *self = ll__history_replica(history, pen->next.replica);
    self->applied = pen->next.counter - 1;
    ll__history_plan_extension(history, self->applied - self->version, pen->cost);
}

/* Gives `op` its id, and records it. */
void ll__history_issue(ll__history *history, ll__op *op);

static inline ll_dot ll__history_next_dot(const ll__history *history)
{
    uint32_t self = ll__replicas_find(&history->replicas, history->self_id);
    uint32_t version = self == LL_NO_REPLICA ? 0 : ll__history_replica(history, self)->version;
    return (ll_dot){history->self_id, (uint64_t)version + 1};
}

/* How many ASCII characters may be typed on after `id`: none unless it is the very last dot
 * delivered, and ends an insert. */
static inline size_t ll__history_typing_room(const ll__history *history, ll__id id)
{
    const ll__segment *tail = history->tail;
    const ll__oplog *log = &history->log;
    if (!tail || tail->unseen > 0 || !ll__id_equal(ll__id_plus(tail->id, tail->len - 1), id) ||
        tail->cost >= LL_SEGMENT_COST || id.counter > LL_COUNTER_MAX - LL_SEGMENT_COST ||
        log->ops.items[log->ops.count - 1].kind != LL_OP_INSERT)
        return 0;
    return LL_MIN(LL_SEGMENT_COST - tail->cost, log->bytes.capacity - log->bytes.count);
}

/* Plans and records ASCII characters in that room. */
static inline void ll__history_type_on(ll__history *history, const uint8_t *ascii, uint32_t len)
{
    ll__history_plan_extension(history, len, len);
    ll__history_replica(history, history->tail->id.replica)->applied += len;
    history->log.ops.items[history->log.ops.count - 1].len += len;
    ll__oplog_append_bytes(&history->log, ascii, len);
}

/* The oldest operation above the floor, which must be below the end. */
ll__op ll__history_oldest(const ll__history *history);
/* Raises the floor over the first `count` dots of that operation. */
void ll__history_raise_floor(ll__history *history, uint32_t count);
/* Gives back some of the memory that this left unused. True if there is more to give. */
bool ll__history_shrink(ll__history *history);

/* Whether the segments, the operations and the replicas' counters all agree. */
bool ll__history_check(const ll__history *history);

#endif
