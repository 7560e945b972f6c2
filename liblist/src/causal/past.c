#include "causal/past.h"

enum { LEAST_DOT_BYTES = 9 };

static uint64_t position_of(const ll__history *history, ll__id id)
{
    const ll__segment *segment = ll__history_segment_of(history, id);
    return segment->position + (id.counter - segment->id.counter);
}

/* How many of `replica`'s dots had been delivered before `position`, which starts a segment. */
static uint32_t version_at(const ll__history *history, uint32_t number, uint64_t position)
{
    const ll__replica *replica = ll__history_replica(history, number);
    size_t low = replica->dropped_segments;
    LL_BISECT(low, replica->segments.count,
              ll__history_segment(history, replica->segments.items[probe])->position < position);
    if (low == replica->segments.count)
        return replica->version;
    return ll__history_segment(history, replica->segments.items[low])->id.counter - 1;
}

/* While a past is worked out, each replica that it may not hold in full has an entry in `unseen`,
 * and the counter reached so far in its `seen`. The first word on a replica is the lowest. */
static void doubt(ll__history *history, uint32_t number, uint32_t seen)
{
    ll__replica *replica = ll__history_replica(history, number);
    if (replica->seen == LL_ALL_SEEN && seen < replica->version) {
        replica->seen = seen;
        LL_PUSH(&history->unseen) = (ll__id){number, 0};
    }
}

static void start_from_floor(ll__history *history)
{
    const ll__replicas *replicas = &history->replicas;
    for (size_t i = 0; i < replicas->sets[LL_SET_FLOOR_HEADS].count; i++)
        doubt(history, replicas->sets[LL_SET_FLOOR_HEADS].items[i], 0);
    for (size_t i = 0; i < replicas->sets[LL_SET_LOGGED].count; i++)
        doubt(history, replicas->sets[LL_SET_LOGGED].items[i], 0);
}

static void start_from_dot(ll__history *history, ll__id dot)
{
    const ll__segment *segment = ll__history_segment_of(history, dot);
    doubt(history, dot.replica, dot.counter);
    const ll__id *unseen = ll__segment_unseen(history, segment);
    for (uint32_t i = 0; i < segment->unseen; i++)
        if (unseen[i].replica != dot.replica)
            doubt(history, unseen[i].replica, unseen[i].counter);

    /* Whatever came later is not in its past. Go through the shorter list of that. */
    size_t logged = history->replicas.sets[LL_SET_LOGGED].count;
    if ((size_t)(history->tail - segment) <= logged) {
        for (const ll__segment *later = segment + 1; later <= history->tail; later++)
            doubt(history, later->id.replica, later->id.counter - 1);
        return;
    }
    for (size_t i = 0; i < logged; i++) {
        uint32_t number = history->replicas.sets[LL_SET_LOGGED].items[i];
        if (number != dot.replica)
            doubt(history, number, version_at(history, number, segment->position));
    }
}

static void add_dot(ll__history *history, ll__id dot)
{
    ll__replica *owner = ll__history_replica(history, dot.replica);
    if (dot.counter <= owner->seen)
        return;
    owner->seen = dot.counter;
    if (dot.counter <= owner->floor)
        return;
    const ll__segment *segment = ll__history_segment_of(history, dot);
    const ll__id *unseen = ll__segment_unseen(history, segment);
    for (uint32_t i = 0; i < segment->unseen; i++)
        ll__history_replica(history, unseen[i].replica)->listed = unseen[i].counter;
    for (size_t i = 0; i < history->unseen.count; i++) {
        uint32_t number = history->unseen.items[i].replica;
        ll__replica *replica = ll__history_replica(history, number);
        if (replica->seen < replica->version && number != dot.replica) {
            uint32_t seen = replica->listed != LL_ALL_SEEN
                                ? replica->listed
                                : version_at(history, number, segment->position);
            replica->seen = LL_MAX(replica->seen, seen);
        }
    }
    for (uint32_t i = 0; i < segment->unseen; i++)
        ll__history_replica(history, unseen[i].replica)->listed = LL_ALL_SEEN;
}

