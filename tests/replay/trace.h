/* Editing traces in the format of the editing-traces collection. Link with test_trace. */
#ifndef TESTS_REPLAY_TRACE_H
#define TESTS_REPLAY_TRACE_H

#include <liblist/text.h>

#include "support/failure.h"

/* Positions and counts are in code points. Every string is followed by a NUL. */
typedef struct trace_patch {
    size_t pos;
    size_t deleted;
    const char *utf8;
    size_t len;
} trace_patch;

typedef struct trace_txn {
    const trace_patch *patches;
    size_t patch_count;
    size_t agent;          /* 0 in a sequential trace. */
    const size_t *parents; /* Earlier txns. None in a sequential trace. */
    size_t parent_count;
} trace_txn;

typedef struct trace {
    bool concurrent;
    size_t agent_count;
    trace_txn *txns;
    size_t txn_count;
    trace_patch *patches; /* Those of all txns, in order. */
    size_t patch_count;
    const char *start; /* The text before the first txn. */
    size_t start_len;
    const char *end; /* The text after the last. */
    size_t end_len;
    size_t *parents; /* Storage for the txns' parents. */
    char *strings;   /* Storage for all text. */
} trace;

/* Reads JSON, gzipped or not. On failure there is nothing to free. */
bool trace_load(trace *loaded, const char *path, test_failure *failure);

void trace_free(trace *loaded);

/* Makes the patches of `txn` as one transaction. */
ll_status trace_apply(const trace_txn *txn, ll_text *text);

#endif
