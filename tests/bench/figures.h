/* The figures of one workload, as docs/benchmarks.md defines them. Every run checks its text. */
#ifndef TESTS_BENCH_FIGURES_H
#define TESTS_BENCH_FIGURES_H

#include "bench/workload.h"

typedef struct figures {
    const workload *work;
    recording updates;
    ll_buffer snapshot; /* After collection. */
    size_t memory_bytes;
    size_t held_saved_bytes; /* With collection held back. */
    size_t held_memory_bytes;
    double keystroke_bytes; /* 0 if the workload has no keystroke. */
} figures;

/* Takes the sizes, and prepares what the timed runs need. */
figures figures_new(const workload *work);

void figures_free(figures *self);

/* Each is a timed_fn on a `figures`. */
double time_local(void *user);
double time_remote(void *user);
double time_load(void *user);
double time_collect(void *user);

#endif
