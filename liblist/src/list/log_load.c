/* Untrusted: whatever this lets into the log is later sent on, and must be a well-formed update. */
#include "causal/wipe.h"
#include "list/log_codec.h"

typedef struct loader {
    ll__history *history;
    ll__lineages *lineages;
    ll__run_table *table;
    ll__reader *columns;
    uint32_t *versions; /* those that the snapshot declares */
    size_t listed;      /* how many replicas it lists */
} loader;

static ll_status read_spelled(loader *from, ll__id *id)
{
    ll__reader *rest = &from->columns[LL_LOG_REST];
    uint32_t number = (uint32_t)ll__read_bounded(rest, from->listed);
    id->replica = number - 1;
    if (number == 0) {
        uint64_t replica = ll__read_u64(rest);
        if (replica == 0)
            return LL_ERR_MALFORMED;
        LL_TRY(ll__replicas_intern(&from->history->replicas, from->history->alloc, replica,
                                   &id->replica));
    }
    id->counter = (uint32_t)ll__read_bounded(rest, LL_COUNTER_MAX);
    return id->counter ? LL_OK : LL_ERR_MALFORMED;
}

/* `*reach` becomes the elements of the run up to `id`. */
static ll_status read_by_run(loader *from, ll__id *id, uint32_t *reach)
{
    ll__run_table *table = from->table;
    uint64_t place = table->focus + (uint64_t)ll__read_signed(&from->columns[LL_LOG_STEPS]);
    if (place >= table->runs.count)
        return LL_ERR_MALFORMED;
    const ll__table_run *run = &table->runs.items[table->ranks[place]];
    *id = ll__run_table_last(table, run);
    if (id->counter == 0)
        return LL_ERR_MALFORMED;
    id->counter -=
        (uint32_t)ll__read_bounded(&from->columns[LL_LOG_OFFSETS], id->counter - run->id.counter);
    table->focus = run->place;
    *reach = id->counter - run->id.counter + 1;
    return LL_OK;
}

/* `op->target` holds the guess beforehand. */
static ll_status read_target(loader *from, unsigned form, ll__op *op, uint32_t *reach)
{
    if (form == LL_LOG_START) {
        size_t len;
        op->target = (ll__id){0};
        op->label = ll__read_blob(&from->columns[LL_LOG_REST], &len);
        op->label_len = (uint32_t)len;
        bool valid = ll__op_inserts(op) && len > 0 && ll__utf8_valid_name(op->label, len);
        return valid ? LL_OK : LL_ERR_MALFORMED;
    }
    if (form == LL_LOG_BY_RUN)
        LL_TRY(read_by_run(from, &op->target, reach));
    else if (form == LL_LOG_SPELLED)
        LL_TRY(read_spelled(from, &op->target));
    bool precedes = op->target.replica != op->id.replica || op->target.counter < op->id.counter;
    return op->target.counter && precedes ? LL_OK : LL_ERR_MALFORMED;
}

static ll_status read_len(loader *from, uint32_t guess, uint32_t most, ll__op *op)
{
    op->len = (uint32_t)ll__read_bounded(&from->columns[LL_LOG_LENGTHS], most);
    op->len = op->len ? op->len : guess;
    return op->len > 0 && op->len <= most ? LL_OK : LL_ERR_MALFORMED;
}

static bool fits_version(const loader *from, const ll__op *op)
{
    return (uint64_t)op->id.counter + op->len - 1 <= from->versions[op->id.replica];
}

static ll_status record(loader *from, const ll__op *op)
{
    ll__history *history = from->history;
    if (!fits_version(from, op))
        return LL_ERR_MALFORMED;
    LL_TRY(ll__oplog_reserve(&history->log, history->alloc, 1, ll__oplog_bytes_for(op)));
    ll__history_plan_extension(history, op->len, op->size);
    ll__history_record(history, history->tail, op);
    return LL_OK;
}

/* Moves over the next `count` characters of a visible run, and gives their bytes. */
static uint32_t pass_text(ll__table_run *run, uint32_t count)
{
    uint32_t left = run->len - run->passed;
    uint32_t size = count == left ? run->size : count;
    if (count < left && run->size != left)
        size = (uint32_t)ll__utf8_skip(run->text, run->size, LL_METRIC_CHARS, &(uint32_t){count});
    run->passed += count;
    run->text += size;
    run->size -= size;
    return size;
}

static ll_status record_with_text(loader *from, ll__op insert)
{
    while (insert.len > 0) {
        uint32_t len = insert.len;
        ll__table_run *run = ll__run_table_find(from->table, insert.id, &len);
        ll__op part = ll__insert_take(&insert, len, 0);
        if (run && run->state == 0) {
            pass_text(run, part.id.counter - run->id.counter - run->passed);
            part.payload = run->text;
            part.size = pass_text(run, len);
        }
        ll__insert_scrub_if_short(&part);
        LL_TRY(record(from, &part));
    }
    return LL_OK;
}

static ll_status add_origins(loader *from, ll__id id, ll__id left, ll__id right)
{
    LL_TRY(ll__lineages_reserve(from->lineages, from->history->alloc, id.replica, 1, false));
    LL_PUSH(&from->lineages->items[id.replica].origins) = (ll__origins){id.counter, left, right};
    return LL_OK;
}

