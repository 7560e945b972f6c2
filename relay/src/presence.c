/* Presence between relays that share a store. A cursor names characters, so a piece of news waits
 * here until they are stored, and at the other relays until they have been read. */
#include "relay.h"

#include "base/codec.h"

#include <string.h>

enum { MOST_UNHEARD_BYTES = 1 << 20 };

static void hear(relay_room *room)
{
    const ll__ledger *ledger = &room->hub.ledger;
    ll_buffer *unheard = &room->presence.unheard;
    ll__reader rest = ll__reader_over(unheard->data, unheard->len);
    while (ll__reader_left(&rest)) {
        ll__reader piece = rest;
        size_t len;
        if (ll__read_varint(&piece) > ledger->last && (ledger->stale || ledger->busy)) {
            unheard->len = ll__reader_left(&rest);
            memmove(unheard->data, rest.at, unheard->len);
            return;
        }
        const uint8_t *news = ll__read_blob(&piece, &len);
        (void)ll_sync_hear_news(room->hub.sync, news, len); /* The next bulletin makes up for it. */
        ll__hub_wake(&room->hub, 0);
        rest = piece;
    }
    ll_buffer_free(unheard);
}

static void announce(relay_room *room)
{
    ll__store *store = room->relay->store;
    ll_buffer *untold = &room->presence.untold;
    ll__store_news each = {.room = room->name, .last = room->hub.ledger.last};
    for (ll__reader rest = ll__reader_over(untold->data, untold->len); ll__reader_left(&rest);) {
        each.bytes = ll__read_blob(&rest, &each.len);
        store->ops->announce(store, &each);
    }
    ll_buffer_free(untold);
}

/* Waiting for the next commit also keeps a room to one announcement in each interval. */
static void gather(relay_room *room)
{
    ll_buffer news = {0};
    ll__writer writer = ll__writer_replace(&room->presence.untold);
    while (ll_sync_has_news(room->hub.sync) && ll_sync_take_news(room->hub.sync, &news) == LL_OK)
        if (news.len)
            ll__write_blob(&writer, news.data, news.len);
    ll_buffer_free(&news);
    if (room->presence.untold.len && ll__writer_finish(&writer) == LL_OK) {
        room->presence.commit = ++room->hub.ledger.requested;
        ll__hub_wake(&room->hub, 0);
    }
}

void presence_run(relay_room *room)
{
    hear(room);
    if (room->hub.ledger.committed < room->presence.commit)
        return;
    announce(room);
    if (!room->swept)
        gather(room);
}

void presence_note_announcement(void *user, const ll__store_news *announcement)
{
    relay_room *room = room_find(user, announcement->room);
    if (!room || room->presence.unheard.len > MOST_UNHEARD_BYTES)
        return;
    ll__writer writer = ll__writer_append(&room->presence.unheard);
    ll__write_varint(&writer, announcement->last);
    ll__write_blob(&writer, announcement->bytes, announcement->len);
    if (ll__writer_finish(&writer) == LL_OK)
        ll__hub_wake(&room->hub, 0);
}

void presence_clear(relay_room *room)
{
    ll_buffer_free(&room->presence.untold);
    ll_buffer_free(&room->presence.unheard);
}
