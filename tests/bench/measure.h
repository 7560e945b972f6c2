/* What the benchmark programs share. Any failure ends the program with status 1. */
#ifndef TESTS_BENCH_MEASURE_H
#define TESTS_BENCH_MEASURE_H

#include <liblist/liblist.h>

#include "replay/replica.h"
#include "support/heap.h"
#include "support/random.h"

_Noreturn void bench_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

static inline void bench_check(ll_status status, const char *call)
{
    if (status != LL_OK)
        bench_fail("%s: %s", call, ll_status_message(status));
}

#define MUST(call) bench_check((call), #call)

/* The CPU time of this thread. */
double cpu_ms(void);

/* One run of a benchmark. Returns the milliseconds of its timed part. */
typedef double (*timed_fn)(void *user);

/* The least of `runs` runs. With 0, of 41, or of as many from 3 up as fit in two seconds. */
double least_ms(timed_fn run, void *user, size_t runs);

/* Reads a count from 1 up. */
bool parse_count(const char *word, size_t *count);

/* The member id that bench_open() gives to `index`. */
uint64_t bench_member(size_t index);

/* Blank if `snapshot` is NULL; on libc's allocator if `heap` is. */
replica bench_open(size_t index, const ll_buffer *snapshot, test_heap *heap);

/* A new document, held by the first of its `members`. */
replica bench_found(size_t members, test_heap *heap);

/* Opens a snapshot of `source`. */
replica bench_fork(const replica *source, size_t index, test_heap *heap);

/* Applies at `to` what only `from` has. */
void bench_send(const replica *from, const replica *to);

/* Tells `self` that all other members have stored what `witness` has. */
void bench_acknowledge(const replica *self, const replica *witness);

/* The same, and collects. */
void bench_settle(const replica *self, const replica *witness);

char random_letter(test_random *random);
ll_buffer random_text(test_random *random, size_t len);

void paste(const replica *self, size_t pos, const ll_buffer *utf8);

void expect_bytes(const ll_buffer *shown, const ll_buffer *expected);

/* Both documents are sound, and show the same text. */
void expect_converged(const replica *a, const replica *b);

void expect_collected(const replica *self);

#endif
