/* Taking a step back: what it inserted and is still there goes, and what it deleted comes back,
 * unless that is there already or someone else's delete of it stands. */
#include "doc/mark.h"
#include "doc/revision.h"
#include "doc/undo.h"

typedef struct reversal {
    ll_undo *undo;
    ll__undo_stack *from; /* whose top step it is; NULL to look only at what is held */
    ll__undo_stack *to;   /* whose top step becomes the opposite one */
    ll__undo_stack held;  /* what will be held afterwards */
    ll__revision revision;
    ll__ranges inserted; /* a set */
    ll__ranges deleted;
    ll__ranges kept;     /* a set: what the step inserted and did not delete again */
    ll__ranges objected; /* a set */
    /* A set, or NULL. These came back. If deleted again, they are for that deleter to restore.
     */
    const ll__ranges *copied;
    ll_buffer bytes;
} reversal;

static ll_status record(const reversal *job, ll__undo_stack *stack, const ll__undo_item *item)
{
    LL_TRY(ll__undo_stack_reserve(stack, job->undo->doc->alloc, 1, item->size));
    if (stack->steps.count == 0)
        ll__undo_stack_open(stack, (ll__undo_selection){0});
    ll__undo_stack_enter(stack, item->text);
    ll__undo_stack_push(stack, item->deleted ? LL_UNDO_DELETED : LL_UNDO_INSERTED, item->roots,
                        item->deleted, item->size);
    return LL_OK;
}

static ll_status list_roots(reversal *job, ll__undo_stack *stack)
{
    for (ll__undo_item item = ll__undo_stack_top(stack); ll__undo_item_next(&item);) {
        ll__ranges *list = item.deleted ? &job->deleted : &job->inserted;
        LL_TRY(LL_RESERVE(job->undo->doc->alloc, list, 1));
        LL_PUSH(list) = item.roots;
    }
    return LL_OK;
}

static ll_status list_step(reversal *job)
{
    const ll_allocator *alloc = job->undo->doc->alloc;
    LL_TRY(list_roots(job, job->from));
    ll__ranges_make_set(&job->inserted);
    LL_TRY(ll__ranges_add_all(&job->kept, alloc, &job->inserted));
    ll__ranges deleted = {0};
    LL_TRY(ll__ranges_add_all(&deleted, alloc, &job->deleted));
    ll__ranges_make_set(&deleted);
    ll_status status = ll__ranges_subtract(&job->kept, alloc, &deleted);
    LL_RELEASE(alloc, &deleted);
    return status;
}

static ll_status survey_of(reversal *job, uint32_t text, ll__survey **survey)
{
    ll__survey_terms terms = {.roots = {&job->inserted, &job->deleted, &job->objected, job->copied},
                              .only = job->deleted.count == 0 ? &job->inserted : NULL};
    return ll__revision_survey(&job->revision, job->undo->texts.items[text], &terms, survey);
}

static ll_status remove_inserted(reversal *job, ll__survey *survey)
{
    for (size_t i = 0; i < survey->parts.count; i++) {
        ll__part *part = &survey->parts.items[i];
        const ll__atom *atom = &survey->atoms.items[part->atom];
        if (!part->shown || !ll__ranges_hold_one(&job->kept, atom->root))
            continue;
        job->bytes.len = 0;
        LL_TRY(ll__part_read(survey, part, &job->bytes));
        ll__revision_doom(survey, part);
        LL_TRY(record(job, job->to,
                      &(ll__undo_item){.text = survey->text->followers->undo_number,
                                       .roots = {atom->root, atom->len},
                                       .deleted = job->bytes.data,
                                       .size = (uint32_t)job->bytes.len}));
    }
    return LL_OK;
}

/* `piece` is the deleted text of one atom. */
static ll_status restore_atom(reversal *job, ll__survey *survey, uint32_t number,
                              const ll__undo_item *piece, bool was_held)
{
    const ll_allocator *alloc = job->undo->doc->alloc;
    ll__atom *atom = &survey->atoms.items[number];
    if (atom->shown.counter || atom->settled ||
        (job->copied && ll__ranges_hold_one(job->copied, atom->root) &&
         ll__ranges_hold_one(&job->objected, atom->root)))
        return LL_OK;
    if (ll__ranges_hold_one(&job->inserted, atom->root)) {
        /* If it had come back, it would be deleted now. So the release no longer holds. */
        if (was_held)
            LL_TRY(ll__ranges_add(&job->revision.objected, alloc, atom->root, atom->len));
        return was_held ? record(job, job->to, piece) : LL_OK;
    }
    atom->settled = true;
    if (!was_held) {
        LL_TRY(ll__ranges_add(&job->revision.released, alloc, atom->root, atom->len));
        LL_TRY(record(job, job->to, &(ll__undo_item){.text = piece->text, .roots = piece->roots}));
    }
    return ll__ranges_hold_one(&job->objected, atom->root)
               ? record(job, &job->held, piece)
               : ll__revision_put(&job->revision, survey, number, piece->deleted, piece->size,
                                  (ll__id){0});
}

static ll_status restore_deleted(reversal *job, ll__undo_stack *stack)
{
    for (ll__undo_item item = ll__undo_stack_top(stack); ll__undo_item_next(&item);) {
        ll__survey *survey;
        LL_TRY(survey_of(job, item.text, &survey));
        ll__undo_item piece = item;
        uint32_t number = ll__survey_find(survey, item.roots.first);
        for (uint32_t left = item.size; left > 0; left -= piece.size, number++) {
            const ll__atom *atom = &survey->atoms.items[number];
            piece.roots = (ll__range){atom->root, atom->len};
            piece.deleted = item.deleted + (item.size - left);
            piece.size = ll__utf8_bytes_of(piece.deleted, left, atom->len);
            LL_TRY(restore_atom(job, survey, number, &piece, stack == &job->undo->held));
        }
    }
    return LL_OK;
}

