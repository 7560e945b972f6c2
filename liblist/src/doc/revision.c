/* The transaction is the deletes, then the notes, then the inserts. So a reader knows each copy for
 * what it is when it comes, and a release follows the deletes that it takes back. */
#include "doc/revision.h"

#include "doc/copy_note.h"
#include "doc/mark.h"
#include "doc/values.h"

typedef struct removal {
    ll_text *text;
    uint32_t pos;
    uint32_t len;
} removal;

typedef struct insertion {
    ll_text *text;
    ll__id after; /* none at the start of the text */
    bool goes_on; /* it is after the last insertion instead */
    ll__id name;
    uint32_t len;
    uint32_t size;
} insertion;

typedef struct script {
    ll__revision *revision;
    const ll_allocator *alloc;
    LL_ARRAY(removal) removals; /* each text's in ascending order */
    LL_ARRAY(insertion) insertions;
    ll_buffer inserted;
    ll__ranges copied;         /* the roots of the insertions, unless they are re-issues */
    LL_ARRAY(ll_buffer) notes; /* as operations */
    ll__edit_plan plan;
    size_t prefixes; /* log bytes besides the text */
    bool large;      /* some tree is */
} script;

ll__revision ll__revision_begin(ll_doc *doc)
{
    return (ll__revision){.doc = doc, .text.allocator = doc->alloc};
}

void ll__revision_end(ll__revision *revision)
{
    const ll_allocator *alloc = revision->doc->alloc;
    for (size_t i = 0; i < revision->surveys.count; i++)
        ll__survey_end(&revision->surveys.items[i]);
    LL_RELEASE(alloc, &revision->surveys);
    LL_RELEASE(alloc, &revision->released);
    LL_RELEASE(alloc, &revision->objected);
    ll_buffer_free(&revision->text);
}

ll_status ll__revision_survey(ll__revision *revision, ll_text *text, const ll__survey_terms *terms,
                              ll__survey **survey)
{
    for (size_t i = 0; i < revision->surveys.count; i++) {
        *survey = &revision->surveys.items[i];
        if ((*survey)->text == text)
            return LL_OK;
    }
    LL_TRY(LL_RESERVE(revision->doc->alloc, &revision->surveys, 1));
    *survey = &revision->surveys.items[revision->surveys.count];
    LL_TRY(ll__survey_take(*survey, text, terms));
    revision->surveys.count++;
    return LL_OK;
}

ll_status ll__revision_put(ll__revision *revision, ll__survey *survey, uint32_t atom,
                           const uint8_t *bytes, uint32_t size, ll__id name)
{
    ll__atom *chosen = &survey->atoms.items[atom];
    LL_TRY(ll__buffer_reserve(&revision->text, size));
    /* Only a failed allocation can have lost its place. The end of the text beats losing it. */
    if (chosen->rank == 0)
        ll__survey_link(survey, atom, survey->atoms.items[0].prev);
    chosen->size = size;
    chosen->text_at = revision->text.len;
    chosen->name = name;
    memcpy(revision->text.data + revision->text.len, bytes, size);
    revision->text.len += size;
    return LL_OK;
}

void ll__revision_doom(ll__survey *survey, ll__part *part)
{
    ll__atom *atom = &survey->atoms.items[part->atom];
    assert(part->shown);
    part->doomed = true;
    if (ll__id_equal(atom->shown, part->id))
        atom->shown = (ll__id){0};
}

ll_status ll__part_read(const ll__survey *survey, const ll__part *part, ll_buffer *bytes)
{
    const ll__tree *tree = &survey->text->tree;
    uint32_t start = ll__tree_bytes_of(tree, part->pos);
    uint32_t size =
        ll__tree_bytes_of(tree, part->pos + survey->atoms.items[part->atom].len) - start;
    LL_TRY(ll__buffer_reserve(bytes, size));
    ll__tree_copy(tree, start, size, bytes->data + bytes->len);
    bytes->len += size;
    return LL_OK;
}

static ll_status list_removals(script *job, const ll__survey *survey)
{
    removal *last = NULL;
    for (size_t i = 0; i < survey->parts.count; i++) {
        const ll__part *part = &survey->parts.items[i];
        uint32_t len = survey->atoms.items[part->atom].len;
        if (!part->doomed)
            continue;
        job->plan.runs++;
        job->plan.removed += len;
        if (!last || last->pos + last->len != part->pos) {
            LL_TRY(LL_RESERVE(job->alloc, &job->removals, 1));
            last = &LL_PUSH(&job->removals);
            *last = (removal){survey->text, part->pos, 0};
        }
        last->len += len;
    }
    return LL_OK;
}

