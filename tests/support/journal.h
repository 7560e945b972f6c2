/* A journal's records, kept in memory. Empty when zeroed. */
#ifndef TESTS_SUPPORT_JOURNAL_H
#define TESTS_SUPPORT_JOURNAL_H

#include <liblist/sync.h>

#include "support/must.h"

typedef struct test_journal {
    ll_buffer bytes;     /* All records, end to end. */
    VECTOR(size_t) ends; /* Of each. */
} test_journal;

void test_journal_store(test_journal *journal, ll_record_kind kind, const ll_buffer *record);

/* Hands `sync` each record, up to the first that it refuses. */
ll_status test_journal_restore(const test_journal *journal, ll_sync *sync);

void test_journal_copy(test_journal *to, const test_journal *from);

/* Leaves it empty and usable. */
void test_journal_free(test_journal *journal);

#endif
