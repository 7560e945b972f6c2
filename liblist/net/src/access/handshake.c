#include "access/handshake.h"

#include "support/error.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *code;
    ll_status status;
    bool retry;
} refusals[] = {
    [LL_REFUSED_DENIED] = {"denied", LL_ERR_DENIED, false},
    [LL_REFUSED_NOT_FOUND] = {"not-found", LL_ERR_NOT_FOUND, true},
    [LL_REFUSED_BUSY] = {"busy", LL_ERR_LIMIT, true},
    [LL_REFUSED_UNAVAILABLE] = {"unavailable", LL_ERR_IO, true},
    [LL_REFUSED_DAMAGED] = {"damaged", LL_ERR_MALFORMED, false},
    [LL_REFUSED_VERSION] = {"version", LL_ERR_NEWER_FORMAT, false},
    [LL_REFUSED_MALFORMED] = {"malformed", LL_ERR_PROTOCOL, false},
};

/* Copies the value of the first line called `name`, or an empty string. False if it is cut. */
static bool field(const char *text, const char *name, char *value, size_t size)
{
    size_t name_len = strlen(name);
    value[0] = '\0';
    while (*text) {
        size_t len = strcspn(text, "\n");
        if (len > name_len && text[name_len] == ' ' && memcmp(text, name, name_len) == 0) {
            size_t value_len = len - name_len - 1;
            ll__format(value, size, "%.*s", (int)value_len, text + name_len + 1);
            return value_len < size;
        }
        text += len + (text[len] == '\n');
    }
    return true;
}

static bool field_is(const char *text, const char *name, const char *expected)
{
    char value[32];
    return field(text, name, value, sizeof value) && strcmp(value, expected) == 0;
}

static uint64_t number(const char *text, const char *name)
{
    char value[20];
    bool valid = field(text, name, value, sizeof value) && !value[strspn(value, "0123456789")];
    return valid ? strtoull(value, NULL, 10) : 0;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static void add_field(char text[LL_HANDSHAKE_SIZE], const char *name, const char *value)
{
    size_t used = strlen(text);
    if (value[0])
        ll__format(text + used, LL_HANDSHAKE_SIZE - used, "%s %s\n", name, value);
}

static void add_reason(char text[LL_HANDSHAKE_SIZE], const char *reason)
{
    ll_error line;
    ll__describe(&line, "%s", reason);
    add_field(text, "reason", line.message);
}

bool ll__token_is_valid(const char *token)
{
    size_t len = 0;
    while (token[len] > ' ' && token[len] <= '~')
        len++;
    return token[len] == '\0' && len < LL_TOKEN_SIZE;
}

void ll__hello_format(const ll__hello *hello, char text[LL_HANDSHAKE_SIZE])
{
    ll__format(text, LL_HANDSHAKE_SIZE, "hello %d\n", LL_HANDSHAKE_VERSION);
    add_field(text, "key", hello->key);
    add_field(text, "replaces", hello->replaces);
    if (hello->create) {
        add_field(text, "create", "yes");
        add_field(text, "token", hello->token);
    }
}

ll_status ll__hello_parse(const char *text, ll__hello *hello, ll_error *error)
{
    uint64_t version = starts_with(text, "hello ") ? number(text, "hello") : 0;
    if (!version)
        return LL_FAIL(error, LL_ERR_MALFORMED, "the first message must be a hello");
    if (version > LL_HANDSHAKE_VERSION)
        return LL_FAIL(error, LL_ERR_NEWER_FORMAT,
                       "the client speaks handshake version %" PRIu64
                       ", and the server only %d; upgrade the server",
                       version, LL_HANDSHAKE_VERSION);
    hello->create = field_is(text, "create", "yes");
    if (!field(text, "key", hello->key, sizeof hello->key) ||
        !field(text, "replaces", hello->replaces, sizeof hello->replaces) ||
        !field(text, "token", hello->token, sizeof hello->token))
        return LL_FAIL(error, LL_ERR_MALFORMED, "a key or token in the hello is too long");
    return LL_OK;
}

void ll__welcome_format(const ll__reply *welcome, char text[LL_HANDSHAKE_SIZE])
{
    ll__format(text, LL_HANDSHAKE_SIZE,
               "welcome %d\nserver %s\naccess %s\nmax-text-bytes %" PRIu64 "\n",
               LL_HANDSHAKE_VERSION, welcome->relay ? "relay" : "peer",
               welcome->can_edit ? "edit" : "view", welcome->max_text_bytes);
    add_field(text, "public-url", welcome->public_url);
}

void ll__refusal_format(ll__refusal refusal, const char *reason, char text[LL_HANDSHAKE_SIZE])
{
    text[0] = '\0';
    add_field(text, "refused", refusals[refusal].code);
    add_reason(text, reason);
}

void ll__store_notice_format(const char *failure, char text[LL_HANDSHAKE_SIZE])
{
    text[0] = '\0';
    add_field(text, "store", failure ? "failing" : "working");
    add_reason(text, failure ? failure : "");
}

static void parse_refusal(const char *text, ll__reply *reply)
{
    reply->kind = LL_REPLY_REFUSED;
    reply->status = LL_ERR_DENIED;
    for (size_t i = 0; i < sizeof refusals / sizeof *refusals; i++) {
        if (field_is(text, "refused", refusals[i].code)) {
            reply->status = refusals[i].status;
            reply->retry = refusals[i].retry;
        }
    }
}

void ll__reply_parse(const char *text, ll__reply *reply)
{
    *reply = (ll__reply){.kind = LL_REPLY_UNKNOWN};
    if (starts_with(text, "welcome ")) {
        reply->kind = LL_REPLY_WELCOME;
        reply->relay = field_is(text, "server", "relay");
        reply->can_edit = field_is(text, "access", "edit");
        reply->max_text_bytes = number(text, "max-text-bytes");
        if (!field(text, "public-url", reply->public_url, sizeof reply->public_url))
            reply->public_url[0] = '\0';
    } else if (starts_with(text, "refused ")) {
        parse_refusal(text, reply);
    } else if (starts_with(text, "store ")) {
        reply->kind = LL_REPLY_STORE;
        reply->status = field_is(text, "store", "failing") ? LL_ERR_IO : LL_OK;
    }
    if (reply->status != LL_OK) {
        char reason[LL_MESSAGE_SIZE];
        field(text, "reason", reason, sizeof reason);
        ll__describe(&reply->reason, "%s", reason[0] ? reason : ll_status_message(reply->status));
    }
}
