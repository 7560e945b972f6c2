#include "doc/carry.h"

#include "doc/copy_note.h"
#include "doc/outline.h"
#include "doc/spans.h"
#include "doc/straighten.h"
#include "doc/undo.h"

/* Visible characters whose names the winner does not know. */
typedef struct passage {
    ll__id root; /* these two by the fresh numbers */
    ll__id name;
    uint32_t len;
    uint32_t pos;
    ll__id before; /* the root of the nearest character on its left whose name is known */
} passage;

typedef struct text_job {
    ll__carry *carry;
    const ll_allocator *alloc;
    ll_text *old;
    ll_text *text;
    LL_ARRAY(passage) passages;
    ll__ranges cuts;    /* their roots, passage by passage */
    ll__ranges unheard; /* those that are no copy of something that the winner had */
    ll__ranges was_shown;
    ll__spans mine;
    ll__spans theirs;
    ll_buffer bytes;
} text_job;

static ll__id renumbered(const ll__carry *carry, ll__id id)
{
    return (ll__id){carry->numbers[id.replica], id.counter};
}

static void renumber_set(const ll__carry *carry, ll__ranges *set)
{
    ll__ranges_renumber(set, carry->numbers);
    ll__ranges_make_set(set);
}

/* Whether the winner knows an id of the old history. `*len` is cut to how far that holds. */
static bool is_heard(const ll__carry *carry, ll__id id, uint32_t *len)
{
    return ll__spans_known(ll__doc_history(carry->fresh),
                           ll__replicas_dot(&ll__doc_history(carry->doc)->replicas, id), len);
}

static ll_status sort_delete(ll__carry *carry, const ll__op *op, ll__ranges *heard)
{
    LL_EACH_PART (dots, op->id, op->len) {
        /* An earlier rejoin may only have repeated a delete that the winner has. */
        ll__ranges *list = is_heard(carry, dots.first, &dots.len) ||
                                   ll__history_is_of_rejoin(ll__doc_history(carry->doc), op->id)
                               ? heard
                               : &carry->replaced;
        ll__op some = *op;
        ll__op_skip(&some, dots.first.counter - op->id.counter);
        some.len = dots.len;
        LL_EACH_PART (victims, ll__op_first_victim(&some), dots.len) {
            ll__identity who = ll__identify(carry->doc, victims.first, &victims.len);
            if (is_heard(carry, who.name, &victims.len))
                LL_TRY(ll__ranges_add(list, carry->doc->alloc, who.root, victims.len));
        }
    }
    return LL_OK;
}

/* Finds what the winner had, and this side deleted without the winner's hearing of it. If the
 * winner does not show it, someone there deleted it too, and this side's copy of it must not come
 * back. */
static ll_status list_replaced(ll__carry *carry)
{
    const ll__history *history = ll__doc_history(carry->doc);
    ll__ranges heard = {0};
    ll_status status = LL_OK;
    for (size_t number = history->first_segment; number < ll__history_segments_end(history);
         number++) {
        uint32_t replica = ll__history_segment(history, number)->id.replica;
        size_t end;
        for (size_t at = ll__history_ops_from(history, number, 0, &end); at < end; at++) {
            ll__op op = ll__oplog_read(&history->log, at, replica);
            if (status == LL_OK && ll__op_deletes(&op))
                status = sort_delete(carry, &op, &heard);
        }
    }
    ll__ranges_make_set(&heard);
    if (status == LL_OK)
        status = ll__ranges_subtract(&carry->replaced, history->alloc, &heard);
    renumber_set(carry, &carry->replaced);
    LL_RELEASE(history->alloc, &heard);
    return status;
}