static ll_status list_insertions(script *job, const ll__survey *survey)
{
    const ll__atom *atoms = survey->atoms.items;
    ll__writer text = ll__writer_append(&job->inserted);
    insertion *last = NULL; /* while nothing visible has come since */
    ll__id after = {0};
    for (const ll__atom *atom = &atoms[atoms[0].next]; atom != atoms; atom = &atoms[atom->next]) {
        if (atom->shown.counter) {
            after = ll__id_plus(atom->shown, atom->len - 1);
            last = NULL;
        }
        if (atom->size == 0)
            continue;
        if (!last ||
            (atom->name.counter && !ll__id_equal(ll__id_plus(last->name, last->len), atom->name))) {
            insertion next = {survey->text, after, last != NULL, atom->name, 0, 0};
            LL_TRY(LL_RESERVE(job->alloc, &job->insertions, 1));
            last = &LL_PUSH(&job->insertions);
            *last = next;
            job->prefixes += sizeof(ll__id) + 1 + survey->text->name_len;
        }
        last->len += atom->len;
        last->size += atom->size;
        ll__write_bytes(&text, job->revision->text.data + atom->text_at, atom->size);
        if (!atom->name.counter)
            LL_TRY(ll__ranges_add(&job->copied, job->alloc, atom->root, atom->len));
    }
    return text.failed ? LL_ERR_NOMEM : LL_OK;
}

static ll_status list_edits(script *job, const ll__survey *survey)
{
    ll__tree *tree = &survey->text->tree;
    size_t bytes = job->inserted.len;
    LL_TRY(list_removals(job, survey));
    LL_TRY(list_insertions(job, survey));
    size_t edits = job->removals.count + job->insertions.count - job->plan.edits;
    job->plan.edits += edits;
    job->plan.bytes = job->inserted.len;
    if (edits > 0 && ll__tree_is_small(tree))
        LL_TRY(ll__tree_promise_edits(tree, edits, job->inserted.len - bytes));
    job->large = job->large || (edits > 0 && !ll__tree_is_small(tree));
    return job->inserted.len > bytes ? ll__text_count_as_written(survey->text) : LL_OK;
}

/* It rises with all that a replica learns, also through a rejoin. */
static uint64_t next_generation(const ll__history *history)
{
    uint64_t known = 1;
    for (uint32_t i = 0; i < history->replicas.all.count; i++)
        known += ll__replica_known(ll__history_replica(history, i));
    return known;
}

static ll_status write_notes(script *job, ll_buffer *element)
{
    ll__revision *revision = job->revision;
    const ll__history *history = ll__doc_history(revision->doc);
    ll__ranges_make_set(&revision->released);
    ll__ranges_make_set(&revision->objected);
    const ll__ranges *lists[LL_CLAIM_KINDS] = {&job->copied, &revision->released,
                                               &revision->objected};
    size_t claims = job->copied.count + revision->released.count + revision->objected.count;
    size_t count = (claims + LL_MOST_CLAIMS - 1) / LL_MOST_CLAIMS;
    ll_dot dot = ll__doc_next_dot(revision->doc);
    dot.counter += job->plan.removed;
    ll__copy_note note = {.member = history->self_author,
                          .generation = next_generation(history),
                          .moves = revision->moves,
                          .next_copy = (uint32_t)(dot.counter + count)};
    LL_TRY(LL_RESERVE(job->alloc, &job->notes, count));
    for (size_t kind = 0, at = 0; claims > 0; dot.counter++) {
        ll__writer writer = ll__copy_note_begin(element, &note);
        for (size_t written = 0; claims > 0 && written < LL_MOST_CLAIMS; written++, claims--) {
            for (; at == lists[kind]->count; at = 0)
                kind++;
            ll__copy_note_write(&note, history, (ll__claim_kind)kind, lists[kind]->items[at++],
                                &writer);
        }
        ll_buffer *op = &LL_PUSH(&job->notes);
        *op = (ll_buffer){.allocator = job->alloc};
        LL_TRY(ll__note_write_op(revision->doc, &writer, dot, op));
        LL_TRY(ll__objects_stage(revision->doc->state->objects, dot, op->data, op->len));
        job->prefixes += op->len;
    }
    return LL_OK;
}

