/* What entries mean to a reader. */
#ifndef LL_TYPES_READING_H
#define LL_TYPES_READING_H

#include "types/path.h"

/* A sum that cannot overflow: `high` times 2^64, plus `low`. */
typedef struct ll__sum {
    int64_t high;
    uint64_t low;
} ll__sum;

void ll__sum_add(ll__sum *sum, uint64_t amount);
void ll__sum_subtract(ll__sum *sum, uint64_t amount);
/* Gives LL_OK, or LL_ERR_OVERFLOW and the nearest end of the range. */
ll_status ll__sum_get(ll__sum sum, int64_t *value);

/* What the tallies at `key` come to. */
ll__sum ll__store_sum(const ll__store *store, ll__key key);

bool ll__tally_is_cancelled(const ll__entry *tally);

/* Whether a key shows, given its first entry. A tombstone hides its element. */
bool ll__entry_shows(const ll__entry *first);

/* The write that wins in the register at `path`, or NULL. */
const ll__entry *ll__store_winner(const ll__store *store, ll__key path);

/* A hash of all that a document's store shows. */
uint64_t ll__store_digest(const ll__store *store, const ll__key *skipped);

#endif
