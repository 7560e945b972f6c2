/* From a hello with a good key to a place in a room. */
#include "relay.h"

#include "access/key.h"
#include "log.h"

#include <stdlib.h>
#include <string.h>

void client_note_refusal(void *user, const char *ip, const char *reason)
{
    relay_state *relay = user;
    relay->counters.refused++;
    log_sparingly("refused %s: %s", ip, reason);
}

static void forget(relay_client *client)
{
    if (client->room) {
        LIST_REMOVE(client, waiting);
        ll__hub_wake(&client->room->hub, 0);
    }
    free(client);
}

void client_refuse(relay_client *client, ll__refusal refusal, const char *reason)
{
    client_note_refusal(client->relay, client->ip, reason);
    ll__refuse(client->channel, refusal, reason);
    forget(client);
}

static void refuse_for_memory(relay_client *client)
{
    client_refuse(client, LL_REFUSED_BUSY, RELAY_FULL);
}

static void on_lost_while_waiting(void *owner, ll_status status, const char *reason)
{
    (void)status;
    (void)reason;
    relay_client *client = owner;
    client->channel = NULL;
    if (!client->opening)
        forget(client);
}

static void on_end(ll__peer *peer, const ll_link_info *last)
{
    relay_client *client = LL_OWNER(peer, relay_client, peer);
    if (client->relay->options->verbose)
        log_event("room %s: %s left: %s", client->room->name, client->ip, last->reason);
    else if (!ll__may_pass(last->error))
        log_sparingly("room %s: cut off %s: %s", client->room->name, client->ip, last->reason);
    free(client);
}

static void on_starved(ll__peer *peer)
{
    char text[LL_HANDSHAKE_SIZE];
    ll__refusal_format(LL_REFUSED_BUSY, RELAY_FULL, text);
    peer->channel->ops->write_text(peer->channel, text);
}

void client_tell_of_store(ll__peer *peer, const char *failure)
{
    char text[LL_HANDSHAKE_SIZE];
    ll_error reason;
    ll__describe(&reason, "the relay cannot store edits at present: %s", failure ? failure : "");
    ll__store_notice_format(failure ? reason.message : NULL, text);
    peer->channel->ops->write_text(peer->channel, text);
}

void client_admit(relay_client *client)
{
    relay_state *relay = client->relay;
    relay_room *room = client->room;
    char text[LL_HANDSHAKE_SIZE];
    ll__reply welcome = {.relay = true,
                         .can_edit = client->can_edit,
                         .max_text_bytes = relay->options->max_document};
    if (relay->options->public_url)
        ll_address_format(ll__server_address(relay->server), welcome.public_url);
    ll__welcome_format(&welcome, text);
    client->channel->ops->write_text(client->channel, text);

    LIST_REMOVE(client, waiting);
    client->peer.on_end = on_end;
    client->peer.on_starved = on_starved;
    if (ll__hub_add(&room->hub, &client->peer, client->channel, !client->can_edit) != LL_OK) {
        free(client);
        return;
    }
    if (room->failing)
        client_tell_of_store(&client->peer, room->hub.ledger.failure.message);
    relay->counters.admitted++;
    pacer_hurry(&relay->pacer);
    if (relay->options->verbose)
        log_event("room %s: %s came to %s", room->name, client->ip,
                  client->can_edit ? "edit" : "view");
}

/* The room admits it when it next runs with its records read. */
static void wait_for_room(relay_client *client, const ll__request *request)
{
    client->room = room_load(client->relay, request->room);
    if (!client->room) {
        refuse_for_memory(client);
        return;
    }
    client->room->awaited = request->answer.last;
    client->room->hub.ledger.stale |=
        client->room->hub.ledger.loaded && client->room->hub.ledger.last < request->answer.last;
    LIST_INSERT_HEAD(&client->room->waiting, client, waiting);
    ll__hub_wake(&client->room->hub, 0);
}

static void heed_store(relay_client *client, const ll__request *request)
{
    const ll__answer *answer = &request->answer;
    ll_error reason;
    if (relay_is_draining(client->relay)) {
        client_refuse(client, LL_REFUSED_UNAVAILABLE, "the relay is shutting down");
    } else if (answer->status != LL_OK) {
        ll__describe(&reason, "the relay cannot open the room: %s", answer->error.message);
        client_refuse(client,
                      answer->status == LL_ERR_LIMIT ? LL_REFUSED_BUSY : LL_REFUSED_UNAVAILABLE,
                      reason.message);
    } else if (answer->state == LL_ROOM_PRESENT) {
        wait_for_room(client, request);
    } else if (answer->state != LL_ROOM_ABSENT) {
        client_refuse(client, LL_REFUSED_DENIED, ll__room_state_reason(answer->state));
    } else {
        client_refuse(client, LL_REFUSED_NOT_FOUND,
                      client->lacks_token ? "there is no such room on this relay, and creating one "
                                            "needs its operator's token (coedit --token-file)"
                                          : ll__room_state_reason(LL_ROOM_ABSENT));
    }
}

static void on_opened(ll__request *request)
{
    relay_client *client = request->user;
    relay_state *relay = client->relay;
    if (request->answer.made && request->answer.last) {
        log_event("room %s: %s replaced its key; it is now %s", request->replaces, client->ip,
                  request->room);
    } else if (request->answer.made) {
        relay->counters.created++;
        if (relay->options->verbose || relay->token[0])
            log_sparingly("room %s: created by %s", request->room, client->ip);
    }
    if (request->answer.made && request->replaces[0])
        room_note_change(relay, request->replaces);

    client->opening = NULL;
    if (client->channel)
        heed_store(client, request);
    else
        forget(client);
    ll__request_clear(request);
    free(request);
    ll__latch_release(&relay->latch);
}

static bool may_create(const relay_state *relay, const ll__caller *caller, const char *token)
{
    if (relay->options->open)
        return true;
    return relay->token[0] ? ll__secrets_equal(token, relay->token) : caller->local;
}

static void ask_store(relay_client *client, const ll__caller *caller, const char *name,
                      const ll__hello *hello)
{
    relay_state *relay = client->relay;
    ll__request *request = client->opening = calloc(1, sizeof *request);
    if (!request) {
        refuse_for_memory(client);
        return;
    }
    request->kind = LL_STORE_OPEN;
    LL_COPY(request->room, name);
    if (client->can_edit && ll_key_can_edit(hello->replaces))
        ll__key_room(hello->replaces, request->replaces);
    if (client->can_edit && hello->create) {
        request->create = may_create(relay, caller, hello->token);
        client->lacks_token = !request->create;
    }
    request->max_rooms = relay->options->max_rooms;
    request->on_answer = on_opened;
    request->user = client;
    ll__latch_hold(&relay->latch);
    ll__store_submit(relay->store, request);
}

void client_arrive(void *user, ll__channel *channel, const ll__caller *caller, const char *name,
                   const ll__hello *hello)
{
    static const ll__channel_events waiting = {.on_lost = on_lost_while_waiting};
    relay_state *relay = user;
    relay_client *client = calloc(1, sizeof *client);
    if (!client) {
        ll__refuse(channel, LL_REFUSED_BUSY, RELAY_FULL);
        return;
    }
    client->relay = relay;
    client->channel = channel;
    client->can_edit = ll_key_can_edit(hello->key);
    LL_COPY(client->ip, caller->ip);
    ll__channel_own(channel, &waiting, client);
    pacer_hurry(&relay->pacer);
    /* Even for a room in memory, since another process may have just replaced its key. */
    ask_store(client, caller, name, hello);
}
