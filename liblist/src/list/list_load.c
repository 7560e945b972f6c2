#include "list/insert.h"
#include "list/list_order.h"
#include "list/tree_size.h"

typedef struct loaded_run {
    ll__id id;
    uint32_t len;
    uint16_t state;
    ll__spot after; /* the end of what was in its tree before it */
} loaded_run;

typedef struct loader {
    ll__forest *forest;
    const ll__history *history;
    ll__reader *columns;
    LL_ARRAY(loaded_run) runs; /* by rank */
    ll__order order;
    LL_ARRAY(uint32_t) ranks; /* of the tree being loaded, in text order */
    bool ascii;
    ll__run_table *table; /* or NULL */
    uint32_t places;      /* how many runs have been put in a tree */
} loader;

static ll_status load_runs(loader *from, uint32_t replica)
{
    uint64_t version = ll__history_replica(from->history, replica)->version;
    size_t count = (size_t)ll__read_bounded(&from->columns[LL_COLUMN_SHAPE],
                                            ll__reader_left(&from->columns[LL_COLUMN_STATES]));
    LL_TRY(LL_RESERVE(from->forest->alloc, &from->runs, count));
    for (uint64_t next = 1; count > 0; count--) {
        uint64_t first = next + ll__read_bounded(&from->columns[LL_COLUMN_GAPS], version);
        uint64_t len = ll__read_bounded(&from->columns[LL_COLUMN_LENGTHS], version);
        uint16_t state =
            (uint16_t)(ll__read_byte(&from->columns[LL_COLUMN_STATES]) * LL_RUN_DELETED);
        next = first + len;
        if (len == 0 || next > version + 1 || state > LL_RUN_STATE ||
            (state && (!(state & LL_RUN_DELETED) || len > LL_RUN_MAX)))
            return LL_ERR_MALFORMED;
        LL_PUSH(&from->runs) = (loaded_run){{replica, (uint32_t)first}, (uint32_t)len, state, {0}};
    }
    return LL_OK;
}

static ll_status load_lineage(loader *from, uint32_t replica)
{
    ll__reader *shape = &from->columns[LL_COLUMN_SHAPE];
    ll__lineages *lineages = &from->forest->lineages;
    uint32_t version = ll__history_replica(from->history, replica)->version;

    size_t count = ll__read_count(shape, 3);
    if (count > 0)
        LL_TRY(ll__lineages_reserve(lineages, from->forest->alloc, replica, count, false));
    for (ll__origins origins = {0}; count > 0; count--) {
        origins.counter += (uint32_t)ll__read_bounded(shape, version - origins.counter);
        origins.left = ll__history_read_id(from->history, shape);
        origins.right = ll__history_read_id(from->history, shape);
        LL_PUSH(&lineages->items[replica].origins) = origins;
    }

    count = ll__read_count(shape, 5);
    if (count > 0)
        LL_TRY(ll__lineages_reserve(lineages, from->forest->alloc, replica, count, true));
    for (uint32_t previous = 0; count > 0; count--) {
        ll__renaming renaming = {0};
        renaming.counter = previous + (uint32_t)ll__read_bounded(shape, version - previous);
        renaming.len = (uint32_t)ll__read_bounded(shape, version + 1 - renaming.counter);
        renaming.left = renaming.len - (uint32_t)ll__read_bounded(shape, renaming.len);
        renaming.name = ll__history_read_id(from->history, shape);
        if (renaming.counter == previous || renaming.left == 0 || renaming.name.counter == 0 ||
            renaming.len - 1 > LL_COUNTER_MAX - renaming.name.counter)
            return LL_ERR_MALFORMED;
        LL_PUSH(&lineages->items[replica].renamings) = renaming;
        previous = renaming.counter + renaming.len - 1;
    }
    return LL_OK;
}

/* The bytes of the next `chars` characters of the text; SIZE_MAX if there are not so many. */
static size_t bytes_of_next(const loader *from, uint64_t chars)
{
    const ll__reader *text = &from->columns[LL_COLUMN_TEXT];
    if (chars > ll__reader_left(text))
        return SIZE_MAX;
    uint32_t found = (uint32_t)chars;
    size_t size = from->ascii
                      ? found
                      : ll__utf8_skip(text->at, ll__reader_left(text), LL_METRIC_CHARS, &found);
    return found == chars ? size : SIZE_MAX;
}

/* Reads which runs a tree has, and gives it room for them. Its leaves then stay where they are. */
static ll_status size_tree(loader *from, ll__tree *tree, uint64_t runs)
{
    if (runs > from->runs.count)
        return LL_ERR_MALFORMED;
    from->ranks.count = 0;
    LL_TRY(LL_RESERVE(from->forest->alloc, &from->ranks, (size_t)runs));
    uint64_t chars = 0;
    while (from->ranks.count < runs) {
        uint32_t rank;
        if (!ll__order_read(&from->order, from->columns, &rank))
            return LL_ERR_MALFORMED;
        LL_PUSH(&from->ranks) = rank;
        if (chars < LL_LEAF_BYTES && !from->runs.items[rank].state)
            chars += from->runs.items[rank].len;
    }
    size_t size = bytes_of_next(from, LL_MIN(chars, LL_LEAF_BYTES));
    ll__forest_begin_plan(from->forest);
    return size == SIZE_MAX ? LL_ERR_MALFORMED : ll__tree_promise(tree, (size_t)runs, size);
}

