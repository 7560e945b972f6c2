/* How large a room's document may grow. An edit that a server would refuse is better refused here,
 * where it can still be taken back; and what a server holds must be taken in. */
#include "room/room.h"

#include "support/error.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The value that keeps a limit above the default for when the room is offline. */
static const char raised_name[] = "liblist.max-text-bytes";

/* The lowest that was told, or 0. */
static uint64_t lowest_told(const ll_room *room, bool relays_only)
{
    uint64_t lowest = 0;
    for (size_t i = 0; i < room->connections.count; i++) {
        const ll__connection *each = room->connections.items[i];
        if (each->max_text_bytes && (each->relay || !relays_only))
            lowest = lowest ? LL_MIN(lowest, each->max_text_bytes) : each->max_text_bytes;
    }
    return lowest;
}

static uint64_t limit_given(const ll_room *room, uint64_t told)
{
    if (room->max_text_bytes)
        return told ? LL_MIN(told, room->max_text_bytes) : room->max_text_bytes;
    const char *raised = ll_room_get(room, raised_name, NULL);
    uint64_t limit = told || !raised ? told : strtoull(raised, NULL, 10);
    return limit ? LL_MIN(limit, (uint64_t)INT32_MAX) : LL_ROOM_MAX_TEXT_BYTES;
}

/* Not what peers told, or two that dial each other would keep a limit that neither has any more. */
uint64_t ll__room_limit_for_guests(const ll_room *room)
{
    return limit_given(room, lowest_told(room, true));
}

static void remember(ll_room *room, uint64_t limit)
{
    char digits[24];
    LL_FORMAT(digits, "%" PRIu64, limit);
    /* Without memory, the default holds again when the room is offline. */
    if (limit > LL_ROOM_MAX_TEXT_BYTES)
        (void)ll_room_put(room, raised_name, digits, strlen(digits));
    else if (ll_room_get(room, raised_name, NULL))
        (void)ll_room_put(room, raised_name, NULL, 0);
}

void ll__room_apply_limits(ll_room *room)
{
    uint64_t told = lowest_told(room, false);
    uint64_t limit = limit_given(room, told);
    if (told && !room->max_text_bytes)
        remember(room, limit);
    ll_doc_set_max_text_bytes(room->hub.doc, (size_t)limit);

    /* Edits that were each within the limit may together pass it, and must still merge. A snapshot
     * may hold its text twice, in the log too. */
    uint64_t own =
        room->max_text_bytes ? room->max_text_bytes : LL_MAX(limit, LL_ROOM_MAX_TEXT_BYTES);
    size_t text_bytes = (size_t)LL_MIN(own, (uint64_t)INT32_MAX / 2) * 2;
    size_t message_bytes = own > LL_ROOM_MAX_TEXT_BYTES ? 2 * text_bytes : 0;
    ll_sync_set_limits(room->hub.sync,
                       room->sync.max_text_bytes ? room->sync.max_text_bytes : text_bytes,
                       room->sync.max_message_bytes ? room->sync.max_message_bytes : message_bytes);
}
