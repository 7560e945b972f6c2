#include "types/delta.h"

static bool context_has(const void *context, ll_dot dot)
{
    return ll__context_has(context, dot);
}

ll__seen ll__seen_in(const ll__context *context)
{
    return (ll__seen){context_has, context};
}

void ll__delta_clear(ll__delta *delta)
{
    ll__store_clear(&delta->store);
    ll__context_clear(&delta->context);
}

ll_status ll__delta_put(ll__delta *delta, ll__key key, ll_type type, ll_dot dot,
                        ll__numbers numbers)
{
    if (dot.counter != 0 && !ll__context_has(&delta->context, dot))
        LL_TRY(ll__context_add(&delta->context, ll__dot_alone(dot)));
    return ll__store_put(&delta->store, key, type, dot, numbers);
}

ll_status ll__delta_put_copy(ll__delta *delta, const ll__entry *entry)
{
    return ll__delta_put(delta, ll__entry_key(entry), (ll_type)entry->type, entry->dot,
                         entry->numbers);
}

ll_status ll__delta_cancel(ll__delta *delta, const ll__entry *entry)
{
    if (entry->dot.counter == 0)
        return LL_OK;
    return ll__context_add(&delta->context, ll__dot_alone(entry->dot));
}

ll_status ll__delta_cancel_at(ll__delta *delta, const ll__store *store, ll__key key)
{
    for (const ll__entry *entry = ll__store_seek(store, key); ll__entry_at(entry, key);
         entry = ll__entry_next(entry))
        LL_TRY(ll__delta_cancel(delta, entry));
    return LL_OK;
}

bool ll__store_lacks(const ll__store *store, ll__seen seen, const ll__entry *entry)
{
    bool removed = entry->dot.counter != 0 && seen.has(seen.owner, entry->dot) &&
                   !ll__store_has_dot(store, entry->dot);
    return !removed && !ll__store_dominates(store, entry);
}

static void push(ll__entry **list, ll__entry *entry)
{
    entry->next = *list;
    *list = entry;
}

ll__entry *ll__store_absorb(ll__store *store, ll__seen seen, ll__delta *delta)
{
    ll__entry *changes = NULL;
    for (const ll__context_range *range = ll__context_first(&delta->context); range;
         range = ll__context_next(range)) {
        ll__entry *next;
        for (ll__entry *entry = ll__store_first_within(store, range->dots); entry; entry = next) {
            next = ll__entry_next_within(entry, range->dots);
            if (!ll__store_has_dot(&delta->store, entry->dot)) {
                ll__store_unlink(store, entry);
                push(&changes, entry);
            }
        }
    }
    while (delta->store.count > 0) {
        ll__entry *entry = ll__store_first(&delta->store);
        ll__store_unlink(&delta->store, entry);
        if (ll__store_lacks(store, seen, entry)) {
            ll__store_link(store, entry);
            push(&changes, entry);
        } else {
            ll__free(store->allocator, entry);
        }
    }
    return changes;
}

void ll__store_settle(ll__store *store, ll__entry *changes)
{
    while (changes) {
        ll__entry *entry = changes;
        changes = entry->next;
        if (entry->dead)
            ll__free(store->allocator, entry);
    }
}
