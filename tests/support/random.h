/* A seeded generator (SplitMix64): `test_random random = {seed};`. */
#ifndef TESTS_SUPPORT_RANDOM_H
#define TESTS_SUPPORT_RANDOM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct test_random {
    uint64_t state;
} test_random;

uint64_t test_random_next(test_random *random);

/* From 0 to `limit` - 1; 0 if `limit` is 0. */
size_t test_random_below(test_random *random, size_t limit);

/* From `low` to `high`, both included. */
size_t test_random_between(test_random *random, size_t low, size_t high);

/* True `percent` times in a hundred. */
bool test_random_chance(test_random *random, unsigned percent);

/* How many seeds a test plays: $LL_SEEDS, or else `usual`. */
uint64_t test_seed_count(uint64_t usual);

#endif