/* After a return to a backup, the winner may know of undos that this member has forgotten. */
static ll_status heed_forgotten_releases(ll__carry *carry)
{
    const ll_doc *fresh = carry->fresh;
    const ll__history *was = ll__doc_history(carry->doc);
    ll__ranges released = {0};
    ll_status status = LL_OK;
    for (const ll__entry *note = ll__notes_seek(fresh, LL_NOTE_COPIES, (ll_bytes){0});
         status == LL_OK && note; note = ll__notes_next(note)) {
        ll__claim_reader reader = ll__copy_note_open(fresh, note);
        if (reader.note.member != was->self_author || reader.id.counter == 0 ||
            ll__spans_known(was, ll__replicas_dot(&reader.history->replicas, reader.id),
                            &(uint32_t){1}))
            continue;
        status = ll__copy_note_roots(fresh, note, LL_CLAIM_RELEASED, &released);
        if (status == LL_OK)
            status = ll__ranges_subtract(&carry->standing, was->alloc, &released);
    }
    LL_RELEASE(was->alloc, &released);
    LL_TRY(status);
    LL_TRY(ll__ranges_add_all(&carry->standing, was->alloc, &carry->objected));
    ll__ranges_make_set(&carry->standing);
    return LL_OK;
}

static ll_status list_standing(ll__carry *carry)
{
    const ll__history *history = ll__doc_history(carry->doc);
    ll__ranges unheard = {0};
    LL_TRY(LL_RESERVE(history->alloc, &unheard, history->replicas.all.count));
    for (uint32_t i = 0; i < history->replicas.all.count; i++) {
        uint32_t known = ll__replica_known(
            ll__history_replica(ll__doc_history(carry->fresh), carry->numbers[i]));
        if (known < ll__history_replica(history, i)->version)
            LL_PUSH(&unheard) = (ll__range){{i, known + 1}, LL_COUNTER_MAX - known};
    }
    ll_status status = ll__standing_deletes(carry->doc, &unheard, &carry->objected);
    LL_RELEASE(history->alloc, &unheard);
    LL_TRY(status);
    LL_TRY(ll__standing_deletes(carry->doc, NULL, &carry->standing));
    renumber_set(carry, &carry->objected);
    renumber_set(carry, &carry->standing);
    return heed_forgotten_releases(carry);
}

static ll_status list_passages(text_job *job, const ll__survey *survey)
{
    const ll__carry *carry = job->carry;
    ll__id before = {0};
    for (size_t i = 0; i < survey->parts.count; i++) {
        const ll__part *part = &survey->parts.items[i];
        const ll__atom *atom = &survey->atoms.items[part->atom];
        LL_EACH_PART (names, part->name, part->shown ? atom->len : 0) {
            uint32_t offset = names.first.counter - part->name.counter;
            ll__id root = renumbered(carry, ll__id_plus(atom->root, offset));
            bool heard = is_heard(carry, names.first, &names.len);
            if (!is_heard(carry, ll__id_plus(atom->root, offset), &names.len))
                LL_TRY(ll__ranges_add(&job->unheard, job->alloc, root, names.len));
            LL_TRY(ll__ranges_add(&job->was_shown, job->alloc, root, names.len));
            if (heard || !carry->issues) {
                before = ll__id_plus(root, names.len - 1);
                continue;
            }
            LL_TRY(LL_RESERVE(job->alloc, &job->passages, 1));
            LL_TRY(LL_RESERVE(job->alloc, &job->cuts, 1));
            LL_PUSH(&job->passages) = (passage){root, renumbered(carry, names.first), names.len,
                                                part->pos + offset, before};
            LL_PUSH(&job->cuts) = (ll__range){root, names.len};
        }
    }
    ll__ranges_make_set(&job->unheard);
    ll__ranges_make_set(&job->was_shown);
    return LL_OK;
}

/* Gives the fresh text the old one's outline. */
static ll_status read_old(text_job *job)
{
    ll__survey survey;
    LL_TRY(ll__outline_ensure(job->text));
    LL_TRY(ll__survey_take(&survey, job->old, &(ll__survey_terms){0}));
    const ll__atom *atoms = survey.atoms.items;
    ll_status status = list_passages(job, &survey);
    for (uint32_t at = atoms[0].next; status == LL_OK && at != 0; at = atoms[at].next)
        status = ll__ranges_add(&job->text->outline->order, job->alloc,
                                renumbered(job->carry, atoms[at].root), atoms[at].len);
    ll__survey_end(&survey);
    return status;
}

