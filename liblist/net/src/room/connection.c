#include "room/connection.h"

#include "access/key.h"
#include "room/room.h"
#include "support/error.h"
#include "support/notation.h"
#include "transport/pipe.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_RETRY_MS = 250,
    LONGEST_RETRY_MS = 10000,
    STEADY_MS = 5000, /* a channel that lasted this long starts the back-off afresh */
    FOUND_ATTEMPTS = 6
};

/* A client of a relay hears nothing of the other members, so it must not expire them. Until the
 * other end of a link has said what it is, it may be a relay. */
static void suit_peers(ll_room *room)
{
    bool has_relay = false;
    for (size_t i = 0; i < room->connections.count; i++) {
        const ll__connection *each = room->connections.items[i];
        has_relay |= each->relay || (each->kind == LL_CONNECTION_LINK && !each->greeted);
    }
    ll__room_apply_limits(room);
    ll_sync_set_expiry(room->hub.sync, has_relay ? LL_NEVER : room->sync.expire_ms);
}

static uint64_t back_off_ms(unsigned failures)
{
    uint64_t most = LL_MIN((uint64_t)FIRST_RETRY_MS << LL_MIN(failures, 8U), LONGEST_RETRY_MS);
    uint16_t jitter = 0;
    uv_random(NULL, NULL, &jitter, sizeof jitter, 0, NULL);
    return most / 2 + jitter % (most / 2);
}

static void attempt(uv_timer_t *timer);

static void fail(ll__connection *connection, ll_status status, const char *reason, bool may_pass)
{
    bool found = connection->kind == LL_CONNECTION_FOUND;
    if (connection->kind == LL_CONNECTION_ACCEPTED ||
        (found && (!may_pass || connection->failures >= FOUND_ATTEMPTS))) {
        ll__connection_remove(connection);
        return;
    }
    bool retry = may_pass && connection->kind != LL_CONNECTION_PIPE;
    connection->state = retry ? LL_CONNECTION_OFFLINE : LL_CONNECTION_ENDED;
    connection->stored = false;
    connection->transfer_total = connection->transfer_done = 0;
    connection->error = status;
    ll__describe(&connection->reason, "%s", reason);
    LL_COPY(connection->status, retry ? "offline" : may_pass ? "closed" : "refused");
    if (retry)
        uv_timer_start(&connection->timer, attempt, back_off_ms(connection->failures++), 0);
    ll__hub_wake(&connection->room->hub, LL_ROOM_CONNECTIONS);
}

static void on_end(ll__peer *peer, const ll_link_info *last)
{
    ll__connection *connection = LL_OWNER(peer, ll__connection, peer);
    if (connection->removed)
        return;
    if (uv_now(connection->timer.loop) - connection->admitted_ms >= STEADY_MS)
        connection->failures = 0;
    bool may_pass = ll__may_pass(last->error);
    if (connection->dialer && connection->greeted && !connection->relay && may_pass)
        ll__discovery_host_left(connection);
    /* A refusal beside the stream came first, and says more. */
    if (connection->state != LL_CONNECTION_OFFLINE && connection->state != LL_CONNECTION_ENDED)
        fail(connection, last->error, last->reason, may_pass);
}

static void on_text(ll__peer *peer, const char *text)
{
    ll__connection *connection = LL_OWNER(peer, ll__connection, peer);
    ll__reply reply;
    ll__reply_parse(text, &reply);
    /* A viewer has nothing to be stored, and should not be kept from reading. */
    if (reply.kind == LL_REPLY_STORE && connection->room->sync.role != LL_ROLE_VIEWER) {
        connection->error = reply.status;
        connection->reason = reply.reason;
        ll__hub_wake(peer->hub, LL_ROOM_CONNECTIONS);
    } else if (reply.kind == LL_REPLY_REFUSED) {
        connection->state = LL_CONNECTION_OFFLINE;
        ll__peer_dismiss(peer, LL_ERR_CLOSED, reply.reason.message);
        fail(connection, reply.status, reply.reason.message, reply.retry);
    }
}

