/* Cutting a text into atoms and parts. arrange.c puts the atoms in order. */
#include "doc/survey.h"

#include "doc/outline.h"

/* Neighbouring elements that differ in nothing but their consecutive ids, names and roots. */
typedef struct stretch {
    ll__part part;
    ll__id root;
    uint32_t len;
    bool preceded; /* what was dropped just before it is listed already */
} stretch;

typedef struct ending {
    uint64_t next; /* the key of the element that a dropped run came before */
    size_t dropped;
} ending;

typedef struct cutter {
    ll__survey *survey;
    const ll__survey_terms *terms;
    const ll_allocator *alloc;
    LL_ARRAY(ending) endings;  /* sorted */
    LL_ARRAY(stretch) waiting; /* a stack */
    LL_ARRAY(stretch) stretches;
    LL_ARRAY(uint64_t) cuts;
} cutter;

static int compare_endings(const void *a, const void *b)
{
    const ending *one = a;
    const ending *other = b;
    return one->next != other->next ? LL_COMPARE(one->next, other->next)
                                    : LL_COMPARE(one->dropped, other->dropped);
}

static ll_status sort_endings(cutter *job)
{
    const ll__outline *outline = job->survey->text->outline;
    LL_TRY(LL_RESERVE(job->alloc, &job->endings, outline->dropped.count));
    for (size_t i = 0; i < outline->dropped.count; i++)
        LL_PUSH(&job->endings) = (ending){ll__id_key(outline->dropped.items[i].next), i};
    LL_SORT(&job->endings, compare_endings);
    return LL_OK;
}

static stretch rest_of(stretch whole, uint32_t offset)
{
    whole.part.id.counter += offset;
    whole.part.name.counter += offset;
    whole.part.pos += whole.part.shown ? offset : 0;
    whole.root.counter += offset;
    whole.len -= offset;
    return whole;
}

/* Stacks what was dropped before one element. What was dropped last was furthest left. */
static ll_status stack_dropped(cutter *job, size_t at, uint64_t next)
{
    for (; at < job->endings.count && job->endings.items[at].next == next; at++) {
        const ll__dropped *run =
            &job->survey->text->outline->dropped.items[job->endings.items[at].dropped];
        LL_TRY(LL_RESERVE(job->alloc, &job->waiting, 1));
        ll__part part = {
            .id = run->id, .name = run->root, .generation = run->generation, .dropped = true};
        LL_PUSH(&job->waiting) = (stretch){part, run->root, run->len, false};
    }
    return LL_OK;
}

/* Lists the waiting stretches, with all that was dropped before and inside them. */
static ll_status list_waiting(cutter *job)
{
    while (job->waiting.count > 0) {
        stretch *top = &job->waiting.items[job->waiting.count - 1];
        uint64_t key = ll__id_key(top->part.id);
        size_t at = 0;
        LL_BISECT(at, job->endings.count, job->endings.items[probe].next < key + top->preceded);
        uint64_t next = at < job->endings.count ? job->endings.items[at].next : UINT64_MAX;
        uint32_t clear = (uint32_t)LL_MIN(top->len, next - key);
        LL_TRY(LL_RESERVE(job->alloc, &job->stretches, 1));
        if (clear > 0) {
            LL_PUSH(&job->stretches) = *top;
            job->stretches.items[job->stretches.count - 1].len = clear;
        }
        *top = rest_of(*top, clear);
        top->preceded = true;
        if (top->len == 0)
            job->waiting.count--;
        else
            LL_TRY(stack_dropped(job, at, next));
    }
    return LL_OK;
}

