#include "bench/figures.h"

#include <stdio.h>
#include <string.h>

typedef struct figures {
    const workload *work;
    recording updates;
    ll_buffer snapshot; /* After collection. */
    size_t memory_bytes;
    size_t held_saved_bytes; /* With collection held back. */
    size_t held_memory_bytes;
    size_t editor_memory_bytes; /* 0 for several agents. */
    double update_peak_ratio;
    double keystroke_bytes; /* 0 if the workload has no keystroke. */
} figures;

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

static double time_local(void *user)
{
    const figures *self = user;
    double start = cpu_ms();
    return finish(self, workload_play(self->work, NULL, NULL), start);
}

static double time_editing(const figures *self, unsigned use)
{
    editor author;
    double start = cpu_ms();
    workload_edit(self->work, NULL, use, &author);
    return finish(self, editor_close(&author), start);
}

static double time_editor(void *user)
{
    return time_editing(user, USE_EDITOR);
}

static double time_length(void *user)
{
    return time_editing(user, USE_LENGTH);
}

static double time_following(const figures *self, unsigned use)
{
    editor follower;
    double start = cpu_ms();
    workload_follow(self->work, &self->updates, use, &follower);
    return finish(self, editor_close(&follower), start);
}

static double time_watcher(void *user)
{
    return time_following(user, USE_WATCH);
}

static double time_remote(void *user)
{
    return time_following(user, 0);
}

static double time_load(void *user)
{
    const figures *self = user;
    double start = cpu_ms();
    replica copy = bench_open(self->work->agents, &self->snapshot, NULL);
    size_t middle = ll_text_length(copy.text, LL_CHARS) / 2;
    MUST(ll_text_insert(copy.text, LL_CHARS, middle, "x", 1));
    MUST(ll_text_delete(copy.text, LL_CHARS, middle, 1));
    return finish(self, copy, start);
}

static double time_collect(void *user)
{
    const figures *self = user;
    replica author = workload_play(self->work, NULL, NULL);
    double start = cpu_ms();
    bench_settle(&author, &author);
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
    bench_settle(&author, &follower);
    self->memory_bytes = heap.bytes;
    MUST(ll_doc_save(author.doc, &self->snapshot));
    expect_collected(&author);
    expect_converged(&author, &follower);
    ll_doc_free(author.doc);
    ll_doc_free(follower.doc);
    time_load(self);
}

static void measure_editor(figures *self)
{
    test_heap heap;
    test_heap_init(&heap);
    editor author;
    workload_edit(self->work, &heap, USE_EDITOR, &author);
    bench_settle(&author.replica, &author.replica);
    self->editor_memory_bytes = heap.bytes;
    finish(self, editor_close(&author), 0);
}

/* A blank replica takes the whole history as one update. */
static void measure_peak(figures *self)
{
    test_heap heap;
    test_heap_init(&heap);
    replica author = workload_play(self->work, NULL, NULL);
    replica follower = bench_open(self->work->agents, NULL, &heap);
    bench_send(&author, &follower);
    self->update_peak_ratio = (double)heap.peak_bytes / (double)heap.bytes;
    ll_doc_free(author.doc);
    finish(self, follower, 0);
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

static const struct {
    const char *name;
    timed_fn run;
    bool one_agent; /* It is left out for a workload of several. */
} timings[] = {{"editor", time_editor, true},   {"watcher", time_watcher, false},
               {"length", time_length, true},   {"local", time_local, false},
               {"remote", time_remote, false},  {"load", time_load, false},
               {"collect", time_collect, false}};

enum { TIMINGS = sizeof timings / sizeof *timings };

bool figures_can_time(const char *name)
{
    for (size_t i = 0; i < TIMINGS; i++) {
        if (strcmp(name, timings[i].name) == 0)
            return true;
    }
    return false;
}

void figures_print(const workload *work, const char *only, size_t runs)
{
    figures self = {.work = work};
    measure_held(&self);
    measure_collected(&self);
    measure_updates(&self);
    measure_peak(&self);
    if (work->agents == 1)
        measure_editor(&self);

    putchar('{');
    for (size_t i = 0; i < TIMINGS; i++) {
        if ((!only || strcmp(only, timings[i].name) == 0) &&
            (work->agents == 1 || !timings[i].one_agent))
            printf("\"%s_ms\": %.4f, ", timings[i].name, least_ms(timings[i].run, &self, runs));
    }
    if (work->agents == 1)
        printf("\"editor_memory_bytes\": %zu, ", self.editor_memory_bytes);
    printf("\"update_peak_ratio\": %.3f, ", self.update_peak_ratio);
    printf("\"saved_bytes\": %zu, \"memory_bytes\": %zu, \"keystroke_bytes\": %.2f, "
           "\"held_saved_bytes\": %zu, \"held_memory_bytes\": %zu, "
           "\"patches\": %zu, \"text_bytes\": %zu}\n",
           self.snapshot.len, self.memory_bytes, self.keystroke_bytes, self.held_saved_bytes,
           self.held_memory_bytes, work->patches.count, work->end.len);
    recording_free(&self.updates);
    ll_buffer_free(&self.snapshot);
}
