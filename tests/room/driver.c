/* ll-room: a room of liblist-net that a test steers, through the public API alone. Each line of
 * stdin is a JSON object whose "do" names a command; each is answered by one on stdout. */
#include "support/must.h"

#include <jansson.h>
#include <liblist/net.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

static struct {
    uv_loop_t loop;
    uv_pipe_t input;
    ll_buffer line;
    ll_room *room;
    ll_text *text;
    json_t *statuses; /* every status that a connection has had */
    json_int_t rejoins;
    ll_error error;
    json_t *answer;
} driver;

static const char *string(const json_t *command, const char *name)
{
    return json_string_value(json_object_get(command, name));
}

static uint64_t number(const json_t *object, const char *name)
{
    return (uint64_t)json_integer_value(json_object_get(object, name));
}

static bool flag(const json_t *command, const char *name)
{
    return json_is_true(json_object_get(command, name));
}

static void reply(const char *name, json_t *value)
{
    json_object_set_new(driver.answer, name, value);
}

static void reply_number(const char *name, uint64_t value)
{
    reply(name, json_integer((json_int_t)value));
}

static void on_change(void *user, unsigned changes)
{
    (void)user;
    ll_connection each = {.size = sizeof each};
    if (changes & LL_ROOM_CONNECTIONS)
        for (size_t i = 0; ll_room_connection_at(driver.room, i, &each) == LL_OK; i++)
            json_object_set_new(driver.statuses, each.status, json_true());
}

static void on_event(void *user, const ll_sync_event *event)
{
    (void)user;
    driver.rejoins += event->kind == LL_SYNC_REJOINED;
}

static ll_status open_room(const json_t *command)
{
    ll_doc_options doc = {.size = sizeof doc, .max_text_bytes = number(command, "max_text")};
    ll_sync_options sync = {.size = sizeof sync,
                            .role = flag(command, "viewer") ? LL_ROLE_VIEWER : LL_ROLE_EDITOR,
                            .name = string(command, "name"),
                            .expire_ms = number(command, "expire_ms"),
                            .timeout_ms = number(command, "timeout_ms"),
                            .ack_delay_ms = number(command, "ack_delay_ms"),
                            .on_event = on_event};
    ll_room_options options = {.size = sizeof options,
                               .store = string(command, "store"),
                               .inspect = flag(command, "inspect"),
                               .doc = &doc,
                               .sync = &sync,
                               .on_change = on_change};
    ll_status status = ll_room_open(&driver.loop, &options, &driver.room, &driver.error);
    return status != LL_OK ? status : ll_doc_text(ll_room_doc(driver.room), "text", &driver.text);
}

static ll_status connect_room(const json_t *command)
{
    uint64_t id = 0;
    ll_connect_options options = {.size = sizeof options,
                                  .link = string(command, "link"),
                                  .command = string(command, "command"),
                                  .pipe = json_object_get(command, "fd") != NULL,
                                  .input = (int)number(command, "fd"),
                                  .output = (int)number(command, "fd"),
                                  .read_only = flag(command, "read_only"),
                                  .create = flag(command, "create"),
                                  .token = string(command, "token"),
                                  .replaces = string(command, "replaces"),
                                  .ca_file = string(command, "ca_file")};
    ll_status status = ll_room_connect(driver.room, &options, &id, &driver.error);
    reply_number("id", id);
    return status;
}

static ll_status disconnect(const json_t *command)
{
    return ll_room_disconnect(driver.room, number(command, "id"));
}

/* A link at "url" for "key", or for a new key; with "view", a read-only one. */
static ll_status make_link(const json_t *command)
{
    ll_address address = {.size = sizeof address};
    char key[LL_KEY_SIZE] = "";
    char link[LL_LINK_SIZE];
    ll_status status = ll_address_parse(string(command, "url"), &address, &driver.error);
    if (string(command, "key"))
        strncat(key, string(command, "key"), sizeof key - 1);
    else if (status == LL_OK)
        status = ll_key_new(key);
    if (status == LL_OK && flag(command, "view"))
        status = ll_key_view(key, key);
    if (status == LL_OK)
        status = ll_address_set_key(&address, key);
    ll_address_format(&address, link);
    reply("link", json_string(link));
    return status;
}

static ll_status set_key(const json_t *command)
{
    return ll_room_set_key(driver.room, string(command, "key"));
}

