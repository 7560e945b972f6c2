/* How a grapheme looks on a terminal. Widths come from wcwidth, so LC_CTYPE must be UTF-8. */
#ifndef COEDIT_VIEW_GLYPH_H
#define COEDIT_VIEW_GLYPH_H

#include "edit/reader.h"

enum { GLYPH_CODES = 12 };

typedef enum glyph_kind {
    GLYPH_TEXT,
    GLYPH_BLANK,   /* A space or a tab. */
    GLYPH_SPELLED, /* Unsafe or unknown to the terminal, so spelled out as ^[ or <U+202E>. */
    GLYPH_END      /* A line break, or the end of the text. */
} glyph_kind;

typedef struct glyph {
    glyph_kind kind;
    size_t end; /* Where the next one starts. */
    int width;  /* In columns, at least 1. */
    int count;
    int32_t codes[GLYPH_CODES]; /* What to draw: all printable, and the first takes up room. */
} glyph;

/* Reads the grapheme at `pos`, to be drawn `column` columns into its row. */
void glyph_read(reader *in, size_t pos, int column, glyph *shape);

/* How many of the next `most` bytes from `pos` on are glyphs of one byte and one column. If any
 * are, `*ascii` points at them. */
size_t glyph_plain_run(reader *in, size_t pos, size_t most, const uint8_t **ascii);

/* Switches LC_CTYPE to UTF-8, also under LANG=C. Returns false if the system has no such locale. */
bool glyph_use_utf8_locale(void);

#endif
