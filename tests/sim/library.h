/* The calls that a replica makes, as a table, so that some replicas can run the release's code. */
#ifndef TESTS_SIM_LIBRARY_H
#define TESTS_SIM_LIBRARY_H

#include <liblist/liblist.h>

#include "support/journal.h"
#include "support/value_spec.h"

#define LIBRARY_CALLS(X)  \
    X(doc_begin)          \
    X(doc_check)          \
    X(doc_commit)         \
    X(doc_digest)         \
    X(doc_free)           \
    X(doc_get_stats)      \
    X(doc_is_blank)       \
    X(doc_member_at)      \
    X(doc_member_count)   \
    X(doc_member_id)      \
    X(doc_new)            \
    X(doc_remove_member)  \
    X(doc_replica)        \
    X(doc_text)           \
    X(link_consume)       \
    X(link_free)          \
    X(link_get_info)      \
    X(link_has_output)    \
    X(link_new)           \
    X(link_output)        \
    X(link_receive)       \
    X(mark_free)          \
    X(mark_new)           \
    X(mark_position)      \
    X(sync_deadline)      \
    X(sync_flush)         \
    X(sync_free)          \
    X(sync_has_record)    \
    X(sync_leave)         \
    X(sync_new)           \
    X(sync_not_stored)    \
    X(sync_set_selection) \
    X(sync_step)          \
    X(sync_stored)        \
    X(sync_take_record)   \
    X(text_author)        \
    X(text_chunk)         \
    X(text_delete)        \
    X(text_insert)        \
    X(text_length)        \
    X(text_observe)       \
    X(text_splice)        \
    X(undo_end_step)      \
    X(undo_free)          \
    X(undo_new)           \
    X(undo_redo)          \
    X(undo_set_recording) \
    X(undo_undo)

#define LIBRARY_FIELD(name) __typeof__(ll_##name) *name; /* NOLINT(bugprone-macro-parentheses) */

typedef struct library {
    LIBRARY_CALLS(LIBRARY_FIELD)
    __typeof__(test_journal_restore) *journal_restore;
    ll_status (*perform)(ll_doc *doc, spec_op *op);
    bool (*check_values)(value_spec *spec, const edit_set *known, ll_doc *doc,
                         test_failure *failure);
    /* How many of `replica`'s operations `doc` claims to have, delivered or adopted in a rejoin.
     * It is the one thing that the simulation learns through a private header. */
    uint64_t (*known_counter)(const ll_doc *doc, uint64_t replica);
} library;

extern const library current_library;
extern const library released_library;

/* Release 0.1.0, which understands only version 1. NULL if the build could not get its source. */
static inline const library *library_of_release(void)
{
#ifdef SIM_HAS_RELEASE
    return &released_library;
#else
    return NULL;
#endif
}

#endif
