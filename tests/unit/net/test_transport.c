#include "scratch.h"

#include "base/codec.h"
#include "base/hash.h"
#include "support/error.h"
#include "support/unit.h"
#include "transport/dialer.h"
#include "transport/pipe.h"
#include "transport/server.h"
#include "transport/tls.h"

#include <string.h>

/* One end of a channel. */
typedef struct end {
    ll__channel *channel;
    ll_buffer received;
    bool answered;
    bool lost;
    ll__reply reply;
} end;

static void on_bytes(void *owner, const uint8_t *bytes, size_t len)
{
    ll__writer writer = ll__writer_append(&((end *)owner)->received);
    ll__write_bytes(&writer, bytes, len);
}

static void on_lost(void *owner, ll_status status, const char *reason)
{
    end *side = owner;
    side->lost = true;
    side->reply.status = LL_FAIL(&side->reply.reason, status, "%s", reason);
}

static const ll__channel_events events = {.on_bytes = on_bytes, .on_lost = on_lost};

static void on_hello(void *user, ll__channel *channel, const ll__caller *caller, const char *room,
                     const ll__hello *hello)
{
    (void)caller, (void)room, (void)hello;
    end *side = user;
    side->channel = channel;
    ll__channel_own(channel, &events, side);
    channel->ops->write_text(channel, "welcome 1\n");
}

static void on_dialed(void *user, ll__channel *channel, const ll__reply *reply)
{
    end *side = user;
    *side = (end){.channel = channel, .answered = true, .reply = *reply};
    if (channel)
        ll__channel_own(channel, &events, side);
}

typedef struct pair {
    scratch *place;
    ll__server *server;
    ll_address address;
    end near;
    end far;
} pair;

static void listen_at(pair *both, scratch *place, const char *endpoint, bool tls)
{
    *both = (pair){.place = place};
    if (tls) {
        SSL_CTX *context = SSL_CTX_new(TLS_server_method());
        assert_ok(ll__tls_load_own(context, place->store, NULL));
        ll__tls_pin(context, both->address.pin);
        SSL_CTX_free(context);
    }
    ll__server_options options = {
        .listen = {.address = endpoint, .certificate = tls ? place->store : NULL},
        .limits = {.connections = 10},
        .handshake_ms = 60000,
        .on_hello = on_hello,
        .user = &both->far};
    assert_ok(ll__server_new(&place->loop, &place->latch, &options, &both->server, NULL));

    char key[LL_KEY_SIZE];
    ll_address address = *ll__server_address(both->server);
    LL_COPY(address.pin, both->address.pin);
    assert_ok(ll_key_new(key));
    assert_ok(ll_address_set_key(&address, key));
    both->address = address;
}

static void dial(pair *both)
{
    ll__dialer *dialer;
    ll__hello hello = {0};
    LL_COPY(hello.key, both->address.key);
    both->near.answered = false;
    assert_ok(ll__dialer_new(&both->place->loop, &both->place->latch, &both->address, NULL, &dialer,
                             NULL));
    ll__dialer_dial(dialer, &hello, on_dialed, &both->near);
    RUN_UNTIL(both->place, both->near.answered);
    ll__dialer_close(dialer);
}

static void assert_refused(pair *both, ll_status status, const char *words)
{
    dial(both);
    assert_null(both->near.channel);
    assert_null(both->far.channel);
    if (!strstr(both->near.reply.reason.message, words))
        fail_msg("the reason was: %s", both->near.reply.reason.message);
    assert_status(both->near.reply.status, status);
}

/* Writes until the channel is full, which it must get, and then until all is through. */
static void assert_carries(scratch *place, end *from, end *to)
{
    static uint8_t bytes[16 * 1024 * 1024];
    for (size_t i = 0; i < sizeof bytes; i += 509)
        bytes[i] = (uint8_t)ll__mix(i);
    bool was_full = false;
    for (size_t sent = 0; sent < sizeof bytes;) {
        size_t taken = from->channel->ops->write(from->channel, bytes + sent, sizeof bytes - sent);
        sent += taken;
        was_full |= !taken;
        if (!taken)
            uv_run(&place->loop, UV_RUN_ONCE);
    }
    RUN_UNTIL(place, to->received.len >= sizeof bytes);
    assert_true(was_full);
    assert_int_equal(to->received.len, sizeof bytes);
    assert_true(memcmp(to->received.data, bytes, sizeof bytes) == 0);
    ll_buffer_free(&to->received);
}