void ll__connection_attach(ll__connection *connection, ll__channel *channel)
{
    connection->peer.on_end = on_end;
    connection->peer.on_text = connection->dialer ? on_text : NULL;
    connection->admitted_ms = uv_now(connection->timer.loop);
    ll_status status = ll__hub_add(&connection->room->hub, &connection->peer, channel,
                                   connection->peer_only_views);
    if (status != LL_OK) {
        fail(connection, status, ll_status_message(status), true);
        return;
    }
    /* A command that has started has not reached anybody yet: it stays as it was until greeted. */
    connection->state = LL_CONNECTION_CONNECTING;
    if (connection->kind == LL_CONNECTION_COMMAND || connection->kind == LL_CONNECTION_PIPE)
        return;
    connection->state = LL_CONNECTION_CATCHING_UP;
    connection->error = LL_OK;
    connection->reason.message[0] = '\0';
}

static void heed_welcome(ll__connection *connection, const ll__reply *welcome)
{
    ll_address public = {.size = sizeof public};
    if (ll_address_parse(welcome->public_url, &public, NULL) == LL_OK &&
        ll_address_set_key(&public, connection->address.key) == LL_OK)
        ll_address_format(&public, connection->invitation);
    connection->relay = welcome->relay;
    connection->read_only = !welcome->can_edit;
    connection->max_text_bytes = welcome->max_text_bytes;
    connection->hello.replaces[0] = '\0';
    suit_peers(connection->room);
}

static void on_dialed(void *user, ll__channel *channel, const ll__reply *reply)
{
    ll__connection *connection = user;
    if (channel) {
        heed_welcome(connection, reply);
        ll__connection_attach(connection, channel);
    } else {
        fail(connection, reply->status, reply->reason.message, reply->retry);
    }
}

static void attempt(uv_timer_t *timer)
{
    ll__connection *connection = timer->data;
    ll_room *room = connection->room;
    if (room->stage != LL_ROOM_OPEN)
        return;
    if (connection->dialer) {
        connection->hello.create = connection->always_create || !ll_doc_is_blank(room->hub.doc);
        ll__dialer_dial(connection->dialer, &connection->hello, on_dialed, connection);
        return;
    }
    ll__channel *channel;
    ll_error error;
    ll_status status =
        ll__pipe_spawn(room->loop, &room->latch, connection->command, &channel, &error);
    if (status == LL_OK)
        ll__connection_attach(connection, channel);
    else
        fail(connection, status, error.message, true);
}

static void describe_link(ll__connection *connection, const ll_link_info *link, char *words,
                          size_t size)
{
    bool receiving = link->receiving > LL_PIECE_SIZE;
    bool large = receiving || link->sending > LL_PIECE_SIZE;
    connection->transfer_total = !large ? 0 : receiving ? link->receiving : link->sending;
    connection->transfer_done = !large ? 0 : receiving ? link->received : link->sent;
    if (large)
        ll__format(words, size, "%s %" PRIu64 "%%", receiving ? "receiving" : "sending",
                   connection->transfer_done * 100 / connection->transfer_total);
    else if (connection->error != LL_OK)
        ll__copy_string(words, size, "relay cannot store");
    else
        ll__copy_string(words, size, link->state == LL_LINK_LIVE ? "connected" : "catching up");
}

static void heed_greeting(ll__connection *connection, const ll_link_info *link)
{
    connection->greeted = true;
    connection->relay = link->peer_role == LL_ROLE_RELAY;
    connection->peer_role = link->peer_role;
    connection->read_only = link->read_only;
    connection->member = link->peer_member;
    if (!connection->dialer) {
        connection->error = LL_OK;
        connection->reason.message[0] = '\0';
    }
    suit_peers(connection->room);
}

