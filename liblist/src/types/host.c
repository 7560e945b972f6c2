#include "types/host.h"

#include "types/order.h"
#include "types/reading.h"

#include <string.h>

typedef struct handle_probe {
    uint8_t path[LL_DEPTH_MAX * LL_STEP_MAX];
    size_t len;
    ll_dot dot;
} handle_probe;

static int order_handles(const ll__treap_node *node, const void *wanted)
{
    const ll_value *value = (const ll_value *)node;
    const handle_probe *probe = wanted;
    if (value->len != probe->len)
        return LL_COMPARE(value->len, probe->len);
    int order = memcmp(value->marked_path + 1, probe->path, probe->len);
    return order != 0 ? order : ll__dot_order(value->dot, probe->dot);
}

void ll__host_clear(ll__host *host)
{
    ll__treap_free(&host->handles, host->allocator);
}

ll_status ll__host_forget(ll__host *host, const ll__objects *objects)
{
    ll_dot dot;
    LL_TRY(host->calls->begin(host->owner, &dot));
    ll__delta delta = ll__delta_empty(host->allocator);
    ll_status status = ll__objects_forget(objects, &delta);
    if (status == LL_OK)
        status = host->calls->issue(host->owner, dot, &delta);
    ll__delta_clear(&delta);
    return status;
}

ll_status ll__host_find(ll__host *host, const ll_value *parent, ll__step step, ll_dot dot,
                        ll_value **value)
{
    ll_value wanted = {.host = host};
    handle_probe probe;
    *value = NULL;
    if (parent) {
        bool fun = parent->shape.type == LL_DOT_FUN;
        wanted.shape = parent->shape;
        wanted.dot = fun ? dot : parent->dot;
        wanted.fun_len = fun ? parent->len : parent->fun_len;
        wanted.len = parent->len;
        memcpy(probe.path, parent->marked_path + 1, parent->len);
    }
    LL_TRY(ll__shape_descend(&wanted.shape, step));
    if (wanted.shape.standalone && !host->calls->standalone)
        return LL_ERR_ARGUMENT;
    wanted.len += ll__step_write(step, probe.path + wanted.len).len;
    probe.len = wanted.len;
    probe.dot = wanted.dot;

    ll_value *found = (ll_value *)ll__treap_seek(&host->handles, order_handles, &probe);
    if (!found || order_handles(&found->node, &probe) != 0) {
        found = ll__alloc(host->allocator, sizeof *found + 1 + probe.len);
        if (!found)
            return LL_ERR_NOMEM;
        *found = wanted;
        found->marked_path[0] = LL_TALLY_MARK;
        memcpy(found->marked_path + 1, probe.path, probe.len);
        ll__treap_insert(&host->handles, &found->node, order_handles, &probe);
    }
    found->uses++;
    *value = found;
    return LL_OK;
}

ll_status ll__host_find_named(ll__host *host, const ll_value *parent, const char *name,
                              ll_type type, ll_value **value)
{
    ll__step step;
    *value = NULL;
    LL_TRY(ll__step_named(name, type, &step));
    return ll__host_find(host, parent, step, (ll_dot){0, 0}, value);
}

void ll_value_release(ll_value *value)
{
    if (!value || --value->uses > 0)
        return;
    ll__treap_remove(&value->host->handles, &value->node);
    ll__free(value->host->allocator, value);
}

ll_type ll_value_type(const ll_value *value)
{
    return value->shape.type;
}

ll__place ll__value_place(const ll_value *value)
{
    const ll__host *host = value->host;
    return (ll__place){host->calls->store(host->owner), ll__value_path(value).head, value->dot};
}

static const ll__entry *if_inside(ll__place place, const ll__entry *entry)
{
    bool inside = ll__entry_under(entry, (ll__key){place.path, {NULL, 0}}) &&
                  entry->key[0] != LL_TALLY_MARK &&
                  (place.dot.counter == 0 || ll__dot_order(entry->dot, place.dot) == 0);
    return inside ? entry : NULL;
}

const ll__entry *ll__place_seek(ll__place place, ll_bytes tail)
{
    ll__key key = {place.path, tail};
    return if_inside(place, place.dot.counter ? ll__store_seek_dot(place.store, place.dot, key)
                                              : ll__store_seek(place.store, key));
}

