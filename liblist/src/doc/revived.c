/* A rejoin can bring back a character that was deleted here. That is an element which arrives under
 * a name that is known and not shown, or one that is here when a delete of its namesake comes. */
#include "doc/spans.h"

typedef struct inquiry {
    ll_doc *doc;
    bool listed;
    ll__spans shown; /* by name */
} inquiry;

/* Only a known name can be visible, so the usual rejoin does not pay for this walk. */
static ll_status list_shown(inquiry *job)
{
    for (size_t i = 0; !job->listed && i < job->doc->texts.count; i++)
        LL_TRY(ll__spans_add(&job->shown, job->doc->texts.items[i], LL_BY_NAME));
    if (!job->listed)
        ll__spans_sort_by_name(&job->shown);
    job->listed = true;
    return LL_OK;
}

static ll_status examine(void *owner, const ll__op *op)
{
    inquiry *job = owner;
    const ll__history *history = ll__doc_history(job->doc);
    if (!ll__op_inserts(op))
        return LL_OK;
    LL_EACH_PART (part, op->id, op->len) {
        ll_dot name =
            ll__replicas_dot(&history->replicas, op->kind == LL_OP_REISSUE ? op->name : op->id);
        name.counter += part.first.counter - op->id.counter;
        if (!ll__spans_known(history, name, &part.len) ||
            ll__ranges_hold(&job->doc->mending.wiped_early,
                            ll__replicas_id(&history->replicas, name), &part.len))
            continue;
        LL_TRY(list_shown(job));
        if (!ll__spans_find(&job->shown, name, &part.len))
            LL_TRY(
                ll__ranges_add(&job->doc->mending.revived, job->doc->alloc, part.first, part.len));
    }
    return LL_OK;
}

ll_status ll__mend_prepare(ll_doc *doc, const ll__delivery *delivery)
{
    /* An update in this replica's own name could use up the dots that deleting its copies takes. */
    if (ll__doc_next_dot(doc).counter + delivery->bytes > LL_COUNTER_MAX)
        return LL_ERR_LIMIT;
    ll__ranges *revived = &doc->mending.revived;
    ll__ranges before = *revived;
    inquiry job = {.doc = doc};
    *revived = (ll__ranges){0};
    ll__ranges_make_set(&doc->mending.wiped_early);
    ll_status status = ll__delivery_each(delivery, examine, &job);
    if (status == LL_OK)
        status = ll__ranges_add_all(revived, doc->alloc, &before);
    LL_RELEASE(doc->alloc, &job.shown);
    if (status != LL_OK) {
        LL_RELEASE(doc->alloc, revived);
        *revived = before;
        return status;
    }
    LL_RELEASE(doc->alloc, &before);
    ll__ranges_make_set(revived);
    doc->mending.due = true;
    return LL_OK;
}

/* The elements that share their names with some victims. */
typedef struct namesakes {
    ll_doc *doc;
    const ll__ranges *unseen;
    ll__range victims;
    ll__ranges ids;
    ll__ranges seen_names; /* of those that the deleter had */
    ll_status status;
} namesakes;

static ll_status sort_namesakes(namesakes *job, ll__range ids)
{
    const ll__forest *forest = &job->doc->state->forest;
    const ll__replica *replica = ll__history_replica(ll__doc_history(job->doc), ids.first.replica);
    if (ids.first.counter > replica->version ||
        ll__id_key(ids.first) - ll__id_key(job->victims.first) < job->victims.len)
        return LL_OK;
    LL_EACH_PART (part, ids.first, LL_MIN(ids.len, replica->version + 1 - ids.first.counter)) {
        ll__id name = ll__lineages_name(&forest->lineages, part.first, &part.len);
        LL_TRY(ll__ranges_hold(job->unseen, part.first, &part.len)
                   ? ll__ranges_add(&job->ids, job->doc->alloc, part.first, part.len)
                   : ll__ranges_add(&job->seen_names, job->doc->alloc, name, part.len));
    }
    return LL_OK;
}

static void note_namesakes(void *owner, ll__range ids)
{
    namesakes *job = owner;
    if (job->status == LL_OK)
        job->status = sort_namesakes(job, ids);
}

static ll_status condemn_ids(ll_doc *doc, ll__range ids)
{
    ll__spot spot;
    if (!ll__forest_find_any(&doc->state->forest, ids.first, ids.len, &spot))
        return LL_OK;
    doc->mending.due = ll__text_of(spot.leaf->tree)->unmended = true;
    return ll__ranges_add(&doc->mending.revived, doc->alloc, ids.first, ids.len);
}

static void condemn_bearer(void *owner, ll__range ids)
{
    namesakes *job = owner;
    if (job->status == LL_OK)
        job->status = condemn_ids(job->doc, ids);
}

ll_status ll__mend_condemn_names(ll_doc *doc, ll__range names)
{
    namesakes job = {.doc = doc};
    ll__each_bearer(&doc->state->forest, names, condemn_bearer, &job);
    return job.status;
}

static ll_status condemn(namesakes *job)
{
    ll_doc *doc = job->doc;
    ll__forest *forest = &doc->state->forest;
    ll__ranges_make_set(&job->seen_names);
    for (size_t i = 0; i < job->ids.count; i++) {
        LL_EACH_PART (part, job->ids.items[i].first, job->ids.items[i].len) {
            ll__id name = ll__lineages_name(&forest->lineages, part.first, &part.len);
            if (!ll__ranges_hold(&job->seen_names, name, &part.len))
                LL_TRY(condemn_ids(doc, part));
        }
    }
    return LL_OK;
}

ll_status ll__mend_follow_delete(ll_doc *doc, const ll__op *op, const ll__ranges *unseen)
{
    const ll__forest *forest = &doc->state->forest;
    LL_EACH_PART (victims, ll__op_first_victim(op), op->len) {
        ll__id name = ll__lineages_name(&forest->lineages, victims.first, &victims.len);
        namesakes job = {.doc = doc, .unseen = unseen, .victims = victims};
        ll__each_bearer(forest, (ll__range){name, victims.len}, note_namesakes, &job);
        if (job.status == LL_OK)
            job.status = condemn(&job);
        LL_RELEASE(doc->alloc, &job.ids);
        LL_RELEASE(doc->alloc, &job.seen_names);
        LL_TRY(job.status);
    }
    return LL_OK;
}
