/* A rejoin can bring back a character that was deleted here. That is an element which arrives under
 * a name that is known and not shown. */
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
        if (!ll__spans_known(history, name, &part.len))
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
