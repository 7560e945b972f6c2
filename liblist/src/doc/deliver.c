/* Applying operations to the objects they name.
 *
 * Every well-formed operation has a meaning: one that names an element which its author cannot
 * have seen does nothing. So all replicas agree on it, and applying needs no way back. */
#include "doc/keystroke.h"
#include "doc/values.h"
#include "list/fugue.h"
#include "list/growth.h"

typedef struct tally {
    ll_doc *doc;
    ll__growth growth;
    uint64_t inserted; /* bytes */
    uint64_t deleted;  /* characters */
    bool suspect;      /* some insert may be a second copy */
} tally;

/* How many of a delete's victims, from the lowest on, have counters up to `seen`. Each is judged by
 * itself, as runs are merged and cut on their way. */
static inline uint32_t victims_seen(const ll__op *op, uint32_t seen)
{
    uint32_t first = ll__op_first_victim(op).counter;
    return first <= seen ? LL_MIN(op->len - 1, seen - first) + 1 : 0;
}

static ll_status prepare_op(void *owner, const ll__op *op)
{
    tally *sum = owner;
    ll_doc *doc = sum->doc;
    const ll__history *history = ll__doc_history(doc);
    if (op->kind == LL_OP_VALUE)
        return ll__objects_stage(doc->state->objects, ll__replicas_dot(&history->replicas, op->id),
                                 op->payload, op->size);
    if (ll__op_deletes(op)) {
        sum->deleted += op->len;
        ll__id first = ll__op_first_victim(op);
        /* A rejoin may have issued the victims again. */
        sum->suspect =
            sum->suspect || first.counter <= ll__history_replica(history, first.replica)->adopted;
        uint32_t count = victims_seen(op, ll__history_replica(history, first.replica)->seen);
        return count ? ll__growth_add_delete(&sum->growth, first, count) : LL_OK;
    }
    if (!ll__op_inserts(op))
        return LL_OK;
    sum->inserted += op->size;
    sum->suspect = sum->suspect || op->kind == LL_OP_REISSUE ||
                   op->id.counter <= ll__history_replica(history, op->id.replica)->adopted;
    ll_text *text = NULL;
    if (op->label_len) {
        LL_TRY(ll__doc_ensure_text(doc, op->label, op->label_len, &text));
        LL_TRY(ll__text_count_as_written(text));
    }
    LL_TRY(ll__growth_add_insert(&sum->growth, op, text ? &text->tree : NULL));
    ll__lineages *lineages = &doc->state->forest.lineages;
    if (op->id.replica >= lineages->count)
        LL_TRY(ll__lineages_extend(lineages, doc->alloc, op->id.replica));
    return ll__lineages_reserve(lineages, doc->alloc, op->id.replica,
                                ++lineages->items[op->id.replica].promised,
                                op->kind == LL_OP_REISSUE);
}

static ll_status note_wiped_early(void *owner, const ll__op *op)
{
    ll_doc *doc = owner;
    return ll__op_is_wiped(op)
               ? ll__ranges_add(&doc->mending.wiped_early, doc->alloc,
                                op->kind == LL_OP_REISSUE ? op->name : op->id, op->len)
               : LL_OK;
}

static inline ll_status check_growth(const ll_doc *doc, const tally *sum)
{
    /* What the deletes free is not known beforehand, so they get the benefit of the doubt. */
    uint64_t peak = doc->state->forest.bytes + sum->inserted;
    uint64_t allowed = doc->max_received_bytes + LL_MIN(4 * sum->deleted, doc->max_received_bytes);
    return sum->inserted > 0 && peak > LL_MIN(allowed, LL_TEXT_BYTES_MAX) ? LL_ERR_LIMIT : LL_OK;
}

static LL_NOINLINE ll_status prepare_each(ll_doc *doc, const ll__delivery *delivery)
{
    ll__forest *forest = &doc->state->forest;
    size_t texts = doc->texts.count;
    tally sum = {.doc = doc, .growth = ll__growth_begin(forest, ll__doc_history(doc))};
    ll_status status = ll__delivery_each(delivery, prepare_op, &sum);
    for (size_t i = 0; i < delivery->piece_count; i++)
        if (delivery->pieces[i].id.replica < forest->lineages.count)
            forest->lineages.items[delivery->pieces[i].id.replica].promised = 0;

    if (status == LL_OK)
        status = check_growth(doc, &sum);
    if (status == LL_OK)
        status = ll__growth_reserve(&sum.growth);
    if (status == LL_OK && LL_UNLIKELY(sum.suspect))
        status = ll__mend_prepare(doc, delivery);
    /* An early segment is tried again after a failure, and judged the same. */
    if (status == LL_OK && LL_UNLIKELY(delivery->batch != &doc->state->broadcast.batch))
        status = ll__delivery_each(delivery, note_wiped_early, doc);
    ll__growth_clear(&sum.growth);
    if (LL_UNLIKELY(status != LL_OK)) {
        ll__objects_unstage(doc->state->objects);
        ll__doc_drop_new_texts(doc, texts);
        ll__forest_trim_surplus(forest);
    }
    return status;
}

