#include "support/journal.h"

#include <stdlib.h>

void test_journal_store(test_journal *journal, ll_record_kind kind, const ll_buffer *record)
{
    if (kind == LL_RECORD_REPLACE) {
        journal->bytes.len = 0;
        journal->ends.count = 0;
    }
    must_append(&journal->bytes, record->data, record->len);
    *VECTOR_ADD(&journal->ends) = journal->bytes.len;
}

ll_status test_journal_restore(const test_journal *journal, ll_sync *sync)
{
    ll_status status = LL_OK;
    size_t start = 0;
    for (size_t i = 0; i < journal->ends.count && status == LL_OK; i++) {
        status = ll_sync_restore(sync, journal->bytes.data + start, journal->ends.items[i] - start);
        start = journal->ends.items[i];
    }
    return status;
}

void test_journal_copy(test_journal *to, const test_journal *from)
{
    test_journal_free(to);
    must_append(&to->bytes, from->bytes.data, from->bytes.len);
    for (size_t i = 0; i < from->ends.count; i++)
        *VECTOR_ADD(&to->ends) = from->ends.items[i];
}

void test_journal_free(test_journal *journal)
{
    ll_buffer_free(&journal->bytes);
    free(journal->ends.items);
    *journal = (test_journal){0};
}
