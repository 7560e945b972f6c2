#include "room/discovery.h"

#include "access/key.h"
#include "base/codec.h"
#include "room/room.h"
#include "support/error.h"

#include <string.h>

/* An announcement is the mark, a proof, and what that covers: a member id and a URL a line. */
static const uint8_t mark[] = {'l', 'l', 'a', 1};
enum { SIGNED_AT = sizeof mark + sizeof(ll__proof), URLS_AT = SIGNED_AT + 8 };

ll_status ll__discovery_announce(ll_room *room)
{
    ll_room_wake(room);
    if (!ll_key_can_edit(room->key))
        return ll_sync_set_data(room->hub.sync, NULL, 0);

    ll_buffer data = {0};
    ll__proof proof = {0};
    ll__writer writer = ll__writer_replace(&data);
    ll__write_bytes(&writer, mark, sizeof mark);
    ll__write_bytes(&writer, &proof, sizeof proof);
    ll__write_u64(&writer, ll_doc_member_id(room->hub.doc));
    for (size_t i = 0; i < room->servers.count; i++) {
        char url[LL_LINK_SIZE];
        ll_address_format(ll__server_address(room->servers.items[i]), url);
        if (data.len + strlen(url) >= LL_PRESENCE_DATA_MAX)
            continue;
        ll__write_bytes(&writer, url, strlen(url));
        ll__write_byte(&writer, '\n');
    }
    ll_status status = ll__writer_finish(&writer);
    if (status == LL_OK)
        status = ll__key_sign(room->key, data.data + SIGNED_AT, data.len - SIGNED_AT, &proof);
    if (status == LL_OK) {
        memcpy(data.data + sizeof mark, &proof, sizeof proof);
        status = ll_sync_set_data(room->hub.sync, data.data, data.len);
    }
    ll_buffer_free(&data);
    return status;
}

static bool leads_to_peer(const ll__connection *connection)
{
    return connection->kind == LL_CONNECTION_LINK && !connection->relay;
}

/* The link whose key the announcement was signed for, or 0. */
static uint64_t find_signed_link(const ll_room *room, const ll_peer *peer)
{
    ll__proof proof;
    memcpy(&proof, peer->data + sizeof mark, sizeof proof);
    for (size_t i = 0; i < room->connections.count; i++) {
        const ll__connection *each = room->connections.items[i];
        char view[LL_KEY_SIZE];
        if (leads_to_peer(each) && ll_key_view(each->address.key, view) == LL_OK &&
            ll__key_verify(view, peer->data + SIGNED_AT, peer->data_len - SIGNED_AT, &proof))
            return each->id;
    }
    return 0;
}

static void remember(ll_room *room, const ll_peer *peer)
{
    ll__discovery *discovery = &room->discovery;
    if (peer->data_len <= URLS_AT || memcmp(peer->data, mark, sizeof mark) != 0 ||
        ll__load_u64(peer->data + SIGNED_AT) != peer->member)
        return;
    ll__announcement *slot = NULL;
    for (size_t i = 0; i < LL_REMEMBERED_MAX; i++)
        if (discovery->remembered[i].member == peer->member)
            slot = &discovery->remembered[i];
    if (slot && slot->len == peer->data_len && memcmp(slot->data, peer->data, slot->len) == 0)
        return;

    uint64_t link = find_signed_link(room, peer);
    if (!link)
        return;
    if (!slot)
        slot = &discovery->remembered[discovery->next++ % LL_REMEMBERED_MAX];
    slot->member = peer->member;
    slot->link = link;
    slot->len = peer->data_len;
    memcpy(slot->data, peer->data, slot->len);
}

/* Another's loopback is ours only if the host's was, and the key must not travel in the clear
 * unless the user's own link has it do so. */
static bool may_dial(const ll_address *announced, const ll_address *given)
{
    bool local = ll__host_is_loopback(given->host);
    if (ll__host_is_loopback(announced->host))
        return local;
    return announced->tls || (!given->tls && !local);
}

static bool choose_address(const ll__announcement *announcement, const ll_address *given,
                           ll_address *chosen)
{
    char urls[LL_PRESENCE_DATA_MAX];
    char *rest = NULL;
    LL_FORMAT(urls, "%.*s", (int)(announcement->len - URLS_AT),
              (const char *)announcement->data + URLS_AT);
    for (char *url = strtok_r(urls, "\n", &rest); url; url = strtok_r(NULL, "\n", &rest))
        if (ll_address_parse(url, chosen, NULL) == LL_OK && may_dial(chosen, given))
            return ll_address_set_key(chosen, given->key) == LL_OK;
    return false;
}

static void dial(ll_room *room, const ll__announcement *announcement)
{
    const ll__connection *link = NULL;
    for (size_t i = 0; i < room->connections.count; i++) {
        const ll__connection *each = room->connections.items[i];
        if (each->member == announcement->member)
            return;
        if (each->id == announcement->link)
            link = each;
    }
    ll_address address = {.size = sizeof address};
    if (!link || !choose_address(announcement, &link->address, &address))
        return;
    ll__connection *found = ll__connection_new(room, LL_CONNECTION_FOUND, "");
    if (!found)
        return;
    found->member = announcement->member;
    if (ll__connection_dial(found, &address, NULL, NULL) != LL_OK)
        ll__connection_remove(found);
}

void ll__discovery_host_left(const ll__connection *connection)
{
    connection->room->discovery.lost_host = connection->member;
}

void ll__discovery_run(ll_room *room)
{
    ll__discovery *discovery = &room->discovery;
    bool is_guest = false;
    for (size_t i = 0; i < room->connections.count; i++)
        is_guest |= leads_to_peer(room->connections.items[i]);
    if (!is_guest)
        return;

    ll_peer peer = {.size = sizeof peer};
    for (size_t i = 0; discovery->has_news && i < ll_sync_peer_count(room->hub.sync); i++)
        if (ll_sync_peer_at(room->hub.sync, i, LL_BYTES, &peer) == LL_OK)
            remember(room, &peer);
    discovery->has_news = false;

    for (size_t i = 0; discovery->lost_host && i < LL_REMEMBERED_MAX; i++) {
        const ll__announcement *each = &discovery->remembered[i];
        if (each->len && each->member != discovery->lost_host)
            dial(room, each);
    }
    discovery->lost_host = 0;
}
