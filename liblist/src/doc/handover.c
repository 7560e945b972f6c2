/* The old trees are about to be thrown away, so the difference is simply played on them: marks,
 * observers and undo histories then follow as they do any remote edit. */
#include "doc/handover.h"

#include "doc/changes.h"
#include "doc/outline.h"
#include "doc/spans.h"

/* Characters that a text has both before and after. */
typedef struct match {
    uint32_t old_pos;
    uint32_t new_pos;
    uint32_t len;
    uint32_t previous; /* in the longest ascending chain that ends here */
} match;

/* One change to play. Removals come first; `id` is none for them. */
typedef struct step {
    ll_text *text;
    uint32_t pos;
    uint32_t len;
    ll__id id;
    size_t bytes_at;
    uint32_t size;
} step;

typedef LL_ARRAY(step) steps;

typedef struct handover {
    ll_doc *doc;
    ll_doc *fresh;
    steps removals;
    steps insertions;
    ll_buffer inserted;
    ll__edit_plan plan;

    /* For one text at a time. */
    ll__spans before;
    ll__spans after;
    LL_ARRAY(match) matches;
    LL_ARRAY(uint32_t) chain;
    ll_buffer slices[2];
} handover;

/* Equal roots mean equal text, unless the replicas had diverged. */
static ll_status note_match(handover *job, const ll_text *old, const ll_text *text, match found)
{
    ll_buffer *slices = job->slices;
    LL_TRY(ll_text_slice(old, LL_CHARS, found.old_pos, found.len, &slices[0]));
    LL_TRY(ll_text_slice(text, LL_CHARS, found.new_pos, found.len, &slices[1]));
    LL_TRY(LL_RESERVE(job->doc->alloc, &job->matches, 1));
    if (slices[0].len == slices[1].len &&
        memcmp(slices[0].data, slices[1].data, slices[0].len) == 0)
        LL_PUSH(&job->matches) = found;
    return LL_OK;
}

static ll_status find_matches(handover *job, const ll_text *old, const ll_text *text)
{
    job->before.count = job->after.count = job->matches.count = 0;
    LL_TRY(ll__spans_add(&job->before, old, LL_BY_ROOT));
    LL_TRY(ll__spans_add(&job->after, text, LL_BY_ROOT));
    ll__spans_sort_by_name(&job->before);
    for (size_t i = 0; i < job->after.count; i++) {
        const ll__span *span = &job->after.items[i];
        for (uint32_t done = 0, len = 0; done < span->len; done += len) {
            ll_dot name = {span->name.replica, span->name.counter + done};
            len = span->len - done;
            const ll__span *same = ll__spans_find(&job->before, name, &len);
            if (!same)
                continue;
            uint32_t offset = (uint32_t)(name.counter - same->name.counter);
            LL_TRY(
                note_match(job, old, text, (match){same->pos + offset, span->pos + done, len, 0}));
        }
    }
    return LL_OK;
}

/* Re-issuing can move text. This leaves in `chain` the most matches that kept their order. */
static ll_status chain_matches(handover *job)
{
    match *all = job->matches.items;
    job->chain.count = 0;
    LL_TRY(LL_RESERVE(job->doc->alloc, &job->chain, job->matches.count));
    uint32_t *ends = job->chain.items;
    for (uint32_t at = 0; at < job->matches.count; at++) {
        size_t low = 0;
        LL_BISECT(low, job->chain.count,
                  all[ends[probe]].old_pos + all[ends[probe]].len <= all[at].old_pos);
        all[at].previous = low > 0 ? ends[low - 1] : 0;
        ends[low] = at;
        job->chain.count = LL_MAX(job->chain.count, low + 1);
    }
    for (size_t i = job->chain.count; i > 1; i--)
        ends[i - 2] = all[ends[i - 1]].previous;
    return LL_OK;
}

static ll_status plan_removal(handover *job, ll_text *old, uint32_t pos, uint32_t len,
                              uint32_t *removed)
{
    if (len == 0)
        return LL_OK;
    LL_TRY(LL_RESERVE(job->doc->alloc, &job->removals, 1));
    LL_PUSH(&job->removals) = (step){.text = old, .pos = pos - *removed, .len = len};
    *removed += len;
    job->plan.edits++;
    return LL_OK;
}

/* Goes span by span, so that an observer who asks gets the right author. `*at` is a span to
 * search on from. */
static ll_status plan_insertion(handover *job, ll_text *old, const ll_text *text, uint32_t pos,
                                uint32_t end, size_t *at)
{
    ll__history *was = ll__doc_history(job->doc);
    while (pos < end) {
        while (job->after.items[*at].pos + job->after.items[*at].len <= pos)
            ++*at;
        const ll__span *span = &job->after.items[*at];
        step next = {old,
                     pos,
                     LL_MIN(end, span->pos + span->len) - pos,
                     ll__id_plus(span->id, pos - span->pos),
                     job->inserted.len,
                     0};
        const ll__history *is = ll__doc_history(job->fresh);
        const ll__replica *author = ll__history_replica(is, next.id.replica);
        LL_TRY(ll__replicas_intern(&was->replicas, was->alloc, author->id, &next.id.replica));
        ll__history_replica(was, next.id.replica)->author = author->author;

        uint32_t first = ll__tree_bytes_of(&text->tree, pos);
        next.size = ll__tree_bytes_of(&text->tree, pos + next.len) - first;
        LL_TRY(LL_RESERVE(job->doc->alloc, &job->insertions, 1));
        LL_TRY(ll__buffer_reserve(&job->inserted, next.size));
        ll__tree_copy(&text->tree, first, next.size, job->inserted.data + job->inserted.len);
        job->inserted.len += next.size;
        LL_PUSH(&job->insertions) = next;
        job->plan.edits++;
        pos += next.len;
    }
    return LL_OK;
}

