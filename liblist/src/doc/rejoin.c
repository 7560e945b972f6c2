/* Rejoining: the winner's snapshot is opened as a second document, what only this replica knew is
 * issued there, and only then, when nothing can fail any more, the two trade their insides. */
#include "doc/handover.h"
#include "doc/text.h"

typedef struct rejoin {
    ll_doc *doc;
    ll_doc *fresh;
    ll_rejoin_report report;
    ll__spans mine;         /* one text's, in order */
    ll__spans mine_by_name; /* the same */
    ll__spans theirs;
    ll_buffer bytes;
    LL_ARRAY(ll__dot_range) adopted;
} rejoin;

static ll_status list_spans(ll__spans *spans, const ll_text *text)
{
    spans->count = 0;
    return ll__spans_add_tree(spans, &text->tree, ll__doc_history(text->doc));
}

/* What this replica had seen and no longer shows, it had deleted. */
static ll_status delete_again(rejoin *job, const ll_text *old, ll_text *text)
{
    LL_TRY(list_spans(&job->mine_by_name, old));
    LL_TRY(list_spans(&job->theirs, text));
    ll__spans_sort_by_name(&job->mine_by_name);
    uint32_t gone = 0;
    for (size_t i = 0; i < job->theirs.count; i++) {
        const ll__span *span = &job->theirs.items[i];
        for (uint32_t done = 0, len = 0; done < span->len; done += len) {
            ll_dot name = {span->name.replica, span->name.counter + done};
            len = span->len - done;
            if (ll__spans_find(&job->mine_by_name, name, &len) ||
                !ll__spans_known(ll__doc_history(job->doc), name, &len))
                continue;
            LL_TRY(ll_text_delete(text, LL_CHARS, span->pos + done - gone, len));
            gone += len;
        }
    }
    job->report.deleted += gone;
    return LL_OK;
}

/* Inserts `len` of the old text's characters after `*left`, which becomes the last of them. */
static ll_status reissue(rejoin *job, const ll_text *old, ll_text *text, const ll__span *piece,
                         ll__id *left)
{
    ll__history *history = ll__doc_history(job->fresh);
    ll__id name = {0, (uint32_t)piece->name.counter};
    LL_TRY(ll__replicas_intern(&history->replicas, history->alloc, piece->name.replica,
                               &name.replica));
    LL_TRY(ll_text_slice(old, LL_CHARS, piece->pos, piece->len, &job->bytes));
    if (text->tree.forest->bytes + job->bytes.len > LL_TEXT_BYTES_MAX)
        return LL_ERR_LIMIT;
    LL_TRY(ll__text_reserve(text, &(ll__edit_plan){.edits = 1, .bytes = job->bytes.len}, true));

    ll__spot spot;
    bool found = left->counter && ll__forest_find(text->tree.forest, *left, &spot);
    ll__doc_begin_edit(job->fresh);
    ll__id id =
        ll__text_put(text, found ? ll__spot_position(spot) + 1 : 0, job->bytes.data,
                     ll__utf8_measure(job->bytes.data, job->bytes.len), name, LL_ORIGIN_LOCAL);
    *left = ll__id_plus(id, piece->len - 1);
    job->report.reissued += piece->len;
    return LL_OK;
}

/* What only this replica has goes after the nearest surviving element on its left. */
static ll_status insert_again(rejoin *job, const ll_text *old, ll_text *text)
{
    LL_TRY(list_spans(&job->mine, old));
    LL_TRY(list_spans(&job->theirs, text));
    ll__spans_sort_by_name(&job->theirs);
    ll__id left = {0};
    bool orphaned = false;
    for (size_t i = 0; i < job->mine.count; i++) {
        for (ll__span rest = job->mine.items[i]; rest.len > 0;) {
            ll__span piece = rest;
            if (ll__spans_known(ll__doc_history(job->fresh), piece.name, &piece.len)) {
                const ll__span *same = ll__spans_find(&job->theirs, piece.name, &piece.len);
                orphaned = !same;
                if (same)
                    left =
                        ll__id_plus(same->id, (uint32_t)(piece.name.counter - same->name.counter) +
                                                  piece.len - 1);
            } else {
                LL_TRY(reissue(job, old, text, &piece, &left));
                job->report.orphaned += orphaned ? piece.len : 0;
            }
            rest.name.counter += piece.len;
            rest.pos += piece.len;
            rest.len -= piece.len;
        }
    }
    return LL_OK;
}

static int compare_ranges(const void *a, const void *b)
{
    return LL_COMPARE(((const ll__dot_range *)a)->replica, ((const ll__dot_range *)b)->replica);
}

static ll_status list_adopted(rejoin *job)
{
    const ll__replicas *replicas = &ll__doc_history(job->doc)->replicas;
    ll__clock theirs = ll__doc_known(job->fresh);
    for (size_t i = 0; i < replicas->all.count; i++) {
        const ll__replica *replica = &replicas->all.items[i];
        ll__dot_range range = {replica->id, theirs.counter(theirs.owner, replica->id),
                               ll__replica_known(replica)};
        if (range.last <= range.after)
            continue;
        LL_TRY(LL_RESERVE(job->doc->alloc, &job->adopted, 1));
        LL_PUSH(&job->adopted) = range;
    }
    LL_SORT(&job->adopted, compare_ranges);
    return LL_OK;
}

