/* What has been stored, and when the next record is due. */
#ifndef LL_SYNC_JOURNAL_H
#define LL_SYNC_JOURNAL_H

#include "sync/feed.h"

#include <liblist/sync.h>

#define LL_RECORD_MARK "LLjr"

/* What the stored records amount to. */
typedef struct ll__shelf {
    uint64_t member;    /* the member id in the latest */
    uint64_t news;      /* the revision of acknowledgements */
    size_t snapshot;    /* bytes of the replacing record */
    size_t appended;    /* bytes of those after it */
    uint64_t floor;     /* in the replacing record */
    uint64_t forgotten; /* the document's count at that time */
    uint64_t wiped;     /* it holds no text that was deleted before this position */
} ll__shelf;

typedef struct ll__journal {
    ll__feed feed; /* all before its position is stored */
    ll__shelf shelf;
    bool must_replace; /* the stored records are of an earlier state */
    bool notes_changed;
    uint64_t next_notes; /* the tick before which notes alone make no record */
    uint64_t forgot_at;  /* the tick since which the records hold deleted text, or 0 */
    bool flushing;
    bool withholding;   /* see ll_sync_withhold() */
    ll__counters guard; /* the floor of a snapshot that another process stored */

    /* In a shared journal: positions that have been stored for a while, and will have been. */
    uint64_t aged;
    uint64_t ageing;
    uint64_t aged_at; /* a tick */

    /* The record that was taken and not yet answered for. */
    ll_record_kind taken;
    bool taken_stale;    /* the state was replaced meanwhile */
    bool taken_releases; /* it has all that is withheld */
    ll__shelf taken_shelf;
    uint64_t taken_end;
    ll_buffer taken_heads;
} ll__journal;

void ll__journal_init(ll_sync *sync);
void ll__journal_clear(ll_sync *sync);
void ll__journal_start_over(ll_sync *sync);
void ll__journal_step(ll_sync *sync);
void ll__journal_flush(ll_sync *sync);
uint64_t ll__journal_due(const ll_sync *sync);

/* The position that the floor may not pass, and the tick at which that next rises by itself. */
uint64_t ll__journal_hold(ll_sync *sync);
uint64_t ll__journal_hold_due(const ll_sync *sync);
/* Has all that is stored count as aged. */
void ll__journal_release(ll_sync *sync);

/* Counts as stored what came from records. */
ll_status ll__journal_settle(ll_sync *sync);

#endif
