/* Compiled twice: against this tree's library, and against the release's. */
#include "sim/library.h"

#include "doc/doc.h"

static ll_status perform(ll_doc *doc, spec_op *op)
{
    return spec_perform(spec_subject_of_doc(doc), op);
}

static bool check_values(value_spec *spec, const edit_set *known, ll_doc *doc,
                         test_failure *failure)
{
    return spec_check(spec, known, spec_subject_of_doc(doc), failure);
}

static uint64_t known_counter(const ll_doc *doc, uint64_t replica)
{
    ll__clock known = ll__doc_known(doc);
    return known.counter(known.owner, replica);
}

#ifdef SIM_IS_RELEASE
#define THIS_LIBRARY released_library
#else
#define THIS_LIBRARY current_library
#endif

#define LIBRARY_ENTRY(name) .name = ll_##name,

__attribute__((visibility("default")))
const library THIS_LIBRARY = {.journal_restore = test_journal_restore,
                              .perform = perform,
                              .check_values = check_values,
                              .known_counter = known_counter,
                              LIBRARY_CALLS(LIBRARY_ENTRY)};