/* Describes the elements from `id` on, as many of `len` as are alike. */
static stretch describe(const cutter *job, ll__id id, uint32_t len)
{
    const ll_doc *doc = job->survey->text->doc;
    const ll__survey_terms *terms = job->terms;
    uint32_t floor = ll__history_replica(ll__doc_history(doc), id.replica)->floor;
    if (id.counter <= floor)
        len = LL_MIN(len, floor + 1 - id.counter);
    for (size_t i = 0; i < LL_SURVEY_LISTS && terms->ids[i]; i++)
        ll__ranges_hold(terms->ids[i], id, &len);
    bool arrived = terms->arrived && ll__ranges_hold(terms->arrived, id, &len);
    ll__identity who = ll__identify(doc, id, &len);
    return (stretch){{.id = id,
                      .name = who.name,
                      .generation = who.tie ? who.tie->generation : 0,
                      .moved = who.tie && who.tie->moved,
                      .arrived = arrived},
                     who.root,
                     len,
                     false};
}

static ll_status list_stretches(cutter *job)
{
    const ll__ranges *only = job->terms->only;
    uint32_t pos = 0;
    LL_TRY(LL_RESERVE(job->alloc, &job->waiting, 1));
    for (ll__spot at = ll__tree_first_run(&job->survey->text->tree); at.leaf;
         at = ll__spot_next_run(at)) {
        const ll__run *run = ll__spot_run(at);
        LL_EACH_PART (part, run->id, run->len) {
            bool wanted =
                !only ||
                (ll__run_shown(run) &&
                 ll__ranges_hold(only, ll__root_of(job->survey->text->doc, part.first, &part.len),
                                 &part.len));
            if (!wanted) {
                pos += ll__run_shown(run) ? part.len : 0;
                continue;
            }
            stretch one = describe(job, part.first, part.len);
            part.len = one.len;
            one.part.shown = ll__run_shown(run);
            one.part.pos = pos;
            pos += one.part.shown ? one.len : 0;
            LL_PUSH(&job->waiting) = one;
            LL_TRY(list_waiting(job));
        }
    }
    LL_TRY(stack_dropped(job, 0, 0));
    return list_waiting(job);
}

static ll_status cut_around(cutter *job, ll__id first, uint32_t len)
{
    LL_TRY(LL_RESERVE(job->alloc, &job->cuts, 2));
    LL_PUSH(&job->cuts) = ll__id_key(first);
    LL_PUSH(&job->cuts) = ll__id_key(first) + len;
    return LL_OK;
}

static ll_status cut_around_all(cutter *job, const ll__ranges *list)
{
    for (size_t i = 0; list && i < list->count; i++)
        LL_TRY(cut_around(job, list->items[i].first, list->items[i].len));
    return LL_OK;
}

static ll_status make_atoms(cutter *job)
{
    LL_TRY(cut_around(job, (ll__id){0}, 0));
    for (size_t i = 0; i < job->stretches.count; i++)
        LL_TRY(cut_around(job, job->stretches.items[i].root, job->stretches.items[i].len));
    if (!job->survey->partial)
        LL_TRY(cut_around_all(job, &job->survey->text->outline->order));
    for (size_t i = 0; i < job->survey->orphans.count; i++) {
        LL_TRY(cut_around(job, job->survey->orphans.items[i].root, 0));
        LL_TRY(cut_around(job, ll__id_plus(job->survey->orphans.items[i].after, 1), 0));
    }
    LL_TRY(cut_around_all(job, job->terms->was_shown));
    LL_TRY(cut_around_all(job, job->terms->unheard));
    for (size_t i = 0; i < LL_SURVEY_LISTS; i++)
        LL_TRY(cut_around_all(job, job->terms->roots[i]));
    LL_TRY(ll__sort_unique(job->alloc, job->cuts.items, &job->cuts.count));

    const uint64_t *cuts = job->cuts.items;
    LL_TRY(LL_RESERVE(job->alloc, &job->survey->atoms, job->cuts.count));
    for (size_t i = 0; i < job->cuts.count; i++) {
        bool ends = i == 0 || i + 1 == job->cuts.count || cuts[i] >> 32 != cuts[i + 1] >> 32;
        LL_PUSH(&job->survey->atoms) =
            (ll__atom){.root = {(uint32_t)(cuts[i] >> 32), (uint32_t)cuts[i]},
                       .len = ends ? 0 : (uint32_t)(cuts[i + 1] - cuts[i])};
    }
    return LL_OK;
}

