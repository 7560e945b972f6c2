#include "base/codec.h"

#include <string.h>

void ll_buffer_free(ll_buffer *buffer)
{
    if (!buffer)
        return;
    ll__free(buffer->allocator, buffer->data);
    *buffer = (ll_buffer){.allocator = buffer->allocator};
}

ll_status ll__buffer_grow(ll_buffer *buffer, size_t extra)
{
    enum { LEAST_GROWTH = 64 };
    if (extra > SIZE_MAX / 2)
        return LL_ERR_NOMEM;
    return ll__array_grow(buffer->allocator, &buffer->data, &buffer->capacity, buffer->len,
                          LL_MAX(extra + 1, LEAST_GROWTH), 1);
}

void ll__write_bytes(ll__writer *writer, const void *bytes, size_t len)
{
    if (len == 0 || !ll__writer_make_room(writer, len))
        return;
    memcpy(writer->buffer->data + writer->buffer->len, bytes, len);
    writer->buffer->len += len;
}

void ll__write_byte(ll__writer *writer, uint8_t value)
{
    if (ll__writer_make_room(writer, 1))
        writer->buffer->data[writer->buffer->len++] = value;
}

void ll__write_u64(ll__writer *writer, uint64_t value)
{
    uint8_t bytes[8];
    ll__store_u64(bytes, value);
    ll__write_bytes(writer, bytes, sizeof bytes);
}

static size_t store_varint(uint8_t *bytes, uint64_t value)
{
    return (size_t)(ll__store_varint(bytes, value) - bytes);
}

void ll__write_varint(ll__writer *writer, uint64_t value)
{
    if (ll__writer_make_room(writer, LL_VARINT_MAX))
        writer->buffer->len += store_varint(writer->buffer->data + writer->buffer->len, value);
}

void ll__write_signed(ll__writer *writer, int64_t value)
{
    ll__write_varint(writer, ((uint64_t)value << 1) ^ (value < 0 ? UINT64_MAX : 0));
}

void ll__write_blob(ll__writer *writer, const void *bytes, size_t len)
{
    ll__write_varint(writer, len);
    ll__write_bytes(writer, bytes, len);
}

void ll__write_length_before(ll__writer *writer, size_t from)
{
    if (!ll__writer_make_room(writer, LL_VARINT_MAX))
        return;
    uint8_t prefix[LL_VARINT_MAX];
    uint8_t *body = writer->buffer->data + from;
    size_t len = writer->buffer->len - from;
    size_t prefix_len = store_varint(prefix, len);
    memmove(body + prefix_len, body, len);
    memcpy(body, prefix, prefix_len);
    writer->buffer->len += prefix_len;
}
