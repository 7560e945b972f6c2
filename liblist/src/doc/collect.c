/* Raising the floor to what is stable, and letting each object forget what it can. */
#include "list/collect.h"

#include "doc/anchor.h"
#include "doc/forget.h"
#include "doc/outline.h"
#include "doc/values.h"

/* Each takes a few microseconds at worst. */
enum { PIECES_PER_STEP = 64, FORGOTTEN_PER_STEP = 256 };

/* After passing so many dots the spare blocks go too. A typist who is kept up with keeps them. */
enum { LONG_COLLECTION = 256 };

static ll_status reserve_drops(ll__tree *tree)
{
    return ll__outline_reserve_drops(ll__text_of(tree));
}

static void note_drop(ll__tree *tree, ll__range ids, ll__id next)
{
    ll_text *text = ll__text_of(tree);
    ll__ties *ties = &text->doc->state->ties;
    ties->unswept = ties->unswept || ties->all.count > 0;
    ll__outline_note_drop(text, ids, next);
}

static ll_status pass_oldest(ll_doc *doc, uint64_t stable)
{
    ll__history *history = ll__doc_history(doc);
    ll__forest *forest = &doc->state->forest;
    ll__op op = ll__history_oldest(history);
    if (ll__op_inserts(&op) || ll__op_deletes(&op)) {
        op.len = (uint32_t)LL_MIN(op.len, stable - history->floor);
        bool forgets = ll__op_deletes(&op) || forest->buried > 0;
        LL_TRY(
            ll__collect_step(forest, history, &op, &(ll__drop_listener){reserve_drops, note_drop}));
        doc->forgotten += forgets;
    } else {
        if (op.kind == LL_OP_VALUE)
            ll__objects_stabilize(doc->state->objects, ll__replicas_dot(&history->replicas, op.id),
                                  op.payload, op.size);
        ll__history_raise_floor(history, 1);
    }
    /* Another member would have had to acknowledge it, and so has it from somewhere. */
    if (op.id.replica == history->self && history->floor > doc->taken &&
        doc->members.all.count == 1)
        doc->state->untaken_collected = true;
    ll__lineages_raise_floor(&forest->lineages, doc->alloc, op.id.replica,
                             ll__history_replica(history, op.id.replica));
    return LL_OK;
}

ll_status ll_doc_collect(ll_doc *doc, bool *more)
{
    ll__history *history = ll__doc_history(doc);
    LL_TRY(ll__doc_settle(doc));
    LL_TRY(ll__members_refresh(doc));
    LL_TRY(ll__members_retry_acks(doc));

    uint64_t before = history->floor;
    uint64_t stable;
    bool issued;
    do {
        LL_TRY(ll__ties_refresh(doc));
        LL_TRY(ll__members_refresh(doc));
        if (history->floor < ll__members_stable(doc))
            LL_TRY(ll__anchors_forward(doc, false));
        LL_TRY(ll__members_refresh(doc));
        stable = ll__members_stable(doc);
        for (size_t pieces = 0; history->floor < stable && (!more || pieces < PIECES_PER_STEP);
             pieces++)
            LL_TRY(pass_oldest(doc, stable));
        issued = false;
        if (history->floor >= stable) {
            LL_TRY(ll__values_collect(doc, &issued));
            LL_TRY(ll__ties_sweep(doc, &issued));
        }
    } while (issued && !more);
    LL_TRY(ll__ties_refresh(doc));
    if (history->floor > before && history->floor >= stable)
        ll__outlines_tidy(doc);
    if (history->floor - before > LONG_COLLECTION)
        ll__forest_trim(&doc->state->forest, 0);
    do
        doc->shrinking = (doc->shrinking || history->floor > before) && ll__history_shrink(history);
    while (doc->shrinking && !more);
    /* What the floor is about to pass needs no wiping of its own. */
    bool unwiped =
        history->floor < stable || ll__doc_forget_some(doc, more ? FORGOTTEN_PER_STEP : SIZE_MAX);
    if (more)
        *more = unwiped || issued || doc->shrinking;
    return LL_OK;
}
