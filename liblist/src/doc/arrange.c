/* Putting a survey's atoms in order: the outline's, and each new one after its left neighbour. */
#include "doc/outline.h"
#include "doc/survey.h"

#include <stdlib.h>

void ll__survey_unlink(ll__survey *survey, uint32_t atom)
{
    ll__atom *atoms = survey->atoms.items;
    atoms[atoms[atom].prev].next = atoms[atom].next;
    atoms[atoms[atom].next].prev = atoms[atom].prev;
    atoms[atom].rank = 0;
}

/* Counted ranks are even, and those linked since share the odd one between. */
void ll__survey_link(ll__survey *survey, uint32_t atom, uint32_t after)
{
    ll__atom *atoms = survey->atoms.items;
    assert(atom != 0 && atoms[atom].rank == 0);
    atoms[atom].prev = after;
    atoms[atom].next = atoms[after].next;
    atoms[atom].rank = atoms[after].rank | 1;
    atoms[atoms[after].next].prev = atom;
    atoms[after].next = atom;
}

void ll__survey_count_ranks(ll__survey *survey)
{
    ll__atom *atoms = survey->atoms.items;
    uint32_t rank = 0;
    for (uint32_t at = atoms[0].next; at != 0; at = atoms[at].next)
        atoms[at].rank = rank += 2;
}

/* Among copies of one name this is the rule of version 1: the lowest dot stays. */
bool ll__survey_prefers(const ll__survey *survey, const ll__part *a, const ll__part *b)
{
    const ll__replicas *replicas = &ll__doc_history(survey->text->doc)->replicas;
    if (a->shown != b->shown)
        return a->shown;
    if (a->generation != b->generation)
        return a->generation > b->generation;
    int order = ll__replicas_compare(replicas, a->name, b->name);
    return (order ? order : ll__replicas_compare(replicas, a->id, b->id)) < 0;
}

static void follow_outline(ll__survey *survey)
{
    const ll__ranges *order = &survey->text->outline->order;
    const ll__atom *atoms = survey->atoms.items;
    for (size_t i = 0; i < order->count; i++) {
        uint32_t atom = ll__survey_find(survey, order->items[i].first);
        for (uint32_t left = order->items[i].len; left > 0; left -= atoms[atom++].len)
            ll__survey_link(survey, atom, atoms[0].prev);
    }
    ll__survey_count_ranks(survey);
}

/* The atom of an element, if that has a place already. */
static uint32_t placed_atom_of(const ll__survey *survey, ll__id id)
{
    uint32_t atom =
        ll__survey_find(survey, ll__identify(survey->text->doc, id, &(uint32_t){1}).root);
    return survey->atoms.items[atom].rank ? atom : 0;
}

/* Both sides of a rejoin typed after one character. FugueMax puts the lower replica id first. */
static uint32_t pass_unheard(const ll__survey *survey, const ll__survey_terms *terms, uint32_t atom,
                             uint32_t after)
{
    const ll__history *history = ll__doc_history(survey->text->doc);
    const ll__atom *atoms = survey->atoms.items;
    if (!terms->unheard ||
        (after != 0 && !ll__ranges_hold_one(terms->was_shown, atoms[after].root)))
        return after;
    uint64_t theirs = ll__history_replica(history, atoms[atom].root.replica)->id;
    for (uint32_t next = atoms[after].next;
         next != 0 && ll__ranges_hold_one(terms->unheard, atoms[next].root) &&
         ll__history_replica(history, atoms[next].root.replica)->id < theirs;
         next = atoms[next].next)
        after = next;
    return after;
}

static bool is_logged(const ll__survey *survey, const ll__part *part)
{
    return !part->dropped && !ll__history_is_stable(ll__doc_history(survey->text->doc), part->id);
}

static void choose_best(const ll__survey *survey, bool logged, const ll__part **best)
{
    for (const ll__part *part = survey->parts.items, *end = part + survey->parts.count; part < end;
         part++)
        if (is_logged(survey, part) == logged &&
            (!best[part->atom] || ll__survey_prefers(survey, part, best[part->atom])))
            best[part->atom] = part;
}

/* Where an atom has several stable parts, its best one decides its place. The tombstone of a
 * character that has a later copy is no guide to old text which merely follows it. */
static void place_stable(ll__survey *survey, const ll__survey_terms *terms, const ll__part **best)
{
    uint32_t after = 0;
    for (const ll__part *part = survey->parts.items, *end = part + survey->parts.count; part < end;
         part++) {
        if (best[part->atom] != part)
            continue;
        if (survey->atoms.items[part->atom].rank == 0)
            ll__survey_link(survey, part->atom, pass_unheard(survey, terms, part->atom, after));
        after = part->atom;
    }
}

/* A part, and how the text stood when it came. */
typedef struct arrival {
    const ll__part *part;
    const ll__part *left; /* its neighbour then; NULL at the start of the text */
    uint64_t position;    /* one more than its place in the log; 0 if it is stable */
} arrival;

static int compare_arrivals(const void *a, const void *b)
{
    return LL_COMPARE(((const arrival *)a)->position, ((const arrival *)b)->position);
}

