#include "doc/undo.h"

#include "doc/mark.h"
#include "doc/undo_stack.h"

enum { DEFAULT_STEPS = 1000, LONGEST_CHARACTER = 4 };

struct ll_undo {
    ll_text *text;
    size_t max_steps;
    bool recording;
    ll__undo_stack done;
    ll__undo_stack undone;
    ll__undo_stack *reverting; /* whose top step is being reverted into the other */
    ll__spans restored;        /* its deletes: the old dots as `name`, the new as `id` */
};

ll_status ll_undo_new(ll_text *text, const ll_undo_options *options, ll_undo **undo)
{
    ll_undo_options chosen;
    LL_TRY(ll__sized_read(&chosen, sizeof chosen, options));
    if (!undo || ll__text_undo(text))
        return LL_ERR_ARGUMENT;
    if (text->doc->refusal == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    LL_TRY(ll__text_ensure_followers(text));
    ll_undo *made = ll__alloc(text->doc->alloc, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;
    *made = (ll_undo){.text = text,
                      .max_steps = chosen.max_steps ? chosen.max_steps : DEFAULT_STEPS,
                      .recording = true};
    *undo = text->followers->undo = made;
    return LL_OK;
}

void ll_undo_free(ll_undo *undo)
{
    if (!undo)
        return;
    const ll_allocator *alloc = undo->text->doc->alloc;
    undo->text->followers->undo = NULL;
    ll__undo_stack_release(&undo->done, alloc);
    ll__undo_stack_release(&undo->undone, alloc);
    ll__free(alloc, undo);
}

void ll_undo_end_step(ll_undo *undo)
{
    if (!undo->reverting)
        undo->done.open = undo->undone.open = false;
}

void ll_undo_set_recording(ll_undo *undo, bool recording)
{
    if (undo->text->doc->refusal != LL_ERR_BUSY)
        undo->recording = recording;
}

bool ll_undo_can_undo(const ll_undo *undo)
{
    return undo->done.steps > 0;
}

bool ll_undo_can_redo(const ll_undo *undo)
{
    return undo->undone.steps > 0;
}

/* Where a local edit is recorded now, or NULL. */
static ll__undo_stack *recorder(ll_undo *undo)
{
    if (undo->reverting)
        return undo->reverting == &undo->done ? &undo->undone : &undo->done;
    return undo->recording ? &undo->done : NULL;
}

ll_status ll__undo_reserve(ll_undo *undo, const ll__edit_plan *plan)
{
    ll__undo_stack *stack = recorder(undo);
    if (!stack)
        return LL_OK;
    uint64_t most = undo->text->tree.total.of[LL_METRIC_BYTES] + plan->bytes;
    return ll__undo_stack_reserve(
        stack, undo->text->doc->alloc, plan->edits + plan->runs + 2 * undo->restored.count,
        (size_t)LL_MIN((uint64_t)plan->removed * LONGEST_CHARACTER, most));
}

static ll_dot dot_of(const ll_undo *undo, ll__id id)
{
    return ll__replicas_dot(&ll__doc_history(undo->text->doc)->replicas, id);
}

static void record(ll_undo *undo, ll__undo_entry entry, const uint8_t *deleted)
{
    if (!undo->reverting && undo->undone.entries.items)
        ll__undo_stack_release(&undo->undone, undo->text->doc->alloc);
    ll__undo_stack_push(recorder(undo), entry, deleted, undo->max_steps);
}

bool ll__undo_has_room(ll_undo *undo)
{
    const ll__undo_stack *stack = recorder(undo);
    return !stack || stack->entries.count < stack->entries.capacity;
}

void ll__undo_note_insert(ll_undo *undo, ll__id id, uint32_t len)
{
    if (recorder(undo))
        record(undo, (ll__undo_entry){.dot = dot_of(undo, id), .len = len}, NULL);
}

static void note_deleted_run(ll_undo *undo, ll__undo_entry entry, const uint8_t *bytes,
                             ll_origin origin)
{
    const ll__history *history = ll__doc_history(undo->text->doc);
    ll__detour detour = {.first = entry.dot, .len = entry.len, .left = entry.anchor};
    if (origin == LL_ORIGIN_REMOTE || !recorder(undo)) {
        ll__undo_stack_move_anchors(&undo->done, history, detour);
        ll__undo_stack_move_anchors(&undo->undone, history, detour);
        return;
    }
    /* An anchor is older than its entry, unless it strayed onto what a later step typed. */
    if (undo->reverting)
        ll__undo_stack_move_anchors(undo->reverting, history, detour);
    record(undo, entry, bytes);
}

void ll__undo_note_delete(ll_undo *undo, const ll__erased *erased, ll_origin origin)
{
    ll__tree *tree = &undo->text->tree;
    uint32_t start = ll__cursor_position(&tree->forest->cursor);
    uint32_t pos = start + erased->extent.of[LL_METRIC_CHARS];
    const uint8_t *bytes = erased->bytes + erased->extent.of[LL_METRIC_BYTES];
    for (const ll__run *run = erased->runs; pos > start; run++) {
        const uint8_t *end = bytes;
        for (uint32_t left = run->len; left > 0;)
            left -= !ll__utf8_continues(*--bytes);
        pos -= run->len;
        ll__id left =
            pos > start ? ll__id_plus(run[1].id, run[1].len - 1U) : ll__tree_id_before(tree, pos);
        note_deleted_run(undo,
                         (ll__undo_entry){dot_of(undo, run->id), dot_of(undo, left), run->len,
                                          (uint32_t)(end - bytes), pos, false},
                         bytes, origin);
    }
}

ll_status ll__undo_reserve_renaming(ll_doc *doc, size_t spans)
{
    for (size_t i = 0; spans > 0 && i < doc->texts.count; i++) {
        ll_undo *undo = ll__text_undo(doc->texts.items[i]);
        if (undo && undo->done.steps)
            LL_TRY(ll__undo_stack_reserve(&undo->done, doc->alloc, 2 * spans, 0));
        if (undo && undo->undone.steps)
            LL_TRY(ll__undo_stack_reserve(&undo->undone, doc->alloc, 2 * spans, 0));
    }
    return LL_OK;
}

void ll__undo_rename(ll_doc *doc, ll__spans *spans, const ll__history *history)
{
    ll__spans_sort_by_name(spans);
    for (size_t i = 0; i < doc->texts.count; i++) {
        ll_undo *undo = ll__text_undo(doc->texts.items[i]);
        if (!undo)
            continue;
        ll__undo_stack_rename(&undo->done, spans, history);
        ll__undo_stack_rename(&undo->undone, spans, history);
    }
}

/* Finds the next visible elements of one run among `*len` from `*id` on, and moves past them. */
static uint32_t next_visible(const ll_undo *undo, ll__id *id, uint32_t *len, ll__spot *spot)
{
    const ll__tree *tree = &undo->text->tree;
    while (id->counter && *len > 0 && ll__forest_find_any(tree->forest, *id, *len, spot)) {
        *len -= ll__spot_id(*spot).counter - id->counter;
        uint32_t count = LL_MIN(*len, ll__spot_run(*spot)->len - spot->offset);
        *id = ll__id_plus(ll__spot_id(*spot), count);
        *len -= count;
        if (spot->leaf->tree == tree && ll__run_shown(ll__spot_run(*spot)))
            return count;
    }
    return 0;
}

static ll__id id_of(const ll_undo *undo, ll_dot dot)
{
    return ll__replicas_id(&ll__doc_history(undo->text->doc)->replicas, dot);
}

/* How many of the characters that the top step deleted were there before it. */
static uint64_t count_older(const ll_undo *undo, size_t top)
{
    const ll__undo_stack *stack = undo->reverting;
    uint64_t older = 0;
    for (size_t i = 0; i < undo->restored.count; i++)
        older += undo->restored.items[i].len;
    for (size_t i = top; i < stack->entries.count; i++) {
        ll__undo_entry rest = stack->entries.items[i];
        for (uint32_t part = rest.len; rest.size == 0 && rest.len > 0; part = rest.len) {
            older -= ll__spans_find(&undo->restored, rest.dot, &part) ? part : 0;
            rest.dot.counter += part;
            rest.len -= part;
        }
    }
    return older;
}

/* Plans no edit for a step that has no effect. */
static ll_status plan_step(ll_undo *undo, ll__edit_plan *plan)
{
    const ll__undo_stack *stack = undo->reverting;
    size_t top = ll__undo_stack_top(stack);
    undo->restored.count = 0;
    for (size_t i = top; i < stack->entries.count; i++) {
        const ll__undo_entry *entry = &stack->entries.items[i];
        if (entry->size > 0) {
            LL_TRY(LL_RESERVE(undo->text->doc->alloc, &undo->restored, 1));
            LL_PUSH(&undo->restored) = (ll__span){.name = entry->dot, .len = entry->len};
            plan->bytes += entry->size;
            continue;
        }
        ll__id id = id_of(undo, entry->dot);
        ll__spot spot;
        for (uint32_t len = entry->len; next_visible(undo, &id, &len, &spot);)
            plan->runs++;
        plan->removed += entry->len;
    }
    ll__spans_sort_by_name(&undo->restored);
    if (plan->runs == 0 && count_older(undo, top) == 0)
        return LL_OK;
    /* Restored text can cut an insert in three. Each edit may cut runs that a later one then meets
     * as several, but only its two ends make the tree grow. */
    plan->edits = stack->entries.count - top + 2 * undo->restored.count;
    plan->runs += 4 * plan->edits + plan->bytes / LL_SMALL_INSERT;
    return LL_OK;
}

static void take_back_insert(ll_undo *undo, ll__undo_entry entry)
{
    const ll__history *history = ll__doc_history(undo->text->doc);
    for (uint32_t part = entry.len; entry.len > 0; part = entry.len) {
        ll__id id = id_of(undo, ll__undo_renamed(&undo->restored, history, entry.dot, &part));
        entry.dot.counter += part;
        entry.len -= part;
        ll__spot spot;
        for (uint32_t count = 0; (count = next_visible(undo, &id, &part, &spot)) > 0;)
            ll__text_remove(undo->text, ll__spot_position(spot), count, LL_ORIGIN_UNDO);
    }
}

static void take_back_delete(ll_undo *undo, ll__undo_entry entry, const uint8_t *bytes)
{
    ll_text *text = undo->text;
    ll__anchor anchor = {LL_SIDE_LEFT, ll__detours_follow(&undo->reverting->detours, entry.anchor),
                         entry.pos};
    anchor.dot =
        ll__undo_renamed(&undo->restored, ll__doc_history(text->doc), anchor.dot, &(uint32_t){1});
    ll__id id = ll__text_put(text, ll__anchor_position(text, &anchor), bytes,
                             ll__utf8_measure(bytes, entry.size), (ll__id){0}, LL_ORIGIN_UNDO);
    const ll__span *span = ll__spans_find(&undo->restored, entry.dot, &(uint32_t){1});
    undo->restored.items[span - undo->restored.items].id = id;
}

/* Gives LL_ERR_NOT_FOUND, and drops the step, if others have left nothing of it. */
static ll_status revert_top(ll_undo *undo)
{
    ll_doc *doc = undo->text->doc;
    ll__undo_stack *stack = undo->reverting;
    ll__edit_plan plan = {0};
    LL_TRY(plan_step(undo, &plan));
    if (plan.edits == 0) {
        ll__undo_stack_pop(stack);
        return LL_ERR_NOT_FOUND;
    }
    if (plan.bytes > plan.removed &&
        doc->state->forest.bytes + plan.bytes - plan.removed > doc->max_text_bytes)
        return LL_ERR_LIMIT;
    LL_TRY(ll__undo_stack_reserve(stack, doc->alloc, 2 * undo->restored.count, 0));
    LL_TRY(ll__text_reserve(undo->text, &plan, false));

    ll__doc_begin_edit(doc);
    size_t bytes_at = stack->deleted.count;
    for (size_t top = ll__undo_stack_top(stack), i = stack->entries.count; i-- > top;) {
        ll__undo_entry entry = stack->entries.items[i];
        bytes_at -= entry.size;
        if (entry.size > 0)
            take_back_delete(undo, entry, stack->deleted.items + bytes_at);
        else
            take_back_insert(undo, entry);
    }
    ll__undo_stack_pop(stack);
    ll__undo_stack_rename(&undo->done, &undo->restored, ll__doc_history(doc));
    ll__undo_stack_rename(&undo->undone, &undo->restored, ll__doc_history(doc));
    ll__forest_trim_surplus(&doc->state->forest);
    return LL_OK;
}

static ll_status revert(ll_undo *undo, ll__undo_stack *stack)
{
    LL_TRY(ll__doc_writable(undo->text->doc));
    ll_undo_end_step(undo);
    undo->reverting = stack;
    ll_status status = LL_ERR_NOT_FOUND;
    while (status == LL_ERR_NOT_FOUND && stack->steps > 0)
        status = revert_top(undo);
    LL_RELEASE(undo->text->doc->alloc, &undo->restored);
    undo->reverting = NULL;
    ll_undo_end_step(undo);
    return status;
}

ll_status ll_undo_undo(ll_undo *undo)
{
    return revert(undo, &undo->done);
}

ll_status ll_undo_redo(ll_undo *undo)
{
    return revert(undo, &undo->undone);
}