/* Plain edits to large trees, far from any limit, need not be looked at one by one. */
static inline ll_status prepare(void *owner, const ll__delivery *delivery)
{
    ll_doc *doc = owner;
    ll__forest *forest = &doc->state->forest;
    ll__id first = delivery->pieces->id;
    if (doc->undos && delivery->count > delivery->inserts)
        LL_TRY(ll__objections_reserve(doc));
    if (!delivery->plain || forest->small_trees > 0 ||
        forest->bytes + delivery->bytes > doc->max_received_bytes ||
        first.counter <=
            ll__history_replica(&doc->state->broadcast.history, first.replica)->adopted)
        return prepare_each(doc, delivery);
    LL_TRY(ll__lineages_reserve(&forest->lineages, doc->alloc, first.replica, delivery->inserts,
                                false));
    ll_status status = ll__forest_reserve(forest, delivery->count, delivery->bytes);
    if (LL_UNLIKELY(status != LL_OK))
        ll__forest_trim_surplus(forest);
    return status;
}

LL_INLINE ll__extent extent_of(const ll__op *insert)
{
    return LL_LIKELY(insert->lines) ? ll__extent_of_ascii(insert->size, insert->lines - 1)
                                    : ll__utf8_measure(insert->payload, insert->size);
}

/* Whether an insert missed a copy that matters here: this member's, which the insert's author may
 * be unable to mend around, or any in a text whose outline an undo will go by. */
static bool may_be_stranded(const ll_doc *doc, const ll_text *text)
{
    const ll__ties *ties = &doc->state->ties;
    return (ties->own_last.counter && !ll__broadcast_saw(ll__doc_history(doc), ties->own_last)) ||
           (ties->last.counter && ll__text_undo(text) &&
            !ll__broadcast_saw(ll__doc_history(doc), ties->last));
}

LL_INLINE void deliver_insert(ll_doc *doc, const ll__segment *segment, const ll__op *op)
{
    const ll__history *history = &doc->state->broadcast.history;
    ll__forest *forest = &doc->state->forest;
    ll__spot start = {0};
    if (LL_UNLIKELY(op->target.counter == 0))
        start.leaf = ll__tree_first_leaf(&ll__doc_find_text(doc, op->label, op->label_len)->tree);
    else if (!ll__broadcast_saw(history, op->target) ||
             !ll__forest_find_after(forest, op->target, &start))
        return;

    ll_text *text = ll__text_of(start.leaf->tree);
    if (LL_UNLIKELY(segment->unseen > 0) && may_be_stranded(doc, text))
        doc->mending.due = text->unmended = true;
    ll__fugue_place(history, segment, op, start);
    if (LL_UNLIKELY(op->kind == LL_OP_REISSUE))
        ll__lineages_note_name(&forest->lineages, op->id, op->len, op->name);
    if (LL_UNLIKELY(op->size == 0))
        ll__tree_insert_tombstones(&text->tree, op->id, op->len);
    else
        ll__text_insert_here(text, op->id, op->payload, extent_of(op), LL_ORIGIN_REMOTE);
}

/* Deletes up to `most` elements of one run, ending at `end`. Gives how many. */
LL_INLINE uint32_t erase_run(ll__spot end, uint32_t most)
{
    uint32_t count = LL_MIN(most, end.offset);
    ll__tree_focus(end);
    ll__text_delete_here(ll__text_of(end.leaf->tree), count, LL_ORIGIN_REMOTE);
    return count;
}

LL_INLINE void erase_ids(ll_doc *doc, ll__id by, ll__id first, uint32_t count)
{
    ll__forest *forest = &doc->state->forest;
    while (count > 0) {
        ll__id top = ll__id_plus(first, count - 1);
        ll__spot end;
        if (!ll__forest_find_after(forest, top, &end)) {
            count -= ll__forest_absent_below(forest, top, count);
        } else if (ll__spot_run(end)->flags & LL_RUN_DELETED) {
            uint32_t len = LL_MIN(count, end.offset);
            count -= len;
            if (ll__text_undo(ll__text_of(end.leaf->tree)) && !doc->read_only)
                ll__objections_note(doc, (ll__second_delete){by, {ll__id_plus(first, count), len}});
        } else {
            count -= erase_run(end, count);
        }
    }
}

