/* The memory of all rooms together. Each room allocates through here, and nothing is given past the
 * limit. So that it seldom comes to that, rooms are put out, or not let in, some way below it. */
#include "relay.h"

#include "log.h"

#include <inttypes.h>
#include <stdlib.h>

/* In eighths of the limit. The gap lets open rooms grow without pushing each other out. */
enum { LOAD_BELOW = 5, EVICT_ABOVE = 6 };

typedef union header {
    size_t size; /* with this header */
    max_align_t alignment;
} header;

static void count(relay_room *room, size_t before, size_t after)
{
    relay_budget *budget = &room->relay->budget;
    room->share.bytes = room->share.bytes - before + after;
    budget->used = budget->used - before + after;
    if (room->share.evicted)
        budget->leaving = budget->leaving - before + after;
}

static void *reallocate(void *user, void *block, size_t size)
{
    relay_room *room = user;
    const relay_budget *budget = &room->relay->budget;
    header *old = block ? (header *)block - 1 : NULL;
    size_t before = old ? old->size : 0;
    size_t after = sizeof *old + size;
    if (after < size || after > budget->limit - (budget->used - before)) {
        room->share.starved = true;
        return NULL;
    }
    header *made = realloc(old, after);
    if (!made)
        return NULL;
    made->size = after;
    count(room, before, after);
    return made + 1;
}

static void release(void *user, void *block)
{
    header *old = (header *)block - 1;
    count(user, old->size, 0);
    free(old);
}

void budget_init(relay_budget *budget, uint64_t limit)
{
    uint64_t machine = uv_get_total_memory();
    uint64_t group = uv_get_constrained_memory();
    uint64_t available = LL_MIN(machine ? machine : UINT64_MAX, group ? group : UINT64_MAX);
    *budget = (relay_budget){.limit = limit ? limit : available / 2};
}

const ll_allocator *budget_allocator(relay_room *room)
{
    room->share.allocator = (ll_allocator){reallocate, release, room};
    return &room->share.allocator;
}

static bool is_above(const relay_budget *budget, unsigned eighths)
{
    return budget->used - budget->leaving > budget->limit / 8 * eighths;
}

static void evict(relay_room *room)
{
    if (room->occupied)
        log_sparingly("room %s: put out with %" PRIu64 " bytes in memory; see --max-memory",
                      room->name, room->share.bytes);
    budget_let_go(room);
    ll__hub_wake(&room->hub, 0);
}

static void evict_empty_rooms(relay_state *relay)
{
    relay_room *room;
    LIST_FOREACH (room, &relay->rooms, siblings)
        if (!room->share.evicted && !room->failing && !room_is_occupied(room))
            evict(room);
}

bool budget_make_way(relay_state *relay)
{
    if (is_above(&relay->budget, LOAD_BELOW))
        evict_empty_rooms(relay);
    return !is_above(&relay->budget, LOAD_BELOW);
}

static relay_room *largest_staying(const relay_state *relay)
{
    relay_room *room, *largest = NULL;
    LIST_FOREACH (room, &relay->rooms, siblings)
        if (!room->share.evicted && (!largest || room->share.bytes > largest->share.bytes))
            largest = room;
    return largest;
}

void budget_enforce(relay_room *room)
{
    relay_state *relay = room->relay;
    if (room->share.starved && !room->share.evicted) {
        evict(room);
        evict_empty_rooms(relay);
    }
    if (is_above(&relay->budget, EVICT_ABOVE))
        evict_empty_rooms(relay);
    while (is_above(&relay->budget, EVICT_ABOVE) && (room = largest_staying(relay)))
        evict(room);
}

void budget_let_go(relay_room *room)
{
    if (!room->share.evicted)
        room->relay->budget.leaving += room->share.bytes;
    room->share.evicted = true;
}
