/* Taking deleted text out of the log, while the inserts keep their dots and their places.
 *
 * A victim is first *scrubbed* where it lies, which needs no memory: its first byte becomes one
 * that UTF-8 never uses. Now and then the log is compacted, and long scrubbed stretches become
 * operations of their own with no bytes at all. */
#ifndef LL_CAUSAL_WIPE_H
#define LL_CAUSAL_WIPE_H

#include "causal/history.h"

/* Deleted elements, and the number of the segment that holds their delete. */
typedef struct ll__victims {
    ll__id first;
    uint32_t len;
    size_t segment;
} ll__victims;

/* Scrubs victims, which must all be above the floor. This sorts them. */
void ll__history_scrub(ll__history *history, ll__victims *victims, size_t count);

/* Gives back the memory of scrubbed text if that is much of the log. It may do nothing. */
void ll__history_compact(ll__history *history);

/* Takes from the front of a logged insert its longest part that is all text or all wiped, with at
 * most `most_wiped` wiped characters. `insert->len` is 0 after the last part. */
ll__op ll__insert_take_part(ll__op *insert, uint32_t most_wiped);

/* Takes the first `len` characters, which have `size` bytes, in the same way. */
ll__op ll__insert_take(ll__op *insert, uint32_t len, uint32_t size);

/* Gives a short wiped insert scrubbed bytes, as those cost the log less than an operation does. */
void ll__insert_scrub_if_short(ll__op *insert);

#endif
