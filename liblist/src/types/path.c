#include "types/path.h"

#include "base/utf8.h"

#include <string.h>

enum { LAST_TYPE = LL_BORROW_COUNTER };

static const struct {
    uint8_t traits;
    uint8_t slots; /* how many of an entry's numbers it uses */
} types[LAST_TYPE + 1] = {
    [LL_G_COUNTER] = {LL_TRAIT_COUNTER | LL_TRAIT_PLAIN, LL_SLOTS},
    [LL_PN_COUNTER] = {LL_TRAIT_COUNTER | LL_TRAIT_PLAIN, LL_SLOTS},
    [LL_RESET_COUNTER] = {LL_TRAIT_COUNTER | LL_TRAIT_PLAIN, LL_SLOTS},
    [LL_MV_REGISTER] = {LL_TRAIT_REGISTER, 0},
    [LL_LWW_REGISTER] = {LL_TRAIT_REGISTER, 1},
    [LL_G_SET] = {LL_TRAIT_SET | LL_TRAIT_PLAIN | LL_TRAIT_UNDER_DOT, 0},
    [LL_TWO_PHASE_SET] = {LL_TRAIT_SET | LL_TRAIT_PLAIN | LL_TRAIT_TOMBSTONES, 1},
    [LL_OR_SET] = {LL_TRAIT_SET, 0},
    [LL_RW_SET] = {LL_TRAIT_SET | LL_TRAIT_TOMBSTONES, 1},
    [LL_MAP] = {LL_TRAIT_MAP, 0},
    [LL_NATURAL] = {LL_TRAIT_PLAIN | LL_TRAIT_UNDER_DOT, 1},
    [LL_PRODUCT] = {LL_TRAIT_PAIR | LL_TRAIT_PLAIN | LL_TRAIT_UNDER_DOT, 0},
    [LL_LEX_PAIR] = {LL_TRAIT_PAIR | LL_TRAIT_PLAIN, 0},
    [LL_LATTICE_MAP] = {LL_TRAIT_MAP | LL_TRAIT_PLAIN | LL_TRAIT_UNDER_DOT, 0},
    [LL_BORROW_COUNTER] = {0, 2},
};

bool ll__type_is(unsigned type, unsigned traits)
{
    return type <= LAST_TYPE && (types[type].traits & traits) != 0;
}

bool ll__type_holds_values(unsigned type)
{
    return type == LL_DOT_FUN || ll__type_is(type, LL_TRAIT_MAP | LL_TRAIT_PAIR);
}

ll_status ll__step_named(const char *name, ll_type type, ll__step *step)
{
    *step = (ll__step){{(const uint8_t *)name, name ? strlen(name) : 0}, (unsigned)type};
    bool fits = step->name.len > 0 && step->name.len <= LL_NAME_MAX;
    return fits && step->type > 0 && step->type <= LAST_TYPE ? LL_OK : LL_ERR_ARGUMENT;
}

size_t ll__step_read(const uint8_t *key, size_t offset, ll__step *step)
{
    size_t len = strlen((const char *)key + offset);
    *step = (ll__step){{key + offset, len}, key[offset + len + 1]};
    return offset + len + 2;
}

ll_bytes ll__step_write(ll__step step, uint8_t bytes[LL_STEP_MAX])
{
    memcpy(bytes, step.name.data, step.name.len);
    bytes[step.name.len] = 0;
    bytes[step.name.len + 1] = (uint8_t)step.type;
    return (ll_bytes){bytes, step.name.len + 2};
}

ll__step ll__entry_outermost(const ll__entry *entry)
{
    ll__step step;
    ll__step_read(entry->key, entry->key[0] == LL_TALLY_MARK, &step);
    return step;
}

static bool holds_values(ll__shape shape)
{
    return shape.depth == 0 || ll__type_holds_values(shape.type);
}

static bool name_fits(ll__shape parent, ll__step step)
{
    if (parent.type == LL_DOT_FUN)
        return step.name.len == 0;
    if (ll__type_is(parent.type, LL_TRAIT_PAIR))
        return step.name.len == 1 && (step.name.data[0] == '0' || step.name.data[0] == '1');
    bool members = parent.depth == 0 && step.type == LL_OR_SET;
    return (step.name.len > 0 || members) && step.name.len <= LL_NAME_MAX;
}

static bool type_fits(ll__shape shape)
{
    if (shape.under_dot)
        return ll__type_is(shape.type, LL_TRAIT_UNDER_DOT);
    if (shape.in_lex)
        return ll__type_is(shape.type, LL_TRAIT_PLAIN) &&
               !(shape.in_first && shape.type == LL_LEX_PAIR);
    return !shape.in_map || shape.type <= LL_MAP || shape.type == LL_DOT_SET ||
           shape.type == LL_DOT_FUN;
}

