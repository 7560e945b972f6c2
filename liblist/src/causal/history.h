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

#define LL_SPAN_MAX 0x7FFFFFFFU

/* Whole transactions of one replica, in a row here, whose pasts differ only by each other. */
typedef struct ll__segment {
    uint64_t position;
    ll__id id; /* its first dot */
    uint32_t len;
    uint32_t parents; /* how many dots it directly follows, besides its replica's previous one */
    /* Its past is kept as the difference from what had been delivered here before it: one entry,
     * with the last counter seen, for each replica that it had not seen all of. Authors who are all
     * concurrent share one growing list, so ignore an entry for the segment's own replica. */
    uint32_t unseen;
    bool reissues : 1; /* it holds a rejoin's transaction */
    /* How many of the next segments hold, or lead up to, the deletes of text that is wiped in this
     * one. An update takes them along, so that nobody is left with a stand-in. */
    uint32_t wiped_span : 31;
    size_t cost; /* roughly its bytes in an update */
    size_t first_parent;
    size_t first_unseen;
    size_t first_op;
} ll__segment;

typedef struct ll__history {
    const ll_allocator *alloc;
    ll__replicas replicas;
    ll__oplog log;
    ll__segment *tail; /* the last segment, or NULL */
    uint64_t floor;
    uint64_t end;
    uint64_t wiped;       /* the deletes before this position have had their victims' text wiped */
    uint64_t last_delete; /* the position just after the last of those */

    uint32_t self; /* LL_NO_REPLICA until this replica writes */
    uint64_t self_id;
    uint64_t self_author;
    uint8_t id[LL_DOC_ID_SIZE];
    bool id_fixed; /* otherwise it takes the id of the first update */

    LL_ARRAY(ll__segment) segments;
    size_t segments_base; /* the number of segments.items[0] */
    size_t first_segment; /* the number of the oldest that is not dropped */
    ll__ids parents;
    size_t parents_base;
    ll__ids pasts; /* the segments' unseen entries */
    size_t pasts_base;
    uint64_t unseen_total; /* how many there would be if none were shared, as in a snapshot */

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
    return history->parents.items + (segment->first_parent - history->parents_base);
}

static inline const ll__id *ll__segment_unseen(const ll__history *history,
                                               const ll__segment *segment)
{
    return segment->unseen ? history->pasts.items + (segment->first_unseen - history->pasts_base)
                           : NULL;
}

/* Makes each replica's `seen` tell of the past with these unseen entries, and undoes that. */
static inline void ll__past_impose(ll__history *history, const ll__id *unseen, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ll__history_replica(history, unseen[i].replica)->seen = unseen[i].counter;
}

static inline void ll__past_lift(ll__history *history, const ll__id *unseen, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ll__history_replica(history, unseen[i].replica)->seen = LL_ALL_SEEN;
}

static inline bool ll__history_is_stable(const ll__history *history, ll__id id)
{
    return id.counter == 0 || id.counter <= ll__history_replica(history, id.replica)->floor;
}

/* A rejoin deletes again what anyone had deleted, so its deletes say nothing of its author. */
static inline bool ll__history_is_of_rejoin(const ll__history *history, ll__id id)
{
    return id.counter <= ll__history_replica(history, id.replica)->rejoined_at;
}

/* These three try the newest first, as it is the likeliest. */

/* The number of the segment that holds `position`, which must be in the log. */
static inline size_t ll__history_segment_at(const ll__history *history, uint64_t position)
{
    size_t end = ll__history_segments_end(history);
    size_t after = position >= history->tail->position ? end : history->first_segment + 1;
    LL_BISECT(after, end, ll__history_segment(history, probe)->position <= position);
    return after - 1;
}

/* The segment that holds `id`, which must be in the log. */
const ll__segment *ll__history_segment_of(const ll__history *history, ll__id id);

/* The numbers of a segment's operations, from the one that holds `counter` up to `*end`. */
static inline size_t ll__history_ops_from(const ll__history *history, size_t segment,
                                          uint32_t counter, size_t *end)
{
    const ll__oplog *log = &history->log;
    *end = segment + 1 < ll__history_segments_end(history)
               ? ll__history_segment(history, segment + 1)->first_op
               : ll__oplog_end(log);
    size_t first = LL_MAX(ll__history_segment(history, segment)->first_op, log->first);
    size_t after = ll__oplog_at(log, *end - 1)->counter <= counter ? *end : first + 1;
    LL_BISECT(after, *end, ll__oplog_at(log, probe)->counter <= counter);
    return after - 1;
}

/* Adding another replica's operations. Planning puts a segment into the graph, or extends the
 * last, and can be rewound. Recording adds its operations as they take effect and cannot fail. */

typedef struct ll__history_mark {
    size_t segments;
    size_t parents;
    size_t pasts;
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
    assert(history->tail);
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
    if (LL_UNLIKELY(ll__op_is_wiped(op)))
        ll__oplog_append_wiped(&history->log, op);
    else
        ll__oplog_append(&history->log, op, follows);
    if (LL_UNLIKELY(op->kind == LL_OP_ADOPT)) {
        ll__replica *adopted = ll__history_replica(history, op->target.replica);
        adopted->adopted = LL_MAX(adopted->adopted, op->target.counter);
        ll__history_replica(history, op->id.replica)->rejoined_at = op->id.counter;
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

/* The id of the next operation in the last segment. */
static inline ll__id ll__history_next_id(const ll__history *history)
{
    return ll__id_plus(history->tail->id, history->tail->len);
}

/* Plans and records an insert or a delete that takes that id. */
LL_INLINE void ll__history_append(ll__history *history, const ll__op *op)
{
    assert(ll__id_equal(op->id, ll__history_next_id(history)));
    ll__segment *tail = history->tail;
    ll__replica *author = ll__history_replica(history, op->id.replica);
    tail->len += op->len;
    history->end += op->len;
    author->applied = author->version = op->id.counter + op->len - 1;
    bool joined = ll__oplog_append(&history->log, op, op->id.counter != tail->id.counter);
    tail->cost += (size_t)op->size + (joined ? 0 : LL_OP_COST);
}

/* Gives `op` its id, and records it. */
void ll__history_issue(ll__history *history, ll__op *op);

static inline ll_dot ll__history_next_dot(const ll__history *history)
{
    uint32_t self = ll__replicas_find(&history->replicas, history->self_id);
    uint32_t version = self == LL_NO_REPLICA ? 0 : ll__history_replica(history, self)->version;
    return (ll_dot){history->self_id, (uint64_t)version + 1};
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
