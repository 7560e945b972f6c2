#include "announcements.h"

#include "base/codec.h"
#include "support/error.h"

#include <inttypes.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

enum {
    PAYLOAD_MAX = 7999,
    WAITING_MAX = 8 << 20,
    HEAD_SIZE = LL_KEY_SIZE + 24,
    ENCODED_MAX = (LL_NEWS_MAX + 2) / 3 * 4
};

_Static_assert(HEAD_SIZE + ENCODED_MAX < PAYLOAD_MAX, "an announcement fits in one payload");

void pg_announcement_add(ll_buffer *lines, const ll__store_news *announcement)
{
    char head[HEAD_SIZE];
    uint8_t encoded[ENCODED_MAX + 1];
    if (lines->len > WAITING_MAX || announcement->len > LL_NEWS_MAX)
        return;
    LL_FORMAT(head, "%s %" PRIu64 " ", announcement->room, announcement->last);
    int len = EVP_EncodeBlock(encoded, announcement->bytes, (int)announcement->len);
    ll__writer writer = ll__writer_append(lines);
    ll__write_bytes(&writer, head, strlen(head));
    ll__write_bytes(&writer, encoded, (size_t)len);
    ll__write_byte(&writer, '\n');
    (void)ll__writer_finish(&writer); /* Announcements may be lost. */
}

size_t pg_announcements_fit(const uint8_t *lines, size_t len)
{
    len = LL_MIN(len, PAYLOAD_MAX);
    while (lines[len - 1] != '\n')
        len--;
    return len;
}

static void deliver_line(const ll__store *store, const char *line, const char *end)
{
    char room[LL_KEY_SIZE] = "";
    uint8_t bytes[ENCODED_MAX / 4 * 3];
    size_t room_len = strcspn(line, " \n");
    if (room_len >= sizeof room)
        return;
    memcpy(room, line, room_len);
    char *encoded;
    uint64_t last = strtoull(line + room_len, &encoded, 10);
    if (end - encoded <= 4 || end - ++encoded > ENCODED_MAX)
        return;
    int len = EVP_DecodeBlock(bytes, (const uint8_t *)encoded, (int)(end - encoded));
    len -= (end[-1] == '=') + (end[-2] == '=');
    if (len > 0)
        store->on_announcement(store->user, &(ll__store_news){room, last, bytes, (size_t)len});
}

void pg_announcements_deliver(const ll__store *store, const char *payload)
{
    for (const char *end; (end = strchr(payload, '\n')); payload = end + 1)
        deliver_line(store, payload, end);
}