/* Lists the winner's elements that this replica had seen and no longer shows. */
static ll_status list_deleted(text_job *job, ll__ranges *ids)
{
    LL_TRY(ll__spans_add(&job->mine, job->old, LL_BY_NAME));
    LL_TRY(ll__spans_add(&job->theirs, job->text, LL_BY_NAME));
    ll__spans_sort_by_name(&job->mine);
    for (size_t i = 0; i < job->theirs.count; i++) {
        const ll__span *span = &job->theirs.items[i];
        LL_EACH_PART (part, span->id, span->len) {
            ll_dot name = span->name;
            name.counter += part.first.counter - span->id.counter;
            if (!ll__spans_find(&job->mine, name, &part.len) &&
                ll__spans_known(ll__doc_history(job->carry->doc), name, &part.len))
                LL_TRY(ll__ranges_add(ids, job->alloc, part.first, part.len));
        }
    }
    ll__ranges_make_set(ids);
    return LL_OK;
}

static ll_status delete_again(text_job *job, ll__survey *survey, const ll__ranges *deleted)
{
    ll__carry *carry = job->carry;
    for (size_t i = 0; i < survey->parts.count; i++) {
        ll__part *part = &survey->parts.items[i];
        ll__atom *atom = &survey->atoms.items[part->atom];
        if (!part->shown)
            continue;
        bool had = ll__ranges_hold_one(&job->was_shown, atom->root);
        bool unwanted = !had && ll__ranges_hold_one(&carry->standing, atom->root);
        atom->settled = true;
        job->text->unmended |= !ll__id_equal(atom->shown, part->id);
        if (unwanted)
            LL_TRY(ll__ranges_add(&carry->objected, job->alloc, atom->root, atom->len));
        if (unwanted || ll__ranges_hold_one(deleted, part->id)) {
            ll__revision_doom(survey, part);
            carry->report.deleted += had ? 0 : atom->len;
        }
    }
    return LL_OK;
}

/* Even if the winner shows another copy: a name that is adopted and not shown counts as deleted. */
static ll_status insert_again(text_job *job, ll__revision *revision, ll__survey *survey,
                              const passage *one)
{
    ll__carry *carry = job->carry;
    const ll__atom *atoms = survey->atoms.items;
    const ll__atom *before = &atoms[ll__survey_find(survey, one->before)];
    bool orphaned = one->before.counter && !before->shown.counter && before->size == 0;
    if (orphaned && (one == job->passages.items || !ll__id_equal(one[-1].before, one->before))) {
        LL_TRY(LL_RESERVE(job->alloc, &carry->orphans, 1));
        LL_PUSH(&carry->orphans) = (ll__orphan){one->root, one->before};
    }
    uint32_t number = ll__survey_find(survey, one->root);
    for (uint32_t done = 0; done < one->len; done += atoms[number++].len) {
        const ll__atom *atom = &atoms[number];
        if (atom->size > 0 || (!atom->settled && ll__ranges_hold_one(&carry->replaced, atom->root)))
            continue;
        job->text->unmended = job->text->unmended || atom->shown.counter;
        LL_TRY(ll_text_slice(job->old, LL_CHARS, one->pos + done, atom->len, &job->bytes));
        LL_TRY(ll__revision_put(revision, survey, number, job->bytes.data, (uint32_t)job->bytes.len,
                                ll__id_plus(one->name, done)));
        LL_TRY(LL_RESERVE(job->alloc, &carry->typists, 1));
        LL_PUSH(&carry->typists) = atom->root.replica;
        carry->report.reissued += atom->len;
        carry->report.orphaned += orphaned ? atom->len : 0;
    }
    return LL_OK;
}

static ll_status merge(text_job *job, ll__revision *revision, ll__ranges *deleted)
{
    ll__carry *carry = job->carry;
    LL_TRY(read_old(job));
    if (carry->deletes)
        LL_TRY(list_deleted(job, deleted));
    ll__survey_terms terms = {.ids = {deleted},
                              .roots = {&job->cuts, &carry->standing, &carry->replaced},
                              .was_shown = &job->was_shown,
                              .unheard = &job->unheard};
    ll__survey *survey;
    LL_TRY(ll__revision_survey(revision, job->text, &terms, &survey));
    LL_TRY(delete_again(job, survey, deleted));
    LL_TRY(ll__accept_order(survey));
    for (size_t i = 0; i < job->passages.count; i++)
        LL_TRY(insert_again(job, revision, survey, &job->passages.items[i]));
    LL_TRY(ll__ranges_subtract(&carry->objected, job->alloc, &job->was_shown));
    return ll__revision_commit(revision, LL_ORIGIN_MEND);
}

