#include "view/glyph.h"

#include "edit/commands.h"
#include "edit/grapheme.h"

#include <langinfo.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <utf8proc.h>
#include <wchar.h>

enum { ASCII_DELETE = 0x7F };

/* Terminals disagree on the width of emoji that these join, tint or enlarge. Drawn without them,
 * each part is as wide as wcwidth says everywhere, and the rest of the row stays in place. */
static bool upsets_width(int32_t code)
{
    return code == 0x200D || code == 0xFE0F || (code >= 0x1F3FB && code <= 0x1F3FF);
}

static void spell(int32_t code, glyph *shape)
{
    char name[GLYPH_CODES + 1];
    shape->kind = GLYPH_SPELLED;
    shape->count = code <= ASCII_DELETE ? snprintf(name, sizeof name, "^%c", code ^ 0x40)
                                        : snprintf(name, sizeof name, "<U+%04X>", (unsigned)code);
    shape->width = shape->count;
    for (int i = 0; i < shape->count; i++)
        shape->codes[i] = (unsigned char)name[i];
}

static void fill_blank(glyph *shape, glyph_kind kind, int width)
{
    shape->kind = kind;
    shape->width = shape->count = width;
    for (int i = 0; i < width; i++)
        shape->codes[i] = ' ';
}

/* The width of a printable character that is a grapheme by itself next to any other such; else 0.
 * Nearly all are, and asking utf8proc and wcwidth each time would be most of a frame's work. */
static int lone_width(int32_t code)
{
    static uint8_t known[0x20000]; /* 1 + the answer, once it was worked out. */
    if (code < 0 || (size_t)code >= sizeof known)
        return 0;
    if (!known[code]) {
        unsigned class = utf8proc_get_property(code)->boundclass;
        bool lone = class == UTF8PROC_BOUNDCLASS_OTHER || class == UTF8PROC_BOUNDCLASS_LV ||
                    class == UTF8PROC_BOUNDCLASS_LVT ||
                    class == UTF8PROC_BOUNDCLASS_EXTENDED_PICTOGRAPHIC;
        known[code] = (uint8_t)(1 + (lone && wcwidth(code) > 0 ? wcwidth(code) : 0));
    }
    return known[code] - 1;
}

static bool read_lone(reader *in, size_t pos, glyph *shape)
{
    shape->codes[0] = reader_next(in, &pos);
    shape->kind = shape->codes[0] == ' ' ? GLYPH_BLANK : GLYPH_TEXT;
    shape->width = lone_width(shape->codes[0]);
    shape->count = 1;
    shape->end = pos;
    return shape->width > 0 && lone_width(reader_peek(in, pos)) > 0;
}

void glyph_read(reader *in, size_t pos, int column, glyph *shape)
{
    if (read_lone(in, pos, shape))
        return;
    shape->end = grapheme_after(in, pos);
    int32_t first = reader_next(in, &pos);
    if (first == '\n' || first == NO_CODE) {
        fill_blank(shape, GLYPH_END, 1);
        return;
    }
    if (is_blank(first) && pos == shape->end) {
        fill_blank(shape, GLYPH_BLANK, first == '\t' ? TAB_WIDTH - column % TAB_WIDTH : 1);
        return;
    }
    shape->width = wcwidth(first);
    if (shape->width <= 0) {
        spell(first, shape);
        return;
    }

    shape->kind = GLYPH_TEXT;
    shape->codes[0] = first;
    shape->count = 1;
    while (pos < shape->end && shape->count < GLYPH_CODES) {
        int32_t code = reader_next(in, &pos);
        int width = wcwidth(code);
        if (width >= 0 && !upsets_width(code)) {
            shape->codes[shape->count++] = code;
            shape->width += width;
        }
    }
}

size_t glyph_plain_run(reader *in, size_t pos, size_t most, const uint8_t **ascii)
{
    size_t available = reader_bytes(in, pos, ascii);
    size_t len = 0;
    /* The byte after each must be seen too, as it could start an accent. */
    while (len < most && len + 1 < available && (*ascii)[len] >= ' ' &&
           (*ascii)[len] < ASCII_DELETE && (*ascii)[len + 1] <= ASCII_DELETE)
        len++;
    return len;
}

bool glyph_use_utf8_locale(void)
{
    static const char *const locales[] = {"", "C.UTF-8", "en_US.UTF-8"};
    for (size_t i = 0; i < sizeof locales / sizeof *locales; i++)
        if (setlocale(LC_CTYPE, locales[i]) && strcmp(nl_langinfo(CODESET), "UTF-8") == 0)
            return true;
    return false;
}
