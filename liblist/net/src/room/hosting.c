/* A room's listeners, and the key that they ask for. */
#include "room/room.h"

#include "access/key.h"
#include "support/error.h"

#include <limits.h>
#include <string.h>

enum {
    HANDSHAKE_MS = 10000,
    MAX_CONNECTIONS = 256,
    MAX_PER_ADDRESS = 64,
    RATE = 16 * 1024 * 1024,
    BURST = 512 * 1024 * 1024
};

static void on_hello(void *user, ll__channel *channel, const ll__caller *caller, const char *name,
                     const ll__hello *hello)
{
    ll_room *room = user;
    if (!ll__secrets_equal(name, room->name)) {
        ll__refuse(channel, LL_REFUSED_DENIED,
                   "this link's key is not accepted there: it was replaced, or is for another "
                   "document; ask for a new link");
        return;
    }
    ll__connection *connection = ll__connection_new(room, LL_CONNECTION_ACCEPTED, caller->ip);
    if (!connection) {
        ll__refuse(channel, LL_REFUSED_UNAVAILABLE, ll_status_message(LL_ERR_NOMEM));
        return;
    }
    ll__reply welcome = {.can_edit = ll_key_can_edit(hello->key) && ll_key_can_edit(room->key),
                         .max_text_bytes = ll__room_limit_for_guests(room)};
    char text[LL_HANDSHAKE_SIZE];
    ll__welcome_format(&welcome, text);
    channel->ops->write_text(channel, text);
    connection->peer_only_views = !welcome.can_edit;
    ll__connection_attach(connection, channel);
}

ll_status ll_room_set_key(ll_room *room, const char *key)
{
    char name[LL_KEY_SIZE];
    LL_TRY(ll__key_room(key, name));
    if (strcmp(key, room->key) == 0)
        return LL_OK;
    bool same_room = strcmp(name, room->name) == 0;
    LL_COPY(room->key, key);
    LL_COPY(room->name, name);

    for (size_t i = room->connections.count; i-- > 0;) {
        ll__connection *each = room->connections.items[i];
        if (each->kind == LL_CONNECTION_ACCEPTED && same_room)
            ll__peer_dismiss(&each->peer, LL_ERR_CLOSED, "the host's access has changed");
        else if (each->kind == LL_CONNECTION_ACCEPTED)
            ll__peer_dismiss(&each->peer, LL_ERR_DENIED, ll__room_state_reason(LL_ROOM_REPLACED));
        else if (each->kind == LL_CONNECTION_FOUND && strcmp(each->address.room, name) != 0)
            ll__connection_remove(each);
    }
    return room->servers.count ? ll__discovery_announce(room) : LL_OK;
}

ll_status ll_room_listen(ll_room *room, const ll_listen_options *options, ll_address *link,
                         ll_error *error)
{
    ll__server_options settings = {
        .limits = {MAX_CONNECTIONS, MAX_PER_ADDRESS, RATE, BURST, false},
        .handshake_ms = HANDSHAKE_MS,
        .on_hello = on_hello,
        .user = room,
    };
    LL_TRY(ll__explain(error, ll__sized_read(&settings.listen, sizeof settings.listen, options)));
    if (room->inspect)
        return ll__explain(error, LL_ERR_READ_ONLY);
    if (!room->key[0])
        return LL_FAIL(error, LL_ERR_ARGUMENT, "a room needs a key before it can listen");
    char own_certificate[PATH_MAX];
    if (room->store_path) {
        LL_FORMAT(own_certificate, "%s.pem", room->store_path);
        settings.own_certificate = own_certificate;
    }

    ll__server *server;
    LL_TRY(ll__explain(error, LL_RESERVE(NULL, &room->servers, 1)));
    LL_TRY(ll__server_new(room->loop, &room->latch, &settings, &server, error));
    LL_PUSH(&room->servers) = server;
    ll_status status = ll__discovery_announce(room);
    if (status != LL_OK) {
        ll__server_close(room->servers.items[--room->servers.count]);
        return ll__explain(error, status);
    }
    if (link) {
        ll_address address = *ll__server_address(server);
        LL_COPY(address.key, room->key);
        LL_COPY(address.room, room->name);
        ll__address_hand_over(link, &address);
    }
    return LL_OK;
}

ll_status ll_room_reload_certificates(ll_room *room, ll_error *error)
{
    for (size_t i = 0; i < room->servers.count; i++)
        LL_TRY(ll__server_reload(room->servers.items[i], error));
    return LL_OK;
}

void ll__room_stop_listening(ll_room *room)
{
    for (size_t i = 0; i < room->servers.count; i++)
        ll__server_close(room->servers.items[i]);
    LL_RELEASE(NULL, &room->servers);
}
