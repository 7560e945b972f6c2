#include "list/list_order.h"

/* A run as saved: joined across leaves, so that the bytes do not depend on the tree's shape. */
typedef struct saved_run {
    ll__id id;
    uint32_t len;
    uint32_t place; /* in text order, over all the trees */
    uint8_t state;
} saved_run;

typedef LL_ARRAY(saved_run) saved_runs;

void ll__list_flag_authors(const ll__tree *tree, bool *authored)
{
    for (ll__spot at = ll__tree_first_run(tree); at.leaf; at = ll__spot_next_run(at)) {
        const ll__run *run = ll__spot_run(at);
        authored[run->id.replica] = true;
        for (uint32_t done = 0, part = 0; done < run->len; done += part) {
            part = run->len - done;
            ll__id id = ll__id_plus(run->id, done);
            authored[ll__lineages_name(&tree->forest->lineages, id, &part).replica] = true;
        }
    }
}

static ll_status gather_runs(const ll__tree *tree, saved_runs *runs)
{
    size_t first = runs->count;
    for (ll__spot at = ll__tree_first_run(tree); at.leaf; at = ll__spot_next_run(at)) {
        const ll__run *run = ll__spot_run(at);
        uint8_t state = run->flags & LL_RUN_STATE;
        saved_run *last = runs->count > first ? &runs->items[runs->count - 1] : NULL;
        if (last && last->state == state && (state == 0 || last->len + run->len <= LL_RUN_MAX) &&
            ll__id_equal(ll__id_plus(last->id, last->len), run->id)) {
            last->len += run->len;
            continue;
        }
        LL_TRY(LL_RESERVE(tree->forest->alloc, runs, 1));
        uint32_t place = (uint32_t)runs->count;
        LL_PUSH(runs) = (saved_run){run->id, run->len, place, state};
    }
    return LL_OK;
}

static int compare_ids(const void *a, const void *b)
{
    return LL_COMPARE(ll__id_key(((const saved_run *)a)->id),
                      ll__id_key(((const saved_run *)b)->id));
}

static bool worth_saving(const ll__renaming *renaming, const ll__history *history)
{
    return renaming->left > 0 && ll__history_lists(history, renaming->name);
}

static void save_lineage(const ll__lineage *lineage, bool with_origins, const ll__history *history,
                         ll__writer *shape)
{
    size_t first = with_origins ? lineage->stable_origins : lineage->origins.count;
    ll__write_varint(shape, lineage->origins.count - first);
    uint32_t previous = 0;
    for (size_t i = first; i < lineage->origins.count; i++) {
        const ll__origins *origins = &lineage->origins.items[i];
        ll__write_varint(shape, origins->counter - previous);
        ll__history_write_id(history, origins->left, shape);
        ll__history_write_id(history, origins->right, shape);
        previous = origins->counter;
    }

    size_t saved = 0;
    for (size_t i = 0; i < lineage->renamings.count; i++)
        saved += worth_saving(&lineage->renamings.items[i], history);
    ll__write_varint(shape, saved);
    previous = 0;
    for (size_t i = 0; i < lineage->renamings.count; i++) {
        const ll__renaming *renaming = &lineage->renamings.items[i];
        if (!worth_saving(renaming, history))
            continue;
        ll__write_varint(shape, renaming->counter - previous);
        ll__write_varint(shape, renaming->len);
        ll__write_varint(shape, renaming->len - renaming->left);
        ll__history_write_id(history, renaming->name, shape);
        previous = renaming->counter + renaming->len - 1;
    }
}

static void save_replicas(const ll__forest *forest, const saved_runs *runs, bool with_origins,
                          const ll__history *history, ll__writer *columns)
{
    size_t at = 0;
    for (uint32_t replica = 0; replica < history->replicas.all.count; replica++) {
        if (ll__history_replica(history, replica)->number == LL_NO_REPLICA)
            continue;
        size_t first = at;
        for (uint32_t next = 1; at < runs->count && runs->items[at].id.replica == replica; at++) {
            const saved_run *run = &runs->items[at];
            ll__write_varint(&columns[LL_COLUMN_GAPS], run->id.counter - next);
            ll__write_varint(&columns[LL_COLUMN_LENGTHS], run->len);
            ll__write_byte(&columns[LL_COLUMN_STATES], run->state / LL_RUN_DELETED);
            next = run->id.counter + run->len;
        }
        ll__write_varint(&columns[LL_COLUMN_SHAPE], at - first);
        save_lineage(replica < forest->lineages.count ? &forest->lineages.items[replica]
                                                      : &(ll__lineage){0},
                     with_origins, history, &columns[LL_COLUMN_SHAPE]);
    }
}

static ll_status save_order(const ll_allocator *allocator, const saved_runs *runs,
                            ll__writer *columns)
{
    uint32_t *ranks = ll__alloc_zeroed(allocator, runs->count, sizeof *ranks);
    ll__order order = {.used = ll__alloc_zeroed(allocator, runs->count + 1, sizeof(bool))};
    ll_status status = ranks && order.used ? LL_OK : LL_ERR_NOMEM;
    for (uint32_t rank = 0; status == LL_OK && rank < runs->count; rank++)
        ranks[runs->items[rank].place] = rank;
    for (size_t place = 0; status == LL_OK && place < runs->count; place++)
        ll__order_write(&order, ranks[place], columns);
    ll__free(allocator, ranks);
    ll__free(allocator, order.used);
    return status;
}

static ll_status save_text(const ll__tree *tree, ll_buffer *text)
{
    uint32_t size = tree->total.of[LL_METRIC_BYTES];
    LL_TRY(ll__buffer_reserve(text, size));
    ll__tree_copy(tree, 0, size, text->data + text->len);
    text->len += size;
    return LL_OK;
}

static ll_status fill_table(const ll_allocator *allocator, const saved_runs *runs,
                            ll__run_table *table)
{
    LL_TRY(LL_RESERVE(allocator, &table->runs, runs->count));
    for (size_t rank = 0; rank < runs->count; rank++) {
        const saved_run *run = &runs->items[rank];
        LL_PUSH(&table->runs) =
            (ll__table_run){.id = run->id, .len = run->len, .place = run->place};
    }
    return LL_OK;
}

ll_status ll__list_save(const ll__forest *forest, ll__tree *const *trees, size_t count,
                        const ll__history *history, ll__writer columns[LL_COLUMNS],
                        ll__run_table *table)
{
    saved_runs runs = {0};
    ll_status status = LL_OK;
    for (size_t i = 0; status == LL_OK && i < count; i++) {
        size_t before = runs.count;
        status = gather_runs(trees[i], &runs);
        ll__write_varint(&columns[LL_COLUMN_SHAPE], runs.count - before);
        if (status == LL_OK)
            status = save_text(trees[i], columns[LL_COLUMN_TEXT].buffer);
    }
    if (status == LL_OK) {
        LL_SORT(&runs, compare_ids);
        save_replicas(forest, &runs, !table, history, columns);
        status = save_order(forest->alloc, &runs, columns);
    }
    if (status == LL_OK && table)
        status = fill_table(forest->alloc, &runs, table);
    LL_RELEASE(forest->alloc, &runs);
    return status;
}
