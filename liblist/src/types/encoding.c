#include "types/encoding.h"

#include "types/path.h"

#include <stdlib.h>

/* A row's first byte. Its low bits say which numbers are not zero. */
enum { HAS_REPLICA = 0x10, HAS_COUNTER = 0x20, IS_STABLE = 0x40, HAS_FULL_ID = 0x80 };

enum {
    /* Bounds the memory that a few bytes can make a reader spend. */
    SHARED_MAX = 127,
    KEY_MAX = 1 + LL_DEPTH_MAX * LL_STEP_MAX + LL_ELEMENT_MAX,
    LEAST_ROW_BYTES = 3,
    LEAST_RANGE_BYTES = 3
};

ll_status ll__format_read(ll__reader *reader, ll__format format)
{
    unsigned byte = ll__read_byte(reader);
    if (byte >> 4 != (unsigned)format >> 4 || byte < (unsigned)format)
        return LL_ERR_MALFORMED;
    return byte == (unsigned)format ? LL_OK : LL_ERR_NEWER_FORMAT;
}

typedef struct row {
    const ll__entry *entry;
    uint64_t number; /* of its replica */
} row;

static int compare_rows(const void *left, const void *right)
{
    const row *a = left;
    const row *b = right;
    int order = ll__entry_order(a->entry, ll__entry_key(b->entry));
    return order != 0 ? order
                      : ll__dot_order((ll_dot){a->number, a->entry->dot.counter},
                                      (ll_dot){b->number, b->entry->dot.counter});
}

/* `*number` is the last replica number written. */
static void write_row(ll__writer *writer, row at, const ll__entry *previous, uint64_t *number)
{
    const ll__entry *entry = at.entry;
    unsigned flags = (entry->dot.counter ? HAS_COUNTER : 0U) | (entry->stable ? IS_STABLE : 0U);
    if (entry->dot.replica)
        flags |= at.number == LL_UNNUMBERED ? HAS_FULL_ID : HAS_REPLICA;
    for (int slot = 0; slot < LL_SLOTS; slot++)
        flags |= entry->numbers.of[slot] ? 1U << slot : 0U;
    size_t most = previous ? LL_MIN(previous->len, entry->len) : 0;
    size_t shared = 0;
    while (shared < most && shared < SHARED_MAX && previous->key[shared] == entry->key[shared])
        shared++;

    ll__write_byte(writer, (uint8_t)flags);
    ll__write_varint(writer, shared);
    ll__write_blob(writer, entry->key + shared, entry->len - shared);
    if (flags & HAS_FULL_ID)
        ll__write_u64(writer, entry->dot.replica);
    if (flags & HAS_REPLICA) {
        ll__write_signed(writer, (int64_t)(at.number - *number));
        *number = at.number;
    }
    if (entry->dot.counter)
        ll__write_varint(writer, entry->dot.counter);
    for (int slot = 0; slot < LL_SLOTS; slot++)
        if (entry->numbers.of[slot])
            ll__write_varint(writer, entry->numbers.of[slot]);
}

void ll__store_write(const ll__store *store, ll__numbering numbering, ll__writer *writer)
{
    LL_ARRAY(row) rows = {0};
    if (LL_RESERVE(store->allocator, &rows, store->count + 1) != LL_OK) {
        writer->failed = true;
        return;
    }
    for (const ll__entry *entry = ll__store_first(store); entry; entry = ll__entry_next(entry)) {
        uint64_t replica = entry->dot.replica;
        LL_PUSH(&rows) = (row){entry, replica ? numbering.number(numbering.owner, replica) : 0};
    }
    /* In order of number, a counter's tallies differ in little but their amounts. */
    LL_SORT(&rows, compare_rows);

    ll__write_varint(writer, rows.count);
    uint64_t number = 0;
    for (size_t i = 0; i < rows.count; i++)
        write_row(writer, rows.items[i], i ? rows.items[i - 1].entry : NULL, &number);
    LL_RELEASE(store->allocator, &rows);
}

typedef struct row_reader {
    ll__reader *bytes;
    ll__numbering numbering;
    ll__source source;
    ll_bytes previous_key;
    uint64_t previous_number;
} row_reader;