ll_status ll__shape_descend(ll__shape *shape, ll__step step)
{
    if (step.type == 0 || step.type > LAST_TYPE || !holds_values(*shape) ||
        !name_fits(*shape, step))
        return LL_ERR_ARGUMENT;
    if (!ll__utf8_valid(step.name.data, step.name.len))
        return LL_ERR_UTF8;
    if (shape->depth == LL_DEPTH_MAX)
        return LL_ERR_LIMIT;

    bool lex = shape->type == LL_LEX_PAIR;
    *shape = (ll__shape){
        .type = (ll_type)step.type,
        .depth = shape->depth + 1,
        .in_map = shape->in_map || shape->type == LL_MAP,
        .under_dot = shape->under_dot || shape->type == LL_DOT_FUN,
        .in_lex = shape->in_lex || lex,
        .in_first = shape->in_first || (lex && step.name.data[0] == '0'),
        .standalone = shape->standalone || step.type > LL_MAP,
    };
    return type_fits(*shape) ? LL_OK : LL_ERR_ARGUMENT;
}

bool ll__shape_is_dotted(ll__shape shape)
{
    return shape.in_map || shape.under_dot || !ll__type_is(shape.type, LL_TRAIT_PLAIN);
}

/* Follows the steps of `*rest` to a value that holds no others, and leaves its element there. */
static ll_status follow(ll_bytes *rest, ll__shape *shape)
{
    while (holds_values(*shape)) {
        const uint8_t *end = rest->len > 1 ? memchr(rest->data, 0, rest->len - 1) : NULL;
        if (!end)
            return LL_ERR_MALFORMED;
        ll__step step;
        size_t len = ll__step_read(rest->data, 0, &step);
        if (step.type > LAST_TYPE)
            return LL_ERR_NEWER_FORMAT;
        ll_status status = ll__shape_descend(shape, step);
        if (status != LL_OK)
            return status == LL_ERR_LIMIT ? status : LL_ERR_MALFORMED;
        *rest = (ll_bytes){rest->data + len, rest->len - len};
    }
    return LL_OK;
}

static bool tally_is_valid(const ll__entry *entry, ll__shape shape)
{
    const uint64_t *n = entry->numbers.of;
    bool cancelled = n[LL_SLOT_ADDED_CANCELLED] != 0 || n[LL_SLOT_SUBTRACTED_CANCELLED] != 0;
    return ll__entry_is_tally(entry) && (n[LL_SLOT_ADDED] != 0 || n[LL_SLOT_SUBTRACTED] != 0) &&
           n[LL_SLOT_ADDED_CANCELLED] <= n[LL_SLOT_ADDED] &&
           n[LL_SLOT_SUBTRACTED_CANCELLED] <= n[LL_SLOT_SUBTRACTED] &&
           (shape.type != LL_G_COUNTER || n[LL_SLOT_SUBTRACTED] == 0) &&
           (shape.type == LL_RESET_COUNTER || shape.in_map || !cancelled);
}

static bool content_is_valid(const ll__entry *entry, ll__shape shape)
{
    const uint64_t *n = entry->numbers.of;
    int slots = ll__type_is(shape.type, LL_TRAIT_COUNTER) ? 0 : types[shape.type].slots;
    for (int slot = slots; slot < LL_SLOTS; slot++)
        if (n[slot] != 0)
            return false;
    if ((ll__type_is(shape.type, LL_TRAIT_TOMBSTONES) && n[LL_SLOT_REMOVED] > 1) ||
        (shape.type == LL_BORROW_COUNTER && n[LL_SLOT_RETIRED] > 1))
        return false;
    if (ll__shape_is_dotted(shape))
        return entry->dot.replica != 0 && entry->dot.counter != 0;
    return entry->dot.replica == 0 && entry->dot.counter == 0 &&
           (shape.type != LL_NATURAL || n[LL_SLOT_NATURAL] != 0);
}

ll_status ll__entry_validate(ll__entry *entry, bool standalone)
{
    bool marked = entry->len > 0 && entry->key[0] == LL_TALLY_MARK;
    ll_bytes element = {entry->key + marked, entry->len - marked};
    ll__shape shape = {0};
    LL_TRY(follow(&element, &shape));
    if (element.len > LL_ELEMENT_MAX)
        return LL_ERR_LIMIT;
    entry->type = (uint8_t)shape.type;

    bool counter = ll__type_is(shape.type, LL_TRAIT_COUNTER);
    bool any_element = ll__type_is(shape.type, LL_TRAIT_SET | LL_TRAIT_REGISTER);
    size_t element_len = shape.type == LL_BORROW_COUNTER ? sizeof(uint64_t) : 0;
    if ((shape.standalone && !standalone) || (marked && !(counter && shape.in_map)) ||
        (!any_element && element.len != element_len) || (entry->stable && shape.type != LL_RW_SET))
        return LL_ERR_MALFORMED;
    bool tally = counter && marked == shape.in_map;
    bool valid = tally ? tally_is_valid(entry, shape) : content_is_valid(entry, shape);
    return valid ? LL_OK : LL_ERR_MALFORMED;
}
