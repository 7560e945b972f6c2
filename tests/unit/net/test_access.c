#include "access/address.h"
#include "access/gate.h"
#include "access/handshake.h"
#include "access/key.h"
#include "support/error.h"
#include "support/notation.h"
#include "support/unit.h"

#include <string.h>

#define PIN "00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff"

/* The example in docs/transport.md, which was computed with other tools. */
static void test_the_documented_key_gives_the_documented_room(void **state)
{
    (void)state;
    char view[LL_KEY_SIZE];
    char room[LL_KEY_SIZE];
    assert_ok(ll_key_view("eabcdefghijklmnopqrstuvwxyz", view));
    assert_string_equal(view, "v7ua7pvftyvsnapp6ugagytdj7j");
    assert_ok(ll__key_room("eabcdefghijklmnopqrstuvwxyz", room));
    assert_string_equal(room, "4ov67oa6gorzoaternzeztqemk");
    assert_ok(ll__key_room(view, room));
    assert_string_equal(room, "4ov67oa6gorzoaternzeztqemk");
}

static void test_a_view_key_dressed_as_an_edit_key_names_another_room(void **state)
{
    (void)state;
    char key[LL_KEY_SIZE], view[LL_KEY_SIZE], room[LL_KEY_SIZE], claimed[LL_KEY_SIZE];
    assert_ok(ll_key_new(key));
    assert_ok(ll_key_view(key, view));
    assert_true(ll__key_is_whole(key) && ll__key_is_whole(view));
    assert_true(ll_key_can_edit(key) && !ll_key_can_edit(view));

    view[0] = key[0];
    assert_ok(ll__key_room(key, room));
    assert_ok(ll__key_room(view, claimed));
    assert_string_not_equal(room, claimed);
    assert_false(ll__key_is_whole("eshort"));
}

static void test_only_the_edit_key_signs_for_its_view_key(void **state)
{
    (void)state;
    char key[LL_KEY_SIZE], other[LL_KEY_SIZE], view[LL_KEY_SIZE];
    const uint8_t words[] = "here I am";
    ll__proof proof;
    assert_ok(ll_key_new(key));
    assert_ok(ll_key_new(other));
    assert_ok(ll_key_view(key, view));

    assert_ok(ll__key_sign(key, words, sizeof words, &proof));
    assert_true(ll__key_verify(view, words, sizeof words, &proof));
    assert_false(ll__key_verify(view, words, sizeof words - 1, &proof));
    assert_ok(ll__key_sign(other, words, sizeof words, &proof));
    assert_false(ll__key_verify(view, words, sizeof words, &proof));
    assert_ok(ll__key_sign(view, words, sizeof words, &proof));
    assert_false(ll__key_verify(view, words, sizeof words, &proof));
}

static void test_links_come_out_in_their_plain_form(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"ws://127.0.0.1:7/r#key=k", "ws://127.0.0.1:7/r#key=k"},
        {"wss://[::1]:7/a/b/r#key=k&pin=" PIN, "wss://[::1]:7/a/b/r#key=k&pin=" PIN},
        {"WSS://relay.example/r/#later=x&key=k", "wss://relay.example:443/r#key=k"},
        {"ws://relay.example", "ws://relay.example:80"},
        {"ws://relay.example:7/coedit/", "ws://relay.example:7/coedit"},
        {"wss://h:7#pin=" PIN, "wss://h:7/#pin=" PIN},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        ll_address address = {.size = sizeof address};
        char link[LL_LINK_SIZE];
        assert_ok(ll_address_parse(cases[i][0], &address, NULL));
        ll_address_format(&address, link);
        assert_string_equal(link, cases[i][1]);
    }
}

static void test_bad_links_are_refused_without_showing_the_key(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"http://h/r#key=SECRET", "ws://"},
        {"ws://:7/r#key=SECRET", "no host"},
        {"ws://h:0/r#key=SECRET", "port 0"},
        {"ws://h:65536/r#key=SECRET", "port"},
        {"ws://h:/r#key=SECRET", "port"},
        {"ws://[nope]:7/r#key=SECRET", "IPv6"},
        {"ws://[::1]x/r#key=SECRET", "IPv6"},
        {"ws://u@h/r#key=SECRET", "host"},
        {"ws://h\r\nX:1/r#key=SECRET", "host"},
        {"ws://h/#key=SECRET", "room"},
        {"ws://h/a b/r#key=SECRET", "path"},
        {"ws://h/r?key=SECRET", "path"},
        {"ws://h/r#key=", "key"},
        {"ws://h/r#key=SECRET\n", "key"},
        {"ws://h/r#key=SECRET&key=SECRET", "two keys"},
        {"wss://h/r#key=SECRET&pin=12", "pin"},
        {"ws://h/r#key=SECRET&pin=" PIN, "wss://"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        ll_address address = {.size = sizeof address};
        ll_error error;
        assert_status(ll_address_parse(cases[i][0], &address, &error), LL_ERR_ARGUMENT);
        assert_non_null(strstr(error.message, cases[i][1]));
        assert_null(strstr(error.message, "SECRET"));
        assert_int_equal(address.port, 0);
    }
}