static ll_status listen_room(const json_t *command)
{
    ll_address address = {.size = sizeof address};
    char link[LL_LINK_SIZE];
    ll_listen_options options = {.size = sizeof options,
                                 .address = string(command, "address"),
                                 .certificate = string(command, "certificate"),
                                 .private_key = string(command, "private_key"),
                                 .plain = flag(command, "plain"),
                                 .public_url = string(command, "public_url")};
    ll_status status = ll_room_listen(driver.room, &options, &address, &driver.error);
    ll_address_format(&address, link);
    reply("link", json_string(link));
    return status;
}

/* Appends "bytes" letters in one edit. Parsing as many would keep the room silent for too long. */
static ll_status fill(const json_t *command)
{
    size_t len = number(command, "bytes");
    char *letters = memset(must_allocate(len, 1), 'x', len);
    ll_status status =
        ll_text_insert(driver.text, LL_BYTES, ll_text_length(driver.text, LL_BYTES), letters, len);
    free(letters);
    ll_room_wake(driver.room);
    return status;
}

/* Each of "patches" is [position, deleted, inserted] in code points; position -1 is the end. */
static ll_status edit(const json_t *command)
{
    const json_t *patches = json_object_get(command, "patches");
    ll_status status = LL_OK;
    for (size_t i = 0; status == LL_OK && i < json_array_size(patches); i++) {
        const json_t *patch = json_array_get(patches, i);
        const json_t *inserted = json_array_get(patch, 2);
        json_int_t at = json_integer_value(json_array_get(patch, 0));
        status = ll_text_splice(driver.text, LL_CHARS,
                                at < 0 ? ll_text_length(driver.text, LL_CHARS) : (size_t)at,
                                (size_t)json_integer_value(json_array_get(patch, 1)),
                                json_string_value(inserted), json_string_length(inserted));
    }
    ll_room_wake(driver.room);
    return status;
}

static ll_status select_text(const json_t *command)
{
    ll_room_wake(driver.room);
    return ll_sync_set_selection(ll_room_sync(driver.room), driver.text, LL_CHARS,
                                 number(command, "anchor"), number(command, "head"));
}

static ll_status read_text(const json_t *command)
{
    (void)command;
    ll_buffer text = {0};
    ll_status status = ll_text_read(driver.text, &text);
    reply("text", json_stringn(text.len ? (char *)text.data : "", text.len));
    ll_buffer_free(&text);
    return status;
}

static ll_status put(const json_t *command)
{
    const char *value = string(command, "value");
    return ll_room_put(driver.room, string(command, "name"), value, value ? strlen(value) : 0);
}

static ll_status get(const json_t *command)
{
    const char *value = ll_room_get(driver.room, string(command, "name"), NULL);
    reply("value", value ? json_string(value) : json_null());
    return LL_OK;
}

static ll_status commit(const json_t *command)
{
    (void)command;
    return ll_room_commit_and_wait(driver.room, &driver.error);
}

static ll_status start_commit(const json_t *command)
{
    (void)command;
    reply_number("ticket", ll_room_commit(driver.room));
    return LL_OK;
}

static ll_status reload(const json_t *command)
{
    (void)command;
    return ll_room_reload_certificates(driver.room, &driver.error);
}

static json_t *describe_connections(void)
{
    static const char *const kinds[] = {"link", "command", "pipe", "accepted", "found"};
    static const char *const states[] = {"connecting", "catching up", "live", "offline", "ended"};
    json_t *all = json_array();
    ll_connection each = {.size = sizeof each};
    for (size_t i = 0; ll_room_connection_at(driver.room, i, &each) == LL_OK; i++)
        json_array_append_new(all, json_pack("{ss ss ss ss sb sb sb ss?}", "kind", kinds[each.kind],
                                             "state", states[each.state], "status", each.status,
                                             "reason", each.reason, "stored", each.stored,
                                             "read_only", each.read_only, "relay", each.relay,
                                             "invitation", each.invitation));
    return all;
}