bool ll__connection_refresh(ll__connection *connection)
{
    if (!connection->peer.link)
        return false;
    ll_link_info link = ll__peer_info(&connection->peer);
    if (link.state == LL_LINK_CLOSED ||
        (link.state == LL_LINK_GREETING && connection->state == LL_CONNECTION_CONNECTING))
        return false;
    ll_connection_state state =
        link.state == LL_LINK_LIVE ? LL_CONNECTION_LIVE : LL_CONNECTION_CATCHING_UP;
    bool changed = state != connection->state || link.stored != connection->stored;
    if (link.state != LL_LINK_GREETING && (changed || !connection->greeted))
        heed_greeting(connection, &link);

    char status[sizeof connection->status];
    describe_link(connection, &link, status, sizeof status);
    changed |= strcmp(status, connection->status) != 0;
    LL_COPY(connection->status, status);
    connection->state = state;
    connection->stored = link.stored;
    return changed;
}

bool ll__connection_is_owed(const ll__connection *connection)
{
    if (!connection->peer.link || connection->read_only || connection->error != LL_OK)
        return false;
    ll_link_info link = ll__peer_info(&connection->peer);
    if (link.state == LL_LINK_GREETING)
        return connection->dialer != NULL;
    if (link.peer_role == LL_ROLE_VIEWER || connection->peer_only_views)
        return link.sending != 0;
    return !link.stored;
}

ll__connection *ll__connection_new(ll_room *room, ll_connection_kind kind, const char *name)
{
    if (LL_RESERVE(NULL, &room->connections, 1) != LL_OK)
        return NULL;
    ll__connection *connection = calloc(1, sizeof *connection);
    if (!connection)
        return NULL;
    connection->room = room;
    connection->id = ++room->last_id;
    connection->kind = kind;
    ll__escape(connection->name, sizeof connection->name, name);
    LL_COPY(connection->status, "connecting");
    ll__timer_init(room->loop, &connection->timer, connection);
    ll__latch_hold(&room->latch);
    LL_PUSH(&room->connections) = connection;
    suit_peers(room);
    ll__hub_wake(&room->hub, LL_ROOM_CONNECTIONS);
    return connection;
}

ll_status ll__connection_dial(ll__connection *connection, const ll_address *address,
                              const char *ca_file, ll_error *error)
{
    ll_room *room = connection->room;
    LL_TRY(ll__dialer_new(room->loop, &room->latch, address, ca_file, &connection->dialer, error));
    connection->address = *address;
    LL_COPY(connection->hello.key, address->key);
    ll__endpoint_format(address, connection->name);
    ll_address_format(address, connection->invitation);
    uv_timer_start(&connection->timer, attempt, 0, 0);
    return LL_OK;
}

static void free_connection(uv_handle_t *timer)
{
    ll__connection *connection = timer->data;
    ll_room *room = connection->room;
    free(connection->command);
    free(connection);
    ll__latch_release(&room->latch);
}

void ll__connection_remove(ll__connection *connection)
{
    ll_room *room = connection->room;
    connection->removed = true;
    if (connection->peer.link)
        ll__peer_dismiss(&connection->peer, LL_ERR_CLOSED, "the other side left");
    if (connection->dialer)
        ll__dialer_close(connection->dialer);
    for (size_t i = 0; i < room->connections.count; i++)
        if (room->connections.items[i] == connection)
            LL_REMOVE(&room->connections, i, 1);
    uv_close((uv_handle_t *)&connection->timer, free_connection);
    ll__hub_wake(&room->hub, LL_ROOM_CONNECTIONS);
}

static ll_status start_link(ll__connection *connection, const ll_connect_options *options,
                            ll_error *error)
{
    ll_address address = {.size = sizeof address};
    LL_TRY(ll_address_parse(options->link, &address, error));
    if (!address.key[0])
        return LL_FAIL(error, LL_ERR_ARGUMENT, "the link has no key; copy all of it, in quotes");
    if (options->token && !ll__token_is_valid(options->token))
        return LL_FAIL(error, LL_ERR_ARGUMENT,
                       "a token is at most 255 ASCII characters, without spaces");
    if (options->replaces &&
        !(ll__is_word(options->replaces) && ll_key_can_edit(options->replaces)))
        return LL_FAIL(error, LL_ERR_ARGUMENT, "only an edit key can be replaced");
    LL_COPY(connection->hello.token, options->token);
    LL_COPY(connection->hello.replaces, options->replaces);
    connection->always_create = options->create;
    return ll__connection_dial(connection, &address, options->ca_file, error);
}