/* The graph below the floor is gone, but a past that holds the floor's heads holds all of it. */
static ll_status finish(ll__history *history)
{
    ll_status status = LL_OK;
    size_t kept = 0;
    ll__id *unseen = history->unseen.items;
    for (size_t i = 0; i < history->unseen.count; i++) {
        ll__replica *replica = ll__history_replica(history, unseen[i].replica);
        if (replica->seen < replica->floor && replica->slots[LL_SET_FLOOR_HEADS])
            status = LL_ERR_TOO_OLD;
        ll__id entry = {unseen[i].replica, LL_MAX(replica->seen, replica->floor)};
        replica->seen = LL_ALL_SEEN;
        if (entry.counter < replica->version)
            unseen[kept++] = entry;
    }
    history->unseen.count = kept;
    return status;
}

ll_status ll__past_find(ll__history *history, const ll__id *dots, size_t count)
{
    history->unseen.count = 0;
    LL_TRY(LL_RESERVE(history->alloc, &history->unseen, history->replicas.all.count));

    /* The latest dot leaves the least in doubt; the others can only add to its past. */
    ll__id latest = {0};
    uint64_t latest_position = 0;
    for (size_t i = 0; i < count; i++) {
        if (ll__history_is_stable(history, dots[i]))
            continue;
        uint64_t position = position_of(history, dots[i]);
        if (position >= latest_position) {
            latest = dots[i];
            latest_position = position;
        }
    }
    if (latest.counter)
        start_from_dot(history, latest);
    else
        start_from_floor(history);
    for (size_t i = 0; i < count; i++)
        if (dots[i].counter)
            add_dot(history, dots[i]);
    return finish(history);
}

ll_status ll__past_find_listed(ll__history *history, ll__reader list, bool *complete)
{
    ll__ids dots = {0};
    size_t count = ll__read_count(&list, LEAST_DOT_BYTES);
    LL_TRY(LL_RESERVE(history->alloc, &dots, count));
    *complete = true;
    for (size_t i = 0; i < count; i++) {
        uint32_t number = ll__replicas_find(&history->replicas, ll__read_u64(&list));
        uint64_t counter = ll__read_varint(&list);
        uint32_t have = number == LL_NO_REPLICA ? 0 : ll__history_replica(history, number)->version;
        *complete = *complete && counter <= have;
        LL_PUSH(&dots) = (ll__id){number, (uint32_t)LL_MIN(counter, have)};
    }
    ll_status status = ll__past_find(history, dots.items, dots.count);
    LL_RELEASE(history->alloc, &dots);
    return status;
}

uint64_t ll__past_position(const ll__history *history)
{
    uint64_t position = history->end;
    for (size_t i = 0; i < history->unseen.count; i++) {
        uint64_t first_unseen = position_of(history, ll__id_plus(history->unseen.items[i], 1));
        position = LL_MIN(position, first_unseen);
    }
    return position;
}

ll__reader ll__dots_read(ll__reader *reader)
{
    const uint8_t *start = reader->at;
    for (size_t count = ll__read_count(reader, LEAST_DOT_BYTES); count > 0; count--) {
        ll__read_u64(reader);
        ll__read_bounded(reader, LL_COUNTER_MAX);
    }
    return (ll__reader){start, reader->at, reader->failed};
}

static void write_set(const ll__history *history, ll__replica_set set, ll__writer *writer)
{
    for (size_t i = 0; i < history->replicas.sets[set].count; i++) {
        const ll__replica *replica =
            ll__history_replica(history, history->replicas.sets[set].items[i]);
        ll__write_u64(writer, replica->id);
        ll__write_varint(writer, set == LL_SET_FLOOR_HEADS ? replica->floor : replica->version);
    }
}

void ll__dots_write_heads(const ll__history *history, ll__replica_set set, ll__writer *writer)
{
    ll__write_varint(writer, history->replicas.sets[set].count);
    write_set(history, set, writer);
}

void ll__dots_write_summary(const ll__history *history, ll__writer *writer)
{
    ll__write_varint(writer, history->replicas.sets[LL_SET_FLOOR_HEADS].count +
                                 history->replicas.sets[LL_SET_LOGGED].count);
    write_set(history, LL_SET_FLOOR_HEADS, writer);
    write_set(history, LL_SET_LOGGED, writer);
}