static ll_status join_objects(rejoin *job)
{
    ll__writer op = ll__writer_replace(&job->bytes);
    LL_TRY(ll__objects_write_join(job->doc->state->objects, ll__doc_known(job->doc),
                                  job->fresh->state->objects, ll__doc_known(job->fresh),
                                  job->adopted.items, job->adopted.count, &op));
    LL_TRY(ll__writer_finish(&op));
    return ll__doc_issue_value(job->fresh, job->bytes.data, job->bytes.len);
}

/* Records what this replica had seen, so that nobody issues it yet again. */
static ll_status adopt(rejoin *job)
{
    ll__history *history = ll__doc_history(job->fresh);
    for (size_t i = 0; i < job->adopted.count; i++) {
        ll__op op = {.kind = LL_OP_ADOPT, .len = 1};
        op.target.counter = (uint32_t)job->adopted.items[i].last;
        LL_TRY(ll__replicas_intern(&history->replicas, history->alloc,
                                   job->adopted.items[i].replica, &op.target.replica));
        LL_TRY(ll__history_reserve_local(history, 1, 0, 1));
        ll__doc_begin_edit(job->fresh);
        ll__history_issue(history, &op);
    }
    return LL_OK;
}

static ll_status issue_own_work(rejoin *job, ll__rejoin_mode mode)
{
    LL_TRY(list_adopted(job));
    LL_TRY(ll_doc_begin(job->fresh));
    for (size_t i = 0; i < job->doc->texts.count; i++) {
        if (mode == LL_REJOIN_MERGE)
            LL_TRY(delete_again(job, job->doc->texts.items[i], job->fresh->texts.items[i]));
        LL_TRY(insert_again(job, job->doc->texts.items[i], job->fresh->texts.items[i]));
    }
    if (mode == LL_REJOIN_MERGE || job->adopted.count > 0)
        LL_TRY(join_objects(job));
    LL_TRY(adopt(job));
    return ll_doc_commit(job->fresh);
}

static ll_status share_texts(const ll_doc *from, ll_doc *to)
{
    for (size_t i = 0; i < from->texts.count; i++) {
        ll_text *text = from->texts.items[i];
        LL_TRY(ll__doc_ensure_text(to, (const uint8_t *)text->name, text->name_len, &text));
    }
    return LL_OK;
}

static ll_status open_fresh(rejoin *job, const uint8_t *snapshot, size_t len)
{
    ll_doc *doc = job->doc;
    const ll__history *history = ll__doc_history(doc);
    ll_doc_options options = {.size = sizeof options,
                              .allocator = doc->alloc,
                              .member = history->self_author,
                              .max_early_bytes = doc->state->broadcast.max_early_bytes};
    options.seed = ll__random_id(&doc->random);
    options.replica = ll_doc_is_blank(doc) ? history->self_id : ll__random_id(&doc->random);
    if (history->id_fixed)
        memcpy(options.id, history->id, sizeof options.id);
    LL_TRY(ll_doc_load(&options, snapshot, len, &job->fresh));
    if (job->fresh->state->forest.bytes > doc->max_received_bytes)
        return LL_ERR_LIMIT;
    LL_TRY(share_texts(doc, job->fresh));
    return share_texts(job->fresh, doc);
}

ll_status ll__doc_rejoin(ll_doc *doc, const uint8_t *snapshot, size_t len, ll__rejoin_mode mode,
                         ll_rejoin_report *report)
{
    LL_TRY(ll__doc_idle(doc));
    rejoin job = {.doc = doc, .bytes.allocator = doc->alloc};
    size_t texts = doc->texts.count;
    ll_status status = open_fresh(&job, snapshot, len);
    if (status == LL_OK && !doc->read_only && !ll_doc_is_blank(doc))
        status = issue_own_work(&job, mode);
    if (status == LL_OK)
        status = ll__doc_take_over(doc, job.fresh);
    if (status == LL_OK && report)
        ll__sized_write(report, &job.report, sizeof job.report);

    if (status != LL_OK)
        ll__doc_drop_new_texts(doc, texts);
    ll_doc_free(job.fresh);
    LL_RELEASE(doc->alloc, &job.mine);
    LL_RELEASE(doc->alloc, &job.mine_by_name);
    LL_RELEASE(doc->alloc, &job.theirs);
    LL_RELEASE(doc->alloc, &job.adopted);
    ll_buffer_free(&job.bytes);
    return status;
}

ll_status ll_doc_rejoin(ll_doc *doc, const uint8_t *snapshot, size_t len, ll_rejoin_report *report)
{
    return ll__doc_rejoin(doc, snapshot, len, LL_REJOIN_MERGE, report);
}
