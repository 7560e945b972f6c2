/* The three kinds of file that ll-replay plays, and what they share. */
#ifndef TESTS_REPLAY_REPLAY_H
#define TESTS_REPLAY_REPLAY_H

#include "replay/trace.h"

typedef struct tally {
    size_t passed;
    size_t failed;
} tally;

/* Counts one outcome, and prints it if it is a failure. */
void tally_add(tally *results, const char *path, bool passed, const test_failure *failure);

/* Each history in the file is one outcome. */
void replay_histories(const char *path, tally *results);

bool replay_sequential(const trace *played, test_failure *failure);
bool replay_concurrent(const trace *played, test_failure *failure);

#endif
