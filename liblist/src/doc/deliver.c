/* Applying operations to the objects they name.
 *
 * Every well-formed operation has a meaning: one that names an element which its author cannot
 * have seen does nothing. So all replicas agree on it, and applying needs no way back. */
#include "doc/copies.h"
#include "doc/text.h"
#include "doc/values.h"
#include "list/fugue.h"

typedef struct tally {
    size_t edits;
    uint64_t inserted; /* bytes */
    uint64_t deleted;  /* characters */
    bool suspect;      /* some insert may be a second copy */
} tally;

static inline ll_status prepare_op(ll_doc *doc, const ll__op *op, tally *sum)
{
    const ll__history *history = ll__doc_history(doc);
    if (op->kind == LL_OP_VALUE)
        return ll__objects_stage(doc->state->objects, ll__replicas_dot(&history->replicas, op->id),
                                 op->payload, op->size);
    sum->edits++;
    if (!ll__op_inserts(op)) {
        sum->deleted += op->len;
        return LL_OK;
    }
    sum->inserted += op->size;
    sum->suspect = sum->suspect || op->kind == LL_OP_REISSUE ||
                   op->id.counter <= ll__history_replica(history, op->id.replica)->adopted;
    ll_text *text;
    if (op->label_len)
        LL_TRY(ll__doc_ensure_text(doc, op->label, op->label_len, &text));
    ll__lineages *lineages = &doc->state->forest.lineages;
    if (op->id.replica >= lineages->count)
        LL_TRY(ll__lineages_extend(lineages, doc->alloc, op->id.replica));
    return ll__lineages_reserve(lineages, doc->alloc, op->id.replica,
                                ++lineages->items[op->id.replica].promised,
                                op->kind == LL_OP_REISSUE);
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
    tally sum = {0};
    ll_status status = LL_OK;
    for (size_t i = 0; status == LL_OK && i < delivery->count; i++)
        status = prepare_op(doc, &delivery->ops[i], &sum);
    for (size_t i = 0; i < delivery->count; i++)
        if (delivery->ops[i].id.replica < forest->lineages.count)
            forest->lineages.items[delivery->ops[i].id.replica].promised = 0;

    if (status == LL_OK)
        status = check_growth(doc, &sum);
    if (status == LL_OK)
        status = ll__forest_reserve(forest, sum.edits, (size_t)sum.inserted);
    if (status == LL_OK && LL_UNLIKELY(sum.suspect) && !doc->read_only)
        status = ll__copies_prepare(doc, delivery, sum.edits, (size_t)sum.inserted);
    if (LL_UNLIKELY(status != LL_OK)) {
        ll__objects_unstage(doc->state->objects);
        ll__doc_drop_new_texts(doc, texts);
        ll__forest_trim_surplus(forest);
    }
    return status;
}

/* Plain edits far from any limit need not be looked at one by one. */
static inline ll_status prepare(void *owner, const ll__delivery *delivery)
{
    ll_doc *doc = owner;
    ll__forest *forest = &doc->state->forest;
    ll__id first = delivery->ops->id;
    if (!delivery->plain || forest->bytes + delivery->bytes > doc->max_received_bytes ||
        first.counter <=
            ll__history_replica(&doc->state->broadcast.history, first.replica)->adopted)
        return prepare_each(doc, delivery);
    LL_TRY(ll__lineages_reserve(&forest->lineages, doc->alloc, first.replica,
                                LL_MIN(delivery->count, delivery->bytes), false));
    ll_status status = ll__forest_reserve(forest, delivery->count, delivery->bytes);
    if (LL_UNLIKELY(status != LL_OK))
        ll__forest_trim_surplus(forest);
    return status;
}

