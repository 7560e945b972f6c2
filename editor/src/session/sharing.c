#include "session/sharing.h"

#include "session/connections.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define LOOPBACK "127.0.0.1"

static const char *given(const char *option)
{
    return option[0] ? option : NULL;
}

/* Links were checked where they came in, so a bad one here just has no parts. */
static ll_address parts_of(const char *link)
{
    ll_address address = {.size = sizeof address};
    ll_address_parse(link, &address, NULL);
    return address;
}

static void set_link_key(char link[LL_LINK_SIZE], const char *key)
{
    ll_address address = parts_of(link);
    if (link[0] && ll_address_set_key(&address, key) == LL_OK)
        ll_address_format(&address, link);
}

bool sharing_view_link(const char *link, char view[LL_LINK_SIZE])
{
    char key[LL_KEY_SIZE];
    if (ll_key_view(parts_of(link).key, key) != LL_OK)
        return false;
    string_copy(view, LL_LINK_SIZE, link);
    set_link_key(view, key);
    return true;
}

/* Someone who holds the edit key keeps it when they are given the view link. */
static void choose_key(const settings *remembered, const char *link, char key[LL_KEY_SIZE])
{
    char view[LL_KEY_SIZE];
    string_copy(key, LL_KEY_SIZE, parts_of(link).key);
    if (!key[0] || (ll_key_view(remembered->key, view) == LL_OK && strcmp(view, key) == 0))
        string_copy(key, LL_KEY_SIZE, remembered->key);
}

bool sharing_is_view_only(const settings *remembered, const char *link)
{
    char key[LL_KEY_SIZE];
    choose_key(remembered, link, key);
    return key[0] && !ll_key_can_edit(key);
}

static bool remember(const sharing *s, failure *why)
{
    return !s->folder || settings_save(s->folder, &s->settings, why);
}

static void hang_up(sharing *s, size_t place)
{
    if (s->peers[place].connection)
        ll_room_disconnect(s->replica->room, s->peers[place].connection);
    s->peers[place] = (dialled_peer){0};
}

static bool dial(sharing *s, size_t place, const char *link, failure *why)
{
    dialled_peer *peer = &s->peers[place];
    ll_connection old;
    if (connection_find(s->replica->room, peer->connection, &old) && !connection_has_failed(&old) &&
        strcmp(peer->link, link) == 0)
        return true;

    /* One that has failed starts again too, so that whoever asks gets a fresh answer. */
    hang_up(s, place);
    bool has_own_key = strcmp(parts_of(link).key, s->settings.key) == 0;
    ll_connect_options options = {.size = sizeof options,
                                  .link = link,
                                  .token = given(s->settings.token),
                                  .replaces = has_own_key ? given(s->settings.replaced_key) : NULL,
                                  .ca_file = given(s->settings.ca_file)};
    ll_error error = {{0}};
    if (ll_room_connect(s->replica->room, &options, &peer->connection, &error) != LL_OK)
        return FAIL(why, "%s", error.message);
    string_copy(peer->link, sizeof peer->link, link);
    return true;
}

static bool is_same_server(const char *link, const ll_address *other)
{
    ll_address address = parts_of(link);
    return address.port == other->port && strcasecmp(address.host, other->host) == 0 &&
           strcmp(address.prefix, other->prefix) == 0;
}

static bool find_place(const sharing *s, const char *link, size_t *place, failure *why)
{
    ll_address address = parts_of(link);
    *place = PEERS_MAX;
    for (size_t i = PEERS_MAX; i-- > 0;) {
        const char *taken = given(s->peers[i].link) ? s->peers[i].link : s->settings.peers[i].link;
        if (!taken[0])
            *place = i;
        if (taken[0] && is_same_server(taken, &address)) {
            *place = i;
            break;
        }
    }
    return *place < PEERS_MAX ||
           FAIL(why, "a file can have %d peers; forget the old ones with --disconnect", PEERS_MAX);
}

static void remember_peer(sharing *s, size_t place)
{
    remembered_peer *peer = &s->settings.peers[place];
    if (strcmp(peer->link, s->peers[place].link) != 0)
        peer->invitation[0] = '\0';
    string_copy(peer->link, sizeof peer->link, s->peers[place].link);
}

static bool add_peer(sharing *s, const char *url, const char *key, bool on_trial, peer_set *named,
                     failure *why)
{
    char link[LL_LINK_SIZE];
    size_t place = 0;
    string_copy(link, sizeof link, url);
    set_link_key(link, key);
    if (!find_place(s, link, &place, why) || !dial(s, place, link, why))
        return false;
    if (!on_trial)
        remember_peer(s, place);
    s->settings.preferred = place;
    *named |= (peer_set)1 << place;
    return true;
}

