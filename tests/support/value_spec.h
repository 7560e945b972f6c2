/* What counters, registers, sets and maps must show: queries over a PO-Log that is never compacted.
 *
 * Each type has three values, by level: "v", "v" in the map "outer", and "v" in the map "inner" in
 * that. Elements and register contents are one of a few letters. */
#ifndef TESTS_SUPPORT_VALUE_SPEC_H
#define TESTS_SUPPORT_VALUE_SPEC_H

#include <liblist/crdt.h>

#include "sim/edit_set.h"
#include "support/failure.h"
#include "support/must.h"
#include "support/random.h"

enum { SPEC_LEVELS = 3, SPEC_LETTERS = 3 };

typedef enum spec_verb {
    SPEC_ADD,    /* to a counter or a set; also a register's write */
    SPEC_REMOVE, /* from a set */
    SPEC_RESET,
    SPEC_REMOVE_KEY,
    SPEC_REMOVE_INNER_MAP
} spec_verb;

typedef struct spec_op {
    spec_verb verb;
    ll_type type;
    unsigned level;
    char letter;
    int64_t amount;
    uint64_t time;
    /* Where and when it was issued. */
    uint64_t replica;
    size_t edit;
    edit_set past;
} spec_op;

/* Starts zeroed. Free `ops.items`. */
typedef struct value_spec {
    VECTOR(spec_op) ops;
    /* A remove may be forgotten before a concurrent add arrives, as when a member has expired. */
    bool forgets_early;
} value_spec;

typedef struct spec_reading {
    int64_t sum;
    unsigned letters;   /* a bit for each that shows */
    unsigned unsettled; /* those that may or may not, because of `forgets_early` */
    bool shows;
} spec_reading;

/* Whatever holds the real values. */
typedef struct spec_subject {
    ll_status (*find)(void *owner, const char *name, ll_type type, ll_value **value);
    void *owner;
} spec_subject;

spec_subject spec_subject_of_doc(ll_doc *doc);
spec_subject spec_subject_of_state(ll_state *state);
spec_subject spec_subject_of_op_values(ll_op_values *values);

/* An operation that suits `type`. The caller says where and when. */
spec_op spec_random_op(test_random *random, ll_type type);
ll_status spec_perform(spec_subject subject, const spec_op *op);
void spec_record(value_spec *spec, spec_op op);

spec_reading spec_evaluate(const value_spec *spec, const edit_set *known, ll_type type,
                           unsigned level);
/* Compares every value of the types in the log, and the maps' keys. */
bool spec_check(const value_spec *spec, const edit_set *known, spec_subject subject,
                test_failure *failure);

#endif