static ll_status carry_text(ll__carry *carry, ll_text *old, ll_text *text)
{
    const ll_allocator *alloc = carry->doc->alloc;
    text_job job = {
        .carry = carry, .alloc = alloc, .old = old, .text = text, .bytes.allocator = alloc};
    ll__revision revision = ll__revision_begin(carry->fresh);
    ll__ranges deleted = {0};
    ll_status status = merge(&job, &revision, &deleted);
    ll__revision_end(&revision);
    LL_RELEASE(alloc, &deleted);
    LL_RELEASE(alloc, &job.passages);
    LL_RELEASE(alloc, &job.unheard);
    LL_RELEASE(alloc, &job.cuts);
    LL_RELEASE(alloc, &job.was_shown);
    LL_RELEASE(alloc, &job.mine);
    LL_RELEASE(alloc, &job.theirs);
    ll_buffer_free(&job.bytes);
    return status;
}

ll_status ll__carry_texts(ll__carry *carry)
{
    LL_TRY(ll__ties_refresh(carry->fresh));
    if (carry->deletes) {
        LL_TRY(list_standing(carry));
        LL_TRY(list_replaced(carry));
    }
    for (size_t i = 0; i < carry->doc->texts.count; i++) {
        ll_text *old = carry->doc->texts.items[i];
        if (carry->issues || ll__outline_is_wanted(old))
            LL_TRY(carry_text(carry, old, carry->fresh->texts.items[i]));
    }
    return LL_OK;
}

/* A re-issue does not say who typed its text, and the winner may never have heard of them. */
static ll_status note_authors(ll__carry *carry)
{
    enum { MOST_AUTHORS = 4096 };
    ll_doc *fresh = carry->fresh;
    if (carry->typists.count == 0)
        return LL_OK;
    LL_TRY(ll__sort_unique(fresh->alloc, carry->typists.items, &carry->typists.count));
    ll_buffer element = {.allocator = fresh->alloc};
    ll__writer writer = ll__note_begin(&element, LL_NOTE_AUTHORS);
    for (size_t i = 0; i < LL_MIN(carry->typists.count, MOST_AUTHORS); i++) {
        const ll__replica *replica =
            ll__history_replica(ll__doc_history(fresh), (uint32_t)carry->typists.items[i]);
        ll__write_u64(&writer, replica->id);
        ll__write_u64(&writer, replica->author);
    }
    return ll__note_issue(fresh, &writer);
}

ll_status ll__carry_finish(ll__carry *carry)
{
    ll_doc *fresh = carry->fresh;
    LL_TRY(note_authors(carry));
    LL_TRY(ll__orphans_note(fresh, &carry->orphans));
    ll__revision note = ll__revision_begin(fresh);
    note.objected = carry->objected;
    carry->objected = (ll__ranges){0};
    /* The notes that released these may have been removed before the winner could hear of them. */
    ll_status status = ll__undo_add_held(carry->doc, &note.released);
    renumber_set(carry, &note.released);
    if (status == LL_OK)
        status = ll__revision_commit(&note, LL_ORIGIN_MEND);
    ll__revision_end(&note);
    fresh->mending.from = ll__doc_history(fresh)->end;
    return status == LL_OK ? ll__mend_now(fresh) : status;
}

void ll__carry_clear(ll__carry *carry)
{
    const ll_allocator *alloc = carry->doc->alloc;
    ll_doc_free(carry->fresh);
    ll__free(alloc, carry->numbers);
    LL_RELEASE(alloc, &carry->typists);
    LL_RELEASE(alloc, &carry->orphans);
    LL_RELEASE(alloc, &carry->standing);
    LL_RELEASE(alloc, &carry->objected);
    LL_RELEASE(alloc, &carry->replaced);
}
