#include "doc/outline.h"
#include "doc/straighten.h"
#include "doc/undo.h"

/* Replicas that believe in different orders could move text back and forth for ever. But a move
 * may itself be stranded, so a replica believes others' moves only after a few of its own. */
enum { FIRM_MOVES = 3, MOST_MOVES = 8 };

/* All are sets. */
typedef struct mend {
    ll_doc *doc;
    const ll__history *history;
    ll__ranges arrived;
    ll__ranges copies;           /* among those */
    ll__ranges unseen_by_copies; /* what was here before, and some copy was made without */
    ll__ranges unseen_by_moves;
    ll__ranges standing; /* the roots of this member's deletes in `unseen_by_copies` */
    ll__ranges shown;    /* the roots that the mended texts show */
    ll__ranges copied;   /* the roots of the copies that undos and moves made */
    bool any_moves;
    bool contested; /* some arrival is a re-issue, or was made without something that is here */
} mend;

static ll_status add_unseen(const mend *job, const ll__segment *segment, ll__ranges *ids)
{
    const ll__id *unseen = ll__segment_unseen(job->history, segment);
    for (uint32_t i = 0; i < segment->unseen; i++)
        if (unseen[i].replica != segment->id.replica)
            LL_TRY(ll__ranges_add(ids, job->doc->alloc, ll__id_plus(unseen[i], 1),
                                  LL_COUNTER_MAX - unseen[i].counter));
    return LL_OK;
}

static void flag_text_of(const mend *job, ll__range ids)
{
    ll__spot spot;
    if (ll__forest_find_any(&job->doc->state->forest, ids.first, ids.len, &spot))
        ll__text_of(spot.leaf->tree)->unmended = true;
}

/* Sets `*copies` and `*moves` if the insert has any. */
static ll_status sort_insert(mend *job, const ll__op *op, bool *copies, bool *moves)
{
    bool known = op->kind == LL_OP_REISSUE ||
                 op->id.counter <= ll__history_replica(job->history, op->id.replica)->adopted;
    job->contested = job->contested || known;
    LL_EACH_PART (part, op->id, op->len) {
        ll__identity who = ll__identify(job->doc, part.first, &part.len);
        const ll__tie *tie = who.tie;
        if (tie && !known)
            LL_TRY(ll__ranges_add(&job->copied, job->doc->alloc, who.root, part.len));
        if (tie && tie->moved)
            *moves = true;
        else
            job->doc->mending.moves = 0;
        if (!known && !tie)
            continue;
        *copies = true;
        flag_text_of(job, part);
        LL_TRY(ll__ranges_add(&job->copies, job->doc->alloc, part.first, part.len));
    }
    return LL_OK;
}

/* A copy may have been deleted by its maker before this member's own delete could reach it. That is
 * a second delete all the same. */
static void note_objections(ll_doc *doc, const ll__op *op)
{
    LL_EACH_PART (victims, ll__op_first_victim(op), op->len) {
        if (ll__identify(doc, victims.first, &victims.len).tie)
            ll__objections_note(doc, (ll__second_delete){op->id, victims});
    }
}

static ll_status follow_delete(const mend *job, const ll__segment *segment, const ll__op *op)
{
    if (job->doc->undos && !job->doc->read_only)
        note_objections(job->doc, op);
    /* A viewer does not weed, so its marks may be on the copy that now goes. */
    if (job->doc->read_only)
        flag_text_of(job, (ll__range){ll__op_first_victim(op), op->len});
    ll__ranges unseen = {0};
    ll_status status = add_unseen(job, segment, &unseen);
    ll__ranges_make_set(&unseen);
    if (status == LL_OK && unseen.count > 0)
        status = ll__mend_follow_delete(job->doc, op, &unseen);
    LL_RELEASE(job->doc->alloc, &unseen);
    return status;
}

