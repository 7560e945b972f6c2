#include "causal/history_codec.h"

#include "causal/early.h"

enum {
    LEAST_REPLICA_BYTES = 10,
    HAS_AUTHOR = 1,
    HAS_ADOPTED = 2,
    IS_FLOOR_HEAD = 4,
    ALL_FLAGS = 7
};

void ll__history_write_id(const ll__history *history, ll__id id, ll__writer *writer)
{
    bool listed = ll__history_lists(history, id);
    ll__write_varint(writer, listed ? id.counter : 0);
    if (listed)
        ll__write_varint(writer, ll__history_replica(history, id.replica)->number);
}

static uint32_t read_number(const ll__history *history, ll__reader *reader)
{
    uint64_t number = ll__read_varint(reader);
    if (number >= history->replicas.all.count)
        ll__reader_fail(reader);
    return (uint32_t)number;
}

ll__id ll__history_read_id(const ll__history *history, ll__reader *reader)
{
    ll__id id = {0, (uint32_t)ll__read_bounded(reader, LL_COUNTER_MAX)};
    if (id.counter)
        id.replica = read_number(history, reader);
    return reader->failed ? (ll__id){0} : id;
}

static void save_replicas(ll__history *history, const bool *authored, ll__writer *writer)
{
    ll__replica *all = history->replicas.all.items;
    size_t count = history->replicas.all.count;
    uint32_t listed = 0;
    history->numbering++;
    for (size_t i = 0; i < count; i++)
        all[i].number = ll__replica_known(&all[i]) ? listed++ : LL_NO_REPLICA;

    /* Ids are random, so they stand apart from what can be compressed. */
    ll__write_varint(writer, listed);
    for (size_t i = 0; i < count; i++)
        if (all[i].number != LL_NO_REPLICA)
            ll__write_u64(writer, all[i].id);
    for (size_t i = 0; i < count; i++) {
        if (all[i].number == LL_NO_REPLICA)
            continue;
        unsigned flags = (authored[i] && all[i].author ? HAS_AUTHOR : 0U) |
                         (all[i].adopted > all[i].version ? HAS_ADOPTED : 0U) |
                         (all[i].slots[LL_SET_FLOOR_HEADS] ? IS_FLOOR_HEAD : 0U);
        ll__write_byte(writer, (uint8_t)flags);
        ll__write_varint(writer, all[i].floor);
        if (flags & HAS_AUTHOR)
            ll__write_u64(writer, all[i].author);
        if (flags & HAS_ADOPTED)
            ll__write_varint(writer, all[i].adopted);
    }
}

static int compare_ids(const void *a, const void *b)
{
    return LL_COMPARE(ll__id_key(*(const ll__id *)a), ll__id_key(*(const ll__id *)b));
}

static void save_unseen(ll__history *history, const ll__segment *segment, ll__writer *writer)
{
    ll__ids *entries = &history->unseen;
    entries->count = 0;
    if (LL_RESERVE(history->alloc, entries, segment->unseen) != LL_OK) {
        writer->failed = true;
        return;
    }
    const ll__id *unseen = ll__segment_unseen(history, segment);
    bool sorted = true;
    for (uint32_t i = 0; i < segment->unseen; i++) {
        sorted = sorted && (i == 0 || unseen[i - 1].replica < unseen[i].replica);
        if (unseen[i].replica != segment->id.replica)
            LL_PUSH(entries) = unseen[i];
    }
    if (!sorted)
        LL_SORT(entries, compare_ids);
    ll__write_varint(writer, entries->count);
    for (size_t i = 0; i < entries->count; i++) {
        ll__write_varint(writer, ll__history_replica(history, entries->items[i].replica)->number);
        ll__write_varint(writer, entries->items[i].counter);
    }
}

void ll__history_save_versions(ll__history *history, const bool *authored, ll__writer *writer)
{
    save_replicas(history, authored, writer);
    for (uint32_t i = 0; i < history->replicas.all.count; i++) {
        const ll__replica *replica = ll__history_replica(history, i);
        if (replica->number != LL_NO_REPLICA)
            ll__write_varint(writer, replica->version - replica->floor);
    }
}

void ll__history_save_segment(ll__history *history, const ll__segment *segment, ll__writer *writer)
{
    uint32_t parents = segment->position >= history->floor ? segment->parents : 0;
    ll__write_varint(writer, ll__history_replica(history, segment->id.replica)->number);
    ll__write_varint(writer, parents);
    for (uint32_t i = 0; i < parents; i++)
        ll__history_write_id(history, ll__segment_parents(history, segment)[i], writer);
    save_unseen(history, segment, writer);
}

void ll__history_save(ll__history *history, const bool *authored, size_t stand_ins,
                      ll__writer *writer)
{
    size_t start = writer->buffer->len;
    ll__update_write(history, &(ll__selection){.from = history->floor, .stand_ins = stand_ins},
                     writer);
    ll__write_length_before(writer, start);

    save_replicas(history, authored, writer);
    for (size_t at = history->first_segment; at < ll__history_segments_end(history); at++)
        save_unseen(history, ll__history_segment(history, at), writer);
}

