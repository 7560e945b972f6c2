/* Invitation links and relay URLs, and the handshake that presents a link's key. */
#include <liblist/net.h>
#include <string.h>

#include "access/handshake.h"
#include "fuzz/fuzz.h"

static void prepare_links(fuzz_seeds *seeds)
{
    static const char *const links[] = {
        "ws://127.0.0.1:8080", "wss://relay.example/prefix/",
        "ws://localhost:1/room#key=AAAAAAAAAAAAAAAAAAAAAA",
        ("wss://[::1]:443/a/b/room-1#key=AAAAAAAAAAAAAAAAAAAAAA"
         "&pin=0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef")};
    for (size_t i = 0; i < COUNT_OF(links); i++)
        must_append(fuzz_add_seed(seeds), links[i], strlen(links[i]));

    char texts[4][LL_HANDSHAKE_SIZE];
    ll__hello_format(&(ll__hello){.key = "AAAAAAAAAAAAAAAAAAAAAA", .token = "t", .create = true},
                     texts[0]);
    ll__welcome_format(
        &(ll__reply){.relay = true, .max_text_bytes = 9, .public_url = "wss://relay.example"},
        texts[1]);
    ll__refusal_format(LL_REFUSED_BUSY, "later", texts[2]);
    ll__store_notice_format("full", texts[3]);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        must_append(fuzz_add_seed(seeds), texts[i], strlen(texts[i]));
}

static bool is_handshake(const char *text)
{
    ll__hello hello;
    ll__reply reply;
    ll_error error;
    ll__reply_parse(text, &reply);
    return ll__hello_parse(text, &hello, &error) == LL_OK || reply.kind != LL_REPLY_UNKNOWN;
}

/* What parses is written as a link without controls that means the same. */
static bool run_link(const uint8_t *bytes, size_t len)
{
    ll_buffer text = {0};
    ll_address address = {.size = sizeof address};
    ll_error error;
    char written[2][LL_LINK_SIZE];
    must_append(&text, bytes, len);
    bool parsed = ll_address_parse((const char *)text.data, &address, &error) == LL_OK;
    bool handshake = is_handshake((const char *)text.data);
    ll_buffer_free(&text);
    if (!parsed)
        return handshake;
    ll_address_format(&address, written[0]);
    assert_ok(ll_address_parse(written[0], &address, &error));
    ll_address_format(&address, written[1]);
    assert_string_equal(written[0], written[1]);
    for (const char *at = written[0]; *at; at++)
        assert_in_range(*at, '!', '~');
    return true;
}

const fuzz_target fuzz_link = {"link", prepare_links, run_link};