static ll_status sort_segment(mend *job, size_t number, uint32_t first)
{
    const ll_allocator *alloc = job->doc->alloc;
    const ll__segment *segment = ll__history_segment(job->history, number);
    job->contested = job->contested || segment->unseen > 0;
    bool copies = false;
    bool moves = false;
    size_t end;
    for (size_t at = ll__history_ops_from(job->history, number, first, &end); at < end; at++) {
        ll__op op = ll__oplog_read(&job->history->log, at, segment->id.replica);
        if (op.id.counter < first)
            ll__op_skip(&op, first - op.id.counter);
        if (ll__op_deletes(&op))
            LL_TRY(follow_delete(job, segment, &op));

        if (!ll__op_inserts(&op))
            continue;
        LL_TRY(sort_insert(job, &op, &copies, &moves));
        LL_TRY(ll__ranges_add(&job->arrived, alloc, op.id, op.len));
        job->any_moves = job->any_moves || moves;
        if (job->any_moves)
            LL_TRY(ll__ranges_add(&job->unseen_by_moves, alloc, op.id, op.len));
    }
    if (copies)
        LL_TRY(add_unseen(job, segment, &job->unseen_by_copies));
    return moves ? add_unseen(job, segment, &job->unseen_by_moves) : LL_OK;
}

static ll_status sort_arrivals(mend *job)
{
    const ll__history *history = job->history;
    uint64_t from = LL_MAX(job->doc->mending.from, history->floor);
    ll__ranges later = {0};
    ll_status status = LL_OK;
    for (size_t number = from < history->end ? ll__history_segment_at(history, from) : SIZE_MAX;
         status == LL_OK && number < ll__history_segments_end(history); number++) {
        const ll__segment *segment = ll__history_segment(history, number);
        uint32_t passed = (uint32_t)(LL_MAX(from, segment->position) - segment->position);
        if (segment->id.replica == history->self)
            continue;
        status = sort_segment(job, number, segment->id.counter + passed);
        if (status == LL_OK)
            status = ll__ranges_add(&later, job->doc->alloc, ll__id_plus(segment->id, passed),
                                    segment->len - passed);
    }
    ll__ranges *sets[] = {&later,
                          &job->arrived,
                          &job->copies,
                          &job->unseen_by_copies,
                          &job->unseen_by_moves,
                          &job->doc->mending.revived};
    for (size_t i = 0; i < sizeof sets / sizeof(ll__ranges *); i++)
        ll__ranges_make_set(sets[i]);
    if (status == LL_OK)
        status = ll__ranges_subtract(&job->unseen_by_copies, job->doc->alloc, &later);
    LL_RELEASE(job->doc->alloc, &later);
    return status;
}

/* Deletes each copy of what this member or a known delete had deleted, and all but one of the rest.
 * Only the first kind is a delete of this member's own. */
static ll_status weed(const mend *job, ll__revision *revision, ll__survey *survey)
{
    const ll_allocator *alloc = job->doc->alloc;
    ll__part **kept = ll__alloc_zeroed(alloc, survey->atoms.count, sizeof(ll__part *));
    ll_status status = kept ? LL_OK : LL_ERR_NOMEM;
    for (size_t i = 0; status == LL_OK && i < survey->parts.count; i++) {
        ll__part *loser = &survey->parts.items[i];
        ll__atom *atom = &survey->atoms.items[loser->atom];
        ll__part **best = &kept[loser->atom];
        if (!loser->shown)
            continue;
        bool unwanted = ll__ranges_hold_one(&job->copies, loser->id) &&
                        ll__ranges_hold_one(&job->standing, atom->root);
        if (!unwanted && !ll__ranges_hold_one(&job->doc->mending.revived, loser->id) &&
            (!*best || ll__survey_prefers(survey, loser, *best))) {
            ll__part *winner = loser;
            loser = *best;
            *best = winner;
            atom->shown = winner->id;
        }
        if (loser)
            ll__revision_doom(survey, loser);
        if (loser && !unwanted)
            status = ll__ranges_add(&revision->released, alloc, atom->root, atom->len);
    }
    ll__free(alloc, (void *)kept);
    return status;
}