static ll_status load_replicas(ll__history *history, ll__reader *reader)
{
    size_t count = ll__read_count(reader, LEAST_REPLICA_BYTES);
    for (size_t i = 0; i < count; i++) {
        uint32_t number;
        uint64_t id = ll__read_u64(reader);
        LL_TRY(ll__replicas_intern(&history->replicas, history->alloc, id, &number));
        if (id == 0 || number != i)
            return LL_ERR_MALFORMED;
    }
    for (uint32_t number = 0; number < count; number++) {
        ll__replica *replica = ll__history_replica(history, number);
        uint64_t flags = ll__read_bounded(reader, ALL_FLAGS);
        replica->floor = (uint32_t)ll__read_bounded(reader, LL_COUNTER_MAX);
        replica->version = replica->applied = replica->floor;
        history->floor += replica->floor;
        if (flags & HAS_AUTHOR)
            replica->author = ll__read_u64(reader);
        if (flags & HAS_ADOPTED)
            replica->adopted = (uint32_t)ll__read_bounded(reader, LL_COUNTER_MAX);
        if (flags & IS_FLOOR_HEAD) {
            if (replica->floor == 0)
                return LL_ERR_MALFORMED;
            ll__replicas_include(&history->replicas, LL_SET_FLOOR_HEADS, number);
            ll__replicas_include(&history->replicas, LL_SET_HEADS, number);
        }
    }
    history->end = history->floor;
    return reader->failed ? LL_ERR_MALFORMED : LL_OK;
}

/* The graph below the floor is gone, so these pasts cannot be worked out again. */
static ll_status load_unseen(ll__history *history, uint32_t author, ll__reader *reader)
{
    size_t count = ll__read_count(reader, 2);
    history->unseen.count = 0;
    LL_TRY(LL_RESERVE(history->alloc, &history->unseen, count));
    for (size_t i = 0; i < count; i++) {
        ll__id entry = {read_number(history, reader), 0};
        entry.counter = (uint32_t)ll__read_bounded(reader, LL_COUNTER_MAX);
        if (reader->failed || entry.replica == author ||
            entry.counter >= ll__history_replica(history, entry.replica)->version ||
            (i > 0 && entry.replica <= history->unseen.items[i - 1].replica))
            return LL_ERR_MALFORMED;
        LL_PUSH(&history->unseen) = entry;
    }
    return LL_OK;
}

static ll_status load_segment(ll__history *history, const ll__batch *batch, const ll__piece *piece,
                              ll__reader *reader)
{
    const ll__id *parents = &batch->parents.items[piece->first_parent];
    if (piece->id.counter != ll__history_replica(history, piece->id.replica)->version + 1 ||
        ll__first_missing(history, parents, piece->parents).counter)
        return LL_ERR_MALFORMED;
    LL_TRY(load_unseen(history, piece->id.replica, reader));
    LL_TRY(ll__oplog_reserve(&history->log, history->alloc, piece->ops, piece->bytes));
    ll__segment segment = {.id = piece->id,
                           .len = piece->len,
                           .cost = ll__piece_cost(piece),
                           .parents = piece->parents,
                           .unseen = (uint32_t)history->unseen.count};
    LL_TRY(ll__history_plan(history, segment, parents, history->unseen.items));
    ll__op op;
    for (ll__op_reader ops = ll__piece_ops(batch, piece); ll__op_reader_next(&ops, &op);)
        ll__history_record(history, history->tail, &op);
    return LL_OK;
}

ll_status ll__history_load_versions(ll__history *history, ll__reader *reader)
{
    LL_TRY(load_replicas(history, reader));
    for (uint32_t i = 0; i < history->replicas.all.count; i++) {
        ll__replica *replica = ll__history_replica(history, i);
        replica->version += (uint32_t)ll__read_bounded(reader, LL_COUNTER_MAX - replica->floor);
        replica->applied = replica->version;
    }
    return reader->failed ? LL_ERR_MALFORMED : LL_OK;
}

static ll_status plan_segment(ll__history *history, uint32_t author, ll__ids *parents,
                              ll__reader *reader)
{
    size_t count = ll__read_count(reader, 2);
    LL_TRY(LL_RESERVE(history->alloc, parents, count));
    while (parents->count < count) {
        ll__id parent = ll__history_read_id(history, reader);
        if (parent.counter == 0 || parent.replica == author ||
            ll__first_missing(history, &parent, 1).counter)
            return LL_ERR_MALFORMED;
        LL_PUSH(parents) = parent;
    }
    LL_TRY(load_unseen(history, author, reader));
    ll__segment segment = {.id = {author, ll__history_replica(history, author)->version + 1},
                           .parents = (uint32_t)count,
                           .unseen = (uint32_t)history->unseen.count};
    return ll__history_plan(history, segment, parents->items, history->unseen.items);
}

ll_status ll__history_load_segment(ll__history *history, size_t listed, ll__reader *reader)
{
    uint64_t author = ll__read_varint(reader);
    if (reader->failed || author >= listed)
        return LL_ERR_MALFORMED;
    ll__ids parents = {0};
    ll_status status = plan_segment(history, (uint32_t)author, &parents, reader);
    LL_RELEASE(history->alloc, &parents);
    return status;
}

ll_status ll__history_load(ll__history *history, ll__reader *reader)
{
    size_t len;
    const uint8_t *log = ll__read_blob(reader, &len);
    LL_TRY(load_replicas(history, reader));

    ll__batch batch = {0};
    ll_status status = ll__update_decode(history, log, len, &batch);
    for (size_t i = 0; status == LL_OK && i < batch.pieces.count; i++)
        status = load_segment(history, &batch, &batch.pieces.items[i], reader);
    ll__batch_clear(&batch, history->alloc);
    return status == LL_OK && reader->failed ? LL_ERR_MALFORMED : status;
}
