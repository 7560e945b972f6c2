#include "list/lineage.h"

void ll__lineages_clear(ll__lineages *lineages, const ll_allocator *allocator)
{
    for (size_t i = 0; i < lineages->count; i++) {
        LL_RELEASE(allocator, &lineages->items[i].origins);
        LL_RELEASE(allocator, &lineages->items[i].renamings);
    }
    LL_RELEASE(allocator, lineages);
}

ll_status ll__lineages_extend(ll__lineages *lineages, const ll_allocator *allocator,
                              uint32_t replica)
{
    if (replica < lineages->count)
        return LL_OK;
    LL_TRY(LL_RESERVE(allocator, lineages, replica + 1 - lineages->count));
    while (lineages->count <= replica)
        LL_PUSH(lineages) = (ll__lineage){0};
    return LL_OK;
}

ll__origins ll__lineages_origins(const ll__lineages *lineages, ll__id id)
{
    if (id.replica >= lineages->count)
        return (ll__origins){0};
    const ll__lineage *lineage = &lineages->items[id.replica];
    size_t before = 0;
    LL_BISECT(before, lineage->origins.count, lineage->origins.items[probe].counter <= id.counter);
    if (before == 0)
        return (ll__origins){0};
    ll__origins origins = lineage->origins.items[before - 1];
    if (origins.counter < id.counter)
        origins.left = (ll__id){id.replica, id.counter - 1};
    return origins;
}

void ll__lineages_raise_floor(ll__lineages *lineages, const ll_allocator *allocator,
                              uint32_t number, const ll__replica *replica)
{
    if (number >= lineages->count)
        return;
    ll__lineage *lineage = &lineages->items[number];
    if (replica->floor == replica->version) {
        LL_RELEASE(allocator, &lineage->origins);
        lineage->stable_origins = 0;
        return;
    }
    while (lineage->stable_origins + 1 < lineage->origins.count &&
           lineage->origins.items[lineage->stable_origins + 1].counter <= replica->floor + 1)
        lineage->stable_origins++;
    if (lineage->stable_origins * 2 > lineage->origins.count) {
        LL_REMOVE(&lineage->origins, 0, lineage->stable_origins);
        LL_SHRINK(allocator, &lineage->origins);
        lineage->stable_origins = 0;
    }
}

void ll__lineages_note_name(ll__lineages *lineages, ll__id id, uint32_t len, ll__id name)
{
    LL_PUSH(&lineages->items[id.replica].renamings) = (ll__renaming){id.counter, len, len, name};
}

/* The renaming that holds `id`, or NULL. `*len` is cut to how far that answer holds. */
static ll__renaming *renaming_of(const ll__lineages *lineages, ll__id id, uint32_t *len)
{
    if (id.replica >= lineages->count)
        return NULL;
    const ll__lineage *lineage = &lineages->items[id.replica];
    ll__renaming *all = lineage->renamings.items;
    size_t before = 0;
    LL_BISECT(before, lineage->renamings.count, all[probe].counter <= id.counter);
    if (before > 0 && id.counter - all[before - 1].counter < all[before - 1].len) {
        *len = LL_MIN(*len, all[before - 1].counter + all[before - 1].len - id.counter);
        return &all[before - 1];
    }
    if (before < lineage->renamings.count)
        *len = LL_MIN(*len, all[before].counter - id.counter);
    return NULL;
}

ll__id ll__lineages_name(const ll__lineages *lineages, ll__id id, uint32_t *len)
{
    const ll__renaming *renaming = renaming_of(lineages, id, len);
    return renaming ? ll__id_plus(renaming->name, id.counter - renaming->counter) : id;
}

void ll__lineages_forget(ll__lineages *lineages, const ll_allocator *allocator, ll__id id,
                         uint32_t len)
{
    if (id.replica >= lineages->count || lineages->items[id.replica].renamings.count == 0)
        return;
    ll__lineage *lineage = &lineages->items[id.replica];
    for (uint32_t part = len; len > 0; id.counter += part, len -= part, part = len) {
        ll__renaming *renaming = renaming_of(lineages, id, &part);
        if (renaming && renaming->left > 0) {
            renaming->left -= LL_MIN(part, renaming->left);
            lineage->spent_renamings += renaming->left == 0;
        }
    }
    if (lineage->spent_renamings * 2 < lineage->renamings.count)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < lineage->renamings.count; i++)
        if (lineage->renamings.items[i].left > 0)
            lineage->renamings.items[kept++] = lineage->renamings.items[i];
    lineage->renamings.count = kept;
    lineage->spent_renamings = 0;
    LL_SHRINK(allocator, &lineage->renamings);
}