static ll_status make_parts(cutter *job)
{
    ll__survey *survey = job->survey;
    LL_TRY(LL_RESERVE(job->alloc, &survey->parts, job->stretches.count));
    for (size_t i = 0; i < job->stretches.count; i++) {
        stretch rest = job->stretches.items[i];
        for (rest.part.atom = ll__survey_find(survey, rest.root); rest.len > 0; rest.part.atom++) {
            LL_TRY(LL_RESERVE(job->alloc, &survey->parts, 1));
            LL_PUSH(&survey->parts) = rest.part;
            survey->atoms.items[rest.part.atom].present |= !rest.part.dropped;
            rest = rest_of(rest, survey->atoms.items[rest.part.atom].len);
        }
    }
    return LL_OK;
}

static ll_status cut_up(cutter *job)
{
    if (!job->survey->partial) {
        LL_TRY(ll__outline_ensure(job->survey->text));
        LL_TRY(sort_endings(job));
        LL_TRY(ll__orphans_read(job->survey->text->doc, &job->survey->orphans));
    }
    LL_TRY(list_stretches(job));
    LL_TRY(make_atoms(job));
    return make_parts(job);
}

static void free_survey(ll__survey *survey)
{
    LL_RELEASE(survey->text->doc->alloc, &survey->atoms);
    LL_RELEASE(survey->text->doc->alloc, &survey->parts);
    LL_RELEASE(survey->text->doc->alloc, &survey->orphans);
}

ll_status ll__survey_take(ll__survey *survey, ll_text *text, const ll__survey_terms *terms)
{
    assert(!text->doc->state->ties.stale);
    *survey = (ll__survey){.text = text, .partial = terms->only != NULL};
    cutter job = {.survey = survey, .terms = terms, .alloc = text->doc->alloc};
    ll_status status = cut_up(&job);
    LL_RELEASE(job.alloc, &job.endings);
    LL_RELEASE(job.alloc, &job.waiting);
    LL_RELEASE(job.alloc, &job.stretches);
    LL_RELEASE(job.alloc, &job.cuts);
    if (status == LL_OK && !survey->partial)
        status = ll__survey_arrange(survey, terms);
    if (status != LL_OK)
        free_survey(survey);
    return status;
}

static void keep_order(const ll__survey *survey)
{
    const ll_allocator *alloc = survey->text->doc->alloc;
    const ll__atom *atoms = survey->atoms.items;
    ll__outline *outline = survey->text->outline;
    ll__ranges order = {0};
    ll_status status = LL_OK;
    for (uint32_t at = atoms[0].next; status == LL_OK && at != 0; at = atoms[at].next)
        status = ll__ranges_add(&order, alloc, atoms[at].root, atoms[at].len);
    if (status == LL_OK) {
        LL_FIT(alloc, &order);
        LL_RELEASE(alloc, &outline->order);
        LL_RELEASE(alloc, &outline->dropped);
        outline->order = order;
    } else {
        LL_RELEASE(alloc, &order);
    }
}

void ll__survey_end(ll__survey *survey)
{
    if (!survey->partial)
        keep_order(survey);
    free_survey(survey);
}

uint32_t ll__survey_find(const ll__survey *survey, ll__id root)
{
    const ll__atom *atoms = survey->atoms.items;
    uint64_t key = ll__id_key(root);
    size_t after = 1;
    LL_BISECT(after, survey->atoms.count, ll__id_key(atoms[probe].root) <= key);
    return key - ll__id_key(atoms[after - 1].root) < atoms[after - 1].len ? (uint32_t)after - 1 : 0;
}
