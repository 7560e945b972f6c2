/* The log of a snapshot of version 2 (docs/formats.md). It has no text of its own: what is visible
 * comes from the runs, and the rest is gone. The origins of inserts are stored with it. */
#ifndef LL_LIST_LOG_CODEC_H
#define LL_LIST_LOG_CODEC_H

#include "causal/history_codec.h"
#include "list/lineage.h"
#include "list/run_table.h"

typedef enum ll__log_column {
    LL_LOG_HEADS,
    LL_LOG_LENGTHS,
    LL_LOG_STEPS,
    LL_LOG_OFFSETS,
    LL_LOG_REST, /* segments, payloads, and whatever could not be guessed */
    LL_LOG_COLUMNS
} ll__log_column;

/* An operation's head: its kind in the low bits, and then these. */
enum {
    LL_LOG_KIND_MASK = 0x07,
    LL_LOG_GUESSED = 0x00, /* the forms of the target */
    LL_LOG_BY_RUN = 0x08,
    LL_LOG_SPELLED = 0x10,
    LL_LOG_START = 0x18,
    LL_LOG_FORM_MASK = 0x18,
    LL_LOG_RIGHT_GUESSED = 0x20, /* it has an entry of origins, with this on the right */
    LL_LOG_RIGHT_NONE = 0x40,
    LL_LOG_MORE = 0x80
};

/* The history's replicas and the list must have been saved just before. */
ll_status ll__log_save(ll__history *history, const ll__lineages *lineages, ll__run_table *table,
                       ll__writer columns[LL_LOG_COLUMNS]);

/* Follows ll__history_load_versions() and ll__list_load(). */
ll_status ll__log_load(ll__history *history, ll__lineages *lineages, ll__run_table *table,
                       ll__reader columns[LL_LOG_COLUMNS]);

#endif