static ll_status plan_text(handover *job, ll_text *old, const ll_text *text)
{
    LL_TRY(find_matches(job, old, text));
    LL_TRY(chain_matches(job));
    match reached = {0};
    uint32_t removed = 0;
    size_t span = 0;
    size_t edits = job->plan.edits;
    size_t bytes = job->inserted.len;
    for (size_t i = 0; i <= job->chain.count; i++) {
        match next = i < job->chain.count ? job->matches.items[job->chain.items[i]]
                                          : (match){old->tree.total.of[LL_METRIC_CHARS],
                                                    text->tree.total.of[LL_METRIC_CHARS], 0, 0};
        LL_TRY(plan_removal(job, old, reached.old_pos, next.old_pos - reached.old_pos, &removed));
        LL_TRY(plan_insertion(job, old, text, reached.new_pos, next.new_pos, &span));
        reached = (match){next.old_pos + next.len, next.new_pos + next.len, 0, 0};
    }
    return ll__tree_is_small(&old->tree)
               ? ll__tree_promise_edits(&old->tree, job->plan.edits - edits,
                                        job->inserted.len - bytes)
               : LL_OK;
}

static ll_status plan_all(handover *job)
{
    ll__forest_begin_plan(&job->doc->state->forest);
    for (size_t i = 0; i < job->doc->texts.count; i++)
        if (job->doc->texts.items[i]->followers)
            LL_TRY(plan_text(job, job->doc->texts.items[i], job->fresh->texts.items[i]));
    return ll__forest_reserve(&job->doc->state->forest, job->plan.edits, job->inserted.len);
}

static void play(handover *job)
{
    for (size_t i = 0; i < job->removals.count; i++) {
        const step *one = &job->removals.items[i];
        ll__text_remove(one->text, one->pos, one->len, LL_ORIGIN_REMOTE);
    }
    for (size_t i = 0; i < job->insertions.count; i++) {
        const step *one = &job->insertions.items[i];
        const uint8_t *bytes = job->inserted.data + one->bytes_at;
        ll__extent extent = ll__utf8_measure(bytes, one->size);
        ll__tree_seek(&one->text->tree, one->pos);
        ll__text_insert_here(one->text, one->id, bytes, extent, LL_ORIGIN_REMOTE);
    }
}

static void trade_outlines(ll_text *kept, ll_text *other, const uint32_t *numbers)
{
    ll__outline_free(kept);
    kept->outline = other->outline;
    kept->doc->outlines += kept->outline != NULL;
    other->outline = NULL;
    if (!kept->followers)
        return;
    for (ll__mark *mark = ll__marks_list_displaced(&kept->followers->marks); mark;
         mark = mark->next_displaced)
        mark->home.replica = numbers[mark->home.replica];
    kept->unmended = kept->followers->marks.displaced > 0 || kept->doc->objections.all.count > 0;
}

static void trade(ll_doc *doc, ll_doc *fresh, const uint32_t *numbers)
{
    for (size_t i = 0; i < doc->texts.count; i++) {
        ll_text *kept = doc->texts.items[i];
        ll_text *other = fresh->texts.items[i];
        uint32_t played = kept->tree.total.of[LL_METRIC_CHARS];
        ll__tree_swap(&kept->tree, &other->tree);
        kept->written = other->written;
        /* An observer may have placed the first mark in a text for which nothing was played. */
        uint32_t length = kept->tree.total.of[LL_METRIC_CHARS];
        if (kept->followers && played > length)
            ll__marks_follow_delete(&kept->followers->marks, length, played - length);
        trade_outlines(kept, other, numbers);
    }
    /* A winner of version 1 leaves second copies, and a newcomer has no carry to delete them in. */
    for (size_t i = 0; fresh->state->ties.all.count > 0 && i < doc->texts.count; i++)
        doc->texts.items[i]->unmended |= ll_doc_is_blank(doc) && !doc->mending.restoring;
    doc->written_texts = fresh->written_texts;
    ll__state *state = fresh->state;
    fresh->state = doc->state;
    doc->state = state;
    doc->taken = fresh->taken;
    doc->generation++;
    doc->announced = UINT64_MAX;
    doc->new_texts = true;
    ll__members_forget_acks(doc);
    ll__undo_renumber(doc, numbers);
    ll__objections_renumber(doc, numbers);
    LL_RELEASE(doc->alloc, &doc->mending.wiped_early);
    doc->mending = (ll__mending){
        .due = true, .restoring = doc->mending.restoring, .from = state->broadcast.history.end};

    ll__value_news news = {doc, LL_ORIGIN_REMOTE};
    ll__objects_compare(fresh->state->objects, state->objects, ll__doc_listener(&news));
}

ll_status ll__doc_take_over(ll_doc *doc, ll_doc *fresh, const uint32_t *numbers)
{
    handover job = {.doc = doc, .fresh = fresh};
    job.inserted.allocator = job.slices[0].allocator = job.slices[1].allocator = doc->alloc;
    ll_status status = plan_all(&job);
    if (status == LL_OK) {
        play(&job);
        trade(doc, fresh, numbers);
    }
    LL_RELEASE(doc->alloc, &job.removals);
    LL_RELEASE(doc->alloc, &job.insertions);
    LL_RELEASE(doc->alloc, &job.before);
    LL_RELEASE(doc->alloc, &job.after);
    LL_RELEASE(doc->alloc, &job.matches);
    LL_RELEASE(doc->alloc, &job.chain);
    ll_buffer_free(&job.inserted);
    ll_buffer_free(&job.slices[0]);
    ll_buffer_free(&job.slices[1]);
    return status;
}