static ll_status load_tree(loader *from, ll__tree *tree, uint64_t runs)
{
    ll__forest *forest = from->forest;
    LL_TRY(size_tree(from, tree, runs));
    ll__tree_park(ll__tree_first_leaf(tree));
    for (size_t i = 0; i < from->ranks.count; i++) {
        loaded_run *run = &from->runs.items[from->ranks.items[i]];
        run->after = forest->cursor.spot;
        size_t size = bytes_of_next(from, run->state ? 0 : run->len);
        if (size == SIZE_MAX)
            return LL_ERR_MALFORMED;
        if (from->table)
            from->table->runs.items[from->ranks.items[i]] =
                (ll__table_run){.id = run->id,
                                .len = run->len,
                                .place = from->places++,
                                .state = (uint8_t)run->state,
                                .size = (uint32_t)size,
                                .text = from->columns[LL_COLUMN_TEXT].at};
        if (!ll__tree_is_small(tree))
            LL_TRY(ll__forest_add_spares(forest, ll__forest_worst_need(forest, 1, size)));
        ll__tree_append(tree, run->id, run->len, run->state,
                        ll__read_bytes(&from->columns[LL_COLUMN_TEXT], size), (uint32_t)size);
    }
    ll__tree_park(ll__tree_first_leaf(tree));
    return LL_OK;
}

/* In order of id the index fills from one end, which is several times faster. */
static void fill_index(loader *from)
{
    enum { AHEAD = 16 };
    ll__spot previous = {0};
    for (size_t rank = 0; rank < from->runs.count; rank++) {
        const loaded_run *run = &from->runs.items[rank];
        if (rank + AHEAD < from->runs.count) {
            LL_PREFETCH(run[AHEAD].after.leaf);
            LL_PREFETCH(ll__spot_run(run[AHEAD].after) + 1);
        }
        ll__spot at = ll__spot_forward(run->after);
        for (uint32_t done = 0; done < run->len; previous = at, at = ll__spot_next_run(at)) {
            ll__run *piece = ll__spot_run(at);
            done += piece->len - at.offset;
            if (piece->flags & LL_RUN_FINDABLE)
                continue;
            if (at.leaf == previous.leaf && ll__run_leads_to(ll__spot_run(previous), piece))
                piece->flags |= LL_RUN_COVERED;
            else
                ll__forest_place(from->forest, at.leaf, piece);
        }
    }
    ll__forest_catch_up(from->forest);
}

static ll_status load_all(loader *from, ll__tree *const *trees, size_t count)
{
    ll__reader *shape = &from->columns[LL_COLUMN_SHAPE];
    const ll__reader *text = &from->columns[LL_COLUMN_TEXT];
    size_t size = ll__reader_left(text);
    if (size > INT32_MAX)
        return LL_ERR_LIMIT;
    ll__extent extent;
    if (!ll__utf8_check(text->at, size, &extent))
        return LL_ERR_MALFORMED;
    from->ascii = ll__extent_is_ascii(&extent);

    ll__reader run_counts = *shape;
    for (size_t i = 0; i < count; i++)
        ll__read_varint(shape);
    for (uint32_t replica = 0; replica < from->history->replicas.all.count; replica++) {
        if (ll__replica_known(ll__history_replica(from->history, replica)) == 0)
            continue;
        LL_TRY(load_runs(from, replica));
        LL_TRY(load_lineage(from, replica));
    }

    if (from->table) {
        LL_TRY(LL_RESERVE(from->forest->alloc, &from->table->runs, from->runs.count));
        from->table->runs.count = from->runs.count;
    }
    from->order.ranks = (uint32_t)from->runs.count;
    from->order.used = ll__alloc_zeroed(from->forest->alloc, from->runs.count + 1, sizeof(bool));
    if (!from->order.used)
        return LL_ERR_NOMEM;
    uint64_t placed = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t runs = ll__read_varint(&run_counts);
        LL_TRY(load_tree(from, trees[i], runs));
        placed += runs;
    }
    for (int column = 0; column < LL_COLUMNS; column++)
        if (!ll__reader_done(&from->columns[column]))
            return LL_ERR_MALFORMED;
    return placed == from->runs.count ? LL_OK : LL_ERR_MALFORMED;
}

ll_status ll__list_load(ll__forest *forest, ll__tree *const *trees, size_t count,
                        const ll__history *history, ll__reader columns[LL_COLUMNS],
                        ll__run_table *table)
{
    loader from = {.forest = forest, .history = history, .columns = columns, .table = table};
    forest->loading = true;
    ll_status status = load_all(&from, trees, count);
    if (status == LL_OK)
        fill_index(&from);
    forest->loading = false;
    LL_RELEASE(forest->alloc, &from.runs);
    LL_RELEASE(forest->alloc, &from.ranks);
    ll__free(forest->alloc, from.order.used);
    return status;
}
