#include "base/pack.h"

#include <string.h>

#define ZSTD_STATIC_LINKING_ONLY /* for contexts that use the caller's allocator */
#include <zstd.h>

/* A reader refuses a greater ratio, so a writer pads what compresses better. */
enum {
    MOST_RATIO = 128,
    LEAST_WORTH_PACKING = 64,
    SHORT_SECTION = 256 * 1024,
    LONG_SECTION = 4 << 20
};

static void *allocate_for_zstd(void *owner, size_t size)
{
    return ll__alloc(*(const ll_allocator **)owner, size);
}

static void free_for_zstd(void *owner, void *block)
{
    ll__free(*(const ll_allocator **)owner, block);
}

static int level_for(size_t len, ll__effort effort)
{
    if (len > LONG_SECTION)
        return 1;
    if (effort == LL_PACK_QUICK)
        return 3;
    return len > SHORT_SECTION ? 6 : 16;
}

static ll_status pack_section(ZSTD_CCtx *context, const ll_buffer *section, ll__effort effort,
                              ll__writer *writer)
{
    ll_buffer *out = writer->buffer;
    ll__write_varint(writer, section->len);
    if (section->len >= LEAST_WORTH_PACKING && !writer->failed) {
        size_t room = ZSTD_compressBound(section->len);
        LL_TRY(ll__buffer_reserve(out, room));
        size_t packed = ZSTD_compressCCtx(context, out->data + out->len, room, section->data,
                                          section->len, level_for(section->len, effort));
        if (ZSTD_isError(packed))
            return LL_ERR_NOMEM;
        if (packed < section->len) {
            size_t padded = LL_MAX(packed, section->len / MOST_RATIO);
            memset(out->data + out->len + packed, 0, padded - packed);
            out->len += padded;
            ll__write_length_before(writer, out->len - padded);
            return LL_OK;
        }
    }
    ll__write_blob(writer, section->data, section->len);
    return LL_OK;
}

ll_status ll__pack(const ll_allocator *allocator, const ll_buffer *sections, size_t count,
                   ll__effort effort, ll__writer *writer)
{
    ZSTD_CCtx *context =
        ZSTD_createCCtx_advanced((ZSTD_customMem){allocate_for_zstd, free_for_zstd, &allocator});
    ll_status status = context ? LL_OK : LL_ERR_NOMEM;
    for (size_t i = 0; status == LL_OK && i < count; i++)
        status = pack_section(context, &sections[i], effort, writer);
    ZSTD_freeCCtx(context);
    return status;
}

uint64_t ll__unpacked_size(ll__reader reader, size_t count)
{
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) {
        total += ll__read_bounded(&reader, UINT64_MAX / count);
        ll__read_section(&reader);
    }
    return total;
}

/* Checks the sizes, and adds up what the compressed sections will take. */
static ll_status measure(ll__reader reader, size_t count, size_t *total)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t len = ll__read_varint(&reader);
        size_t stored;
        ll__read_blob(&reader, &stored);
        if (reader.failed || len < stored)
            return LL_ERR_MALFORMED;
        if (len / MOST_RATIO > stored || len > SIZE_MAX / 2 - *total)
            return LL_ERR_LIMIT;
        *total += len > stored ? (size_t)len : 0;
    }
    return LL_OK;
}

static ll_status unpack_section(ZSTD_DCtx *context, ll__reader *reader, ll__reader *section,
                                ll_buffer *storage)
{
    size_t len = (size_t)ll__read_varint(reader);
    *section = ll__read_section(reader);
    if (len == ll__reader_left(section))
        return LL_OK;
    size_t frame = ZSTD_findFrameCompressedSize(section->at, ll__reader_left(section));
    uint8_t *to = storage->data + storage->len;
    if (ZSTD_isError(frame) || ZSTD_decompressDCtx(context, to, len, section->at, frame) != len)
        return LL_ERR_MALFORMED;
    storage->len += len;
    *section = ll__reader_over(to, len);
    return LL_OK;
}

ll_status ll__unpack(const ll_allocator *allocator, ll__reader *reader, ll__reader *sections,
                     size_t count, ll_buffer *storage)
{
    size_t total = 0;
    LL_TRY(measure(*reader, count, &total));
    LL_TRY(ll__buffer_reserve(storage, total));
    ZSTD_DCtx *context = NULL;
    if (total > 0) {
        context = ZSTD_createDCtx_advanced(
            (ZSTD_customMem){allocate_for_zstd, free_for_zstd, &allocator});
        if (!context)
            return LL_ERR_NOMEM;
    }
    ll_status status = LL_OK;
    for (size_t i = 0; status == LL_OK && i < count; i++)
        status = unpack_section(context, reader, &sections[i], storage);
    ZSTD_freeDCtx(context);
    return status;
}
