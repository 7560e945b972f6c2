/* Most of a keystroke's cost is the kernel's: waking up, and a write for each peer. So while many
 * small messages flow, the loop rests between turns, and each turn carries several. */
#ifndef RELAY_PACER_H
#define RELAY_PACER_H

#include "support/loop.h"

#include <stdbool.h>

typedef struct pacer {
    uv_prepare_t prepare;
    uint64_t turn_ms;
    const uint64_t *bytes_sent;
    uint64_t sent_before;    /* as of the last turn */
    uint64_t pieces;         /* received since then */
    uint64_t window_ms;      /* when `recent` began to count */
    uint64_t recent;         /* pieces, halved with each window */
    uint64_t began_ms;       /* when the last rest ended */
    uint64_t hurry_until_ms; /* no rest before this */
    unsigned idle_rests;     /* in a row that gathered next to nothing */
    bool rested;
} pacer;

void pacer_start(pacer *self, uv_loop_t *loop, uint64_t turn_ms, const uint64_t *bytes_sent);
void pacer_note_piece(pacer *self, size_t len);

/* An exchange of several rounds has begun, and each would wait for a turn. */
void pacer_hurry(pacer *self);

void pacer_close(pacer *self);

#endif
