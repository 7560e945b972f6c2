/* A counter is a tally for each replica, which only that replica raises.
 *
 * A reset marks how much of each tally it saw. Removing the tallies would not do: the next addition
 * from a replica that had not heard of the reset would bring its whole tally back. Inside a map,
 * each addition also leaves a dot, which keeps the key there until a remove has seen it. */
#include "types/host.h"
#include "types/reading.h"

#include <liblist/crdt_lattice.h>

static ll__key tally_key(const ll_value *counter)
{
    return counter->shape.in_map ? ll__key_of(counter->marked_path, counter->len + 1)
                                 : ll__value_path(counter);
}

static ll__sum sum_of(const ll_value *counter)
{
    const ll__store *store = ll__value_place(counter).store;
    if (counter->shape.type != LL_BORROW_COUNTER)
        return ll__store_sum(store, tally_key(counter));
    ll__sum sum = {0, 0};
    ll__key path = ll__value_path(counter);
    for (const ll__entry *loan = ll__store_seek(store, path); ll__entry_under(loan, path);
         loan = ll__entry_next(loan))
        ll__sum_add(&sum, loan->numbers.of[LL_SLOT_ADDED]);
    return sum;
}

static uint64_t magnitude(int64_t amount)
{
    return amount < 0 ? 0 - (uint64_t)amount : (uint64_t)amount;
}

/* A sum that concurrent additions took out of range may still be moved back towards it. */
static ll_status check_room(const ll_value *counter, int64_t amount)
{
    ll__sum sum = sum_of(counter);
    (amount < 0 ? ll__sum_subtract : ll__sum_add)(&sum, magnitude(amount));
    int64_t nearest;
    bool fits = ll__sum_get(sum, &nearest) == LL_OK || (nearest < 0) != (amount < 0);
    return fits ? LL_OK : LL_ERR_OVERFLOW;
}

static ll_status raise_by(uint64_t *number, uint64_t amount)
{
    if (amount > UINT64_MAX - *number)
        return LL_ERR_OVERFLOW;
    *number += amount;
    return LL_OK;
}

static ll_status renew_presence(ll__edit *edit)
{
    ll__key path = ll__value_path(edit->value);
    const ll__entry *own = ll__store_seek_from(edit->store, path, (ll_dot){edit->dot.replica, 0});
    for (; ll__entry_at(own, path) && own->dot.replica == edit->dot.replica;
         own = ll__entry_next(own))
        LL_TRY(ll__delta_cancel(&edit->delta, own));
    return ll__edit_put(edit, (ll_bytes){NULL, 0}, (ll__numbers){{0}});
}

static ll_status add_to_tally(ll__edit *edit, const void *argument)
{
    const ll_value *counter = edit->value;
    int64_t amount = *(const int64_t *)argument;
    if (amount == 0)
        return LL_OK;
    /* Far from the limits, an addition need not visit every replica's tally. */
    uint64_t size = magnitude(amount);
    if (size > INT64_MAX || edit->store->tallied > INT64_MAX - size)
        LL_TRY(check_room(counter, amount));

    ll_dot self = {edit->dot.replica, 0};
    const ll__entry *own = ll__store_find(edit->store, tally_key(counter), self);
    ll__numbers numbers = own ? own->numbers : (ll__numbers){{0}};
    LL_TRY(raise_by(&numbers.of[amount < 0 ? LL_SLOT_SUBTRACTED : LL_SLOT_ADDED], size));
    LL_TRY(ll__delta_put(&edit->delta, tally_key(counter), counter->shape.type, self, numbers));
    return counter->shape.in_map ? renew_presence(edit) : LL_OK;
}

/* A borrow counter's entries are loans, and their element is the holder's id. */
typedef struct holder_id {
    uint8_t bytes[sizeof(uint64_t)];
} holder_id;

static ll_bytes spell_holder(uint64_t holder, holder_id *id)
{
    for (size_t i = 0; i < sizeof id->bytes; i++)
        id->bytes[i] = (uint8_t)(holder >> (8 * i));
    return (ll_bytes){id->bytes, sizeof id->bytes};
}

/* The first loan after `previous` that this replica holds and has not given up. */
static const ll__entry *next_active_loan(const ll__edit *edit, const ll__entry *previous)
{
    holder_id id;
    ll__key key = ll__value_key(edit->value, spell_holder(edit->dot.replica, &id));
    const ll__entry *loan = previous ? ll__entry_next(previous) : ll__store_seek(edit->store, key);
    while (ll__entry_at(loan, key) && loan->numbers.of[LL_SLOT_RETIRED])
        loan = ll__entry_next(loan);
    return ll__entry_at(loan, key) ? loan : NULL;
}