static ll_status reserve(script *job, ll_origin origin)
{
    /* A leaf that splits at either end of a removal cuts a run in two. */
    enum { CUT_BY_SPLITS = 4 };
    ll_doc *doc = job->revision->doc;
    ll__forest *forest = &doc->state->forest;
    ll__history *history = ll__doc_history(doc);
    const ll__edit_plan *plan = &job->plan;
    if (forest->bytes + plan->bytes > LL_TEXT_BYTES_MAX ||
        (origin == LL_ORIGIN_UNDO && plan->bytes > plan->removed &&
         forest->bytes + plan->bytes - plan->removed > doc->max_text_bytes))
        return LL_ERR_LIMIT;
    LL_TRY(ll__history_reserve_local(
        history, job->notes.count + plan->runs + (1 + CUT_BY_SPLITS) * plan->edits,
        plan->bytes + job->prefixes, (uint64_t)job->notes.count + plan->bytes + plan->removed));
    if (job->insertions.count > 0)
        LL_TRY(ll__lineages_reserve(&forest->lineages, job->alloc, history->self,
                                    job->insertions.count, job->copied.count == 0));
    return job->large ? ll__forest_reserve(forest, plan->edits, plan->bytes) : LL_OK;
}

static ll_status prepare(script *job, ll_origin origin)
{
    ll__revision *revision = job->revision;
    ll__forest_begin_plan(&revision->doc->state->forest);
    for (size_t i = 0; i < revision->surveys.count; i++)
        LL_TRY(list_edits(job, &revision->surveys.items[i]));
    ll_buffer element = {.allocator = job->alloc};
    ll_status status = write_notes(job, &element);
    ll_buffer_free(&element);
    return status == LL_OK && job->plan.edits + job->notes.count > 0 ? reserve(job, origin)
                                                                     : status;
}

/* The atoms that were given text take the ids from `id` on, in the order of the insertions. */
static void number_copies(ll__revision *revision, ll__id id)
{
    for (size_t i = 0; i < revision->surveys.count; i++) {
        ll__atom *atoms = revision->surveys.items[i].atoms.items;
        for (ll__atom *atom = &atoms[atoms[0].next]; atom != atoms; atom = &atoms[atom->next]) {
            if (atom->size == 0)
                continue;
            atom->shown = id;
            atom->returned = true;
            id.counter += atom->len;
        }
    }
}

static void play(const script *job, ll_origin origin)
{
    ll_doc *doc = job->revision->doc;
    ll__history *history = ll__doc_history(doc);
    ll__doc_begin_edit(doc);
    for (size_t i = job->removals.count; i-- > 0;) {
        const removal *one = &job->removals.items[i];
        ll__text_remove(one->text, one->pos, one->len, origin);
    }
    for (size_t i = 0; i < job->notes.count; i++) {
        const ll_buffer *op = &job->notes.items[i];
        ll__values_commit(doc, LL_ORIGIN_LOCAL);
        ll__history_issue(history, &(ll__op){.kind = LL_OP_VALUE,
                                             .len = 1,
                                             .size = (uint32_t)op->len,
                                             .payload = op->data});
    }
    number_copies(job->revision, ll__history_next_id(history));
    const uint8_t *bytes = job->inserted.data;
    uint32_t pos = 0;
    for (size_t i = 0; i < job->insertions.count; i++) {
        const insertion *one = &job->insertions.items[i];
        ll__spot spot;
        if (!one->goes_on)
            pos = one->after.counter && ll__forest_find(&doc->state->forest, one->after, &spot)
                      ? ll__spot_position(spot) + 1
                      : 0;
        ll__text_put(one->text, pos, bytes, ll__utf8_measure(bytes, one->size), one->name, origin);
        pos += one->len;
        bytes += one->size;
    }
}

ll_status ll__revision_commit(ll__revision *revision, ll_origin origin)
{
    ll_doc *doc = revision->doc;
    script job = {.revision = revision, .alloc = doc->alloc, .inserted.allocator = doc->alloc};
    ll_status status = prepare(&job, origin);
    if (status != LL_OK)
        ll__objects_unstage(doc->state->objects);
    else if (job.plan.edits + job.notes.count > 0)
        play(&job, origin);
    for (size_t i = 0; status == LL_OK && i < revision->surveys.count; i++)
        ll__marks_return(&revision->surveys.items[i]);

    ll__forest_trim_surplus(&doc->state->forest);
    for (size_t i = 0; i < job.notes.count; i++)
        ll_buffer_free(&job.notes.items[i]);
    LL_RELEASE(job.alloc, &job.notes);
    LL_RELEASE(job.alloc, &job.removals);
    LL_RELEASE(job.alloc, &job.insertions);
    LL_RELEASE(job.alloc, &job.copied);
    ll_buffer_free(&job.inserted);
    return status;
}
