#include "bench/workload.h"

#include <stdlib.h>

#include "replay/trace.h"

static bool is_one_character(const char *utf8, size_t len)
{
    size_t starts = 0;
    for (size_t i = 0; i < len; i++)
        starts += (utf8[i] & 0xc0) != 0x80;
    return starts == 1;
}

/* Returns whether the patch is a keystroke. */
static bool add_patch(workload *self, size_t pos, size_t deleted, const char *utf8, size_t len)
{
    if (pos > UINT32_MAX || deleted > UINT32_MAX || len > UINT32_MAX)
        bench_fail("patch %zu is out of range", self->patches.count);
    *VECTOR_ADD(&self->patches) = (patch){(uint32_t)pos, (uint32_t)deleted, (uint32_t)len};
    must_append(&self->inserted, utf8, len);
    return len == 0 ? deleted == 1 : deleted == 0 && is_one_character(utf8, len);
}

void workload_add(workload *self, size_t pos, size_t deleted, const char *utf8, size_t len)
{
    bool keystroke = add_patch(self, pos, deleted, utf8, len);
    *VECTOR_ADD(&self->turns) = (turn){.patches = 1, .keystroke = keystroke};
}

static void add_turn(workload *self, const trace_txn *txn)
{
    bool keystroke = false;
    for (const trace_patch *one = txn->patches; one < txn->patches + txn->patch_count; one++)
        keystroke = add_patch(self, one->pos, one->deleted, one->utf8, one->len);
    *VECTOR_ADD(&self->turns) = (turn){.agent = (uint32_t)txn->agent,
                                       .patches = (uint32_t)txn->patch_count,
                                       .keystroke = keystroke && txn->patch_count == 1};
}

static void deliver_once(workload *self, bool *has, size_t index)
{
    if (!has[index])
        *VECTOR_ADD(&self->deliveries) = (uint32_t)index;
    has[index] = true;
}

/* A repetition follows the last turn of the one before. */
static void deliver_parents(workload *self, bool *has, const trace *source, size_t index)
{
    const trace_txn *txn = &source->txns[index % source->txn_count];
    size_t first = index - index % source->txn_count;
    for (size_t i = 0; i < txn->parent_count; i++)
        deliver_once(self, has, first + txn->parents[i]);
    if (txn->parent_count == 0 && first > 0)
        deliver_once(self, has, first - 1);
}

static int ascending(const void *a, const void *b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

/* Works out ahead of the timing which ancestors each turn's agent lacks. */
static void plan_deliveries(workload *self, const trace *source)
{
    size_t count = self->turns.count;
    bool *holdings = must_allocate(self->agents, count);
    for (size_t i = 0; i < count; i++) {
        bool *has = holdings + self->turns.items[i].agent * count;
        size_t first = self->deliveries.count;
        deliver_parents(self, has, source, i);
        for (size_t next = first; next < self->deliveries.count; next++)
            deliver_parents(self, has, source, self->deliveries.items[next]);
        has[i] = true;

        size_t missing = self->deliveries.count - first;
        self->turns.items[i].deliveries = (uint32_t)missing;
        if (missing > 1)
            qsort(self->deliveries.items + first, missing, sizeof(uint32_t), ascending);
    }
    free(holdings);
}

static void mark_last_turns(workload *self)
{
    bool *seen = must_allocate(self->agents, sizeof *seen);
    for (size_t i = self->turns.count; i-- > 0;) {
        turn *one = &self->turns.items[i];
        one->last = !seen[one->agent];
        seen[one->agent] = true;
    }
    free(seen);
}

workload workload_load(const char *path, size_t repetitions)
{
    trace source;
    test_failure failure;
    if (!trace_load(&source, path, &failure))
        bench_fail("%s: %s", path, failure.message);
    if (source.txn_count == 0)
        bench_fail("%s: it has no txns to measure", path);
    if (repetitions > 1 && source.start_len > 0)
        bench_fail("%s: only a trace that starts empty can be repeated", path);

    workload self = {.agents = source.agent_count};
    must_append(&self.start, source.start, source.start_len);
    for (size_t round = 0; round < repetitions; round++) {
        for (size_t i = 0; i < source.txn_count; i++)
            add_turn(&self, &source.txns[i]);
        must_append(&self.end, source.end, source.end_len);
    }
    if (self.agents > 1) {
        plan_deliveries(&self, &source);
        mark_last_turns(&self);
    }
    trace_free(&source);
    return self;
}

void workload_free(workload *self)
{
    free(self->turns.items);
    free(self->deliveries.items);
    free(self->patches.items);
    ll_buffer_free(&self->inserted);
    ll_buffer_free(&self->start);
    ll_buffer_free(&self->end);
}