static ll_status start(ll__connection *connection, const ll_connect_options *options,
                       ll_error *error)
{
    ll_room *room = connection->room;
    if (options->link)
        return start_link(connection, options, error);
    connection->peer_only_views = options->read_only;
    connection->peer.patient = options->patient;
    if (options->command) {
        connection->command = strdup(options->command);
        uv_timer_start(&connection->timer, attempt, 0, 0);
        return connection->command ? LL_OK : ll__explain(error, LL_ERR_NOMEM);
    }
    ll__channel *channel;
    LL_TRY(
        ll__pipe_open(room->loop, &room->latch, options->input, options->output, &channel, error));
    ll__connection_attach(connection, channel);
    return LL_OK;
}

ll_status ll_room_connect(ll_room *room, const ll_connect_options *options, uint64_t *id,
                          ll_error *error)
{
    ll_connect_options own;
    if (ll__sized_read(&own, sizeof own, options) != LL_OK ||
        (own.link != NULL) + (own.command != NULL) + own.pipe != 1)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "give exactly one of a link, a command and a pipe");
    if (room->inspect)
        return ll__explain(error, LL_ERR_READ_ONLY);

    ll_connection_kind kind = own.command ? LL_CONNECTION_COMMAND : LL_CONNECTION_PIPE;
    ll__connection *connection = ll__connection_new(room, own.link ? LL_CONNECTION_LINK : kind,
                                                    own.command ? own.command : "pipe");
    if (!connection)
        return ll__explain(error, LL_ERR_NOMEM);
    ll_status status = start(connection, &own, error);
    if (status != LL_OK)
        ll_room_disconnect(room, connection->id);
    else if (id)
        *id = connection->id;
    return status;
}

ll_status ll_room_disconnect(ll_room *room, uint64_t id)
{
    for (size_t i = 0; i < room->connections.count; i++) {
        if (room->connections.items[i]->id == id) {
            ll__connection_remove(room->connections.items[i]);
            suit_peers(room);
            return LL_OK;
        }
    }
    return LL_ERR_NOT_FOUND;
}

/* Looking for other guests is not worth the user's notice until one is found. */
static bool is_listed(const ll__connection *connection)
{
    return connection->kind != LL_CONNECTION_FOUND || connection->peer.link;
}

size_t ll_room_connection_count(const ll_room *room)
{
    size_t count = 0;
    for (size_t i = 0; i < room->connections.count; i++)
        count += is_listed(room->connections.items[i]);
    return count;
}

static ll_connection show(ll__connection *own)
{
    /* An edit made since the last step must not be called stored. */
    if (ll__connection_refresh(own))
        ll__hub_wake(&own->room->hub, LL_ROOM_CONNECTIONS);
    /* A command that is being tried again is still offline. */
    bool retrying = own->state == LL_CONNECTION_CONNECTING && own->error != LL_OK;
    return (ll_connection){
        .id = own->id,
        .kind = own->kind,
        .state = retrying ? LL_CONNECTION_OFFLINE : own->state,
        .peer = own->name,
        .status = own->status,
        .error = own->error,
        .reason = own->reason.message,
        .stored = own->stored,
        .read_only = own->read_only,
        .relay = own->relay,
        .invitation = own->kind == LL_CONNECTION_LINK ? own->invitation : NULL,
        .transfer_total = own->transfer_total,
        .transfer_done = own->transfer_done,
        .peer_role = own->peer_role,
    };
}

ll_status ll_room_connection_at(ll_room *room, size_t index, ll_connection *connection)
{
    if (!connection || connection->size < sizeof connection->size)
        return LL_ERR_ARGUMENT;
    for (size_t i = 0; i < room->connections.count; i++) {
        if (is_listed(room->connections.items[i]) && index-- == 0) {
            ll_connection shown = show(room->connections.items[i]);
            ll__sized_write(connection, &shown, sizeof shown);
            return LL_OK;
        }
    }
    return LL_ERR_RANGE;
}