static ll_status mend_text(mend *job, ll__revision *revision, ll_text *text)
{
    ll_doc *doc = job->doc;
    ll__survey_terms terms = {.arrived = &job->arrived,
                              .ids = {&job->copies, &doc->mending.revived, &job->unseen_by_moves},
                              .roots = {&job->standing}};
    ll__survey *survey;
    LL_TRY(ll__revision_survey(revision, text, &terms, &survey));
    if (!doc->read_only)
        LL_TRY(weed(job, revision, survey));
    for (size_t i = 1; i < survey->atoms.count; i++) {
        ll__atom *atom = &survey->atoms.items[i];
        atom->returned = atom->shown.counter && ll__ranges_hold_one(&job->copies, atom->shown);
        if (atom->shown.counter && ll__text_undo(text))
            LL_TRY(ll__ranges_add(&job->shown, doc->alloc, atom->root, atom->len));
    }
    if (job->any_moves && doc->mending.moves >= FIRM_MOVES)
        LL_TRY(ll__accept_moves(survey, &job->unseen_by_moves));
    return doc->read_only || doc->mending.restoring || doc->mending.moves >= MOST_MOVES
               ? ll__accept_order(survey)
               : ll__straighten(revision, survey);
}

static ll_status mend_texts(mend *job)
{
    ll_doc *doc = job->doc;
    for (size_t i = 0; i < doc->texts.count; i++) {
        ll_text *text = doc->texts.items[i];
        if (!text->unmended)
            continue;
        /* Whoever saw all that is here has left nothing to mend, and knows the order as well. */
        if (job->arrived.count > 0 && !job->contested && doc->mending.revived.count == 0 &&
            !ll__outline_is_wanted(text)) {
            ll__outline_free(text);
            text->unmended = false;
            continue;
        }
        ll__revision revision = ll__revision_begin(doc);
        ll_status status = ll__ties_refresh(doc);
        if (status == LL_OK && (!doc->read_only || ll__outline_is_wanted(text)))
            status = mend_text(job, &revision, text);
        if (status == LL_OK)
            status = ll__revision_commit(&revision, LL_ORIGIN_MEND);
        doc->mending.moves += status == LL_OK && revision.moves;
        ll__revision_end(&revision);
        LL_TRY(status);
        text->unmended = false;
    }
    return LL_OK;
}

static ll_status run(mend *job)
{
    ll_doc *doc = job->doc;
    LL_TRY(ll__ties_refresh(doc));
    LL_TRY(sort_arrivals(job));
    LL_TRY(ll__standing_deletes(doc, &job->unseen_by_copies, &job->standing));
    LL_TRY(mend_texts(job));
    LL_TRY(ll__ties_refresh(doc));
    ll__ranges_make_set(&job->shown);
    ll__ranges_make_set(&job->copied);
    LL_TRY(ll__undo_hear_objections(doc, &job->shown, &job->copied));
    return ll__ties_refresh(doc);
}

ll_status ll__mend_now(ll_doc *doc)
{
    mend job = {.doc = doc, .history = ll__doc_history(doc)};
    ll_status status = run(&job);
    LL_RELEASE(doc->alloc, &job.arrived);
    LL_RELEASE(doc->alloc, &job.copies);
    LL_RELEASE(doc->alloc, &job.unseen_by_copies);
    LL_RELEASE(doc->alloc, &job.unseen_by_moves);
    LL_RELEASE(doc->alloc, &job.standing);
    LL_RELEASE(doc->alloc, &job.shown);
    LL_RELEASE(doc->alloc, &job.copied);
    /* A mend that would pass a limit is left to the others. */
    if (status == LL_ERR_NOMEM) {
        ll__undo_leave_fast_path(doc);
        return status;
    }
    doc->mending.due = false;
    LL_RELEASE(doc->alloc, &doc->mending.revived);
    return LL_OK;
}