static ll_status read_row(ll__store *store, row_reader *rows)
{
    ll__reader *reader = rows->bytes;
    unsigned flags = ll__read_byte(reader);
    ll__key key = {rows->previous_key, {NULL, 0}};
    key.head.len = (size_t)ll__read_bounded(reader, LL_MIN(key.head.len, SHARED_MAX));
    key.tail.data = ll__read_blob(reader, &key.tail.len);
    ll_dot dot = {flags & HAS_FULL_ID ? ll__read_u64(reader) : 0, 0};
    if (flags & HAS_REPLICA) {
        rows->previous_number += (uint64_t)ll__read_signed(reader);
        if (!rows->numbering.replica(rows->numbering.owner, rows->previous_number, &dot.replica))
            return LL_ERR_MALFORMED;
    }
    if (flags & HAS_COUNTER)
        dot.counter = ll__read_varint(reader);
    ll__numbers numbers;
    for (int slot = 0; slot < LL_SLOTS; slot++)
        numbers.of[slot] = flags & (1U << slot) ? ll__read_varint(reader) : 0;
    if (reader->failed || (flags & (IS_STABLE | HAS_FULL_ID) && rows->source != LL_SOURCE_SNAPSHOT))
        return LL_ERR_MALFORMED;
    if (key.tail.len > KEY_MAX)
        return LL_ERR_LIMIT;

    ll__entry *entry = ll__entry_new(store->allocator, key, (ll_type)0, dot, numbers);
    if (!entry)
        return LL_ERR_NOMEM;
    entry->stable = (flags & IS_STABLE) != 0;
    ll_status status = ll__entry_validate(entry, rows->source == LL_SOURCE_STATE);
    if (status == LL_OK)
        ll__store_link(store, entry);
    if (status != LL_OK || entry->dead) {
        ll__free(store->allocator, entry);
        return status != LL_OK ? status : LL_ERR_MALFORMED;
    }
    rows->previous_key = (ll_bytes){entry->key, entry->len};
    return LL_OK;
}

ll_status ll__store_read(ll__store *store, ll__numbering numbering, ll__source source,
                         ll__reader *reader)
{
    row_reader rows = {reader, numbering, source, {NULL, 0}, 0};
    for (size_t left = ll__read_count(reader, LEAST_ROW_BYTES); left > 0; left--)
        LL_TRY(read_row(store, &rows));
    return reader->failed ? LL_ERR_MALFORMED : LL_OK;
}

/* The replicas of a delta. The author is number 0, and the others follow in order of id. */
typedef struct roster {
    uint64_t author;
    LL_ARRAY(uint64_t) others; /* when writing */
    const uint8_t *encoded;    /* when reading */
    size_t encoded_count;
} roster;

static int compare_ids(const void *left, const void *right)
{
    return LL_COMPARE(*(const uint64_t *)left, *(const uint64_t *)right);
}

static uint64_t roster_number(const void *owner, uint64_t replica)
{
    const roster *list = owner;
    if (replica == list->author)
        return 0;
    const uint64_t *found =
        bsearch(&replica, list->others.items, list->others.count, sizeof replica, compare_ids);
    return (uint64_t)(found - list->others.items) + 1;
}

static bool roster_replica(const void *owner, uint64_t number, uint64_t *replica)
{
    const roster *list = owner;
    if (number > list->encoded_count)
        return false;
    *replica = number ? ll__load_u64(list->encoded + (number - 1) * sizeof *replica) : list->author;
    return *replica != 0;
}

static ll_status roster_add(roster *list, const ll_allocator *allocator, uint64_t replica)
{
    if (replica == 0 || replica == list->author)
        return LL_OK;
    LL_TRY(LL_RESERVE(allocator, &list->others, 1));
    LL_PUSH(&list->others) = replica;
    return LL_OK;
}

