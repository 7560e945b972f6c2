/* Putting a survey's atoms in order: the outline's, and each new one after its left neighbour. */
#include "doc/outline.h"
#include "doc/survey.h"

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

/* A concurrent copy of later text may have come between an insert and its left origin. It still
 * belongs before its right origin. */
static uint32_t keep_between_origins(const ll__survey *survey, const ll__part *part, uint32_t after)
{
    const ll_doc *doc = survey->text->doc;
    const ll__atom *atoms = survey->atoms.items;
    if (part->dropped || ll__history_is_stable(ll__doc_history(doc), part->id))
        return after;
    ll__origins origins = ll__lineages_origins(&doc->state->forest.lineages, part->id);
    uint32_t right = origins.right.counter ? placed_atom_of(survey, origins.right) : 0;
    if (right == 0 || atoms[right].rank > atoms[after].rank)
        return after;
    uint32_t left = origins.left.counter ? placed_atom_of(survey, origins.left) : 0;
    bool in_order = (left || !origins.left.counter) && atoms[left].rank < atoms[right].rank;
    return in_order ? atoms[right].prev : after;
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

/* Where an atom has several parts, its best one decides its place. */
static void choose_best(const ll__survey *survey, bool arrived, const ll__part **best)
{
    for (const ll__part *part = survey->parts.items, *end = part + survey->parts.count; part < end;
         part++)
        if (part->arrived == arrived &&
            (!best[part->atom] || ll__survey_prefers(survey, part, best[part->atom])))
            best[part->atom] = part;
}

static bool was_typed_after(const ll__survey *survey, const ll__part *part, const ll__part *left)
{
    const ll_doc *doc = survey->text->doc;
    return !part->dropped && !ll__history_is_stable(ll__doc_history(doc), part->id) &&
           ll__id_equal(ll__lineages_origins(&doc->state->forest.lineages, part->id).left,
                        ll__id_plus(left->id, survey->atoms.items[left->atom].len - 1));
}

/* The tombstone of a character that has a later copy is no guide to old text which merely follows
 * it. */
static void place_new(ll__survey *survey, const ll__survey_terms *terms, bool arrived,
                      const ll__part **best)
{
    choose_best(survey, arrived, best);
    uint32_t after = 0;
    const ll__part *superseded = NULL;
    for (const ll__part *part = survey->parts.items, *end = part + survey->parts.count; part < end;
         part++) {
        bool placed = survey->atoms.items[part->atom].rank != 0;
        if (part->arrived && !arrived)
            continue;
        if (best[part->atom] != part && !(placed && arrived)) {
            superseded = placed ? part : NULL;
            continue;
        }
        if (!placed) {
            if (superseded && was_typed_after(survey, part, superseded))
                after = superseded->atom;
            after = keep_between_origins(survey, part, after);
            ll__survey_link(survey, part->atom, pass_unheard(survey, terms, part->atom, after));
        }
        after = part->atom;
        superseded = NULL;
    }
    ll__survey_count_ranks(survey);
}

ll_status ll__survey_arrange(ll__survey *survey, const ll__survey_terms *terms)
{
    const ll_allocator *alloc = survey->text->doc->alloc;
    const ll__part **best = ll__alloc_zeroed(alloc, survey->atoms.count, sizeof(const ll__part *));
    if (!best)
        return LL_ERR_NOMEM;
    follow_outline(survey);
    if (survey->parts.count > 0)
        place_new(survey, terms, false, best);
    if (survey->parts.count > 0 && terms->arrived)
        place_new(survey, terms, true, best);
    for (size_t i = 0; i < survey->atoms.count; i++)
        if (best[i] && best[i]->shown)
            survey->atoms.items[i].shown = best[i]->id;
    ll__free(alloc, (void *)best);
    return LL_OK;
}
