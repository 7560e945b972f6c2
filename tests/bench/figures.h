/* The figures of one workload, as docs/benchmarks.md defines them. Every run checks its text. */
#ifndef TESTS_BENCH_FIGURES_H
#define TESTS_BENCH_FIGURES_H

#include "bench/workload.h"

/* Whether `name` is that of a timed figure, such as "local". */
bool figures_can_time(const char *name);

/* Prints a line of JSON with the sizes, and with every time or `only` one. See least_ms(). */
void figures_print(const workload *work, const char *only, size_t runs);

#endif
