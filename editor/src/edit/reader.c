#include "edit/reader.h"

#include <string.h>
#include <utf8proc.h>

enum { REPLACEMENT_CHARACTER = 0xFFFD, LONGEST_SEQUENCE = 4 };

static bool is_continuation(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

reader reader_of_text(const ll_text *text)
{
    return (reader){.text = text, .length = ll_text_length(text, LL_BYTES)};
}

reader reader_of_string(const char *utf8, size_t len)
{
    return (reader){.length = len, .chunk = (const uint8_t *)utf8, .chunk_len = len};
}

static bool holds(const reader *in, size_t pos)
{
    return pos >= in->chunk_start && pos - in->chunk_start < in->chunk_len;
}

size_t reader_bytes(reader *in, size_t pos, const uint8_t **bytes)
{
    if (pos >= in->length)
        return 0;
    if (!holds(in, pos)) {
        const char *chunk = NULL;
        in->chunk_len = ll_text_chunk(in->text, pos, &chunk);
        in->chunk = (const uint8_t *)chunk;
        in->chunk_start = pos;
    }
    *bytes = in->chunk + (pos - in->chunk_start);
    return in->chunk_len - (pos - in->chunk_start);
}

int32_t reader_next(reader *in, size_t *pos)
{
    if (holds(in, *pos) && in->chunk[*pos - in->chunk_start] < 0x80)
        return in->chunk[(*pos)++ - in->chunk_start];

    const uint8_t *bytes = NULL;
    size_t available = reader_bytes(in, *pos, &bytes);
    if (available == 0)
        return NO_CODE;

    int32_t code = bytes[0];
    utf8proc_ssize_t len =
        code < 0x80 ? 1 : utf8proc_iterate(bytes, (utf8proc_ssize_t)available, &code);
    *pos += len > 0 ? (size_t)len : 1;
    return len > 0 ? code : REPLACEMENT_CHARACTER;
}

int32_t reader_previous(reader *in, size_t *pos)
{
    if (*pos == 0 || *pos > in->length)
        return NO_CODE;
    if (!holds(in, *pos - 1)) {
        const char *chunk = NULL;
        in->chunk_len = ll_text_chunk_before(in->text, *pos, &chunk);
        in->chunk = (const uint8_t *)chunk;
        in->chunk_start = *pos - in->chunk_len;
    }
    size_t start = *pos - 1;
    while (start > in->chunk_start && *pos - start < LONGEST_SEQUENCE &&
           is_continuation(in->chunk[start - in->chunk_start]))
        start--;
    *pos = start;
    return reader_peek(in, start);
}

int32_t reader_peek(reader *in, size_t pos)
{
    return reader_next(in, &pos);
}

int32_t reader_peek_before(reader *in, size_t pos)
{
    return reader_previous(in, &pos);
}

size_t reader_align(reader *in, size_t pos)
{
    if (pos >= in->length)
        return in->length;
    size_t unused = 0;
    while (pos > 0 && (holds(in, pos) ? is_continuation(in->chunk[pos - in->chunk_start])
                                      : ll_text_convert(in->text, LL_BYTES, pos, LL_CHARS,
                                                        &unused) == LL_ERR_BOUNDARY))
        pos--;
    return pos;
}

void reader_copy(reader *in, size_t pos, size_t len, char *out)
{
    const uint8_t *bytes = NULL;
    size_t available = 0;
    for (size_t done = 0; done < len && (available = reader_bytes(in, pos + done, &bytes)) > 0;
         done += available)
        memcpy(out + done, bytes, available < len - done ? available : len - done);
}

line_span line_numbered(const ll_text *text, size_t number)
{
    size_t last = ll_text_line_count(text) - 1;
    line_span line = {.number = number < last ? number : last};
    size_t len = 0;
    ll_text_line(text, LL_BYTES, line.number, &line.start, &len);
    line.end = line.start + len;
    return line;
}

line_span line_around(const ll_text *text, size_t pos)
{
    ll_point point = {.line = SIZE_MAX};
    ll_text_point(text, LL_BYTES, pos, &point);
    return line_numbered(text, point.line);
}
