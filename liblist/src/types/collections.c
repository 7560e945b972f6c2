/* Sets, registers and maps. A register is a set whose write cancels every element. */
#include "types/host.h"
#include "types/reading.h"

#include <liblist/crdt_lattice.h>

typedef struct element_edit {
    ll_bytes element;
    uint64_t time;
} element_edit;

static ll_status edit_element(ll_value *value, unsigned trait, ll__mutator mutate, element_edit how)
{
    if (!ll__value_is(value, trait) || (!how.element.data && how.element.len > 0))
        return LL_ERR_ARGUMENT;
    if (how.element.len > LL_ELEMENT_MAX)
        return LL_ERR_LIMIT;
    return ll__value_edit(value, mutate, &how);
}

static ll_bytes element_of(const ll_value *value, const ll__entry *entry)
{
    return (ll_bytes){entry->key + value->len, entry->len - value->len};
}

static bool next_element(const ll_value *value, ll_bytes *element)
{
    ll__place place = ll__value_place(value);
    ll_bytes from = element->data ? *element : (ll_bytes){NULL, 0};
    const ll__entry *entry = ll__place_seek(place, from);
    if (from.data && ll__entry_at(entry, ll__value_key(value, from)))
        entry = ll__place_next_key(place, entry);
    entry = ll__place_shown(place, entry);
    if (entry)
        *element = element_of(value, entry);
    return entry != NULL;
}

static ll_status add_element(ll__edit *edit, const void *argument)
{
    ll_bytes element = ((const element_edit *)argument)->element;
    ll__shape shape = edit->value->shape;
    ll__key key = ll__value_key(edit->value, element);
    for (const ll__entry *entry = ll__store_seek(edit->store, key);
         !shape.under_dot && ll__entry_at(entry, key); entry = ll__entry_next(entry))
        if (shape.type != LL_TWO_PHASE_SET || !entry->numbers.of[LL_SLOT_REMOVED])
            LL_TRY(ll__delta_cancel(&edit->delta, entry));
    return ll__edit_put(edit, element, (ll__numbers){{0}});
}

static ll_status remove_element(ll__edit *edit, const void *argument)
{
    ll_bytes element = ((const element_edit *)argument)->element;
    LL_TRY(ll__delta_cancel_at(&edit->delta, edit->store, ll__value_key(edit->value, element)));
    if (!ll__value_is(edit->value, LL_TRAIT_TOMBSTONES))
        return LL_OK;
    return ll__edit_put(edit, element, (ll__numbers){{[LL_SLOT_REMOVED] = 1}});
}

ll_status ll_set_add(ll_value *set, const void *element, size_t len)
{
    return edit_element(set, LL_TRAIT_SET, add_element, (element_edit){{element, len}, 0});
}

ll_status ll_set_remove(ll_value *set, const void *element, size_t len)
{
    if (set->shape.type == LL_G_SET)
        return LL_ERR_ARGUMENT;
    return edit_element(set, LL_TRAIT_SET, remove_element, (element_edit){{element, len}, 0});
}

bool ll_set_contains(const ll_value *set, const void *element, size_t len)
{
    ll_bytes wanted = {element, len};
    if (!ll__value_is(set, LL_TRAIT_SET) || (!element && len > 0))
        return false;
    const ll__entry *entry = ll__place_seek(ll__value_place(set), wanted);
    return ll__entry_at(entry, ll__value_key(set, wanted)) && ll__entry_shows(entry);
}

bool ll_set_next(const ll_value *set, ll_bytes *element)
{
    return ll__value_is(set, LL_TRAIT_SET) && next_element(set, element);
}

static ll_status write_register(ll__edit *edit, const void *argument)
{
    const element_edit *how = argument;
    ll__numbers numbers = {{0}};
    if (edit->value->shape.type == LL_LWW_REGISTER) {
        const ll__entry *winner = ll__store_winner(edit->store, ll__value_path(edit->value));
        uint64_t last = winner ? winner->numbers.of[LL_SLOT_TIME] : 0;
        numbers.of[LL_SLOT_TIME] = LL_MAX(how->time, last + (last < UINT64_MAX));
    }
    LL_TRY(ll__edit_cancel_all(edit, NULL));
    return ll__edit_put(edit, how->element, numbers);
}

ll_status ll_register_set(ll_value *reg, const void *bytes, size_t len)
{
    return ll_register_set_at(reg, 0, bytes, len);
}

ll_status ll_register_set_at(ll_value *reg, uint64_t time, const void *bytes, size_t len)
{
    return edit_element(reg, LL_TRAIT_REGISTER, write_register, (element_edit){{bytes, len}, time});
}

ll_status ll_register_get(const ll_value *reg, ll_bytes *content)
{
    *content = (ll_bytes){NULL, 0};
    if (!ll__value_is(reg, LL_TRAIT_REGISTER))
        return LL_ERR_ARGUMENT;
    const ll__entry *winner = ll__store_winner(ll__value_place(reg).store, ll__value_path(reg));
    if (!winner)
        return LL_ERR_NOT_FOUND;
    *content = element_of(reg, winner);
    return LL_OK;
}

bool ll_register_next(const ll_value *reg, ll_bytes *content)
{
    if (reg->shape.type == LL_MV_REGISTER)
        return next_element(reg, content);
    return !content->data && ll_register_get(reg, content) == LL_OK;
}

ll_status ll_map_value(ll_value *map, const char *name, ll_type type, ll_value **value)
{
    *value = NULL;
    if (!ll__value_is(map, LL_TRAIT_MAP))
        return LL_ERR_ARGUMENT;
    return ll__host_find_named(map->host, map, name, type, value);
}

static ll_status remove_key(ll__edit *edit, const void *step)
{
    uint8_t bytes[LL_STEP_MAX];
    return ll__edit_cancel(edit, ll__step_write(*(const ll__step *)step, bytes));
}

ll_status ll_map_remove(ll_value *map, const char *name, ll_type type)
{
    ll__step step;
    if (map->shape.type != LL_MAP)
        return LL_ERR_ARGUMENT;
    LL_TRY(ll__step_named(name, type, &step));
    return ll__value_edit(map, remove_key, &step);
}

bool ll_map_contains(const ll_value *map, const char *name, ll_type type)
{
    ll__step step;
    if (!ll__value_is(map, LL_TRAIT_MAP) || ll__step_named(name, type, &step) != LL_OK)
        return false;
    uint8_t bytes[LL_STEP_MAX];
    ll__place place = ll__value_place(map);
    ll__key key = ll__value_key(map, ll__step_write(step, bytes));
    for (const ll__entry *entry = ll__place_seek(place, key.tail); ll__entry_under(entry, key);
         entry = ll__place_next_key(place, entry))
        if (ll__entry_shows(entry))
            return true;
    return false;
}

bool ll_map_next(const ll_value *map, ll_key *key)
{
    return ll__value_is(map, LL_TRAIT_MAP) && ll__place_next_value(ll__value_place(map), key);
}

size_t ll_value_count(const ll_value *value)
{
    ll_bytes element = {NULL, 0};
    ll_key key = {NULL, LL_MAP};
    ll_dot dot = {0, 0};
    size_t count = 0;
    /* Each of these is false for the others' types. */
    while (ll_set_next(value, &element) || ll_register_next(value, &element) ||
           ll_map_next(value, &key) || ll_dots_next(value, &dot))
        count++;
    return count;
}