static void describe_people(ll_doc *doc, ll_sync *sync)
{
    json_t *members = json_array();
    json_t *peers = json_array();
    json_t *selections = json_object();
    ll_member member = {.size = sizeof member};
    ll_peer peer = {.size = sizeof peer};
    for (size_t i = 0; ll_doc_member_at(doc, i, &member) == LL_OK; i++)
        json_array_append_new(members, json_string(member.name));
    for (size_t i = 0; ll_sync_peer_at(sync, i, LL_CHARS, &peer) == LL_OK; i++) {
        json_array_append_new(peers, json_string(peer.name));
        json_object_set_new(selections, peer.name,
                            json_pack("[II]", (json_int_t)peer.anchor, (json_int_t)peer.head));
    }
    reply("selections", selections);
    reply("members", members);
    reply("peers", peers);
    reply("waiting_for",
          ll_doc_waiting_for(doc, &member) == LL_OK ? json_string(member.name) : json_null());
}

static ll_status describe(const json_t *command)
{
    (void)command;
    ll_doc *doc = ll_room_doc(driver.room);
    ll_doc_stats stats = {.size = sizeof stats};
    ll_room_info info = {.size = sizeof info};
    ll_doc_get_stats(doc, &stats);
    ll_room_get_info(driver.room, &info);
    reply_number("bytes", stats.text_bytes);
    reply_number("tombstones", stats.tombstones);
    reply_number("unsent", ll_sync_unsent(ll_room_sync(driver.room)));
    reply_number("committed", info.committed);
    reply_number("connection_count", ll_room_connection_count(driver.room));
    reply("rejoins", json_integer(driver.rejoins));
    reply("blank", json_boolean(ll_doc_is_blank(doc)));
    reply("stored", json_boolean(info.stored));
    reply("store_failure", info.store_failure ? json_string(info.store_failure) : json_null());
    reply("connections", describe_connections());
    reply("statuses", json_incref(driver.statuses));
    describe_people(doc, ll_room_sync(driver.room));
    return LL_OK;
}

static void obey(const json_t *command)
{
    static const struct {
        const char *name;
        ll_status (*run)(const json_t *command);
    } commands[] = {{"open", open_room},
                    {"connect", connect_room},
                    {"disconnect", disconnect},
                    {"link", make_link},
                    {"set_key", set_key},
                    {"listen", listen_room},
                    {"edit", edit},
                    {"fill", fill},
                    {"select", select_text},
                    {"text", read_text},
                    {"put", put},
                    {"get", get},
                    {"commit", commit},
                    {"state", describe},
                    {"start_commit", start_commit},
                    {"reload", reload}};
    const char *name = string(command, "do");
    ll_status status = LL_ERR_ARGUMENT;
    driver.answer = json_object();
    driver.error.message[0] = '\0';
    for (size_t i = 0; name && i < sizeof commands / sizeof *commands; i++)
        if (strcmp(commands[i].name, name) == 0)
            status = commands[i].run(command);
    if (status != LL_OK)
        reply("error", json_sprintf("%s: %s", ll_status_message(status), driver.error.message));
    json_dumpf(driver.answer, stdout, JSON_COMPACT);
    putchar('\n');
    fflush(stdout);
    json_decref(driver.answer);
}

static void lend_buffer(uv_handle_t *handle, size_t wanted, uv_buf_t *buffer)
{
    static char bytes[64 * 1024];
    (void)handle, (void)wanted;
    *buffer = uv_buf_init(bytes, sizeof bytes);
}

static void on_closed(void *user, const char *failure)
{
    (void)user;
    if (failure)
        fprintf(stderr, "%s\n", failure);
}

/* A command is not sent before the one before it is answered. The end of input closes the room. */
static void on_input(uv_stream_t *input, ssize_t len, const uv_buf_t *buffer)
{
    if (len < 0) {
        uv_close((uv_handle_t *)input, NULL);
        ll_room_close(driver.room, 30000, on_closed);
    } else if (len > 0) {
        must_append(&driver.line, buffer->base, (size_t)len);
        if (buffer->base[len - 1] != '\n')
            return;
        json_t *command = json_loadb((char *)driver.line.data, driver.line.len, 0, NULL);
        ll_buffer_free(&driver.line);
        obey(command);
        json_decref(command);
    }
}

int main(void)
{
    driver.statuses = json_object();
    uv_loop_init(&driver.loop);
    uv_pipe_init(&driver.loop, &driver.input, 0);
    uv_pipe_open(&driver.input, 0);
    uv_read_start((uv_stream_t *)&driver.input, lend_buffer, on_input);
    uv_run(&driver.loop, UV_RUN_DEFAULT);
    json_decref(driver.statuses);
    return uv_loop_close(&driver.loop) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
