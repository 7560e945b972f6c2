/* The trees of a forest as sections of a snapshot (docs/formats.md).
 *
 * Runs are listed in order of id, so that overlapping ids cannot be written down, and then put
 * into text order by a permutation. Each kind of number has a column of its own to compress well.
 */
#ifndef LL_LIST_LIST_CODEC_H
#define LL_LIST_LIST_CODEC_H

#include "causal/history_codec.h"
#include "list/run_table.h"
#include "list/tree.h"

typedef enum ll__column {
    LL_COLUMN_SHAPE, /* counts, origins and names */
    LL_COLUMN_GAPS,
    LL_COLUMN_LENGTHS,
    LL_COLUMN_STATES,
    LL_COLUMN_ORDER,
    LL_COLUMN_JUMPS,
    LL_COLUMN_FAR_JUMPS,
    LL_COLUMN_TEXT,
    LL_COLUMNS
} ll__column;

/* Sets the flag of each replica that typed or re-issued some element of `tree`. */
void ll__list_flag_authors(const ll__tree *tree, bool *authored);

/* The history must have been saved just before, which numbers its replicas. With a `table`, the
 * runs are left there for the log, and the origins are left out. */
ll_status ll__list_save(const ll__forest *forest, ll__tree *const *trees, size_t count,
                        const ll__history *history, ll__writer columns[LL_COLUMNS],
                        ll__run_table *table);

/* Fills empty trees, and the runs of `table` unless that is NULL. */
ll_status ll__list_load(ll__forest *forest, ll__tree *const *trees, size_t count,
                        const ll__history *history, ll__reader columns[LL_COLUMNS],
                        ll__run_table *table);

#endif
