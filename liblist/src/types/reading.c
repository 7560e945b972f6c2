#include "types/reading.h"

#include "base/hash.h"

void ll__sum_add(ll__sum *sum, uint64_t amount)
{
    sum->low += amount;
    sum->high += sum->low < amount;
}

void ll__sum_subtract(ll__sum *sum, uint64_t amount)
{
    sum->high -= sum->low < amount;
    sum->low -= amount;
}

ll_status ll__sum_get(ll__sum sum, int64_t *value)
{
    bool negative = sum.low > INT64_MAX;
    if (sum.high != (negative ? -1 : 0)) {
        *value = sum.high < 0 ? INT64_MIN : INT64_MAX;
        return LL_ERR_OVERFLOW;
    }
    *value = negative ? -(int64_t)~sum.low - 1 : (int64_t)sum.low;
    return LL_OK;
}

ll__sum ll__store_sum(const ll__store *store, ll__key key)
{
    ll__sum sum = {0, 0};
    for (const ll__entry *entry = ll__store_seek(store, key); ll__entry_at(entry, key);
         entry = ll__entry_next(entry)) {
        const uint64_t *n = entry->numbers.of;
        ll__sum_add(&sum, n[LL_SLOT_ADDED] - n[LL_SLOT_ADDED_CANCELLED]);
        ll__sum_subtract(&sum, n[LL_SLOT_SUBTRACTED] - n[LL_SLOT_SUBTRACTED_CANCELLED]);
    }
    return sum;
}

bool ll__tally_is_cancelled(const ll__entry *tally)
{
    const uint64_t *n = tally->numbers.of;
    return n[LL_SLOT_ADDED] == n[LL_SLOT_ADDED_CANCELLED] &&
           n[LL_SLOT_SUBTRACTED] == n[LL_SLOT_SUBTRACTED_CANCELLED];
}

bool ll__entry_shows(const ll__entry *first)
{
    bool tallies = ll__entry_is_tally(first);
    if (!tallies && !ll__type_is(first->type, LL_TRAIT_TOMBSTONES))
        return true;
    for (const ll__entry *entry = first; ll__entry_at(entry, ll__entry_key(first));
         entry = ll__entry_next(entry)) {
        if (tallies && !ll__tally_is_cancelled(entry))
            return true;
        if (!tallies && entry->numbers.of[LL_SLOT_REMOVED])
            return false;
    }
    return !tallies;
}

const ll__entry *ll__store_winner(const ll__store *store, ll__key path)
{
    const ll__entry *winner = NULL;
    for (const ll__entry *entry = ll__store_seek(store, path); ll__entry_under(entry, path);
         entry = ll__entry_next(entry)) {
        uint64_t time = entry->numbers.of[LL_SLOT_TIME];
        int order = winner ? LL_COMPARE(time, winner->numbers.of[LL_SLOT_TIME]) : 1;
        if (order > 0 || (order == 0 && ll__dot_order(entry->dot, winner->dot) > 0))
            winner = entry;
    }
    return winner;
}

/* The key of an entry in a document, without its element. */
static ll__key path_of(const ll__entry *entry)
{
    ll__step step = {.type = LL_MAP};
    size_t len = 0;
    while (step.type == LL_MAP)
        len = ll__step_read(entry->key, len, &step);
    return ll__key_of(entry->key, len);
}

static void hash_key(ll__hasher *hasher, const ll__entry *entry)
{
    ll__hasher_add_u64(hasher, entry->len);
    ll__hasher_add(hasher, entry->key, entry->len);
}

uint64_t ll__store_digest(const ll__store *store, const ll__key *skipped)
{
    ll__hasher hasher;
    ll__hasher_init(&hasher);
    const ll__entry *entry = ll__store_first(store);
    while (entry) {
        if (entry->type == LL_LWW_REGISTER) {
            ll__key path = path_of(entry);
            hash_key(&hasher, ll__store_winner(store, path));
            while (ll__entry_under(entry, path))
                entry = ll__entry_next(entry);
            continue;
        }
        if (ll__entry_is_tally(entry)) {
            ll__sum sum = ll__store_sum(store, ll__entry_key(entry));
            if (sum.high != 0 || sum.low != 0) {
                hash_key(&hasher, entry);
                ll__hasher_add_u64(&hasher, (uint64_t)sum.high);
                ll__hasher_add_u64(&hasher, sum.low);
            }
        } else if (ll__entry_shows(entry) && !(skipped && ll__entry_under(entry, *skipped))) {
            hash_key(&hasher, entry);
        }
        entry = ll__entry_next_key(entry);
    }
    return ll__hasher_result(&hasher);
}
