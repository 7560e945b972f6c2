#include "sim/glyphs.h"

#include <stdlib.h>
#include <string.h>

/* Printable code points of each width in UTF-8. */
static const struct {
    uint32_t first;
    uint32_t count;
    uint8_t lead;
} ranges[UTF8_MAX] = {
    {'!', 94, 0x00}, {0x100, 0x700, 0xc0}, {0x4e00, 0x5000, 0xe0}, {0x20000, 0x80000, 0xf0}};

static size_t width_of(uint32_t code_point)
{
    size_t width = UTF8_MAX;
    while (code_point < ranges[width - 1].first)
        width--;
    return width;
}

glyph alphabet_invent(alphabet *letters, test_random *random)
{
    size_t range = test_random_chance(random, 60) ? 0 : test_random_below(random, UTF8_MAX);
    while (letters->widths[range].count == ranges[range].count)
        range++;
    glyph fresh = letters->code_points.count;
    *VECTOR_ADD(&letters->code_points) =
        ranges[range].first + (uint32_t)letters->widths[range].count;
    *VECTOR_ADD(&letters->widths[range]) = fresh;
    return fresh;
}

void alphabet_free(alphabet *letters)
{
    free(letters->code_points.items);
    for (size_t i = 0; i < UTF8_MAX; i++)
        free(letters->widths[i].items);
}

size_t glyphs_measure(const alphabet *letters, const glyph *glyphs, size_t count, ll_unit unit)
{
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        size_t width = width_of(letters->code_points.items[glyphs[i]]);
        total += unit == LL_BYTES ? width : 1 + (size_t)(unit == LL_UTF16 && width == UTF8_MAX);
    }
    return total;
}

void glyphs_encode(const alphabet *letters, const glyph *glyphs, size_t count, ll_buffer *utf8)
{
    must_append(utf8, "", 0);
    for (size_t i = 0; i < count; i++) {
        uint32_t code_point = letters->code_points.items[glyphs[i]];
        size_t width = width_of(code_point);
        uint8_t bytes[UTF8_MAX];
        for (size_t at = width - 1; at > 0; at--, code_point >>= 6)
            bytes[at] = (uint8_t)(0x80 | (code_point & 0x3f));
        bytes[0] = (uint8_t)(ranges[width - 1].lead | code_point);
        must_append(utf8, bytes, width);
    }
}

bool glyphs_decode(const alphabet *letters, const char *utf8, size_t len, glyph_string *out)
{
    const uint8_t *bytes = (const uint8_t *)utf8;
    for (size_t at = 0; at < len;) {
        size_t range = UTF8_MAX - 1;
        while (bytes[at] < ranges[range].lead)
            range--;
        if (len - at <= range)
            return false;
        uint32_t code_point = bytes[at++] ^ ranges[range].lead;
        for (size_t i = 0; i < range; i++)
            code_point = code_point << 6 | (bytes[at++] ^ 0x80U);
        uint32_t index = code_point - ranges[range].first;
        if (index >= letters->widths[range].count)
            return false;
        *VECTOR_ADD(out) = letters->widths[range].items[index];
    }
    return true;
}

size_t glyphs_find(const glyph_string *string, glyph letter)
{
    size_t at = 0;
    while (at < string->count && string->items[at] != letter)
        at++;
    return at;
}

void glyphs_splice(glyph_string *string, size_t at, size_t removed, const glyph *inserted,
                   size_t count)
{
    string->items =
        must_reserve(string->items, &string->capacity, string->count + count + 1, sizeof(glyph));
    memmove(string->items + at + count, string->items + at + removed,
            (string->count - at - removed) * sizeof(glyph));
    if (count > 0)
        memcpy(string->items + at, inserted, count * sizeof(glyph));
    string->count = string->count - removed + count;
}

void glyphs_copy(glyph_string *to, const glyph_string *from)
{
    glyphs_splice(to, 0, to->count, from->items, from->count);
}

bool glyphs_equal(const glyph_string *a, const glyph_string *b)
{
    return a->count == b->count &&
           (a->count == 0 || memcmp(a->items, b->items, a->count * sizeof(glyph)) == 0);
}