static ll_status roster_gather(roster *list, const ll__delta *delta, size_t *range_count)
{
    const ll_allocator *allocator = delta->store.allocator;
    for (const ll__context_range *range = ll__context_first(&delta->context); range;
         range = ll__context_next(range), ++*range_count)
        LL_TRY(roster_add(list, allocator, range->dots.replica));
    for (ll__entry *entry = ll__store_first(&delta->store); entry; entry = ll__entry_next(entry))
        if (entry->dot.counter == 0)
            LL_TRY(roster_add(list, allocator, entry->dot.replica));

    LL_SORT(&list->others, compare_ids);
    size_t kept = 0;
    for (size_t i = 0; i < list->others.count; i++)
        if (kept == 0 || list->others.items[i] != list->others.items[kept - 1])
            list->others.items[kept++] = list->others.items[i];
    list->others.count = kept;
    return LL_OK;
}

static void write_ranges(const ll__context *context, const roster *list, ll__writer *writer)
{
    ll__dot_range previous = {0, 0, 0};
    for (const ll__context_range *range = ll__context_first(context); range;
         range = ll__context_next(range)) {
        ll__dot_range dots = range->dots;
        uint64_t base = dots.replica == previous.replica ? previous.last : 0;
        ll__write_varint(writer, roster_number(list, dots.replica));
        ll__write_varint(writer, dots.after - base);
        ll__write_varint(writer, dots.last - dots.after);
        previous = dots;
    }
}

void ll__delta_write(const ll__delta *delta, uint64_t author, ll__writer *writer)
{
    roster list = {.author = author};
    size_t range_count = 0;
    if (roster_gather(&list, delta, &range_count) == LL_OK) {
        ll__write_varint(writer, list.others.count);
        for (size_t i = 0; i < list.others.count; i++)
            ll__write_u64(writer, list.others.items[i]);
        ll__write_varint(writer, range_count);
        write_ranges(&delta->context, &list, writer);
        ll__store_write(&delta->store, (ll__numbering){roster_number, NULL, &list}, writer);
    } else {
        writer->failed = true;
    }
    LL_RELEASE(delta->store.allocator, &list.others);
}

ll_status ll__delta_encode(const ll__delta *delta, uint64_t author, ll_buffer *bytes)
{
    ll__writer writer = ll__writer_replace(bytes);
    ll__delta_write(delta, author, &writer);
    return ll__writer_finish(&writer);
}

static ll_status read_context(roster *list, ll__reader *reader, ll__range_visitor visit,
                              void *owner)
{
    list->encoded_count = ll__read_count(reader, sizeof(uint64_t));
    list->encoded = ll__read_bytes(reader, list->encoded_count * sizeof(uint64_t));
    ll__dot_range previous = {0, 0, 0};
    for (size_t left = ll__read_count(reader, LEAST_RANGE_BYTES); left > 0; left--) {
        ll__dot_range dots;
        if (!roster_replica(list, ll__read_varint(reader), &dots.replica) ||
            dots.replica < previous.replica)
            return LL_ERR_MALFORMED;
        uint64_t base = dots.replica == previous.replica ? previous.last : 0;
        dots.after = base + ll__read_bounded(reader, UINT64_MAX - base);
        dots.last = dots.after + ll__read_bounded(reader, UINT64_MAX - dots.after);
        if (reader->failed || dots.last == dots.after)
            return LL_ERR_MALFORMED;
        LL_TRY(visit(owner, dots));
        previous = dots;
    }
    return reader->failed ? LL_ERR_MALFORMED : LL_OK;
}

ll_status ll__delta_read_context(uint64_t author, ll__reader *reader, ll__range_visitor visit,
                                 void *owner)
{
    return read_context(&(roster){.author = author}, reader, visit, owner);
}

static ll_status add_range(void *context, ll__dot_range dots)
{
    return ll__context_add(context, dots);
}

ll_status ll__delta_read(ll__delta *delta, uint64_t author, ll__source source, ll__reader *reader)
{
    roster list = {.author = author};
    LL_TRY(read_context(&list, reader, add_range, &delta->context));
    LL_TRY(ll__store_read(&delta->store, (ll__numbering){NULL, roster_replica, &list}, source,
                          reader));
    for (ll__entry *entry = ll__store_first(&delta->store); entry; entry = ll__entry_next(entry))
        if (entry->dot.counter != 0 && !ll__context_has(&delta->context, entry->dot))
            return LL_ERR_MALFORMED;
    return ll__reader_done(reader) ? LL_OK : LL_ERR_MALFORMED;
}
