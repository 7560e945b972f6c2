/* Naturals, pairs, and the dot stores as values in their own right. */
#include "types/host.h"

#include <liblist/crdt_lattice.h>

static const ll_bytes no_element = {NULL, 0};

uint64_t ll_natural_get(const ll_value *natural)
{
    if (natural->shape.type != LL_NATURAL)
        return 0;
    const ll__entry *entry = ll__place_seek(ll__value_place(natural), no_element);
    return entry ? entry->numbers.of[LL_SLOT_NATURAL] : 0;
}

static ll_status raise_natural(ll__edit *edit, const void *argument)
{
    uint64_t number = *(const uint64_t *)argument;
    bool adds_dot = ll__dot_order(edit->value->dot, edit->dot) == 0;
    if (number <= ll_natural_get(edit->value) && !adds_dot)
        return LL_OK;
    return ll__edit_put(edit, no_element, (ll__numbers){{[LL_SLOT_NATURAL] = number}});
}

ll_status ll_natural_raise(ll_value *natural, uint64_t number)
{
    if (natural->shape.type != LL_NATURAL)
        return LL_ERR_ARGUMENT;
    return ll__value_edit(natural, raise_natural, &number);
}

static ll_status find_half(ll_value *pair, const char *name, ll_type type, ll_value **half)
{
    *half = NULL;
    if (!ll__value_is(pair, LL_TRAIT_PAIR))
        return LL_ERR_ARGUMENT;
    return ll__host_find_named(pair->host, pair, name, type, half);
}

ll_status ll_pair_first(ll_value *pair, ll_type type, ll_value **first)
{
    return find_half(pair, "0", type, first);
}

ll_status ll_pair_second(ll_value *pair, ll_type type, ll_value **second)
{
    return find_half(pair, "1", type, second);
}

static bool holds_dots(const ll_value *value)
{
    return value->shape.type == LL_DOT_SET || value->shape.type == LL_DOT_FUN;
}

static ll_status add_dot(ll__edit *edit, const void *taken)
{
    **(ll_dot *const *)taken = edit->dot;
    return ll__edit_put(edit, no_element, (ll__numbers){{0}});
}

ll_status ll_dots_add(ll_value *set, ll_dot *dot)
{
    ll_dot taken;
    if (set->shape.type != LL_DOT_SET)
        return LL_ERR_ARGUMENT;
    LL_TRY(ll__value_edit(set, add_dot, &(ll_dot *){&taken}));
    if (dot)
        *dot = taken;
    return LL_OK;
}

static ll_status remove_dot(ll__edit *edit, const void *dot)
{
    ll__place place = ll__value_place(edit->value);
    place.dot = *(const ll_dot *)dot;
    const ll__entry *entry = place.dot.counter ? ll__place_seek(place, no_element) : NULL;
    return entry ? ll__delta_cancel(&edit->delta, entry) : LL_ERR_NOT_FOUND;
}

ll_status ll_dots_remove(ll_value *dots, ll_dot dot)
{
    return holds_dots(dots) ? ll__value_edit(dots, remove_dot, &dot) : LL_ERR_ARGUMENT;
}

ll_status ll_dots_clear(ll_value *dots)
{
    return holds_dots(dots) ? ll__value_edit(dots, ll__edit_cancel_all, NULL) : LL_ERR_ARGUMENT;
}

bool ll_dots_next(const ll_value *dots, ll_dot *dot)
{
    if (!holds_dots(dots))
        return false;
    const ll__store *store = ll__value_place(dots).store;
    ll__key path = ll__value_path(dots);
    const ll__entry *least = NULL;
    /* Each key's dots are in order, so a seek finds its candidate and another the next key. */
    for (const ll__entry *first = ll__store_seek(store, path); ll__entry_under(first, path);
         first =
             ll__store_seek(store, (ll__key){{first->key, first->len}, {(const uint8_t *)"", 1}})) {
        const ll__entry *entry = ll__store_seek_from(store, ll__entry_key(first), *dot);
        if (ll__entry_at(entry, ll__entry_key(first)) && ll__dot_order(entry->dot, *dot) == 0)
            entry = ll__entry_next(entry);
        if (ll__entry_at(entry, ll__entry_key(first)) &&
            (!least || ll__dot_order(entry->dot, least->dot) < 0))
            least = entry;
    }
    if (least)
        *dot = least->dot;
    return least != NULL;
}

ll_status ll_dot_fun_value(ll_value *fun, ll_dot dot, ll_type type, ll_value **value)
{
    *value = NULL;
    if (fun->shape.type != LL_DOT_FUN || dot.replica == 0 || dot.counter == 0)
        return LL_ERR_ARGUMENT;
    ll__step step = {{(const uint8_t *)"", 0}, (unsigned)type};
    return ll__host_find(fun->host, fun, step, dot, value);
}
