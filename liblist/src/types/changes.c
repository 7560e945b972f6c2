#include "types/changes.h"

#include "types/path.h"

#include <string.h>

static int outermost_order(const ll__entry *a, const ll__entry *b)
{
    ll__step left = ll__entry_outermost(a);
    ll__step right = ll__entry_outermost(b);
    int order = strcmp((const char *)left.name.data, (const char *)right.name.data);
    return order != 0 ? order : LL_COMPARE(left.type, right.type);
}

static void tell(ll__objects_listener listener, ll__step step)
{
    listener.changed(listener.owner, step.name.data, step.name.len, step.type);
}

static ll__entry *merge(ll__entry *a, ll__entry *b)
{
    ll__entry *merged = NULL;
    ll__entry **end = &merged;
    while (a && b) {
        ll__entry **least = outermost_order(a, b) <= 0 ? &a : &b;
        *end = *least;
        end = &(*least)->next;
        *least = *end;
    }
    *end = a ? a : b;
    return merged;
}

/* Sorts the next `count` entries of `*rest`, and takes them off it. */
static ll__entry *sort(ll__entry **rest, size_t count)
{
    if (count > 1) {
        ll__entry *half = sort(rest, count / 2);
        return merge(half, sort(rest, count - count / 2));
    }
    ll__entry *entry = *rest;
    *rest = entry->next;
    entry->next = NULL;
    return entry;
}

ll__entry *ll__changes_tell(ll__entry *changes, ll__objects_listener listener)
{
    size_t count = 0;
    for (const ll__entry *entry = changes; entry; entry = entry->next)
        count++;
    ll__entry *sorted = count ? sort(&changes, count) : NULL;
    for (const ll__entry *entry = sorted; entry; entry = entry->next)
        if (!entry->next || outermost_order(entry, entry->next) != 0)
            tell(listener, ll__entry_outermost(entry));
    return sorted;
}

/* A value's entries lie in four places: in either store, with or without the tally mark. */
enum { PLACES = 4 };

static ll__key key_in(int place, ll_bytes step)
{
    static const uint8_t mark = LL_TALLY_MARK;
    return (ll__key){{&mark, place >= 2}, step};
}

/* An entry of the first value whose step is not before `from`, or NULL. */
static const ll__entry *next_value(const ll__store *const stores[2], ll_bytes from)
{
    const ll__entry *least = NULL;
    for (int place = 0; place < PLACES; place++) {
        const ll__entry *entry = ll__store_seek(stores[place % 2], key_in(place, from));
        if (entry && (entry->key[0] == LL_TALLY_MARK) == (place >= 2) &&
            (!least || outermost_order(entry, least) < 0))
            least = entry;
    }
    return least;
}

void ll__differences_tell(const ll__store *a, const ll__store *b, ll__objects_listener listener)
{
    const ll__store *const stores[2] = {a, b};
    uint8_t bytes[LL_STEP_MAX];
    ll_bytes spelled = {bytes, 0};
    for (const ll__entry *entry; (entry = next_value(stores, spelled)) != NULL;) {
        ll__step step = ll__entry_outermost(entry);
        spelled = ll__step_write(step, bytes);
        bool differs = false;
        for (int place = 0; place < PLACES && !differs; place++)
            differs =
                ll__store_exceeds(stores[place % 2], stores[1 - place % 2], key_in(place, spelled));
        if (differs)
            tell(listener, step);
        bytes[spelled.len - 1]++;
    }
}