/* Moves every remembered link and listener to `key`. */
static void change_key(sharing *s, const char *key)
{
    string_copy(s->settings.key, sizeof s->settings.key, key);
    ll_room_set_key(s->replica->room, key);
    for (size_t i = 0; i < PEERS_MAX; i++) {
        set_link_key(s->settings.peers[i].link, key);
        set_link_key(s->settings.peers[i].invitation, key);
    }
}

static bool dial_remembered(sharing *s, peer_set except, failure *why)
{
    for (size_t i = 0; i < PEERS_MAX; i++)
        if (s->settings.peers[i].link[0] && !(except >> i & 1) &&
            !dial(s, i, s->settings.peers[i].link, why))
            return false;
    return true;
}

static bool listen_as_asked(sharing *s, const share_options *options, failure *why)
{
    if (!options->listen[0] || strcmp(options->listen, s->listening_on) == 0)
        return true;
    ll_listen_options listen = {.size = sizeof listen,
                                .address = options->listen,
                                .certificate = given(options->certificate),
                                .private_key = given(options->private_key),
                                .plain = options->plain,
                                .public_url = given(options->public_url)};
    ll_address address = {.size = sizeof address};
    ll_error error = {{0}};
    if (ll_room_listen(s->replica->room, &listen, &address, &error) != LL_OK)
        return FAIL(why, "%s", error.message);
    s->listener = address;
    string_copy(s->listening_on, sizeof s->listening_on, options->listen);
    return true;
}

/* A failure is left alone: it costs the invitation, not the editing. */
static void host_on_loopback(sharing *s)
{
    const uint64_t ports[] = {s->settings.port, 0};
    for (size_t i = 0; i < ITEMS_IN(ports) && s->loopback.port == 0; i++) {
        char name[48];
        (void)snprintf(name, sizeof name, LOOPBACK ":%" PRIu64, ports[i]);
        ll_listen_options listen = {.size = sizeof listen, .address = name};
        ll_address address = {.size = sizeof address};
        if (ll_room_listen(s->replica->room, &listen, &address, NULL) == LL_OK) {
            s->loopback = address;
            s->settings.port = address.port;
        }
    }
}

static bool make_key(char key[LL_KEY_SIZE], failure *why)
{
    return ll_key_new(key) == LL_OK ||
           FAIL(why, "cannot make a key: the system gives no random numbers");
}

static bool settle_key(sharing *s, const share_options *options, char key[LL_KEY_SIZE],
                       failure *why)
{
    choose_key(&s->settings, options->link, key);
    if (!key[0] && !make_key(key, why))
        return false;
    if (options->link[0] && !options->view_only && ll_key_can_edit(key) == s->replica->viewer)
        return FAIL(why, "another coedit has the file open %s; quit it before using this link",
                    s->replica->viewer ? "to view only" : "for editing");
    if (!s->settings.key[0])
        string_copy(s->settings.key, sizeof s->settings.key, key);
    ll_room_set_key(s->replica->room, s->settings.key);
    return true;
}

bool sharing_apply(sharing *s, const share_options *options, peer_set *named, failure *why)
{
    char key[LL_KEY_SIZE];
    *named = 0;
    if (!settle_key(s, options, key, why) || !listen_as_asked(s, options, why))
        return false;
    if (options->host && s->listener.port == 0)
        host_on_loopback(s);
    if (options->token[0])
        string_copy(s->settings.token, sizeof s->settings.token, options->token);
    if (options->ca_file[0])
        string_copy(s->settings.ca_file, sizeof s->settings.ca_file, options->ca_file);
    if (options->expire_ms) {
        s->settings.expire_ms = options->expire_ms;
        ll_sync_set_expiry(s->replica->sync, options->expire_ms);
        ll_room_wake(s->replica->room);
    }

    bool key_on_trial = strcmp(key, s->settings.key) != 0;
    bool ok = !options->link[0] || add_peer(s, options->link, key, true, named, why);
    for (size_t i = 0; ok && i < PEERS_MAX && options->relays[i][0]; i++)
        ok = add_peer(s, options->relays[i], s->settings.key, false, named, why);
    return ok && (!options->dial || key_on_trial || dial_remembered(s, *named, why)) &&
           remember(s, why);
}

