#include "support/error.h"

#include "base/utf8.h"

#include <stdio.h>
#include <string.h>

/* Whether a valid character could move the cursor, break the line or reorder it. */
static bool is_control(const uint8_t *bytes, size_t width)
{
    if (width == 1)
        return bytes[0] < 0x20 || bytes[0] == 0x7F;
    if (width == 2)
        return bytes[0] == 0xC2 && bytes[1] < 0xA0;
    if (bytes[0] != 0xE2)
        return false;
    return (bytes[1] == 0x80 && bytes[2] >= 0xA8 && bytes[2] <= 0xAE) ||
           (bytes[1] == 0x81 && bytes[2] >= 0xA6 && bytes[2] <= 0xA9);
}

void ll__escape(char *out, size_t size, const char *text)
{
    const uint8_t *at = (const uint8_t *)text;
    size_t left = strlen(text);
    size_t used = 0;
    while (left) {
        size_t width = ll__utf8_width(*at);
        bool plain = width <= left && ll__utf8_valid(at, width) && !is_control(at, width);
        size_t written = plain ? width : 4;
        if (used + written >= size)
            break;
        if (plain) {
            memcpy(out + used, at, width);
        } else {
            width = 1;
            ll__format(out + used, size - used, "\\x%02X", *at);
        }
        used += written;
        at += width;
        left -= width;
    }
    out[used] = '\0';
}

void ll__describe_list(ll_error *error, const char *format, va_list arguments)
{
    char raw[LL_MESSAGE_SIZE];
    if (error && vsnprintf(raw, sizeof raw, format, arguments) >= 0)
        ll__escape(error->message, sizeof error->message, raw);
}

void ll__describe(ll_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ll__describe_list(error, format, arguments);
    va_end(arguments);
}

bool ll__copy(char *out, size_t size, const char *text)
{
    size_t len = text ? strlen(text) : 0;
    bool fits = len < size;
    if (fits && len)
        memmove(out, text, len);
    out[fits ? len : 0] = '\0';
    return fits;
}

void ll__format(char *out, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(out, size, format, arguments) < 0)
        out[0] = '\0';
    va_end(arguments);
}