static void assert_connects(pair *both)
{
    dial(both);
    if (!both->near.channel)
        fail_msg("the reason was: %s", both->near.reply.reason.message);
    assert_carries(both->place, &both->near, &both->far);
    assert_carries(both->place, &both->far, &both->near);

    ll__channel *channel = both->far.channel;
    assert_int_equal(channel->ops->write(channel, (const uint8_t *)"last words", 10), 10);
    ll__channel_hang_up(channel);
    ll__server_close(both->server);
    RUN_UNTIL(both->place, both->near.lost);
    assert_int_equal(both->near.received.len, 10);
    ll_buffer_free(&both->near.received);
}

static void test_a_websocket_carries_a_stream_with_a_bounded_queue(void **state)
{
    pair both;
    listen_at(&both, *state, "127.0.0.1:0", false);
    LL_COPY(both.address.host, "localhost");
    assert_connects(&both);
}

static void test_tls_admits_the_pinned_certificate_and_no_other(void **state)
{
    pair both;
    listen_at(&both, *state, "127.0.0.1:0", true);
    ll_address right = both.address;
    both.address.pin[0] = right.pin[0] == '0' ? '1' : '0';
    assert_refused(&both, LL_ERR_DENIED, "not the one pinned");
    both.address.pin[0] = '\0';
    assert_refused(&both, LL_ERR_DENIED, "not trusted: self-signed");
    both.address = right;
    assert_connects(&both);
}

static void test_a_wrong_key_and_a_closed_port_are_named(void **state)
{
    pair both;
    listen_at(&both, *state, "127.0.0.1:0", false);
    assert_ok(ll_key_new(both.address.key));
    assert_refused(&both, LL_ERR_DENIED, "wrong key");
    assert_false(both.near.reply.retry);
    ll__server_close(both.server);
    assert_refused(&both, LL_ERR_IO, "connection refused");
    assert_true(both.near.reply.retry);
}

static void test_a_port_in_use_is_named(void **state)
{
    pair both;
    ll__server *second;
    ll_error error;
    char endpoint[32];
    listen_at(&both, *state, "127.0.0.1:0", false);
    LL_FORMAT(endpoint, "127.0.0.1:%u", both.address.port);
    ll__server_options options = {.listen.address = endpoint};
    assert_status(ll__server_new(&both.place->loop, &both.place->latch, &options, &second, &error),
                  LL_ERR_BUSY);
    assert_non_null(strstr(error.message, "in use"));
    ll__server_close(both.server);
}

static void spawn(scratch *place, const char *command, end *side)
{
    assert_ok(ll__pipe_spawn(&place->loop, &place->latch, command, &side->channel, NULL));
    ll__channel_own(side->channel, &events, side);
}

static void test_a_command_carries_a_stream(void **state)
{
    end side = {0};
    spawn(*state, "cat", &side);
    assert_carries(*state, &side, &side);
    ll__channel_hang_up(side.channel);
}

static void test_a_command_that_fails_is_quoted_safely(void **state)
{
    scratch *place = *state;
    end side = {0};
    spawn(place, "printf 'banner\\nno \\033[1mroute\\n' >&2; exit 3", &side);
    RUN_UNTIL(place, side.lost);
    assert_string_equal(side.reply.reason.message,
                        "the command exited with status 3: no \\x1b[1mroute");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(test_a_websocket_carries_a_stream_with_a_bounded_queue),
        scratch_test(test_tls_admits_the_pinned_certificate_and_no_other),
        scratch_test(test_a_wrong_key_and_a_closed_port_are_named),
        scratch_test(test_a_port_in_use_is_named),
        scratch_test(test_a_command_carries_a_stream),
        scratch_test(test_a_command_that_fails_is_quoted_safely),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