const ll__entry *ll__place_next_key(ll__place place, const ll__entry *entry)
{
    return if_inside(place,
                     place.dot.counter ? ll__entry_next_by_dot(entry) : ll__entry_next_key(entry));
}

const ll__entry *ll__place_shown(ll__place place, const ll__entry *entry)
{
    while (entry && !ll__entry_shows(entry))
        entry = ll__place_next_key(place, entry);
    return entry;
}

bool ll__place_next_value(ll__place place, ll_key *key)
{
    /* Starting past the empty name leaves out a document's members. */
    uint8_t bytes[LL_STEP_MAX] = {1};
    ll_bytes from = {bytes, 1};
    ll__step step;
    if (key->name) {
        if (ll__step_named(key->name, key->type, &step) != LL_OK)
            return false;
        step.type++;
        from = ll__step_write(step, bytes);
    }
    const ll__entry *entry = ll__place_shown(place, ll__place_seek(place, from));
    if (!entry)
        return false;
    ll__step_read(entry->key, place.path.len, &step);
    *key = (ll_key){(const char *)step.name.data, (ll_type)step.type};
    return true;
}

static bool changes_nothing(const ll__edit *edit)
{
    return !edit->delta.context.ranges.root &&
           !ll__store_exceeds(&edit->delta.store, edit->store, ll__key_of(NULL, 0));
}

static ll_status build_and_issue(ll__edit *edit, ll__mutator mutate, const void *argument)
{
    const ll_value *value = edit->value;
    if (value->shape.under_dot && ll__dot_order(value->dot, edit->dot) != 0) {
        ll__place fun = {edit->store, {value->marked_path + 1, value->fun_len}, value->dot};
        if (!ll__place_seek(fun, (ll_bytes){NULL, 0}))
            return LL_ERR_NOT_FOUND;
    }
    LL_TRY(mutate(edit, argument));
    if (changes_nothing(edit))
        return LL_OK;
    if (value->shape.in_lex)
        LL_TRY(ll__delta_add_firsts(&edit->delta, edit->store));
    return value->host->calls->issue(value->host->owner, edit->dot, &edit->delta);
}

ll_status ll__value_edit(ll_value *value, ll__mutator mutate, const void *argument)
{
    ll__host *host = value->host;
    ll__edit edit = {value, ll__value_place(value).store, {0, 0}, ll__delta_empty(host->allocator)};
    LL_TRY(host->calls->begin(host->owner, &edit.dot));
    ll_status status = build_and_issue(&edit, mutate, argument);
    ll__delta_clear(&edit.delta);
    return status;
}

ll_status ll__edit_put(ll__edit *edit, ll_bytes element, ll__numbers numbers)
{
    const ll_value *value = edit->value;
    bool own_dot = ll__shape_is_dotted(value->shape) && !value->shape.under_dot;
    return ll__delta_put(&edit->delta, ll__value_key(value, element), value->shape.type,
                         own_dot ? edit->dot : value->dot, numbers);
}

static ll_status cancel_under(ll__edit *edit, ll__key prefix)
{
    for (const ll__entry *entry = ll__store_seek(edit->store, prefix);
         ll__entry_under(entry, prefix); entry = ll__entry_next(entry)) {
        if (!ll__entry_is_tally(entry)) {
            LL_TRY(ll__delta_cancel(&edit->delta, entry));
        } else if (!ll__tally_is_cancelled(entry)) {
            ll__numbers numbers = entry->numbers;
            numbers.of[LL_SLOT_ADDED_CANCELLED] = numbers.of[LL_SLOT_ADDED];
            numbers.of[LL_SLOT_SUBTRACTED_CANCELLED] = numbers.of[LL_SLOT_SUBTRACTED];
            LL_TRY(ll__delta_put(&edit->delta, ll__entry_key(entry), (ll_type)entry->type,
                                 entry->dot, numbers));
        }
    }
    return LL_OK;
}

ll_status ll__edit_cancel(ll__edit *edit, ll_bytes tail)
{
    const ll_value *value = edit->value;
    LL_TRY(cancel_under(edit, ll__value_key(value, tail)));
    return cancel_under(edit, (ll__key){{value->marked_path, value->len + 1}, tail});
}

ll_status ll__edit_cancel_all(ll__edit *edit, const void *unused)
{
    (void)unused;
    return ll__edit_cancel(edit, (ll_bytes){NULL, 0});
}