/* Fills `arrivals` with the logged parts that have no place yet. `stack` is scratch. */
static size_t list_arrivals(const ll__survey *survey, arrival *arrivals, arrival *stack)
{
    const ll__history *history = ll__doc_history(survey->text->doc);
    size_t count = 0;
    size_t depth = 0;
    for (size_t i = 0; i < survey->parts.count; i++) {
        arrival next = {.part = &survey->parts.items[i]};
        if (is_logged(survey, next.part)) {
            const ll__segment *segment = ll__history_segment_of(history, next.part->id);
            next.position = segment->position + 1 + (next.part->id.counter - segment->id.counter);
        }
        while (depth > 0 && stack[depth - 1].position > next.position)
            depth--;
        next.left = depth > 0 ? stack[depth - 1].part : NULL;
        stack[depth++] = next;
        if (survey->atoms.items[next.part->atom].rank == 0)
            arrivals[count++] = next;
    }
    return count;
}

/* Whether the operation that typed `root` is in the causal past of a part. */
static bool had_seen(const ll__history *history, const ll__part *part, ll__id root)
{
    if (root.counter > ll__history_replica(history, root.replica)->version)
        return false;
    if (root.replica == part->id.replica)
        return root.counter < part->id.counter;
    const ll__segment *segment = ll__history_segment_of(history, part->id);
    const ll__id *unseen = ll__segment_unseen(history, segment);
    for (uint32_t i = 0; i < segment->unseen; i++)
        if (unseen[i].replica == root.replica && unseen[i].counter < root.counter)
            return false;
    return ll__history_is_stable(history, root) || ll__history_segment_of(history, root) < segment;
}

/* Concurrent text may have come between an insert and its left origin. If that is a copy of later
 * text, or was typed after one, the insert still belongs before its right origin, and before all
 * that its author had seen deleted there. */
static uint32_t keep_between_origins(const ll__survey *survey, const arrival *one)
{
    enum { REACH = 1024 };
    const ll__atom *atoms = survey->atoms.items;
    ll__origins origins =
        ll__lineages_origins(&survey->text->doc->state->forest.lineages, one->part->id);
    uint32_t after = one->left ? one->left->atom : 0;
    uint32_t left = origins.left.counter ? placed_atom_of(survey, origins.left) : 0;
    uint32_t right = origins.right.counter ? placed_atom_of(survey, origins.right) : 0;
    if (origins.left.counter && left == 0)
        return after;
    uint32_t at = left;
    for (size_t i = 0; at != after && i < REACH; i++, at = atoms[at].next) {
        if (atoms[at].next == 0)
            return left;
        if (atoms[at].next == right ||
            had_seen(ll__doc_history(survey->text->doc), one->part, atoms[atoms[at].next].root))
            return at;
    }
    return after;
}

/* Goes on to the deleted character that an orphan was typed after, if that is in the same gap. */
static uint32_t pass_parent(const ll__survey *survey, ll__id parent, uint32_t after)
{
    const ll__atom *atoms = survey->atoms.items;
    uint32_t wanted = parent.counter ? ll__survey_find(survey, parent) : 0;
    for (uint32_t at = atoms[after].next; atoms[wanted].rank && at != 0 && !atoms[at].shown.counter;
         at = atoms[at].next)
        if (at == wanted)
            return at;
    return after;
}

/* In the order in which they came, so that the result does not depend on how many came at once. A
 * character then has its place before any copy of it is met. */
static ll_status place_logged(ll__survey *survey, const ll__survey_terms *terms)
{
    const ll_allocator *alloc = survey->text->doc->alloc;
    arrival *arrivals = ll__alloc_zeroed(alloc, 2 * survey->parts.count, sizeof *arrivals);
    if (!arrivals)
        return LL_ERR_NOMEM;
    size_t count = list_arrivals(survey, arrivals, arrivals + survey->parts.count);
    qsort(arrivals, count, sizeof *arrivals, compare_arrivals);
    for (size_t i = 0; i < count; i++) {
        uint32_t atom = arrivals[i].part->atom;
        if (survey->atoms.items[atom].rank != 0)
            continue;
        uint32_t after = keep_between_origins(survey, &arrivals[i]);
        after = pass_parent(
            survey, ll__orphans_find(&survey->orphans, survey->atoms.items[atom].root), after);
        ll__survey_link(survey, atom, pass_unheard(survey, terms, atom, after));
    }
    ll__free(alloc, arrivals);
    return LL_OK;
}

ll_status ll__survey_arrange(ll__survey *survey, const ll__survey_terms *terms)
{
    const ll_allocator *alloc = survey->text->doc->alloc;
    follow_outline(survey);
    if (survey->parts.count == 0)
        return LL_OK;
    const ll__part **best = ll__alloc_zeroed(alloc, survey->atoms.count, sizeof(const ll__part *));
    if (!best)
        return LL_ERR_NOMEM;
    choose_best(survey, false, best);
    place_stable(survey, terms, best);
    choose_best(survey, true, best);
    for (size_t i = 0; i < survey->atoms.count; i++)
        if (best[i] && best[i]->shown)
            survey->atoms.items[i].shown = best[i]->id;
    ll__free(alloc, (void *)best);
    LL_TRY(place_logged(survey, terms));
    ll__survey_count_ranks(survey);
    return LL_OK;
}
