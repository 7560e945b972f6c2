/* Making an undo history, and recording into it. */
#include "doc/undo.h"

#include "doc/mark.h"

enum { DEFAULT_STEPS = 1000 };

ll_status ll_undo_add_text(ll_undo *undo, ll_text *text)
{
    if (text->doc != undo->doc || ll__text_undo(text))
        return LL_ERR_ARGUMENT;
    LL_TRY(ll__doc_between_changes(text->doc));
    LL_TRY(ll__text_ensure_followers(text));
    LL_TRY(LL_RESERVE(text->doc->alloc, &undo->texts, 1));
    text->followers->undo = undo;
    text->followers->undo_number = (uint32_t)undo->texts.count;
    text->followers->recorder =
        undo->texts.count ? undo->texts.items[0]->followers->recorder : undo;
    LL_PUSH(&undo->texts) = text;
    return LL_OK;
}

ll_status ll_undo_new(ll_text *text, const ll_undo_options *options, ll_undo **undo)
{
    ll_doc *doc = text->doc;
    ll_undo_options chosen;
    LL_TRY(ll__sized_read(&chosen, sizeof chosen, options));
    if (!undo)
        return LL_ERR_ARGUMENT;
    ll_undo *made = ll__alloc(doc->alloc, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;
    *made = (ll_undo){.doc = doc,
                      .next = doc->undos,
                      .max_steps = chosen.max_steps ? chosen.max_steps : DEFAULT_STEPS};
    ll_status status = ll_undo_add_text(made, text);
    if (status == LL_OK)
        *undo = doc->undos = made;
    else
        ll__free(doc->alloc, made);
    return status;
}

void ll_undo_free(ll_undo *undo)
{
    if (!undo)
        return;
    ll_doc *doc = undo->doc;
    ll_undo **link = &doc->undos;
    while (*link != undo)
        link = &(*link)->next;
    *link = undo->next;
    if (!doc->undos)
        ll__objections_clear(doc);
    for (size_t i = 0; i < undo->texts.count; i++) {
        ll__followers *followers = undo->texts.items[i]->followers;
        followers->undo = followers->recorder = NULL;
    }
    ll__undo_stack_release(&undo->done, doc->alloc);
    ll__undo_stack_release(&undo->undone, doc->alloc);
    ll__undo_stack_release(&undo->held, doc->alloc);
    LL_RELEASE(doc->alloc, &undo->texts);
    ll__free(doc->alloc, undo);
}

void ll_undo_end_step(ll_undo *undo)
{
    undo->open = false;
    undo->current = NULL;
}

void ll_undo_set_recording(ll_undo *undo, bool recording)
{
    for (size_t i = 0; undo->doc->refusal != LL_ERR_BUSY && i < undo->texts.count; i++)
        undo->texts.items[i]->followers->recorder = recording ? undo : NULL;
}

ll_status ll_undo_set_selection(ll_undo *undo, ll_mark *anchor, ll_mark *head)
{
    if ((anchor && anchor->text->doc != undo->doc) || (head && head->text->doc != undo->doc))
        return LL_ERR_ARGUMENT;
    undo->selections += anchor != undo->selection[0] || head != undo->selection[1];
    undo->selection[0] = anchor;
    undo->selection[1] = head;
    return LL_OK;
}

bool ll_undo_can_undo(const ll_undo *undo)
{
    return ll__undo_stack_steps(&undo->done) > 0;
}

bool ll_undo_can_redo(const ll_undo *undo)
{
    return ll__undo_stack_steps(&undo->undone) > 0;
}

ll__undo_selection ll__undo_selection_now(const ll_undo *undo)
{
    ll__undo_selection now = {.marks = undo->selections};
    for (size_t i = 0; i < 2; i++)
        if (undo->selection[i])
            now.ends[i] = ll__mark_root(undo->selection[i]);
    return now;
}

ll_status ll__undo_reserve_slowly(ll_undo *undo, const ll__edit_plan *plan)
{
    enum { LONGEST_CHARACTER = 4 };
    ll_doc *doc = undo->doc;
    LL_TRY(ll__ties_refresh(doc));
    if (!undo->open)
        undo->before = ll__undo_selection_now(undo);
    size_t deletes = plan->runs;
    if (deletes < plan->removed)
        deletes = LL_MIN(plan->removed, deletes + ll__ties_most_breaks(doc));
    uint64_t bytes = LL_MIN((uint64_t)plan->removed * LONGEST_CHARACTER, doc->state->forest.bytes);
    return ll__undo_stack_reserve(&undo->done, doc->alloc, plan->edits + deletes, (size_t)bytes);
}

void ll__undo_enter(ll_undo *undo, ll_text *text)
{
    if (!undo->open) {
        ll__undo_stack_release(&undo->undone, undo->doc->alloc);
        ll__undo_stack_open(&undo->done, undo->before);
        ll__undo_stack_limit(&undo->done, undo->max_steps);
    }
    ll__undo_stack_enter(&undo->done, text->followers->undo_number);
    undo->open = true;
    undo->current = text;
}

static ll_status add_deleted(const ll_doc *doc, ll__undo_stack *stack, ll__ranges *roots)
{
    for (ll__undo_item item = ll__undo_stack_all(stack); ll__undo_item_next(&item);)
        if (item.deleted)
            LL_TRY(ll__ranges_add(roots, doc->alloc, item.roots.first, item.roots.len));
    return LL_OK;
}

ll_status ll__undo_add_deleted(ll_undo *undo, ll__ranges *roots)
{
    LL_TRY(add_deleted(undo->doc, &undo->done, roots));
    LL_TRY(add_deleted(undo->doc, &undo->undone, roots));
    return add_deleted(undo->doc, &undo->held, roots);
}

ll_status ll__undo_add_held(ll_doc *doc, ll__ranges *roots)
{
    for (ll_undo *undo = doc->undos; undo; undo = undo->next)
        LL_TRY(add_deleted(doc, &undo->held, roots));
    return LL_OK;
}

void ll__undo_leave_fast_path(ll_doc *doc)
{
    for (ll_undo *undo = doc->undos; undo; undo = undo->next)
        undo->current = NULL;
}

void ll__undo_renumber(ll_doc *doc, const uint32_t *numbers)
{
    for (ll_undo *undo = doc->undos; undo; undo = undo->next) {
        ll__undo_stack_renumber(&undo->done, numbers);
        ll__undo_stack_renumber(&undo->undone, numbers);
        ll__undo_stack_renumber(&undo->held, numbers);
    }
}

void ll__undo_forget_mark(ll_doc *doc, const ll_mark *mark)
{
    for (ll_undo *undo = doc->undos; undo; undo = undo->next)
        for (size_t i = 0; i < 2; i++)
            if (undo->selection[i] == mark)
                undo->selection[i] = NULL;
}
