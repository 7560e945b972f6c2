#include "access/address.h"

#include "access/key.h"
#include "base/memory.h"
#include "support/error.h"

#include <arpa/inet.h>
#include <string.h>
#include <strings.h>

#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

static bool copy_span(char *out, size_t size, const char *text, size_t len, const char *allowed)
{
    if (len >= size)
        return false;
    memcpy(out, text, len);
    out[len] = '\0';
    return strspn(out, allowed) == len;
}

static ll_status parse_port(const char *text, size_t len, uint16_t *port, ll_error *error)
{
    char digits[6];
    uint32_t value = 0;
    bool valid = len > 0 && copy_span(digits, sizeof digits, text, len, "0123456789");
    for (size_t i = 0; valid && i < len; i++)
        value = value * 10 + (uint32_t)(digits[i] - '0');
    if (!valid || value > UINT16_MAX)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "the port is not a number up to 65535");
    *port = (uint16_t)value;
    return LL_OK;
}

ll_status ll__endpoint_parse(const char *text, size_t len, ll_address *address, ll_error *error)
{
    const char *end = text + len;
    const char *rest;
    if (len && text[0] == '[') {
        struct in6_addr ip;
        rest = memchr(text, ']', len);
        if (!rest ||
            !copy_span(address->host, sizeof address->host, text + 1, (size_t)(rest - text) - 1,
                       LETTERS_AND_DIGITS ":.") ||
            inet_pton(AF_INET6, address->host, &ip) != 1 || (++rest < end && *rest != ':'))
            return LL_FAIL(error, LL_ERR_ARGUMENT, "the host is not an IPv6 address in brackets");
    } else {
        rest = memchr(text, ':', len);
        rest = rest ? rest : end;
        if (!copy_span(address->host, sizeof address->host, text, (size_t)(rest - text),
                       LETTERS_AND_DIGITS ".-_"))
            return LL_FAIL(error, LL_ERR_ARGUMENT, "the host is not a name or an address");
    }
    return rest == end ? LL_OK
                       : parse_port(rest + 1, (size_t)(end - rest) - 1, &address->port, error);
}

void ll__endpoint_format(const ll_address *address, char endpoint[LL_ENDPOINT_SIZE])
{
    bool ipv6 = strchr(address->host, ':') != NULL;
    ll__format(endpoint, LL_ENDPOINT_SIZE, "%s%s%s:%u", ipv6 ? "[" : "", address->host,
               ipv6 ? "]" : "", address->port);
}

bool ll__host_is_loopback(const char *host)
{
    struct in_addr v4;
    struct in6_addr v6;
    if (inet_pton(AF_INET, host, &v4) == 1)
        return ntohl(v4.s_addr) >> 24 == 127;
    if (inet_pton(AF_INET6, host, &v6) == 1)
        return IN6_IS_ADDR_LOOPBACK(&v6) || (IN6_IS_ADDR_V4MAPPED(&v6) && v6.s6_addr[12] == 127);
    return strcasecmp(host, "localhost") == 0;
}

static ll_status parse_pin(const char *text, size_t len, ll_address *address, ll_error *error)
{
    if (len != sizeof address->pin - 1 ||
        !copy_span(address->pin, sizeof address->pin, text, len, "0123456789abcdefABCDEF"))
        return LL_FAIL(error, LL_ERR_ARGUMENT, "the link's pin is not 64 hexadecimal digits");
    if (!address->tls)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "a link with a pin must start with wss://");
    for (size_t i = 0; i < len; i++)
        address->pin[i] |= 'a' - 'A'; /* digits have this bit already */
    return LL_OK;
}

/* Fields that a later release may add are skipped. */
static ll_status parse_fragment(const char *text, ll_address *address, ll_error *error)
{
    while (*text++) {
        size_t len = strcspn(text, "&");
        bool key = strncmp(text, "key=", 4) == 0;
        bool pin = strncmp(text, "pin=", 4) == 0;
        if ((key && address->key[0]) || (pin && address->pin[0]))
            return LL_FAIL(error, LL_ERR_ARGUMENT, "the link has two keys or two pins");
        if (key && (len == 4 || !copy_span(address->key, sizeof address->key, text + 4, len - 4,
                                           LETTERS_AND_DIGITS "-_")))
            return LL_FAIL(error, LL_ERR_ARGUMENT, "the link's key is damaged; copy it again");
        if (pin)
            LL_TRY(parse_pin(text + 4, len - 4, address, error));
        text += len;
    }
    return LL_OK;
}

/* With a key, the last segment is the room. */
static ll_status parse_path(const char *text, size_t len, ll_address *address, ll_error *error)
{
    while (len && text[len - 1] == '/')
        len--;
    if (address->key[0]) {
        size_t start = len;
        while (start && text[start - 1] != '/')
            start--;
        if (start == len || !copy_span(address->room, sizeof address->room, text + start,
                                       len - start, LETTERS_AND_DIGITS "-_"))
            return LL_FAIL(error, LL_ERR_ARGUMENT, "the link's room is missing or damaged");
        len = start;
        while (len && text[len - 1] == '/')
            len--;
    }
    if (!copy_span(address->prefix, sizeof address->prefix, text, len, LETTERS_AND_DIGITS "/-_.~"))
        return LL_FAIL(error, LL_ERR_ARGUMENT, "the link's path is too long or has odd characters");
    return LL_OK;
}

bool ll_is_address(const char *text)
{
    return text && (strncasecmp(text, "ws://", 5) == 0 || strncasecmp(text, "wss://", 6) == 0);
}

ll_status ll_address_parse(const char *text, ll_address *address, ll_error *error)
{
    if (!ll_is_address(text))
        return LL_FAIL(error, LL_ERR_ARGUMENT, "a link starts with ws:// or wss://");
    ll_address parsed = {.size = sizeof parsed, .tls = text[2] != ':'};
    parsed.port = parsed.tls ? 443 : 80;

    const char *endpoint = text + (parsed.tls ? 6 : 5);
    const char *path = endpoint + strcspn(endpoint, "/#");
    const char *fragment = path + strcspn(path, "#");
    LL_TRY(ll__endpoint_parse(endpoint, (size_t)(path - endpoint), &parsed, error));
    if (!parsed.host[0] || !parsed.port)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "the link has no host, or port 0");
    LL_TRY(parse_fragment(fragment, &parsed, error));
    LL_TRY(parse_path(path, (size_t)(fragment - path), &parsed, error));
    ll__address_hand_over(address, &parsed);
    return LL_OK;
}

void ll__address_hand_over(ll_address *theirs, const ll_address *ours)
{
    if (!theirs->size)
        theirs->size = offsetof(ll_address, pin) + sizeof ours->pin;
    ll__sized_write(theirs, ours, sizeof *ours);
}

void ll_address_format(const ll_address *address, char link[LL_LINK_SIZE])
{
    char endpoint[LL_ENDPOINT_SIZE];
    ll__endpoint_format(address, endpoint);
    bool key = address->key[0] != '\0';
    const char *before_pin = key ? "&pin=" : "/#pin=";
    ll__format(link, LL_LINK_SIZE, "%s://%s%s%s%s%s%s%s%s", address->tls ? "wss" : "ws", endpoint,
               address->prefix, key ? "/" : "", address->room, key ? "#key=" : "", address->key,
               address->pin[0] ? before_pin : "", address->pin);
}

ll_status ll_address_set_key(ll_address *address, const char *key)
{
    LL_TRY(ll__key_room(key, address->room));
    LL_COPY(address->key, key);
    return LL_OK;
}
