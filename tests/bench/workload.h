/* Editing laid out in flat arrays, so that playing it costs little beside the library's work. */
#ifndef TESTS_BENCH_WORKLOAD_H
#define TESTS_BENCH_WORKLOAD_H

#include "bench/editor.h"
#include "support/must.h"

/* `pos` and `deleted` count code points, `len` bytes. */
typedef struct patch {
    uint32_t pos, deleted, len;
} patch;

/* One transaction. It takes the next entries of the workload's `deliveries` and `patches`. */
typedef struct turn {
    uint32_t agent;
    uint32_t deliveries;
    uint32_t patches;
    bool keystroke; /* It inserts or deletes one character. */
    bool last;      /* Its agent has no later turn. */
} turn;

typedef struct workload {
    size_t agents;
    VECTOR(turn) turns;
    VECTOR(uint32_t) deliveries; /* Earlier turns that an agent must get before its own. */
    VECTOR(patch) patches;
    ll_buffer inserted; /* The text of all patches, end to end. */
    ll_buffer start;
    ll_buffer end;
} workload;

/* The updates of a workload: one that founds the document, then one for each turn. */
typedef struct recording {
    ll_buffer bytes;
    VECTOR(size_t) ends;
} recording;

/* Reads a trace. Each repetition writes its text in front of the one before. */
workload workload_load(const char *path, size_t repetitions);

/* Appends a turn of one patch by agent 0. */
void workload_add(workload *self, size_t pos, size_t deleted, const char *utf8, size_t len);

void workload_free(workload *self);

/* Makes every edit, and returns a replica that holds them all. The document has one member more
 * than there are agents. `heap` and `updates` may be NULL. */
replica workload_play(const workload *self, test_heap *heap, recording *updates);

/* The same for a workload of one agent, a transaction at a time, in an editor that it opens. */
void workload_edit(const workload *self, test_heap *heap, unsigned use, editor *author);

/* Opens the further member's replica, and applies each update in turn. */
void workload_follow(const workload *self, const recording *updates, unsigned use,
                     editor *follower);

void recording_free(recording *self);

#endif