/* Returns whether the settings changed. */
static bool learn_from(sharing *s, size_t place, const ll_connection *live)
{
    remembered_peer *peer = &s->settings.peers[place];
    const char *link = s->peers[place].link;
    bool is_new = strcmp(peer->link, link) != 0;
    if (is_new) {
        remember_peer(s, place);
        ll_address address = parts_of(link);
        if (strcmp(address.key, s->settings.key) != 0) {
            s->settings.replaced_key[0] = '\0';
            change_key(s, address.key);
        }
    }
    const char *invitation =
        live->invitation && strcmp(live->invitation, link) != 0 ? live->invitation : "";
    if (strcmp(invitation, peer->invitation) == 0)
        return is_new;
    string_copy(peer->invitation, sizeof peer->invitation, invitation);
    return true;
}

void sharing_update(sharing *s)
{
    bool changed = false;
    bool all_live = true;
    for (size_t i = 0; i < PEERS_MAX; i++) {
        ll_connection c;
        bool live = connection_find(s->replica->room, s->peers[i].connection, &c) &&
                    c.state == LL_CONNECTION_LIVE;
        if (live && learn_from(s, i, &c))
            changed = true;
        if (!live && s->settings.peers[i].link[0])
            all_live = false;
    }
    if (all_live && s->settings.replaced_key[0]) {
        s->settings.replaced_key[0] = '\0';
        changed = true;
    }
    failure why;
    if (changed && !remember(s, &why))
        news_report(&s->replica->news, NOTICE_SETBACK, "%s", why.message);
}

bool sharing_replace_key(sharing *s, failure *why)
{
    if (s->replica->viewer)
        return FAIL(why, "a view link cannot replace the key; ask someone who may edit");
    for (size_t i = 0; i < PEERS_MAX; i++) {
        ll_connection c;
        if (connection_find(s->replica->room, s->peers[i].connection, &c) && !c.relay)
            return FAIL(why, "%s hosts this document itself; replace the key there", c.peer);
    }
    char key[LL_KEY_SIZE];
    if (!make_key(key, why))
        return false;

    /* Both keys are stored before a relay hears of it, so that a crash cannot lock us out. */
    settings before = s->settings;
    string_copy(s->settings.replaced_key, sizeof s->settings.replaced_key, before.key);
    change_key(s, key);
    if (remember(s, why))
        return dial_remembered(s, 0, why);
    change_key(s, before.key);
    s->settings = before;
    return false;
}

bool sharing_disconnect(sharing *s, failure *why)
{
    for (size_t i = 0; i < PEERS_MAX; i++)
        hang_up(s, i);
    memset(s->settings.peers, 0, sizeof s->settings.peers);
    s->settings.token[0] = s->settings.ca_file[0] = '\0';
    return remember(s, why);
}

static void find_invitation(const sharing *s, char link[LL_LINK_SIZE])
{
    for (size_t i = 0; i < PEERS_MAX && s->listener.port == 0; i++) {
        const remembered_peer *peer = &s->settings.peers[(s->settings.preferred + i) % PEERS_MAX];
        if (peer->link[0]) {
            string_copy(link, LL_LINK_SIZE, peer->invitation[0] ? peer->invitation : peer->link);
            return;
        }
    }
    ll_address own = s->listener.port ? s->listener : s->loopback;
    if (own.port && (strcmp(own.key, s->settings.key) == 0 ||
                     ll_address_set_key(&own, s->settings.key) == LL_OK))
        ll_address_format(&own, link);
}

void sharing_recall_invitation(const state_folder *folder, keeper_status *status)
{
    failure why;
    sharing *s = zeroed(sizeof *s);
    if (settings_load(folder, &s->settings, &why) && s->settings.key[0]) {
        s->loopback = (ll_address){.size = sizeof(ll_address), .host = LOOPBACK};
        s->loopback.port = (uint16_t)s->settings.port;
        find_invitation(s, status->invitation);
        status->read_only = sharing_is_view_only(&s->settings, "");
    }
    free(s);
}

void sharing_get_status(const sharing *s, keeper_status *status)
{
    find_invitation(s, status->invitation);
    for (size_t i = 0; i < PEERS_MAX; i++) {
        ll_connection c;
        peer_set bit = (peer_set)1 << i;
        if (!connection_find(s->replica->room, s->peers[i].connection, &c))
            continue;
        status->dialled |= bit;
        status->live |= c.state == LL_CONNECTION_LIVE ? bit : 0;
        status->stored |= c.stored ? bit : 0;
        status->failed |= connection_has_failed(&c) ? bit : 0;
        status->refused |= c.state == LL_CONNECTION_ENDED ? bit : 0;
        if (connection_has_failed(&c))
            connection_explain(&c, status->peer_reasons[i]);
    }
}
