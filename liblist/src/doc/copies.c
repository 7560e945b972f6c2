#include "doc/copies.h"

#include "doc/text.h"
#include "doc/undo.h"

typedef struct judge {
    ll_doc *doc;
    const ll__history *history;
    ll__spans all;      /* arriving and visible, by name */
    ll__spans holding;  /* those that hold the name reached, cut to start there */
    ll__spans replaced; /* a visible copy's dot as `name`, and as `id` the one that stays */
    bool any_known;
} judge;

static ll_status gather_insert(void *owner, const ll__op *op)
{
    judge *court = owner;
    const ll__history *history = court->history;
    if (!ll__op_inserts(op))
        return LL_OK;
    ll__id name = op->kind == LL_OP_REISSUE ? op->name : op->id;
    court->any_known |=
        name.counter <= ll__replica_known(ll__history_replica(history, name.replica));
    LL_PUSH(&court->all) =
        (ll__span){ll__replicas_dot(&history->replicas, name), op->id, op->len, 0};
    return LL_OK;
}

static ll_status gather(judge *court, const ll__delivery *delivery)
{
    const ll__history *history = court->history;
    LL_TRY(LL_RESERVE(history->alloc, &court->all, delivery->inserts));
    LL_TRY(ll__delivery_each(delivery, gather_insert, court));
    /* Only a known name can be visible, so the usual rejoin does not pay for a walk. */
    for (size_t i = 0; court->any_known && i < court->doc->texts.count; i++)
        LL_TRY(ll__spans_add_tree(&court->all, &court->doc->texts.items[i]->tree, history));
    ll__spans_sort_by_name(&court->all);
    return LL_OK;
}

static bool was_here(const judge *court, const ll__span *span)
{
    return span->id.counter <= ll__history_replica(court->history, span->id.replica)->applied;
}

static ll_dot dot_of(const judge *court, const ll__span *span)
{
    return ll__replicas_dot(&court->history->replicas, span->id);
}

static ll_status doom(judge *court, const ll__span *copy, const ll__span *kept, uint32_t len)
{
    LL_TRY(LL_RESERVE(court->doc->alloc, &court->doc->doomed, 1));
    LL_PUSH(&court->doc->doomed) = (ll__span){.id = copy->id, .len = len};
    if (!kept || !was_here(court, copy))
        return LL_OK;
    LL_TRY(LL_RESERVE(court->doc->alloc, &court->replaced, 1));
    LL_PUSH(&court->replaced) = (ll__span){dot_of(court, copy), kept->id, len, 0};
    return LL_OK;
}

/* Judges the names that all of `holding` start with, `len` at most, and moves past them. The copy
 * with the lowest dot stays, so replicas that judge at once never delete them all. */
static ll_status judge_next(judge *court, uint32_t len)
{
    ll__spans *holding = &court->holding;
    bool known = ll__spans_known(court->history, holding->items[0].name, &len);
    bool shown = false;
    const ll__span *kept = holding->items;
    for (const ll__span *span = holding->items; span < holding->items + holding->count; span++) {
        len = LL_MIN(len, span->len);
        shown = shown || was_here(court, span);
        kept = ll__dot_compare(dot_of(court, span), dot_of(court, kept)) < 0 ? span : kept;
    }
    kept = known && !shown ? NULL : kept;
    for (const ll__span *span = holding->items; span < holding->items + holding->count; span++)
        if (span != kept)
            LL_TRY(doom(court, span, kept, len));

    size_t left = 0;
    for (size_t i = 0; i < holding->count; i++) {
        ll__span span = holding->items[i];
        span.name.counter += len;
        span.id.counter += len;
        span.len -= len;
        if (span.len > 0)
            holding->items[left++] = span;
    }
    holding->count = left;
    return LL_OK;
}

static ll_status judge_all(judge *court)
{
    ll__spans *holding = &court->holding;
    for (size_t next = 0; next < court->all.count || holding->count > 0;) {
        const ll__span *span = next < court->all.count ? &court->all.items[next] : NULL;
        if (span &&
            (holding->count == 0 || ll__dot_compare(span->name, holding->items->name) == 0)) {
            LL_TRY(LL_RESERVE(court->doc->alloc, holding, 1));
            LL_PUSH(holding) = court->all.items[next++];
            continue;
        }
        ll_dot reached = holding->items->name;
        bool cut_short = span && span->name.replica == reached.replica;
        LL_TRY(judge_next(court, cut_short ? (uint32_t)(span->name.counter - reached.counter)
                                           : UINT32_MAX));
    }
    return LL_OK;
}

static ll_status reserve(const judge *court, const ll__delivery *delivery, ll__growth *growth)
{
    ll_doc *doc = court->doc;
    if (doc->doomed.count == 0)
        return LL_OK;
    uint64_t dots = 0;
    for (size_t i = 0; i < doc->doomed.count; i++) {
        dots += doc->doomed.items[i].len;
        LL_TRY(ll__growth_add_delete(growth, doc->doomed.items[i].id, doc->doomed.items[i].len));
    }
    LL_TRY(ll__growth_reserve(growth));
    LL_TRY(ll__undo_reserve_renaming(doc, court->replaced.count));
    return ll__history_reserve_local(ll__doc_history(doc), delivery->count + doc->doomed.count,
                                     delivery->bytes, dots);
}

ll_status ll__copies_prepare(ll_doc *doc, const ll__delivery *delivery, ll__growth *growth)
{
    judge court = {.doc = doc, .history = ll__doc_history(doc)};
    ll_status status = gather(&court, delivery);
    if (status == LL_OK)
        status = judge_all(&court);
    if (status == LL_OK)
        status = reserve(&court, delivery, growth);
    if (status == LL_OK)
        ll__undo_rename(doc, &court.replaced, court.history);
    else
        LL_RELEASE(doc->alloc, &doc->doomed);
    LL_RELEASE(doc->alloc, &court.all);
    LL_RELEASE(doc->alloc, &court.holding);
    LL_RELEASE(doc->alloc, &court.replaced);
    return status;
}
