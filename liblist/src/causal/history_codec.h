/* A history as a section of a snapshot (docs/formats.md). */
#ifndef LL_CAUSAL_HISTORY_CODEC_H
#define LL_CAUSAL_HISTORY_CODEC_H

#include "base/codec.h"
#include "causal/history.h"

/* Writes the table of replicas and the log. Afterwards each replica's `number` is its place in that
 * table, or LL_NO_REPLICA if it was left out. `authored` tells, for each replica, whether its
 * author is still of interest. `stand_ins` is as in ll__selection. */
void ll__history_save(ll__history *history, const bool *authored, size_t stand_ins,
                      ll__writer *writer);

/* Fills an empty history whose id is set. Replicas keep their numbers. */
ll_status ll__history_load(ll__history *history, ll__reader *reader);

/* In version 2 the log follows the list (list/log_codec.h). So these two take the table of replicas
 * alone, with the versions that the log will lead to. */
void ll__history_save_versions(ll__history *history, const bool *authored, ll__writer *writer);
ll_status ll__history_load_versions(ll__history *history, ll__reader *reader);

/* A segment without its operations. Loading plans it as empty, for one of the first `listed`
 * replicas. */
void ll__history_save_segment(ll__history *history, const ll__segment *segment, ll__writer *writer);
ll_status ll__history_load_segment(ll__history *history, size_t listed, ll__reader *reader);

/* Whether `id` is of a replica in the table just saved. A peer can name one that never wrote. */
static inline bool ll__history_lists(const ll__history *history, ll__id id)
{
    return id.counter && ll__history_replica(history, id.replica)->number != LL_NO_REPLICA;
}

/* An id by those numbers; it may be none, and is written as none unless it is listed. */
void ll__history_write_id(const ll__history *history, ll__id id, ll__writer *writer);
ll__id ll__history_read_id(const ll__history *history, ll__reader *reader);

#endif
