#include "bench/figures.h"

/* Reads the text, which ends the timing. Then checks it and frees the replica. */
static double finish(const figures *self, replica copy, double start)
{
    ll_buffer shown = {0};
    MUST(ll_text_read(copy.text, &shown));
    double spent = cpu_ms() - start;
    expect_bytes(&shown, &self->work->end);
    ll_buffer_free(&shown);
    ll_doc_free(copy.doc);
    return spent;
}

double time_local(void *user)
{
    const figures *self = user;
    double start = cpu_ms();
    return finish(self, workload_play(self->work, NULL, NULL), start);
}

double time_remote(void *user)
{
    const figures *self = user;
    double start = cpu_ms();
    return finish(self, workload_follow(self->work, &self->updates), start);
}

double time_load(void *user)
{
    const figures *self = user;
    double start = cpu_ms();
    replica copy = bench_open(self->work->agents, &self->snapshot, NULL);
    size_t middle = ll_text_length(copy.text, LL_CHARS) / 2;
    MUST(ll_text_insert(copy.text, LL_CHARS, middle, "x", 1));
    MUST(ll_text_delete(copy.text, LL_CHARS, middle, 1));
    return finish(self, copy, start);
}

double time_collect(void *user)
{
    const figures *self = user;
    replica author = workload_play(self->work, NULL, NULL);
    double start = cpu_ms();
    bench_acknowledge(&author, &author);
    MUST(ll_doc_collect(author.doc, NULL));
    double spent = cpu_ms() - start;
    expect_collected(&author);
    finish(self, author, start);
    return spent;
}

static void measure_held(figures *self)
{
    test_heap heap;
    test_heap_init(&heap);
    replica author = workload_play(self->work, &heap, NULL);
    self->held_memory_bytes = heap.bytes;
    MUST(ll_doc_save(author.doc, &self->snapshot));
    self->held_saved_bytes = self->snapshot.len;
    ll_doc_free(author.doc);
    time_load(self);
}

/* A second member gets everything afterwards, which shows that every edit stayed sendable. */
static void measure_collected(figures *self)
{
    test_heap heap;
    test_heap_init(&heap);
    replica author = workload_play(self->work, &heap, NULL);
    replica follower = bench_open(self->work->agents, NULL, NULL);
    bench_send(&author, &follower);
    bench_acknowledge(&author, &follower);
    MUST(ll_doc_collect(author.doc, NULL));
    self->memory_bytes = heap.bytes;
    MUST(ll_doc_save(author.doc, &self->snapshot));
    expect_collected(&author);
    expect_converged(&author, &follower);
    ll_doc_free(author.doc);
    ll_doc_free(follower.doc);
    time_load(self);
}

static void measure_updates(figures *self)
{
    ll_doc_free(workload_play(self->work, NULL, &self->updates).doc);
    const size_t *ends = self->updates.ends.items;
    size_t keystrokes = 0;
    size_t bytes = 0;
    for (size_t i = 0; i < self->work->turns.count; i++) {
        if (self->work->turns.items[i].keystroke) {
            keystrokes++;
            bytes += ends[i + 1] - ends[i];
        }
    }
    self->keystroke_bytes = keystrokes ? (double)bytes / (double)keystrokes : 0;
}

figures figures_new(const workload *work)
{
    figures self = {.work = work};
    measure_held(&self);
    measure_collected(&self);
    measure_updates(&self);
    return self;
}

void figures_free(figures *self)
{
    recording_free(&self->updates);
    ll_buffer_free(&self->snapshot);
}
