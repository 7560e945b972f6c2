#include "doc/outline.h"

#include "doc/survey.h"
#include "doc/undo.h"

/* So many entries are not worth a survey to save. */
enum { FEW_DROPS = 256, FEW_ENTRIES = 4096 };

ll_status ll__outline_ensure(ll_text *text)
{
    if (text->outline)
        return LL_OK;
    text->outline = ll__alloc_zeroed(text->doc->alloc, 1, sizeof *text->outline);
    text->doc->outlines += text->outline != NULL;
    return text->outline ? LL_OK : LL_ERR_NOMEM;
}

void ll__outline_free(ll_text *text)
{
    if (!text->outline)
        return;
    LL_RELEASE(text->doc->alloc, &text->outline->order);
    LL_RELEASE(text->doc->alloc, &text->outline->dropped);
    ll__free(text->doc->alloc, text->outline);
    text->outline = NULL;
    text->doc->outlines--;
}

bool ll__outline_is_wanted(const ll_text *text)
{
    return text->followers && (text->followers->undo || text->followers->marks.displaced > 0);
}

ll_status ll__outline_reserve_drops(ll_text *text)
{
    enum { USUAL_PARTS = 8 };
    if (!ll__outline_is_wanted(text))
        return LL_OK;
    LL_TRY(ll__outline_ensure(text));
    return LL_RESERVE(text->doc->alloc, &text->outline->dropped, USUAL_PARTS);
}

void ll__outline_note_drop(ll_text *text, ll__range ids, ll__id next)
{
    if (!ll__outline_is_wanted(text))
        return;
    LL_EACH_PART (part, ids.first, ids.len) {
        ll__identity who = ll__identify(text->doc, part.first, &part.len);
        ll__id after = part.len < part_rest.len ? ll__id_plus(part.first, part.len) : next;
        if (LL_RESERVE(text->doc->alloc, &text->outline->dropped, 1) == LL_OK)
            LL_PUSH(&text->outline->dropped) = (ll__dropped){part.first, who.root, part.len, after,
                                                             who.tie ? who.tie->generation : 0};
    }
}

/* Forgets each stretch of collected characters in which nothing is `wanted`. */
static void prune(ll__survey *survey, const ll__ranges *wanted)
{
    ll__atom *atoms = survey->atoms.items;
    for (uint32_t start = atoms[0].next, end = 0; start != 0; start = end) {
        bool needed = false;
        for (end = start; end != 0 && !atoms[end].shown.counter; end = atoms[end].next)
            needed = needed || atoms[end].present || ll__ranges_hold_one(wanted, atoms[end].root);
        for (uint32_t at = start; !needed && at != end; at = atoms[at].next)
            ll__survey_unlink(survey, at);
        end = end ? atoms[end].next : 0;
    }
}

static ll_status list_wanted(ll_text *text, ll__ranges *wanted)
{
    const ll_allocator *alloc = text->doc->alloc;
    if (text->followers->undo)
        LL_TRY(ll__undo_add_deleted(text->followers->undo, wanted));
    for (const ll__mark *mark = ll__marks_list_displaced(&text->followers->marks); mark;
         mark = mark->next_displaced)
        LL_TRY(ll__ranges_add(wanted, alloc, mark->home, 1));
    ll__ranges_make_set(wanted);
    return LL_OK;
}

/* Without memory it stays as it is, which is only larger. */
static void fold(ll_text *text)
{
    ll__ranges wanted = {0};
    ll__survey survey;
    if (list_wanted(text, &wanted) == LL_OK &&
        ll__survey_take(&survey, text, &(ll__survey_terms){.roots = {&wanted}}) == LL_OK) {
        if (survey.atoms.count > FEW_ENTRIES)
            prune(&survey, &wanted);
        ll__survey_end(&survey);
    }
    LL_RELEASE(text->doc->alloc, &wanted);
}

void ll__outlines_tidy(ll_doc *doc)
{
    const ll__history *history = ll__doc_history(doc);
    for (size_t i = 0; doc->outlines > 0 && i < doc->texts.count; i++) {
        ll_text *text = doc->texts.items[i];
        if (!text->outline)
            continue;
        if (!ll__outline_is_wanted(text)) {
            if (history->floor == history->end)
                ll__outline_free(text);
        } else if (text->outline->dropped.count >
                   FEW_DROPS + (text->outline->order.count + doc->state->forest.runs) / 4) {
            fold(text);
        }
    }
}
