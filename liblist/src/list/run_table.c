#include "list/run_table.h"

/* A guess looks through at most so many words of places, which keeps it quick in any document. */
enum { WORD_BITS = 64, REACH = 256 };

static void mark(ll__run_table *table, uint32_t place)
{
    table->arrived[place / WORD_BITS] |= (uint64_t)1 << place % WORD_BITS;
}

ll_status ll__run_table_begin(ll__run_table *table, const ll_allocator *allocator,
                              const ll__replicas *replicas)
{
    size_t count = table->runs.count;
    table->ranks = ll__alloc_zeroed(allocator, count, sizeof *table->ranks);
    table->arrived = ll__alloc_zeroed(allocator, count / WORD_BITS + 1, sizeof *table->arrived);
    table->counters = ll__alloc_zeroed(allocator, replicas->all.count, sizeof *table->counters);
    if (!table->ranks || !table->arrived || !table->counters)
        return LL_ERR_NOMEM;
    for (size_t i = 0; i < replicas->all.count; i++)
        table->counters[i] = replicas->all.items[i].floor;
    for (uint32_t rank = 0; rank < count; rank++) {
        const ll__table_run *run = &table->runs.items[rank];
        table->ranks[run->place] = rank;
        if (run->id.counter <= table->counters[run->id.replica])
            mark(table, run->place);
    }
    return LL_OK;
}

void ll__run_table_clear(ll__run_table *table, const ll_allocator *allocator)
{
    LL_RELEASE(allocator, &table->runs);
    ll__free(allocator, table->ranks);
    ll__free(allocator, table->arrived);
    ll__free(allocator, table->counters);
}

static bool ends_before(const ll__table_run *run, uint64_t key)
{
    return ll__id_key(run->id) + run->len <= key;
}

/* The rank of the first run that holds `key` or comes after it. Inserts go through in order. */
static size_t rank_from(const ll__run_table *table, uint64_t key)
{
    const ll__table_run *runs = table->runs.items;
    size_t count = table->runs.count;
    size_t rank = table->hint;
    rank += rank < count && ends_before(&runs[rank], key);
    if (rank < count && !ends_before(&runs[rank], key) &&
        (rank == 0 || ends_before(&runs[rank - 1], key)))
        return rank;
    rank = 0;
    LL_BISECT(rank, count, ends_before(&runs[probe], key));
    return rank;
}

ll__table_run *ll__run_table_find(ll__run_table *table, ll__id id, uint32_t *len)
{
    uint64_t key = ll__id_key(id);
    table->hint = rank_from(table, key);
    if (table->hint == table->runs.count)
        return NULL;
    ll__table_run *run = &table->runs.items[table->hint];
    uint64_t start = ll__id_key(run->id);
    *len = (uint32_t)LL_MIN(*len, (start <= key ? start + run->len : start) - key);
    return start <= key ? run : NULL;
}

ll__id ll__run_table_last(const ll__run_table *table, const ll__table_run *run)
{
    uint32_t last = LL_MIN(run->id.counter + run->len - 1, table->counters[run->id.replica]);
    return last >= run->id.counter ? (ll__id){run->id.replica, last} : (ll__id){0};
}

static unsigned highest_bit(uint64_t word)
{
#if defined(__GNUC__)
    return WORD_BITS - 1 - (unsigned)__builtin_clzll(word);
#else
    unsigned bit = 0;
    while (word >>= 1)
        bit++;
    return bit;
#endif
}

static const ll__table_run *run_at(const ll__run_table *table, size_t word, uint64_t bits)
{
    return &table->runs.items[table->ranks[word * WORD_BITS + highest_bit(bits)]];
}

static ll__id arrived_before(const ll__run_table *table, uint32_t place)
{
    size_t word = place / WORD_BITS;
    uint64_t bits = table->arrived[word] & (((uint64_t)1 << place % WORD_BITS) - 1);
    for (size_t least = word - LL_MIN(word, REACH); !bits && word > least;)
        bits = table->arrived[--word];
    return bits ? ll__run_table_last(table, run_at(table, word, bits)) : (ll__id){0};
}

static ll__id arrived_after(const ll__run_table *table, uint32_t place)
{
    size_t word = place / WORD_BITS;
    uint64_t bits = table->arrived[word] & (UINT64_MAX - 1) << place % WORD_BITS;
    for (size_t most = LL_MIN(word + REACH, table->runs.count / WORD_BITS); !bits && word < most;)
        bits = table->arrived[++word];
    return bits ? run_at(table, word, bits & (0 - bits))->id : (ll__id){0};
}

ll__guess ll__run_table_guess(ll__run_table *table, ll__id id)
{
    uint32_t len = UINT32_MAX;
    const ll__table_run *run = ll__run_table_find(table, id, &len);
    if (!run)
        return (ll__guess){0};
    table->focus = run->place;
    return (ll__guess){run->id.counter < id.counter ? ll__id_plus(id, UINT32_MAX)
                                                    : arrived_before(table, run->place),
                       arrived_after(table, run->place), len};
}

void ll__run_table_arrive(ll__run_table *table, ll__id id, uint32_t len)
{
    uint64_t end = ll__id_key(id) + len;
    for (size_t rank = rank_from(table, ll__id_key(id));
         rank < table->runs.count && ll__id_key(table->runs.items[rank].id) < end; rank++) {
        table->hint = rank;
        table->focus = table->runs.items[rank].place;
        mark(table, table->focus);
    }
    table->counters[id.replica] = id.counter + len - 1;
}
