/* The cases of ll-bench-scale. Each checks its outcome and prints one line of JSON. */
#ifndef TESTS_BENCH_SCALE_H
#define TESTS_BENCH_SCALE_H

#include <stddef.h>

void bench_random(size_t edits);
void bench_backwards(size_t edits);

void bench_offline_anywhere(size_t edits);
void bench_offline_spot(size_t edits);
void bench_rejoin_anywhere(size_t edits);
void bench_rejoin_spot(size_t edits);
void bench_overheard(size_t edits);
void bench_texts(size_t texts);
void bench_marks(size_t marks);
void bench_authors(size_t authors);

void bench_pauses(size_t bytes);

void bench_flat_mesh(size_t characters);
void bench_flat_relay(size_t characters);

void bench_chatter(size_t clients);

#endif
