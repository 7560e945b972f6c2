#include "support/bytes.h"

#include "support/notation.h"

#include <errno.h>
#include <openssl/sha.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

_Noreturn void out_of_memory(void)
{
    (void)fputs("coedit: out of memory; close other programs and start again\n", stderr);
    _Exit(1);
}

void *zeroed(size_t size)
{
    void *block = calloc(1, GREATER(size, 1));
    if (!block)
        out_of_memory();
    return block;
}

void *resized(void *block, size_t count, size_t item_size)
{
    void *moved = reallocarray(block, GREATER(count, 1), item_size);
    if (!moved)
        out_of_memory();
    return moved;
}

char *string_format_list(const char *format, va_list arguments)
{
    char *string = NULL;
    if (vasprintf(&string, format, arguments) < 0)
        out_of_memory();
    return string;
}

char *string_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *string = string_format_list(format, arguments);
    va_end(arguments);
    return string;
}

void string_replace(char **slot, const char *value)
{
    char *copy = value ? string_format("%s", value) : NULL;
    free(*slot);
    *slot = copy;
}

void string_copy(char *to, size_t size, const char *from)
{
    size_t len = strnlen(from, size - 1);
    memmove(to, from, len);
    to[len] = '\0';
}

uint8_t *bytes_reserve(ll_buffer *buffer, size_t extra)
{
    if (buffer->capacity - buffer->len <= extra) {
        buffer->capacity = GREATER(buffer->len + extra + 1, buffer->capacity / 2 * 3);
        buffer->data = resized(buffer->data, buffer->capacity, 1);
    }
    return buffer->data + buffer->len;
}

void bytes_set_length(ll_buffer *buffer, size_t len)
{
    buffer->len = len;
    *bytes_reserve(buffer, 0) = '\0';
}

void bytes_add(ll_buffer *buffer, const void *bytes, size_t len)
{
    uint8_t *end = bytes_reserve(buffer, len);
    if (len)
        memcpy(end, bytes, len);
    bytes_set_length(buffer, buffer->len + len);
}

void bytes_format(ll_buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *string = string_format_list(format, arguments);
    va_end(arguments);
    bytes_add(buffer, string, strlen(string));
    free(string);
}

void bytes_add_printable(ll_buffer *buffer, const char *text, size_t len, const char *except)
{
    for (const char *end = text + len; text < end;) {
        char shown[LL_SHOWN_SIZE] = {*text};
        text += *text && strchr(except, *text)
                    ? 1
                    : ll__escape_first(shown, text, (size_t)(end - text));
        bytes_add(buffer, shown, strlen(shown));
    }
}

const char *bytes_string(const ll_buffer *buffer)
{
    return buffer->len ? (const char *)buffer->data : "";
}

bool bytes_equal(const void *a, size_t a_len, const void *b, size_t b_len)
{
    return a_len == b_len && (a_len == 0 || memcmp(a, b, a_len) == 0);
}

size_t bytes_common_prefix(const void *a, size_t a_len, const void *b, size_t b_len)
{
    const uint8_t *x = a;
    const uint8_t *y = b;
    size_t same = 0;
    while (same < a_len && same < b_len && x[same] == y[same])
        same++;
    return same;
}

size_t bytes_count(const void *bytes, size_t len, char wanted)
{
    const char *text = bytes;
    size_t count = 0;
    for (size_t i = 0; i < len; i++)
        count += text[i] == wanted;
    return count;
}

size_t bytes_ascii(const void *bytes, size_t len)
{
    const uint8_t *text = bytes;
    size_t at = 0;
    for (uint64_t word; len - at >= sizeof word; at += sizeof word) {
        memcpy(&word, text + at, sizeof word);
        if (word & UINT64_C(0x8080808080808080))
            break;
    }
    while (at < len && text[at] < 0x80)
        at++;
    return at;
}

size_t bytes_valid_utf8(const void *bytes, size_t len)
{
    const uint8_t *text = bytes;
    size_t at = 0;
    while (at < len) {
        if (text[at] < 0x80) {
            at += bytes_ascii(text + at, len - at);
            continue;
        }
        utf8proc_int32_t code = 0;
        utf8proc_ssize_t width = utf8proc_iterate(text + at, (utf8proc_ssize_t)(len - at), &code);
        if (width < 1)
            break;
        at += (size_t)width;
    }
    return at;
}

fingerprint bytes_fingerprint(const void *bytes, size_t len)
{
    uint8_t digest[SHA256_DIGEST_LENGTH];
    if (!SHA256(len ? bytes : "", len, digest))
        out_of_memory();
    fingerprint print;
    ll__hex(print.hex, digest, sizeof print.hex / 2);
    return print;
}

bool scan_number(const char **cursor, uint64_t *number)
{
    if (**cursor < '0' || **cursor > '9')
        return false;
    char *end = NULL;
    errno = 0;
    *number = strtoull(*cursor, &end, 10);
    *cursor = *end ? end + 1 : end;
    return errno == 0;
}
