#include "support/notation.h"

#include "base/utf8.h"

#include <stdlib.h>
#include <string.h>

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

size_t ll__escape_first(char shown[LL_SHOWN_SIZE], const char *text, size_t len)
{
    const uint8_t *bytes = (const uint8_t *)text;
    size_t width = ll__utf8_width(*bytes);
    if (width <= len && ll__utf8_valid(bytes, width) && !is_control(bytes, width)) {
        memcpy(shown, text, width);
        shown[width] = '\0';
        return width;
    }
    shown[0] = '\\';
    shown[1] = 'x';
    ll__hex(shown + 2, bytes, 1);
    return 1;
}

void ll__escape(char *out, size_t size, const char *text)
{
    size_t used = 0;
    for (const char *end = text + strlen(text); text < end;) {
        char shown[LL_SHOWN_SIZE];
        text += ll__escape_first(shown, text, (size_t)(end - text));
        size_t len = strlen(shown);
        if (used + len >= size)
            break;
        memcpy(out + used, shown, len);
        used += len;
    }
    out[used] = '\0';
}

void ll__hex(char *out, const uint8_t *bytes, size_t len)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < len; i++) {
        *out++ = digits[bytes[i] >> 4];
        *out++ = digits[bytes[i] & 15];
    }
    *out = '\0';
}

typedef struct unit {
    const char *suffix; /* NULL ends a list */
    uint64_t scale;
} unit;

static bool parse_amount(const char *text, const unit *units, uint64_t *amount)
{
    if (text[0] < '0' || text[0] > '9')
        return false;
    char *suffix;
    uint64_t number = strtoull(text, &suffix, 10);
    while (units->suffix && strcmp(units->suffix, suffix) != 0)
        units++;
    if (!units->suffix || number > LL_AMOUNT_MAX / units->scale)
        return false;
    *amount = number * units->scale;
    return true;
}

bool ll__parse_duration(const char *text, uint64_t *ms)
{
    static const unit units[] = {{"ms", 1},      {"s", 1000},     {"m", 60000},
                                 {"h", 3600000}, {"d", 86400000}, {0}};
    return parse_amount(text, units, ms);
}

bool ll__parse_size(const char *text, uint64_t *bytes)
{
    static const unit units[] = {{"", 1}, {"K", 1 << 10}, {"M", 1 << 20}, {"G", 1 << 30}, {0}};
    return parse_amount(text, units, bytes);
}

bool ll__parse_count(const char *text, uint64_t *count)
{
    static const unit units[] = {{"", 1}, {0}};
    return parse_amount(text, units, count);
}