static ll_status raise_loan(ll__edit *edit, const ll__entry *loan, int slot, uint64_t amount)
{
    ll__numbers numbers = loan->numbers;
    LL_TRY(raise_by(&numbers.of[slot], amount));
    return ll__delta_put(&edit->delta, ll__entry_key(loan), LL_BORROW_COUNTER, loan->dot, numbers);
}

static ll_status open_loan(ll__edit *edit, uint64_t holder, uint64_t count)
{
    holder_id id;
    return ll__edit_put(edit, spell_holder(holder, &id), (ll__numbers){{[LL_SLOT_ADDED] = count}});
}

static ll_status add_to_loan(ll__edit *edit, const void *argument)
{
    int64_t amount = *(const int64_t *)argument;
    const ll__entry *loan = next_active_loan(edit, NULL);
    if (!loan)
        return LL_ERR_NOT_FOUND;
    if (amount == 0)
        return LL_OK;
    LL_TRY(check_room(edit->value, amount));
    return raise_loan(edit, loan, LL_SLOT_ADDED, magnitude(amount));
}

static ll_status lend(ll__edit *edit, const void *holder)
{
    return open_loan(edit, *(const uint64_t *)holder, 0);
}

static ll_status retire(ll__edit *edit, const void *unused)
{
    (void)unused;
    for (const ll__entry *loan = NULL; (loan = next_active_loan(edit, loan)) != NULL;)
        LL_TRY(raise_loan(edit, loan, LL_SLOT_RETIRED, 1));
    return LL_OK;
}

static ll_status reclaim(ll__edit *edit, const void *unused)
{
    (void)unused;
    uint64_t count = 0;
    ll__key path = ll__value_path(edit->value);
    for (const ll__entry *loan = ll__store_seek(edit->store, path); ll__entry_under(loan, path);
         loan = ll__entry_next(loan)) {
        if (loan->dot.replica == edit->dot.replica && loan->numbers.of[LL_SLOT_RETIRED]) {
            LL_TRY(raise_by(&count, loan->numbers.of[LL_SLOT_ADDED]));
            LL_TRY(ll__delta_cancel(&edit->delta, loan));
        }
    }
    if (count == 0)
        return LL_OK;
    const ll__entry *own = next_active_loan(edit, NULL);
    return own ? raise_loan(edit, own, LL_SLOT_ADDED, count)
               : open_loan(edit, edit->dot.replica, count);
}

static bool is_counter(const ll_value *value)
{
    return ll__value_is(value, LL_TRAIT_COUNTER) || value->shape.type == LL_BORROW_COUNTER;
}

ll_status ll_counter_add(ll_value *counter, int64_t amount)
{
    bool borrows = counter->shape.type == LL_BORROW_COUNTER;
    if (!is_counter(counter) || (amount < 0 && (borrows || counter->shape.type == LL_G_COUNTER)))
        return LL_ERR_ARGUMENT;
    return ll__value_edit(counter, borrows ? add_to_loan : add_to_tally, &amount);
}

ll_status ll_counter_reset(ll_value *counter)
{
    if (counter->shape.type != LL_RESET_COUNTER)
        return LL_ERR_ARGUMENT;
    return ll__value_edit(counter, ll__edit_cancel_all, NULL);
}

ll_status ll_counter_get(const ll_value *counter, int64_t *sum)
{
    *sum = 0;
    return is_counter(counter) ? ll__sum_get(sum_of(counter), sum) : LL_ERR_ARGUMENT;
}

static ll_status edit_loans(ll_value *counter, ll__mutator mutate, const void *argument)
{
    if (counter->shape.type != LL_BORROW_COUNTER)
        return LL_ERR_ARGUMENT;
    return ll__value_edit(counter, mutate, argument);
}

ll_status ll_borrow_lend(ll_value *counter, uint64_t holder)
{
    return holder == 0 ? LL_ERR_ARGUMENT : edit_loans(counter, lend, &holder);
}

ll_status ll_borrow_retire(ll_value *counter)
{
    return edit_loans(counter, retire, NULL);
}

ll_status ll_borrow_reclaim(ll_value *counter)
{
    return edit_loans(counter, reclaim, NULL);
}