static void test_messages_show_controls_and_bad_bytes_as_text(void **state)
{
    (void)state;
    ll_error error;
    ll__describe(&error, "%s", "é\x1b[2J\n\xff\xc2\x9b\xe2\x80\xae!\xf0\x9f");
    assert_string_equal(error.message, "é\\x1b[2J\\x0a\\xff\\xc2\\x9b\\xe2\\x80\\xae!\\xf0\\x9f");
    char small[4];
    ll__escape(small, sizeof small, "abé");
    assert_string_equal(small, "ab");
}

static void test_a_token_travels_only_with_a_wish_to_create(void **state)
{
    (void)state;
    ll__hello hello = {.key = "k", .token = "operator"};
    ll__hello read;
    char text[LL_HANDSHAKE_SIZE];
    ll__hello_format(&hello, text);
    assert_string_equal(text, "hello 1\nkey k\n");
    hello.create = true;
    ll__hello_format(&hello, text);
    assert_ok(ll__hello_parse(text, &read, NULL));
    assert_true(read.create);
    assert_string_equal(read.token, "operator");
}

static void test_a_reason_cannot_add_a_field(void **state)
{
    (void)state;
    char text[LL_HANDSHAKE_SIZE];
    ll__reply reply;
    ll__refusal_format(LL_REFUSED_BUSY, "full\nrefused denied", text);
    ll__reply_parse(text, &reply);
    assert_status(reply.status, LL_ERR_LIMIT);
    assert_true(reply.retry);
    assert_string_equal(reply.reason.message, "full\\x0arefused denied");

    ll__reply_parse("refused for-a-new-reason\n", &reply);
    assert_int_equal(reply.kind, LL_REPLY_REFUSED);
    assert_false(reply.retry);
}

static ll__verdict enter(ll__gate *gate, const char *ip, uint64_t now_ms, ll__account **account)
{
    const char *reason;
    return ll__gate_enter(gate, ip, now_ms, account, &reason);
}

static void test_an_ipv6_network_shares_one_limit_and_loopback_has_none(void **state)
{
    (void)state;
    ll__gate gate = {.limits = {100, 1, 1, UINT32_MAX, false}};
    ll__account *first, *other;
    assert_int_equal(enter(&gate, "2001:db8::1", 0, &first), LL_GATE_OPEN);
    assert_int_equal(enter(&gate, "2001:db8::2", 0, &other), LL_GATE_REFUSE);
    ll__gate_leave(&gate, other);
    ll__gate_leave(&gate, first);
    assert_int_equal(enter(&gate, "2001:db8::2", 0, &other), LL_GATE_OPEN);
    assert_int_equal(enter(&gate, "2001:db8:0:1::1", 0, &other), LL_GATE_OPEN);
    assert_int_equal(enter(&gate, "127.0.0.1", 0, &other), LL_GATE_OPEN);
    assert_int_equal(enter(&gate, "127.0.0.1", 0, &other), LL_GATE_OPEN);

    ll__verdict verdict = LL_GATE_OPEN;
    for (int i = 0; i < 20; i++)
        verdict = enter(&gate, "192.0.2.1", 0, &other);
    assert_int_equal(verdict, LL_GATE_DROP);
    ll__gate_clear(&gate);
}

static void test_the_rate_outlasts_a_reconnect_and_is_paid_off_in_time(void **state)
{
    (void)state;
    ll__gate gate = {.limits = {100, 100, LL_CONNECTION_COST, 4 * LL_CONNECTION_COST, false}};
    ll__account *account;
    assert_int_equal(enter(&gate, "192.0.2.1", 0, &account), LL_GATE_OPEN);
    assert_null(ll__gate_charge(&gate, account, 3 * LL_CONNECTION_COST, 0));
    assert_non_null(ll__gate_charge(&gate, account, 1, 0));
    ll__gate_leave(&gate, account);
    assert_int_equal(enter(&gate, "192.0.2.1", 1000, &account), LL_GATE_REFUSE);
    ll__gate_leave(&gate, account);

    assert_int_equal(enter(&gate, "127.0.0.1", 9000, &account), LL_GATE_OPEN);
    assert_int_equal(enter(&gate, "192.0.2.1", 9000, &account), LL_GATE_OPEN);
    ll__gate_clear(&gate);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_documented_key_gives_the_documented_room),
        cmocka_unit_test(test_a_view_key_dressed_as_an_edit_key_names_another_room),
        cmocka_unit_test(test_only_the_edit_key_signs_for_its_view_key),
        cmocka_unit_test(test_links_come_out_in_their_plain_form),
        cmocka_unit_test(test_bad_links_are_refused_without_showing_the_key),
        cmocka_unit_test(test_messages_show_controls_and_bad_bytes_as_text),
        cmocka_unit_test(test_a_token_travels_only_with_a_wish_to_create),
        cmocka_unit_test(test_a_reason_cannot_add_a_field),
        cmocka_unit_test(test_an_ipv6_network_shares_one_limit_and_loopback_has_none),
        cmocka_unit_test(test_the_rate_outlasts_a_reconnect_and_is_paid_off_in_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
