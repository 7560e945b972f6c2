/* Writing and reading bytes. Both remember their first failure, so callers check once. */
#ifndef LL_BASE_CODEC_H
#define LL_BASE_CODEC_H

#include "base/memory.h"

enum { LL_VARINT_MAX = 10 };

ll_status ll__buffer_grow(ll_buffer *buffer, size_t extra);

/* Makes room for `extra` more bytes and a NUL. */
static inline ll_status ll__buffer_reserve(ll_buffer *buffer, size_t extra)
{
    return LL_LIKELY(buffer->capacity - buffer->len > extra) ? LL_OK
                                                             : ll__buffer_grow(buffer, extra);
}

typedef struct ll__writer {
    ll_buffer *buffer;
    size_t start; /* where this writer's bytes begin; a failure cuts the buffer back to here */
    bool failed;
} ll__writer;

static inline ll__writer ll__writer_append(ll_buffer *buffer)
{
    return (ll__writer){buffer, buffer->len, false};
}

static inline ll__writer ll__writer_replace(ll_buffer *buffer)
{
    buffer->len = 0;
    return ll__writer_append(buffer);
}

static inline bool ll__writer_make_room(ll__writer *writer, size_t len)
{
    if (LL_UNLIKELY(writer->failed || ll__buffer_reserve(writer->buffer, len) != LL_OK))
        writer->failed = true;
    return !writer->failed;
}

/* Adds the NUL. Gives LL_OK or LL_ERR_NOMEM. */
static inline ll_status ll__writer_finish(ll__writer *writer)
{
    if (!ll__writer_make_room(writer, 0)) {
        writer->buffer->len = writer->start;
        return LL_ERR_NOMEM;
    }
    writer->buffer->data[writer->buffer->len] = 0;
    return LL_OK;
}

/* These two store into room that was made, and give the end of what they stored. */

LL_INLINE uint8_t *ll__store_varint(uint8_t *at, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *at++ = (uint8_t)(value | 0x80);
    *at++ = (uint8_t)value;
    return at;
}

LL_INLINE uint8_t *ll__store_u64(uint8_t *at, uint64_t value)
{
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    memcpy(at, &value, sizeof value);
#else
    for (unsigned i = 0; i < sizeof value; i++)
        at[i] = (uint8_t)(value >> (8 * i));
#endif
    return at + sizeof value;
}

void ll__write_byte(ll__writer *writer, uint8_t value);
void ll__write_u64(ll__writer *writer, uint64_t value);    /* eight bytes, little-endian */
void ll__write_varint(ll__writer *writer, uint64_t value); /* LEB128 */
void ll__write_signed(ll__writer *writer, int64_t value);  /* zigzag, then LEB128 */
void ll__write_bytes(ll__writer *writer, const void *bytes, size_t len);
void ll__write_blob(ll__writer *writer, const void *bytes, size_t len); /* length, then bytes */
/* Turns all that was written from offset `from` on into a blob. */
void ll__write_length_before(ll__writer *writer, size_t from);

/* After a failure every read gives zero or no bytes. */
typedef struct ll__reader {
    const uint8_t *at;
    const uint8_t *end;
    bool failed;
} ll__reader;

static inline ll__reader ll__reader_over(const uint8_t *bytes, size_t len)
{
    return (ll__reader){bytes, len ? bytes + len : bytes, false};
}

static inline size_t ll__reader_left(const ll__reader *reader)
{
    return (size_t)(reader->end - reader->at);
}

/* Whether everything was read, and nothing more. */
static inline bool ll__reader_done(const ll__reader *reader)
{
    return !reader->failed && reader->at == reader->end;
}

static inline void ll__reader_fail(ll__reader *reader)
{
    reader->at = reader->end;
    reader->failed = true;
}

/* The next `len` bytes in place. Check `failed` before using them. */
static inline const uint8_t *ll__read_bytes(ll__reader *reader, uint64_t len)
{
    const uint8_t *bytes = reader->at;
    if (LL_UNLIKELY(len > ll__reader_left(reader)))
        ll__reader_fail(reader);
    else if (len)
        reader->at += len;
    return bytes;
}

static inline uint8_t ll__read_byte(ll__reader *reader)
{
    if (LL_LIKELY(reader->at != reader->end))
        return *reader->at++;
    reader->failed = true;
    return 0;
}

LL_INLINE uint64_t ll__load_u64(const uint8_t *b)
{
    return (uint64_t)b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 |
           (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40 | (uint64_t)b[6] << 48 |
           (uint64_t)b[7] << 56;
}

static inline uint64_t ll__read_u64(ll__reader *reader)
{
    const uint8_t *bytes = ll__read_bytes(reader, 8);
    return reader->failed ? 0 : ll__load_u64(bytes);
}

static inline uint64_t ll__read_varint(ll__reader *reader)
{
    const uint8_t *at = reader->at;
    if (LL_LIKELY(at != reader->end) && *at < 0x80)
        return *reader->at++;
    uint64_t value = 0;
    for (unsigned shift = 0; at != reader->end && shift < 64; shift += 7) {
        uint8_t byte = *at++;
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte >= 0x80)
            continue;
        if (LL_UNLIKELY(shift == 63 && byte > 1))
            break;
        reader->at = at;
        return value;
    }
    ll__reader_fail(reader);
    return 0;
}

static inline int64_t ll__read_signed(ll__reader *reader)
{
    uint64_t zigzag = ll__read_varint(reader);
    return (int64_t)(zigzag >> 1) ^ -(int64_t)(zigzag & 1);
}

/* A varint of at most `most`. */
static inline uint64_t ll__read_bounded(ll__reader *reader, uint64_t most)
{
    uint64_t value = ll__read_varint(reader);
    if (LL_LIKELY(value <= most))
        return value;
    ll__reader_fail(reader);
    return 0;
}

/* A number of items that take at least `item_bytes` each, so a lie cannot size an allocation. */
static inline size_t ll__read_count(ll__reader *reader, size_t item_bytes)
{
    uint64_t count = ll__read_varint(reader);
    if (LL_LIKELY(count <= ll__reader_left(reader) / item_bytes))
        return (size_t)count;
    ll__reader_fail(reader);
    return 0;
}

static inline const uint8_t *ll__read_blob(ll__reader *reader, size_t *len)
{
    *len = ll__read_count(reader, 1);
    return ll__read_bytes(reader, *len);
}

/* A blob as a reader of its own. */
static inline ll__reader ll__read_section(ll__reader *reader)
{
    size_t len;
    const uint8_t *bytes = ll__read_blob(reader, &len);
    ll__reader section = ll__reader_over(bytes, len);
    section.failed = reader->failed;
    return section;
}

#endif