static ll_status load_insert(loader *from, unsigned head, ll__op *op)
{
    ll__guess guess = ll__run_table_guess(from->table, op->id);
    op->target = guess.left;
    LL_TRY(read_target(from, head & LL_LOG_FORM_MASK, op, &(uint32_t){0}));
    if (op->kind == LL_OP_REISSUE)
        LL_TRY(read_spelled(from, &op->name));
    LL_TRY(read_len(from, guess.len, LL_WIPED_MAX, op));
    if (!fits_version(from, op) || op->len - 1 > LL_COUNTER_MAX - op->name.counter)
        return LL_ERR_MALFORMED;
    if (head & (LL_LOG_RIGHT_GUESSED | LL_LOG_RIGHT_NONE))
        LL_TRY(add_origins(from, op->id, op->target,
                           head & LL_LOG_RIGHT_NONE ? (ll__id){0} : guess.right));
    size_t hint = from->table->hint;
    ll__run_table_arrive(from->table, op->id, op->len);
    from->table->hint = hint;
    return record_with_text(from, *op);
}

static ll_status load_delete(loader *from, unsigned head, ll__op *op)
{
    uint32_t reach = 0;
    op->target = ll__id_plus(op->id, UINT32_MAX);
    LL_TRY(read_target(from, head & LL_LOG_FORM_MASK, op, &reach));
    LL_TRY(read_len(from, reach, LL_MIN(op->target.counter, INT32_MAX), op));
    if (op->kind == LL_OP_DELETE)
        op->target.counter -= op->len - 1;
    return record(from, op);
}

static ll_status load_op(loader *from, unsigned head)
{
    if ((head & LL_LOG_KIND_MASK) >= LL_OP_KINDS)
        return LL_ERR_MALFORMED;
    ll__op op = {.kind = (ll__op_kind)(head & LL_LOG_KIND_MASK),
                 .id = ll__history_next_id(from->history),
                 .len = 1};
    from->history->tail->cost += LL_OP_COST;
    if (ll__op_inserts(&op))
        return load_insert(from, head, &op);
    if (ll__op_deletes(&op))
        return load_delete(from, head, &op);
    if (op.kind == LL_OP_ADOPT) {
        LL_TRY(read_target(from, LL_LOG_SPELLED, &op, &(uint32_t){0}));
        return record(from, &op);
    }
    size_t size;
    op.payload = ll__read_blob(&from->columns[LL_LOG_REST], &size);
    op.size = (uint32_t)size;
    return size > 0 && size <= INT32_MAX ? record(from, &op) : LL_ERR_MALFORMED;
}

static int compare_origins(const void *a, const void *b)
{
    return LL_COMPARE(((const ll__origins *)a)->counter, ((const ll__origins *)b)->counter);
}

static ll_status load_strays(loader *from)
{
    ll__reader *rest = &from->columns[LL_LOG_REST];
    while (ll__reader_left(rest) > 0) {
        ll__id id = ll__history_read_id(from->history, rest);
        ll__id left = ll__history_read_id(from->history, rest);
        ll__id right = ll__history_read_id(from->history, rest);
        if (id.counter == 0 || id.counter > ll__history_replica(from->history, id.replica)->version)
            return LL_ERR_MALFORMED;
        LL_TRY(add_origins(from, id, left, right));
    }
    for (size_t i = 0; i < from->lineages->count; i++) {
        ll__lineage *lineage = &from->lineages->items[i];
        size_t sorted = 1;
        while (sorted < lineage->origins.count &&
               lineage->origins.items[sorted - 1].counter <= lineage->origins.items[sorted].counter)
            sorted++;
        if (sorted < lineage->origins.count)
            LL_SORT(&lineage->origins, compare_origins);
    }
    return LL_OK;
}

static ll_status load_all(loader *from)
{
    ll__reader *heads = &from->columns[LL_LOG_HEADS];
    while (ll__reader_left(heads) > 0) {
        LL_TRY(ll__history_load_segment(from->history, from->listed, &from->columns[LL_LOG_REST]));
        for (unsigned head = LL_LOG_MORE; head & LL_LOG_MORE;) {
            head = ll__read_byte(heads);
            LL_TRY(load_op(from, head));
        }
    }
    LL_TRY(load_strays(from));
    for (uint32_t i = 0; i < from->listed; i++)
        if (ll__history_replica(from->history, i)->version != from->versions[i])
            return LL_ERR_MALFORMED;
    for (int column = 0; column < LL_LOG_COLUMNS; column++)
        if (!ll__reader_done(&from->columns[column]))
            return LL_ERR_MALFORMED;
    return LL_OK;
}

ll_status ll__log_load(ll__history *history, ll__lineages *lineages, ll__run_table *table,
                       ll__reader columns[LL_LOG_COLUMNS])
{
    size_t listed = history->replicas.all.count;
    LL_TRY(ll__run_table_begin(table, history->alloc, &history->replicas));
    LL_TRY(ll__oplog_reserve(&history->log, history->alloc, ll__reader_left(&columns[LL_LOG_HEADS]),
                             0));
    uint32_t *versions = ll__alloc_zeroed(history->alloc, listed, sizeof *versions);
    if (!versions)
        return LL_ERR_NOMEM;
    for (uint32_t i = 0; i < listed; i++) {
        ll__replica *replica = ll__history_replica(history, i);
        versions[i] = replica->version;
        replica->version = replica->applied = replica->floor;
    }
    ll_status status = load_all(&(loader){history, lineages, table, columns, versions, listed});
    ll__free(history->alloc, versions);
    return status;
}
