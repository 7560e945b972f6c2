#include "base/envelope.h"

#include "base/hash.h"

#include <string.h>

enum { MARK_BYTES = 4, CHECKSUM_BYTES = 8 };

size_t ll__envelope_begin(ll__writer *writer, const char *mark, uint32_t version)
{
    size_t start = writer->buffer->len;
    ll__write_bytes(writer, mark, MARK_BYTES);
    ll__write_varint(writer, version);
    return start;
}

void ll__envelope_end(ll__writer *writer, size_t start)
{
    if (!writer->failed)
        ll__write_u64(writer, ll__hash(writer->buffer->data + start, writer->buffer->len - start));
}

static uint32_t read_version(ll__reader *reader, const char *mark)
{
    const uint8_t *found = ll__read_bytes(reader, MARK_BYTES);
    if (reader->failed || memcmp(found, mark, MARK_BYTES) != 0)
        return 0;
    return (uint32_t)ll__read_bounded(reader, UINT32_MAX);
}

uint32_t ll__envelope_version(const uint8_t *bytes, size_t len, const char *mark)
{
    ll__reader reader = ll__reader_over(bytes, len);
    return read_version(&reader, mark);
}

ll_status ll__envelope_open(const uint8_t *bytes, size_t len, const char *mark, uint32_t newest,
                            ll__reader *body)
{
    *body = ll__reader_over(bytes, len);
    uint32_t version = read_version(body, mark);
    if (version > newest)
        return LL_ERR_NEWER_FORMAT;
    if (version == 0 || ll__reader_left(body) < CHECKSUM_BYTES)
        return LL_ERR_MALFORMED;
    body->end -= CHECKSUM_BYTES;
    return ll__load_u64(body->end) == ll__hash(bytes, len - CHECKSUM_BYTES) ? LL_OK
                                                                            : LL_ERR_MALFORMED;
}
