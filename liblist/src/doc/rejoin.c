/* Rejoining: the winner's snapshot is opened as a second document, what only this replica knew is
 * issued there, and only then, when nothing can fail any more, the two trade their insides. */
#include "doc/anchor.h"
#include "doc/carry.h"
#include "doc/handover.h"

typedef LL_ARRAY(ll__dot_range) dot_ranges;

typedef struct rejoin {
    ll__carry carry;
    ll_buffer bytes;
    dot_ranges adopted;
} rejoin;

static int compare_ranges(const void *a, const void *b)
{
    return LL_COMPARE(((const ll__dot_range *)a)->replica, ((const ll__dot_range *)b)->replica);
}

static ll_status list_adopted(rejoin *job)
{
    const ll_doc *doc = job->carry.doc;
    const ll__replicas *replicas = &ll__doc_history(doc)->replicas;
    ll__clock theirs = ll__doc_known(job->carry.fresh);
    for (size_t i = 0; i < replicas->all.count; i++) {
        const ll__replica *replica = &replicas->all.items[i];
        ll__dot_range range = {replica->id, theirs.counter(theirs.owner, replica->id),
                               ll__replica_known(replica)};
        if (range.last <= range.after)
            continue;
        LL_TRY(LL_RESERVE(doc->alloc, &job->adopted, 1));
        LL_PUSH(&job->adopted) = range;
    }
    LL_SORT(&job->adopted, compare_ranges);
    return LL_OK;
}

static ll_status join_objects(rejoin *job)
{
    const ll_doc *doc = job->carry.doc;
    ll_doc *fresh = job->carry.fresh;
    ll__writer op = ll__writer_replace(&job->bytes);
    LL_TRY(ll__objects_write_join(doc->state->objects, ll__doc_known(doc), fresh->state->objects,
                                  ll__doc_known(fresh), job->adopted.items, job->adopted.count,
                                  &op));
    LL_TRY(ll__writer_finish(&op));
    return ll__doc_issue_value(fresh, job->bytes.data, job->bytes.len);
}

/* Records what this replica had seen, so that nobody issues it yet again. */
static ll_status adopt(rejoin *job)
{
    ll__history *history = ll__doc_history(job->carry.fresh);
    for (size_t i = 0; i < job->adopted.count; i++) {
        const ll__dot_range *range = &job->adopted.items[i];
        ll__op op = {
            .kind = LL_OP_ADOPT,
            .len = 1,
            .target = ll__replicas_id(&history->replicas, (ll_dot){range->replica, range->last})};
        LL_TRY(ll__history_reserve_local(history, 1, 0, 1));
        ll__doc_begin_edit(job->carry.fresh);
        ll__history_issue(history, &op);
    }
    return LL_OK;
}

static ll_status issue_own_work(rejoin *job)
{
    ll__carry *carry = &job->carry;
    LL_TRY(list_adopted(job));
    LL_TRY(ll_doc_begin(carry->fresh));
    if (carry->issues && (carry->deletes || job->adopted.count > 0))
        LL_TRY(join_objects(job));
    LL_TRY(ll__carry_texts(carry));
    if (carry->issues) {
        LL_TRY(adopt(job));
        LL_TRY(ll__carry_finish(carry));
        LL_TRY(ll__anchors_forward(carry->fresh, true));
    }
    return ll_doc_commit(carry->fresh);
}

static ll_status share_texts(const ll_doc *from, ll_doc *to)
{
    for (size_t i = 0; i < from->texts.count; i++) {
        ll_text *text = from->texts.items[i];
        LL_TRY(ll__doc_ensure_text(to, (const uint8_t *)text->name, text->name_len, &text));
    }
    return LL_OK;
}

/* The fresh history gets every replica of the old, and each author that it lacks. */
static ll_status share_replicas(ll__carry *carry)
{
    const ll__history *was = ll__doc_history(carry->doc);
    ll__history *is = ll__doc_history(carry->fresh);
    carry->numbers = ll__alloc_zeroed(is->alloc, was->replicas.all.count + 1, sizeof(uint32_t));
    if (!carry->numbers)
        return LL_ERR_NOMEM;
    for (uint32_t i = 0; i < was->replicas.all.count; i++) {
        const ll__replica *old = ll__history_replica(was, i);
        LL_TRY(ll__replicas_intern(&is->replicas, is->alloc, old->id, &carry->numbers[i]));
        ll__replica *replica = ll__history_replica(is, carry->numbers[i]);
        replica->author = replica->author ? replica->author : old->author;
    }
    return LL_OK;
}

static ll_status open_fresh(ll__carry *carry, const uint8_t *snapshot, size_t len)
{
    ll_doc *doc = carry->doc;
    const ll__history *history = ll__doc_history(doc);
    ll_doc_options options = {.size = sizeof options,
                              .allocator = doc->alloc,
                              .member = history->self_author,
                              .max_early_bytes = doc->state->broadcast.max_early_bytes};
    options.seed = ll__random_id(&doc->random);
    options.replica = ll_doc_is_blank(doc) ? history->self_id : ll__random_id(&doc->random);
    if (history->id_fixed)
        memcpy(options.id, history->id, sizeof options.id);
    LL_TRY(ll_doc_load(&options, snapshot, len, &carry->fresh));
    if (carry->fresh->state->forest.bytes > doc->max_received_bytes)
        return LL_ERR_LIMIT;
    LL_TRY(share_replicas(carry));
    LL_TRY(share_texts(doc, carry->fresh));
    return share_texts(carry->fresh, doc);
}

ll_status ll__doc_rejoin(ll_doc *doc, const uint8_t *snapshot, size_t len, ll__rejoin_mode mode,
                         ll_rejoin_report *report)
{
    LL_TRY(ll__doc_settle(doc));
    LL_TRY(ll__ties_refresh(doc));
    rejoin job = {.carry = {.doc = doc,
                            .issues = !doc->read_only,
                            .deletes = !doc->read_only && mode == LL_REJOIN_MERGE},
                  .bytes.allocator = doc->alloc};
    size_t texts = doc->texts.count;
    ll_status status = open_fresh(&job.carry, snapshot, len);
    if (status == LL_OK && !ll_doc_is_blank(doc))
        status = issue_own_work(&job);
    if (status == LL_OK)
        status = ll__ties_refresh(job.carry.fresh);
    if (status == LL_OK)
        status = ll__doc_take_over(doc, job.carry.fresh, job.carry.numbers);
    if (status == LL_OK && report)
        ll__sized_write(report, &job.carry.report, sizeof job.carry.report);

    if (status != LL_OK)
        ll__doc_drop_new_texts(doc, texts);
    ll__carry_clear(&job.carry);
    LL_RELEASE(doc->alloc, &job.adopted);
    ll_buffer_free(&job.bytes);
    if (status == LL_OK)
        (void)ll__doc_mend(doc);
    return ll__doc_announce(doc, LL_ORIGIN_REMOTE, status);
}

ll_status ll_doc_rejoin(ll_doc *doc, const uint8_t *snapshot, size_t len, ll_rejoin_report *report)
{
    return ll__doc_rejoin(doc, snapshot, len, LL_REJOIN_MERGE, report);
}