static ll_status plan(reversal *job)
{
    ll_undo *undo = job->undo;
    LL_TRY(ll__objections_list(undo->doc, &job->objected));
    if (job->from)
        LL_TRY(list_step(job));
    LL_TRY(list_roots(job, &undo->held));
    if (!job->from)
        return restore_deleted(job, &undo->held);
    LL_TRY(restore_deleted(job, job->from));
    for (size_t i = 0; i < job->revision.surveys.count; i++)
        LL_TRY(remove_inserted(job, &job->revision.surveys.items[i]));
    return restore_deleted(job, &undo->held);
}

/* Gives LL_ERR_NOT_FOUND if others have left nothing of the step. */
static ll_status reverse(ll_undo *undo, ll__undo_stack *from, ll__undo_stack *to,
                         const ll__ranges *copied)
{
    ll_doc *doc = undo->doc;
    reversal job = {.undo = undo,
                    .from = from,
                    .to = to,
                    .copied = copied,
                    .revision = ll__revision_begin(doc),
                    .bytes.allocator = doc->alloc};
    size_t entries = to ? to->entries.count : 0;
    ll_status status = plan(&job);
    if (status == LL_OK && to && to->entries.count == entries)
        status = LL_ERR_NOT_FOUND;
    if (status == LL_OK)
        status = ll__revision_commit(&job.revision, from ? LL_ORIGIN_UNDO : LL_ORIGIN_MEND);
    if (status == LL_OK) {
        ll__undo_stack_release(&undo->held, doc->alloc);
        undo->held = job.held;
    } else {
        ll__undo_stack_release(&job.held, doc->alloc);
    }
    ll__revision_end(&job.revision);
    LL_RELEASE(doc->alloc, &job.inserted);
    LL_RELEASE(doc->alloc, &job.deleted);
    LL_RELEASE(doc->alloc, &job.kept);
    LL_RELEASE(doc->alloc, &job.objected);
    ll_buffer_free(&job.bytes);
    return status;
}

static void restore_selection(const ll_undo *undo, const ll__undo_selection *selection)
{
    for (size_t i = 0; selection->marks == undo->selections && i < 2; i++)
        if (undo->selection[i])
            ll__mark_go_to(undo->selection[i], selection->ends[i]);
}

static ll_status revert_top(ll_undo *undo, ll__undo_stack *from, ll__undo_stack *to)
{
    LL_TRY(ll__undo_stack_reserve(to, undo->doc->alloc, 0, 0));
    ll__undo_stack_open(to, ll__undo_selection_now(undo));
    ll_status status = reverse(undo, from, to, NULL);
    if (status == LL_OK) {
        ll__undo_stack_limit(to, undo->max_steps);
        if (ll__ties_refresh(undo->doc) == LL_OK)
            restore_selection(undo, &from->steps.items[from->steps.count - 1].selection);
    } else {
        ll__undo_stack_pop(to);
    }
    if (status == LL_OK || status == LL_ERR_NOT_FOUND)
        ll__undo_stack_pop(from);
    return status;
}

static ll_status revert(ll_undo *undo, ll__undo_stack *from, ll__undo_stack *to)
{
    LL_TRY(ll__doc_writable(undo->doc));
    LL_TRY(ll__doc_mend(undo->doc));
    LL_TRY(ll__ties_refresh(undo->doc));
    ll_undo_end_step(undo);
    ll__undo_leave_fast_path(undo->doc);
    ll_status status = LL_ERR_NOT_FOUND;
    while (status == LL_ERR_NOT_FOUND && ll__undo_stack_steps(from) > 0)
        status = revert_top(undo, from, to);
    return ll__doc_announce(undo->doc, LL_ORIGIN_UNDO, status);
}

ll_status ll_undo_undo(ll_undo *undo)
{
    return revert(undo, &undo->done, &undo->undone);
}

ll_status ll_undo_redo(ll_undo *undo)
{
    return revert(undo, &undo->undone, &undo->done);
}

static ll_status prune_objections(ll_doc *doc, const ll__ranges *shown)
{
    ll__ranges deleted = {0};
    ll_status status = LL_OK;
    for (ll_undo *undo = doc->undos; status == LL_OK && undo; undo = undo->next)
        status = ll__undo_add_deleted(undo, &deleted);
    ll__ranges_make_set(&deleted);
    if (status == LL_OK)
        status = ll__ranges_subtract(&deleted, doc->alloc, shown);
    if (status == LL_OK)
        status = ll__objections_keep(doc, &deleted);
    LL_RELEASE(doc->alloc, &deleted);
    return status;
}

ll_status ll__undo_hear_objections(ll_doc *doc, const ll__ranges *shown, const ll__ranges *copied)
{
    if (!doc->undos || doc->read_only)
        return LL_OK;
    LL_TRY(ll__objections_read(doc));
    if (doc->objections.all.count > 0)
        LL_TRY(prune_objections(doc, shown));
    for (ll_undo *undo = doc->undos; undo; undo = undo->next) {
        LL_TRY(ll__ties_refresh(doc));
        if (undo->held.steps.count > 0)
            LL_TRY(reverse(undo, NULL, NULL, copied));
    }
    return LL_OK;
}
