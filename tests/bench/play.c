/* The timed loops of a workload. */
#include <stdlib.h>

#include "bench/workload.h"

typedef struct cursor {
    const patch *next;
    const char *utf8;
} cursor;

static cursor first_patch(const workload *work)
{
    return (cursor){work->patches.items,
                    work->inserted.len ? (const char *)work->inserted.data : ""};
}

static inline cursor splice(ll_text *text, cursor at, size_t count)
{
    for (const patch *end = at.next + count; at.next < end; at.utf8 += at.next++->len)
        MUST(ll_text_splice(text, LL_CHARS, at.next->pos, at.next->deleted, at.utf8, at.next->len));
    return at;
}

static inline cursor transact(const replica *author, cursor at, size_t count)
{
    MUST(ll_doc_begin(author->doc));
    at = splice(author->text, at, count);
    MUST(ll_doc_commit(author->doc));
    return at;
}

static void record(recording *updates, ll_doc *doc, ll_buffer *scratch)
{
    MUST(ll_doc_take_update(doc, scratch));
    must_append(&updates->bytes, scratch->data, scratch->len);
    *VECTOR_ADD(&updates->ends) = updates->bytes.len;
}

static void apply(const recording *updates, size_t index, ll_doc *doc)
{
    size_t start = index > 0 ? updates->ends.items[index - 1] : 0;
    MUST(ll_doc_apply(doc, updates->bytes.data + start, updates->ends.items[index] - start));
}

/* Each agent edits a replica of its own, which gets just the ancestors of each of its turns. */
static replica take_turns(const workload *self, replica founder, cursor at, test_heap *heap,
                          recording *updates)
{
    ll_buffer scratch = {0};
    replica *agents = must_allocate(self->agents, sizeof *agents);
    agents[0] = founder;
    record(updates, founder.doc, &scratch);

    size_t delivered = 0;
    size_t closer = self->turns.items[self->turns.count - 1].agent;
    for (const turn *one = self->turns.items; one < self->turns.items + self->turns.count; one++) {
        replica *agent = &agents[one->agent];
        if (!agent->doc) {
            *agent = bench_open(one->agent, NULL, heap);
            apply(updates, 0, agent->doc);
        }
        for (size_t i = 0; i < one->deliveries; i++)
            apply(updates, 1 + (size_t)self->deliveries.items[delivered++], agent->doc);
        at = transact(agent, at, one->patches);
        record(updates, agent->doc, &scratch);
        if (one->last && one->agent != closer) {
            ll_doc_free(agent->doc);
            agent->doc = NULL;
        }
    }
    if (closer != 0)
        ll_doc_free(agents[0].doc); /* Still open if it had no turn. */
    replica result = agents[closer];
    free(agents);
    ll_buffer_free(&scratch);
    return result;
}

replica workload_play(const workload *self, test_heap *heap, recording *updates)
{
    replica founder = bench_found(self->agents + 1, heap);
    paste(&founder, 0, &self->start);
    cursor at = first_patch(self);
    if (self->agents == 1 && !updates) {
        splice(founder.text, at, self->patches.count);
        return founder;
    }
    recording own = {0};
    replica result = take_turns(self, founder, at, heap, updates ? updates : &own);
    recording_free(&own);
    return result;
}

void workload_edit(const workload *self, test_heap *heap, unsigned use, editor *author)
{
    replica founder = bench_found(2, heap);
    paste(&founder, 0, &self->start);
    editor_open(author, founder, use);
    ll_buffer update = {0};
    cursor at = first_patch(self);
    for (const turn *one = self->turns.items; one < self->turns.items + self->turns.count; one++) {
        at = transact(&founder, at, one->patches);
        if (use & USE_LENGTH)
            author->length = ll_text_length(founder.text, LL_CHARS);
        if (use & USE_SEND)
            MUST(ll_doc_take_update(founder.doc, &update));
    }
    ll_buffer_free(&update);
}

void workload_follow(const workload *self, const recording *updates, unsigned use, editor *follower)
{
    editor_open(follower, bench_open(self->agents, NULL, NULL), use);
    for (size_t i = 0; i < updates->ends.count; i++)
        apply(updates, i, follower->replica.doc);
}

void recording_free(recording *self)
{
    ll_buffer_free(&self->bytes);
    free(self->ends.items);
}
