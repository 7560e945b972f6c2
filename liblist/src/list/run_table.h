/* The runs of a snapshot, as a guide to its log (docs/formats.md).
 *
 * The order of the runs tells nearly all about the inserts that made them: an insert's origins are
 * as a rule the nearest elements that were there before it. So the writer and the reader both go
 * through the log, mark the runs that have arrived, and make the same guesses. */
#ifndef LL_LIST_RUN_TABLE_H
#define LL_LIST_RUN_TABLE_H

#include "causal/replicas.h"

typedef struct ll__table_run {
    ll__id id;
    uint32_t len;
    uint32_t place; /* in text order, over all the trees */
    uint8_t state;
    /* For a reader: the text of a visible run, without its first `passed` characters. */
    uint32_t passed;
    uint32_t size;
    const uint8_t *text;
} ll__table_run;

typedef struct ll__run_table {
    LL_ARRAY(ll__table_run) runs; /* in order of id */
    uint32_t *ranks;              /* by place */
    uint64_t *arrived;            /* a bit for each place */
    uint32_t *counters;           /* for each replica, how many of its dots have arrived */
    size_t hint;                  /* the rank that was found last */
    uint32_t focus;               /* the place of the latest operation */
} ll__run_table;

/* Once `runs` is filled: marks all that is below the floors of `replicas` as arrived. */
ll_status ll__run_table_begin(ll__run_table *table, const ll_allocator *allocator,
                              const ll__replicas *replicas);
void ll__run_table_clear(ll__run_table *table, const ll_allocator *allocator);

/* The run that holds `id`, or NULL. `*len` is cut to how many ids that answer holds for. */
ll__table_run *ll__run_table_find(ll__run_table *table, ll__id id, uint32_t *len);

/* The last element of `run` that has arrived; none if none has. */
ll__id ll__run_table_last(const ll__run_table *table, const ll__table_run *run);

/* What the table suggests for an insert. Each is none, or 0, if it cannot tell. */
typedef struct ll__guess {
    ll__id left;
    ll__id right;
    uint32_t len;
} ll__guess;

/* For the insert that takes `id` next. The focus moves there. */
ll__guess ll__run_table_guess(ll__run_table *table, ll__id id);

/* Marks the elements of an insert as arrived. */
void ll__run_table_arrive(ll__run_table *table, ll__id id, uint32_t len);

#endif
