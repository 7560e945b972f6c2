#include "disk/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define WINDOWS_1252 "Windows-1252"

const encoding ENCODING_UTF8 = {.charset = "UTF-8"};

/* UTF-32LE comes before UTF-16LE, whose mark begins its own. */
static const struct byte_order_mark {
    const char *charset;
    const char *bytes;
    size_t len;
} MARKS[] = {
    {"UTF-8", "\xEF\xBB\xBF", 3}, {"UTF-32LE", "\xFF\xFE\0\0", 4}, {"UTF-32BE", "\0\0\xFE\xFF", 4},
    {"UTF-16LE", "\xFF\xFE", 2},  {"UTF-16BE", "\xFE\xFF", 2},
};

/* Spellings without punctuation, and the names they stand for. iconv's plain UTF-16 and UTF-32
 * write a mark of their own choosing, so they get a byte order here. */
static const char *const ALIASES[][2] = {
    {"utf8", "UTF-8"},        {"utf16", "UTF-16LE"},         {"utf16le", "UTF-16LE"},
    {"utf16be", "UTF-16BE"},  {"utf32", "UTF-32LE"},         {"utf32le", "UTF-32LE"},
    {"utf32be", "UTF-32BE"},  {"windows1252", WINDOWS_1252}, {"cp1252", WINDOWS_1252},
    {"latin1", "ISO-8859-1"}, {"macroman", "MACINTOSH"},     {"shiftjis", "Shift_JIS"},
};

static const struct byte_order_mark *mark_of(const char *charset)
{
    for (size_t i = 0; i < ITEMS_IN(MARKS); i++)
        if (strcmp(MARKS[i].charset, charset) == 0)
            return &MARKS[i];
    return NULL;
}

static bool open_converter(const char *to, const char *from, iconv_t *converter)
{
    *converter = iconv_open(to, from);
    return (intptr_t)*converter != -1;
}

static void canonicalise(char charset[CHARSET_NAME_MAX])
{
    char bare[CHARSET_NAME_MAX];
    size_t len = 0;
    for (const char *at = charset; *at; at++)
        if (*at != '-' && *at != '_')
            bare[len++] = *at;
    bare[len] = '\0';
    for (size_t i = 0; i < ITEMS_IN(ALIASES); i++)
        if (strcasecmp(bare, ALIASES[i][0]) == 0)
            string_copy(charset, CHARSET_NAME_MAX, ALIASES[i][1]);
}

bool encoding_parse(const char *name, encoding *parsed)
{
    /* No slashes: iconv takes what follows them as leave to drop or replace characters. */
    size_t len = strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.:");
    encoding result = {.bom = strcasecmp(name + len, " BOM") == 0};
    if (len == 0 || len >= CHARSET_NAME_MAX || (name[len] && !result.bom))
        return false;
    memcpy(result.charset, name, len);
    canonicalise(result.charset);

    iconv_t converter;
    if ((result.bom && !mark_of(result.charset)) ||
        !open_converter(result.charset, "UTF-8", &converter))
        return false;
    iconv_close(converter);
    *parsed = result;
    return true;
}

void encoding_name(const encoding *of, char name[ENCODING_NAME_MAX])
{
    (void)snprintf(name, ENCODING_NAME_MAX, "%s%s", of->charset, of->bom ? " BOM" : "");
}

bool encoding_is_utf8(const encoding *of)
{
    return strcmp(of->charset, "UTF-8") == 0;
}

bool encoding_equal(const encoding *a, const encoding *b)
{
    return a->bom == b->bom && strcasecmp(a->charset, b->charset) == 0;
}

static bool is_wide(const encoding *of)
{
    return mark_of(of->charset) && !encoding_is_utf8(of);
}

/* Windows reads the five bytes that its code page leaves out as the controls with those numbers,
 * and iconv refuses them. Carries one across, and returns how many bytes that took. */
static size_t carry_gap(const char *to, const char *from, const uint8_t *at, size_t left,
                        ll_buffer *out)
{
    static const char gaps[] = {'\x81', '\x8D', '\x8F', '\x90', '\x9D'};
    if (strcmp(from, WINDOWS_1252) == 0 && memchr(gaps, at[0], sizeof gaps)) {
        bytes_add(out, (const uint8_t[]){0xC2, at[0]}, 2);
        return 1;
    }
    if (strcmp(to, WINDOWS_1252) == 0 && left >= 2 && at[0] == 0xC2 &&
        memchr(gaps, at[1], sizeof gaps)) {
        bytes_add(out, at + 1, 1);
        return 2;
    }
    return 0;
}

/* Appends as much as converts, and returns how many bytes of the input that was. */
static size_t convert(const char *to, const char *from, const char *bytes, size_t len,
                      ll_buffer *out)
{
    iconv_t converter;
    if (!open_converter(to, from, &converter))
        return 0;
    char *in = (char *)bytes;
    size_t in_left = len;
    for (bool last = false; !last;) {
        last = in_left == 0; /* one more round ends a shift state */
        size_t room = in_left + in_left / 2 + 64;
        char *start = (char *)bytes_reserve(out, room);
        char *end = start;
        size_t result = iconv(converter, last ? NULL : &in, &in_left, &end, &room);
        bool refused = result == (size_t)-1 && errno != E2BIG;
        bytes_set_length(out, out->len + (size_t)(end - start));
        if (refused && !last) {
            size_t carried = carry_gap(to, from, (const uint8_t *)in, in_left, out);
            if (carried == 0)
                break;
            in += carried;
            in_left -= carried;
        }
    }
    iconv_close(converter);
    return len - in_left;
}

static bool is_stray_control(unsigned code)
{
    return code < 0x20 && (code == 0 || !strchr("\a\b\t\n\v\f\r\x1A\x1B", (int)code));
}

