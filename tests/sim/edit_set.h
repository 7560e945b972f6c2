/* A set of the simulation's edits, which are numbered from 0 in the order they were made. */
#ifndef TESTS_SIM_EDIT_SET_H
#define TESTS_SIM_EDIT_SET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_EDITS = 1024, EDIT_WORDS = MAX_EDITS / 64 };

typedef struct edit_set {
    uint64_t words[EDIT_WORDS];
} edit_set;

static inline bool edit_set_has(const edit_set *set, size_t edit)
{
    return (set->words[edit / 64] >> (edit % 64)) & 1;
}

static inline void edit_set_add(edit_set *set, size_t edit)
{
    set->words[edit / 64] |= (uint64_t)1 << (edit % 64);
}

static inline void edit_set_join(edit_set *set, const edit_set *other)
{
    for (size_t i = 0; i < EDIT_WORDS; i++)
        set->words[i] |= other->words[i];
}

/* The first edit of `wanted` that `set` lacks, or MAX_EDITS. */
static inline size_t edit_set_lacks(const edit_set *set, const edit_set *wanted)
{
    for (size_t i = 0; i < EDIT_WORDS; i++) {
        uint64_t missing = wanted->words[i] & ~set->words[i];
        if (missing)
            return i * 64 + (size_t)__builtin_ctzll(missing);
    }
    return MAX_EDITS;
}

#endif
