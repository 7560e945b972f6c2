/* Invitation links and relay URLs. */
#include <liblist/net.h>
#include <string.h>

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
}

/* What parses is written as a link without controls that means the same. */
static bool run_link(const uint8_t *bytes, size_t len)
{
    ll_buffer text = {0};
    ll_address address;
    ll_error error;
    char written[2][LL_LINK_SIZE];
    must_append(&text, bytes, len);
    bool parsed = ll_address_parse((const char *)text.data, &address, &error) == LL_OK;
    ll_buffer_free(&text);
    if (!parsed)
        return false;
    ll_address_format(&address, written[0]);
    assert_ok(ll_address_parse(written[0], &address, &error));
    ll_address_format(&address, written[1]);
    assert_string_equal(written[0], written[1]);
    for (const char *at = written[0]; *at; at++)
        assert_in_range(*at, '!', '~');
    return true;
}

const fuzz_target fuzz_link = {"link", prepare_links, run_link};