/* UTF-16 without a mark shows by its ASCII: most of it, or its line ends and some more. */
static bool looks_like_utf16(const ll_buffer *raw, size_t high)
{
    size_t units = raw->len / 2;
    size_t ascii = 0;
    size_t line_ends = 0;
    for (size_t i = 0; i < units; i++) {
        unsigned unit = (unsigned)raw->data[2 * i + high] << 8 | raw->data[2 * i + 1 - high];
        if (is_stray_control(unit))
            return false;
        ascii += unit < 0x80;
        line_ends += unit == '\n' || unit == '\r';
    }
    return raw->len % 2 == 0 && (ascii > units / 2 || (line_ends > 1 && ascii > units / 16));
}

static bool looks_binary(const ll_buffer *raw)
{
    size_t strays = 0;
    for (size_t i = 0; i < raw->len; i++)
        strays += is_stray_control(raw->data[i]);
    return strays > raw->len / 20;
}

/* Whether more of the bytes beyond ASCII are valid UTF-8 characters than are not. */
static bool is_mostly_utf8(const ll_buffer *raw)
{
    size_t characters = 0;
    size_t invalid = 0;
    for (size_t at = 0; at < raw->len; at++) {
        size_t end = at + bytes_valid_utf8(raw->data + at, raw->len - at);
        for (; at < end; at++)
            characters += raw->data[at] >= 0xC0;
        invalid += at < raw->len;
    }
    return characters > invalid;
}

static bool refuse_binary(failure *why)
{
    return FAIL(why,
                "is a binary file; if it is text after all, name its encoding with --encoding");
}

static bool detect_with_nul(const ll_buffer *raw, encoding *found, failure *why)
{
    if (looks_like_utf16(raw, 1))
        *found = (encoding){.charset = "UTF-16LE"};
    else if (looks_like_utf16(raw, 0))
        *found = (encoding){.charset = "UTF-16BE"};
    else
        return refuse_binary(why);
    return true;
}

bool encoding_detect(const ll_buffer *raw, const encoding_hint *hint, encoding *found, failure *why)
{
    for (size_t i = 0; i < ITEMS_IN(MARKS); i++) {
        if (raw->len >= MARKS[i].len && memcmp(raw->data, MARKS[i].bytes, MARKS[i].len) == 0) {
            *found = (encoding){.bom = true};
            string_copy(found->charset, sizeof found->charset, MARKS[i].charset);
            return true;
        }
    }
    *found = hint->usual;
    found->bom = false;
    if (hint->forced)
        return true;

    bool has_nul = raw->len && memchr(raw->data, '\0', raw->len);
    if (has_nul && is_wide(found))
        return true;
    if (has_nul && !hint->allow_nul)
        return detect_with_nul(raw, found, why);

    bool was_legacy = found->charset[0] && !mark_of(found->charset);
    if (was_legacy && bytes_ascii(raw->data, raw->len) == raw->len)
        return true;
    /* Damaged UTF-8 counts too, so that decoding names the byte instead of garbling the rest. */
    bool valid = bytes_valid_utf8(raw->data, raw->len) == raw->len;
    if (valid || (!was_legacy && is_mostly_utf8(raw)))
        *found = ENCODING_UTF8;
    else if (looks_binary(raw))
        return refuse_binary(why);
    else if (!was_legacy)
        *found = (encoding){.charset = WINDOWS_1252, .assumed = true};
    return true;
}

bool encoding_decode(const encoding *from, const ll_buffer *raw, ll_buffer *converted,
                     const char **utf8, size_t *len, failure *why)
{
    size_t skip = from->bom ? LESSER(mark_of(from->charset)->len, raw->len) : 0;
    const char *bytes = bytes_string(raw) + skip;
    size_t good;
    if (encoding_is_utf8(from)) {
        good = bytes_valid_utf8(bytes, raw->len - skip);
        *utf8 = bytes;
        *len = good;
    } else {
        converted->len = 0;
        good = convert("UTF-8", from->charset, bytes, raw->len - skip, converted);
        *utf8 = bytes_string(converted);
        *len = converted->len;
    }
    if (skip + good == raw->len)
        return true;
    return FAIL(why,
                "is not valid %s: see byte 0x%02X on line %zu; mend it, or name the right encoding "
                "with --encoding",
                from->charset, raw->data[skip + good], bytes_count(*utf8, *len, '\n') + 1);
}

/* How much of `utf8` comes back from `encoded`. iconv drops or replaces some characters quietly. */
static size_t reads_back(const encoding *from, const uint8_t *encoded, size_t encoded_len,
                         const char *utf8, size_t len)
{
    ll_buffer back = {0};
    convert("UTF-8", from->charset, (const char *)encoded, encoded_len, &back);
    size_t same = bytes_common_prefix(utf8, len, back.data, back.len);
    ll_buffer_free(&back);
    while (same > 0 && same < len && ((uint8_t)utf8[same] & 0xC0) == 0x80)
        same--;
    return same;
}

bool encoding_encode(const encoding *to, const char *utf8, size_t len, ll_buffer *raw,
                     size_t *unencodable)
{
    const struct byte_order_mark *mark = mark_of(to->charset);
    if (to->bom)
        bytes_add(raw, mark->bytes, mark->len);
    if (encoding_is_utf8(to)) {
        bytes_add(raw, utf8, len);
        return true;
    }
    size_t start = raw->len;
    *unencodable = convert(to->charset, "UTF-8", utf8, len, raw);
    if (!mark && *unencodable > 0)
        *unencodable = reads_back(to, raw->data + start, raw->len - start, utf8, *unencodable);
    return *unencodable == len;
}