LL_INLINE void deliver_insert(ll_doc *doc, const ll__segment *segment, const ll__op *op)
{
    const ll__history *history = &doc->state->broadcast.history;
    ll__forest *forest = &doc->state->forest;
    ll__spot start = {0};
    if (LL_UNLIKELY(op->target.counter == 0))
        start.leaf = ll__doc_find_text(doc, op->label, op->label_len)->tree->first;
    else if (!ll__broadcast_saw(history, op->target) ||
             !ll__forest_find_after(forest, op->target, &start))
        return;

    ll__tree *tree = start.leaf->tree;
    ll__fugue_place(history, segment, op, start);
    ll__extent extent = op->size == 1 ? ll__extent_of_ascii(1, op->payload[0] == '\n')
                                      : ll__utf8_measure(op->payload, op->size);
    ll__tree_insert(tree, op->id, op->payload, extent);
    if (LL_UNLIKELY(op->kind == LL_OP_REISSUE))
        ll__lineages_note_name(&forest->lineages, op->id, op->len, op->name);
    ll_text *text = tree->owner;
    if (text->followers)
        ll__text_tell_insert(text, op->payload, extent, LL_ORIGIN_REMOTE);
}

/* Deletes up to `most` elements of one run, ending at `end`. Gives how many. */
LL_INLINE uint32_t erase_run(ll__spot end, uint32_t most)
{
    ll__tree *tree = end.leaf->tree;
    ll_text *text = tree->owner;
    ll__run gone = {.len = (uint16_t)LL_MIN(most, end.offset)};
    ll__tree_focus(end);
    if (text->followers)
        ll__text_remove(text, ll__tree_position(tree) - gone.len, gone.len, LL_ORIGIN_REMOTE);
    else
        ll__tree_erase(tree, gone.len, &gone);
    return gone.len;
}

/* Whether any of them was still visible. */
LL_INLINE bool erase_ids(ll__forest *forest, ll__id first, uint32_t count)
{
    bool erased = false;
    while (count > 0) {
        ll__id top = ll__id_plus(first, count - 1);
        ll__spot end;
        if (!ll__forest_find_after(forest, top, &end)) {
            count -= ll__forest_absent_below(forest, top, count);
        } else if (ll__spot_run(end)->flags & LL_RUN_DELETED) {
            count -= LL_MIN(count, end.offset);
        } else {
            count -= erase_run(end, count);
            erased = true;
        }
    }
    return erased;
}

static inline void deliver(void *owner, const ll__segment *segment, const ll__op *op)
{
    ll_doc *doc = owner;
    if (ll__op_inserts(op)) {
        deliver_insert(doc, segment, op);
    } else if (ll__op_deletes(op)) {
        /* Each victim is judged by itself, as runs are merged and cut on their way. */
        ll__id first = ll__op_first_victim(op);
        uint32_t seen = ll__broadcast_seen(&doc->state->broadcast.history, first.replica);
        if (first.counter <= seen)
            erase_ids(&doc->state->forest, first, LL_MIN(op->len, seen - first.counter + 1));
    } else if (op->kind == LL_OP_VALUE) {
        ll__values_commit(doc, LL_ORIGIN_REMOTE);
    }
}

static LL_NOINLINE void delete_copies(ll_doc *doc)
{
    for (size_t i = 0; i < doc->doomed.count; i++) {
        const ll__span *copy = &doc->doomed.items[i];
        if (!erase_ids(&doc->state->forest, copy->id, copy->len))
            continue;
        ll__history_begin_local(ll__doc_history(doc), true);
        ll__history_issue(ll__doc_history(doc),
                          &(ll__op){.kind = LL_OP_DELETE, .target = copy->id, .len = copy->len});
    }
    LL_RELEASE(doc->alloc, &doc->doomed);
}

static inline void finish(void *owner)
{
    ll_doc *doc = owner;
    if (LL_UNLIKELY(doc->doomed.items != NULL))
        delete_copies(doc);
    ll__forest_trim_surplus(&doc->state->forest);
}

static LL_NOINLINE ll_status receive(ll_doc *doc, const uint8_t *update, size_t len)
{
    LL_TRY(ll__doc_idle(doc));
    if (ll__update_may_type_on(update, len) && ll__burst_start_remote(doc, update, len))
        return LL_OK;
    return ll__broadcast_receive(&doc->state->broadcast, update, len,
                                 (ll__receiver){prepare, deliver, finish, doc});
}

ll_status ll_doc_apply(ll_doc *doc, const uint8_t *update, size_t len)
{
    if (!ll__typing_take(&doc->burst.peer, update, len))
        return receive(doc, update, len);
    ll__burst_type(&doc->burst, update[len - 1]);
    return LL_OK;
}
