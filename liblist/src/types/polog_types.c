/* The pure operation-based types that come with the library. They use only its public face. */
#include <liblist/crdt_polog.h>
#include <string.h>

static bool superseded(void *user, const ll_polog_entry *entry, const ll_polog_entry *other,
                       ll_causality causality)
{
    (void)user;
    (void)entry;
    (void)other;
    return causality == LL_HAPPENED_BEFORE;
}

static bool superseded_or_remove(void *user, const ll_polog_entry *entry,
                                 const ll_polog_entry *other, ll_causality causality)
{
    return entry->code == LL_POLOG_REMOVE || superseded(user, entry, other, causality);
}

/* The adds beside a remove are concurrent with it. Once it is stable no more can come. */
static bool settled_by_remove(void *user, const ll_polog_entry *entry, const ll_polog_entry *stable)
{
    (void)user;
    return stable->code == LL_POLOG_REMOVE && (entry == stable || entry->code == LL_POLOG_ADD);
}

const ll_polog_type *ll_polog_add_wins_set(void)
{
    static const ll_polog_type type = {sizeof type, 2, true, superseded_or_remove, NULL};
    return &type;
}

const ll_polog_type *ll_polog_remove_wins_set(void)
{
    static const ll_polog_type type = {sizeof type, 2, true, superseded, settled_by_remove};
    return &type;
}

const ll_polog_type *ll_polog_mv_register(void)
{
    static const ll_polog_type type = {sizeof type, 1, false, superseded, NULL};
    return &type;
}

static bool same_bytes(ll_bytes a, ll_bytes b)
{
    return a.len == b.len && (a.len == 0 || memcmp(a.data, b.data, a.len) == 0);
}

bool ll_polog_contains(const ll_polog *log, const void *element, size_t len)
{
    ll_bytes wanted = {element, len};
    bool added = false;
    for (ll_polog_entry entry = {.argument = wanted};
         ll_polog_next(log, &entry) && same_bytes(entry.argument, wanted); added = true)
        if (entry.code == LL_POLOG_REMOVE)
            return false;
    return added;
}

bool ll_polog_next_element(const ll_polog *log, ll_bytes *element)
{
    for (ll_polog_entry entry = {.argument = *element}; ll_polog_next(log, &entry);) {
        if (!(element->data && same_bytes(entry.argument, *element)) &&
            ll_polog_contains(log, entry.argument.data, entry.argument.len)) {
            *element = entry.argument;
            return true;
        }
    }
    return false;
}
