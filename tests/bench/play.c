/* The timed loops of a workload. */
#include <stdlib.h>

#include "bench/workload.h"

typedef struct cursor {
    const patch *next;
    const char *utf8;
} cursor;

static cursor splice(ll_text *text, cursor at, size_t count)
{
    for (const patch *end = at.next + count; at.next < end; at.utf8 += at.next++->len)
        MUST(ll_text_splice(text, LL_CHARS, at.next->pos, at.next->deleted, at.utf8, at.next->len));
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
        MUST(ll_doc_begin(agent->doc));
        at = splice(agent->text, at, one->patches);
        MUST(ll_doc_commit(agent->doc));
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
    cursor at = {self->patches.items, self->inserted.len ? (const char *)self->inserted.data : ""};
    if (self->agents == 1 && !updates) {
        splice(founder.text, at, self->patches.count);
        return founder;
    }
    recording own = {0};
    replica result = take_turns(self, founder, at, heap, updates ? updates : &own);
    recording_free(&own);
    return result;
}

replica workload_follow(const workload *self, const recording *updates)
{
    replica follower = bench_open(self->agents, NULL, NULL);
    for (size_t i = 0; i < updates->ends.count; i++)
        apply(updates, i, follower.doc);
    return follower;
}

void recording_free(recording *self)
{
    ll_buffer_free(&self->bytes);
    free(self->ends.items);
}