static LL_NOINLINE void deliver_value(ll_doc *doc, const ll__op *op)
{
    ll__replica *replica = ll__history_replica(ll__doc_history(doc), op->id.replica);
    bool was_member = ll__members_include(doc, replica->author);
    ll__values_commit(doc, LL_ORIGIN_REMOTE);
    if (was_member && !ll__members_include(doc, replica->author))
        replica->left_at = op->id.counter;
}

static inline void deliver(void *owner, const ll__segment *segment, const ll__op *op)
{
    ll_doc *doc = owner;
    if (ll__op_inserts(op)) {
        deliver_insert(doc, segment, op);
    } else if (ll__op_deletes(op)) {
        ll__id first = ll__op_first_victim(op);
        uint32_t seen = ll__broadcast_seen(&doc->state->broadcast.history, first.replica);
        erase_ids(doc, op->id, first, victims_seen(op, seen));
    } else if (op->kind == LL_OP_VALUE) {
        deliver_value(doc, op);
    }
}

static inline void finish(void *owner)
{
    ll_doc *doc = owner;
    /* What a long update reserved and did not use is too much to keep for the next. */
    if (LL_UNLIKELY(doc->state->broadcast.batch.long_update.at != NULL))
        ll__forest_trim(&doc->state->forest, ll__forest_small_need(&doc->state->forest));
    ll__forest_trim_surplus(&doc->state->forest);
}

/* For a continuation of one operation: makes it, if it carries on at the cursor. */
LL_INLINE bool deliver_keystroke(ll_doc *doc, const ll__op *op)
{
    ll__history *history = &doc->state->broadcast.history;
    const ll__forest *forest = &doc->state->forest;
    const ll__cursor *cursor = &forest->cursor;
    ll_text *text = ll__text_of(cursor->tree);
    if (cursor->chars == 0)
        return false;
    if (op->kind == LL_OP_INSERT)
        return ll__id_follows(op->id, op->target) &&
               forest->bytes + op->size <= doc->max_received_bytes &&
               op->id.counter > ll__history_replica(history, op->id.replica)->adopted &&
               (op->size == 1 ? ll__keystroke_type(text, history, op->payload,
                                                   ll__extent_of_ascii(1, op->payload[0] == '\n'),
                                                   1, 1, LL_ORIGIN_REMOTE)
                              : ll__keystroke_type(text, history, op->payload, extent_of(op),
                                                   op->size, op->len, LL_ORIGIN_REMOTE));
    if (op->len > 1)
        return false;
    if (ll__id_equal(ll__cursor_id(cursor), op->target))
        return ll__keystroke_erase(text, history, ll__cursor_border(cursor, true), true,
                                   LL_ORIGIN_REMOTE);
    ll__border border = ll__cursor_border(cursor, false);
    return ll__id_equal(border.victim, op->target) &&
           ll__keystroke_erase(text, history, border, false, LL_ORIGIN_REMOTE);
}

static LL_NOINLINE ll_status take_update(ll_doc *doc, const uint8_t *update, size_t len)
{
    ll__broadcast *broadcast = &doc->state->broadcast;
    ll_status status = ll__broadcast_receive(broadcast, update, len,
                                             (ll__receiver){prepare, deliver, finish, doc});
    if (LL_UNLIKELY(doc->mending.wiped_early.items != NULL) && !broadcast->ready)
        LL_RELEASE(doc->alloc, &doc->mending.wiped_early);
    return status;
}

static LL_NOINLINE ll_status take_continuation(ll_doc *doc, ll__piece *piece)
{
    return ll__broadcast_take_continuation(&doc->state->broadcast, piece,
                                           (ll__receiver){prepare, deliver, finish, doc});
}

ll_status ll_doc_apply(ll_doc *doc, const uint8_t *update, size_t len)
{
    ll__broadcast *broadcast = &doc->state->broadcast;
    size_t replicas = broadcast->history.replicas.all.count;
    LL_TRY(ll__doc_idle(doc));
    ll__piece piece;
    bool continues = ll__broadcast_continues(broadcast, update, len, &piece);
    if (continues && piece.ops == 1 && deliver_keystroke(doc, broadcast->batch.ops.items))
        return ll__doc_announce(doc, LL_ORIGIN_REMOTE, LL_OK);
    if (LL_LIKELY(!doc->mending.due))
        doc->mending.from = broadcast->history.end;
    ll_status status = continues ? take_continuation(doc, &piece) : take_update(doc, update, len);
    if (LL_UNLIKELY(status != LL_OK)) {
        ll__history_forget_replicas(&broadcast->history, replicas);
        return status;
    }
    /* The update is in. Without memory to mend it, whatever comes next tries again. */
    if (LL_UNLIKELY(doc->mending.due || doc->state->ties.stale)) {
        doc->mending.due = true;
        (void)ll__mend_now(doc);
    }
    return ll__doc_announce(doc, LL_ORIGIN_REMOTE, LL_OK);
}
