#include "causal/wipe.h"
#include "list/log_codec.h"

typedef struct saver {
    ll__history *history;
    const ll__lineages *lineages;
    ll__run_table *table;
    ll__writer *columns;
    size_t *next_origins; /* for each replica, its first entry that is not yet written */
    ll__writer strays;    /* the entries that no head stands for */
} saver;

/* A peer can name a replica that never wrote, and so is not in the table. */
static void spell(saver *to, ll__id id)
{
    ll__writer *rest = &to->columns[LL_LOG_REST];
    const ll__replica *replica = ll__history_replica(to->history, id.replica);
    bool listed = replica->number != LL_NO_REPLICA;
    ll__write_varint(rest, listed ? (uint64_t)replica->number + 1 : 0);
    if (!listed)
        ll__write_u64(rest, replica->id);
    ll__write_varint(rest, id.counter);
}

/* Writes the entries of `replica` below `counter` as strays. Gives the next entry, or NULL. */
static const ll__origins *pass_origins(saver *to, uint32_t replica, uint32_t counter)
{
    if (replica >= to->lineages->count)
        return NULL;
    const ll__lineage *lineage = &to->lineages->items[replica];
    size_t *next = &to->next_origins[replica];
    for (*next = LL_MAX(*next, lineage->stable_origins); *next < lineage->origins.count; ++*next) {
        const ll__origins *origins = &lineage->origins.items[*next];
        if (origins->counter >= counter)
            return origins;
        ll__history_write_id(to->history, (ll__id){replica, origins->counter}, &to->strays);
        ll__history_write_id(to->history, origins->left, &to->strays);
        ll__history_write_id(to->history, origins->right, &to->strays);
    }
    return NULL;
}

static unsigned take_origins(saver *to, const ll__op *op, ll__id guessed_right)
{
    const ll__origins *origins = pass_origins(to, op->id.replica, op->id.counter);
    if (!origins || origins->counter != op->id.counter ||
        !ll__id_equal(origins->left, op->target) ||
        (origins->right.counter && !ll__id_equal(origins->right, guessed_right)))
        return 0;
    to->next_origins[op->id.replica]++;
    return ll__id_equal(origins->right, guessed_right) ? LL_LOG_RIGHT_GUESSED : LL_LOG_RIGHT_NONE;
}

/* Gives the form. `*reach` becomes the elements of its run up to `id`, if it is written by run. */
static unsigned write_target(saver *to, ll__id id, uint32_t *reach)
{
    ll__run_table *table = to->table;
    const ll__table_run *run = ll__run_table_find(table, id, &(uint32_t){1});
    if (!run || ll__run_table_last(table, run).counter < id.counter) {
        spell(to, id);
        return LL_LOG_SPELLED;
    }
    ll__write_signed(&to->columns[LL_LOG_STEPS], (int64_t)run->place - table->focus);
    ll__write_varint(&to->columns[LL_LOG_OFFSETS],
                     ll__run_table_last(table, run).counter - id.counter);
    table->focus = run->place;
    *reach = id.counter - run->id.counter + 1;
    return LL_LOG_BY_RUN;
}

static unsigned write_insert(saver *to, const ll__op *op)
{
    ll__guess guess = ll__run_table_guess(to->table, op->id);
    unsigned form = LL_LOG_GUESSED;
    if (op->target.counter == 0) {
        form = LL_LOG_START;
        ll__write_blob(&to->columns[LL_LOG_REST], op->label, op->label_len);
    } else if (!ll__id_equal(op->target, guess.left)) {
        form = write_target(to, op->target, &(uint32_t){0});
    }
    if (op->kind == LL_OP_REISSUE)
        spell(to, op->name);
    ll__write_varint(&to->columns[LL_LOG_LENGTHS], op->len == guess.len ? 0 : op->len);
    ll__run_table_arrive(to->table, op->id, op->len);
    return form | take_origins(to, op, guess.right);
}

static unsigned write_delete(saver *to, const ll__op *op)
{
    ll__id highest = ll__id_plus(ll__op_first_victim(op), op->len - 1);
    uint32_t reach = 0;
    unsigned form =
        ll__id_follows(op->id, highest) ? LL_LOG_GUESSED : write_target(to, highest, &reach);
    ll__write_varint(&to->columns[LL_LOG_LENGTHS], op->len == reach ? 0 : op->len);
    return form;
}

static void write_op(saver *to, const ll__op *op, bool more)
{
    unsigned head = (unsigned)op->kind | (more ? LL_LOG_MORE : 0U);
    if (ll__op_inserts(op))
        head |= write_insert(to, op);
    else if (ll__op_deletes(op))
        head |= write_delete(to, op);
    else if (op->kind == LL_OP_VALUE)
        ll__write_blob(&to->columns[LL_LOG_REST], op->payload, op->size);
    else
        spell(to, op->target);
    ll__write_byte(&to->columns[LL_LOG_HEADS], (uint8_t)head);
}

static bool carries_on(const ll__op *insert, const ll__op *next)
{
    return next->kind == insert->kind && ll__id_follows(next->id, next->target) &&
           (next->kind == LL_OP_INSERT ||
            ll__id_equal(next->name, ll__id_plus(insert->name, insert->len)));
}

/* Inserts are joined and cut afresh, so that the bytes do not depend on when text was wiped. */
static void write_segment(saver *to, size_t number)
{
    const ll__oplog *log = &to->history->log;
    const ll__segment *segment = ll__history_segment(to->history, number);
    ll__history_save_segment(to->history, segment, &to->columns[LL_LOG_REST]);
    size_t end;
    for (size_t at = ll__history_ops_from(to->history, number, 0, &end); at < end;) {
        ll__op op = ll__oplog_read(log, at++, segment->id.replica);
        for (; ll__op_inserts(&op) && at < end; at++) {
            ll__op next = ll__oplog_read(log, at, segment->id.replica);
            if (!carries_on(&op, &next))
                break;
            op.len += next.len;
        }
        while (ll__op_inserts(&op) && op.len > LL_WIPED_MAX) {
            ll__op part = ll__insert_take(&op, LL_WIPED_MAX, 0);
            write_op(to, &part, true);
        }
        write_op(to, &op, at < end);
    }
}

ll_status ll__log_save(ll__history *history, const ll__lineages *lineages, ll__run_table *table,
                       ll__writer columns[LL_LOG_COLUMNS])
{
    LL_TRY(ll__run_table_begin(table, history->alloc, &history->replicas));
    ll_buffer strays = {.allocator = history->alloc};
    saver to = {history,
                lineages,
                table,
                columns,
                ll__alloc_zeroed(history->alloc, lineages->count, sizeof(size_t)),
                ll__writer_replace(&strays)};
    if (!to.next_origins)
        return LL_ERR_NOMEM;
    for (size_t at = history->first_segment; at < ll__history_segments_end(history); at++)
        write_segment(&to, at);
    for (uint32_t replica = 0; replica < lineages->count; replica++)
        pass_origins(&to, replica, UINT32_MAX);
    ll__write_bytes(&columns[LL_LOG_REST], strays.data, strays.len);
    ll_buffer_free(&strays);
    ll__free(history->alloc, to.next_origins);
    return to.strays.failed ? LL_ERR_NOMEM : LL_OK;
}
