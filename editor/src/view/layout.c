#include "view/layout.h"

#include "edit/commands.h"
#include "edit/grapheme.h"
#include "view/glyph.h"

#include <limits.h>
#include <string.h>

static size_t stretch_start(reader *in, const line_span *line, size_t index)
{
    size_t pos = line->start + index * STRETCH_BYTES;
    if (index == 0)
        return pos;
    return pos < line->end ? grapheme_align(in, pos) : line->end;
}

static stretch stretch_around(reader *in, const line_span *line, size_t pos)
{
    size_t index = (pos - line->start) / STRETCH_BYTES;
    size_t start = stretch_start(in, line, index);
    if (index > 0 && (pos < start || start == line->end))
        start = stretch_start(in, line, --index);
    return (stretch){start, stretch_start(in, line, index + 1)};
}

/* Where the row that starts at `pos` ends: after its last blank if a word does not fit. The last
 * column is kept for a blank or the line's end, so that the cursor always has a place. */
static size_t wrap_point(reader *in, size_t pos, size_t limit, int width)
{
    size_t start = pos;
    size_t after_blank = 0;
    for (int column = 0; pos < limit;) {
        const uint8_t *ascii = NULL;
        size_t room = column < width ? (size_t)(width - 1 - column) : 0;
        size_t plain = glyph_plain_run(in, pos, room < limit - pos ? room : limit - pos, &ascii);
        if (plain > 0) {
            const uint8_t *space = memrchr(ascii, ' ', plain);
            if (space)
                after_blank = pos + (size_t)(space - ascii) + 1;
            pos += plain;
            column += (int)plain;
            continue;
        }

        glyph shape;
        glyph_read(in, pos, column, &shape);
        column += shape.width;
        if (shape.kind == GLYPH_BLANK && column >= width)
            /* The line's end needs a column too, so a blank just before it goes down with it. */
            return shape.end < limit || pos == start ? shape.end : pos;
        if (column >= width && pos > start)
            return after_blank > 0 && skip_blanks(in, start) < after_blank ? after_blank : pos;
        if (shape.kind == GLYPH_BLANK)
            after_blank = shape.end;
        pos = shape.end;
    }
    return limit;
}

/* How deep a line is indented; 0 if that would leave under half a row, or too little for a glyph.
 */
static int hanging_indent(reader *in, size_t line_start, int width)
{
    int column = 0;
    for (int32_t code = 0; is_blank(code = reader_next(in, &line_start));) {
        column += code == '\t' ? TAB_WIDTH - column % TAB_WIDTH : 1;
        if (column > width / 2 || width - column < GLYPH_CODES)
            return 0;
    }
    return column;
}

static row row_from(const layout *rows, reader *in, line_span line, stretch part, size_t start)
{
    size_t limit = part.end;
    int indent = start > line.start ? hanging_indent(in, line.start, rows->width) : 0;
    size_t end = rows->width > 0 ? wrap_point(in, start, limit, rows->width - indent) : limit;
    end = end < limit ? end : limit;
    return (row){.line = line,
                 .part = part,
                 .start = start,
                 .end = end,
                 .indent = indent,
                 .ends_line = end == line.end};
}

/* The start of the last row that is known to begin by `pos`. */
static size_t known_start(layout *rows, size_t stretch_pos, size_t pos)
{
    if (rows->known.count == 0 || rows->known.revision != rows->buf->revision ||
        rows->known.width != rows->width || rows->known.stretch != stretch_pos) {
        rows->known.revision = rows->buf->revision;
        rows->known.width = rows->width;
        rows->known.stretch = stretch_pos;
        rows->known.offsets[0] = 0;
        rows->known.count = 1;
    }
    size_t index = rows->known.count - 1;
    while (stretch_pos + rows->known.offsets[index] > pos)
        index--;
    return stretch_pos + rows->known.offsets[index];
}

static row row_in(layout *rows, reader *in, line_span line, stretch part, size_t pos)
{
    row at = row_from(rows, in, line, part, known_start(rows, part.start, pos));
    while (at.end <= pos && at.end < part.end) {
        if (rows->known.count <= STRETCH_BYTES)
            rows->known.offsets[rows->known.count++] = (uint16_t)(at.end - part.start);
        at = row_from(rows, in, line, part, at.end);
    }
    return at;
}

row layout_row_at(layout *rows, size_t pos)
{
    reader in = reader_of_text(rows->buf->text);
    pos = reader_align(&in, pos);
    line_span line = line_around(rows->buf->text, pos);
    return row_in(rows, &in, line, stretch_around(&in, &line, pos), pos);
}

bool layout_next(layout *rows, row *at)
{
    reader in = reader_of_text(rows->buf->text);
    if (at->ends_line && at->end == in.length)
        return false;
    line_span line = at->ends_line ? line_numbered(in.text, at->line.number + 1) : at->line;
    size_t start = at->ends_line ? line.start : at->end;
    stretch part = start < at->part.end ? at->part : stretch_around(&in, &line, start);
    *at = row_from(rows, &in, line, part, start);
    return true;
}

bool layout_previous(layout *rows, row *at)
{
    if (at->start == 0)
        return false;
    reader in = reader_of_text(rows->buf->text);
    *at = at->start > at->part.start ? row_in(rows, &in, at->line, at->part, at->start - 1)
                                     : layout_row_at(rows, at->start - 1);
    return true;
}

int layout_step(layout *rows, row *at, int count)
{
    int done = 0;
    while (done < count && layout_next(rows, at))
        done++;
    while (done < -count && layout_previous(rows, at))
        done++;
    return done;
}

/* Walks from `pos` over the glyphs that end by both `limit` and `column`. */
static size_t walk(reader *in, size_t pos, size_t limit, int column, int *reached)
{
    *reached = 0;
    while (pos < limit && *reached < column) {
        const uint8_t *ascii = NULL;
        size_t room = (size_t)(column - *reached);
        size_t plain = glyph_plain_run(in, pos, room < limit - pos ? room : limit - pos, &ascii);
        glyph shape = {.end = pos + plain, .width = (int)plain};
        if (plain == 0)
            glyph_read(in, pos, *reached, &shape);
        if (shape.end > limit || shape.width > column - *reached)
            break;
        pos = shape.end;
        *reached += shape.width;
    }
    return pos;
}

int layout_column(const layout *rows, const row *at, size_t pos)
{
    reader in = reader_of_text(rows->buf->text);
    int column = 0;
    walk(&in, at->start, pos, INT_MAX, &column);
    return at->indent + column;
}

size_t layout_skip(reader *in, const row *at, int column, int *reached)
{
    return walk(in, at->start, at->end, column, reached);
}

size_t layout_position(const layout *rows, const row *at, int column)
{
    reader in = reader_of_text(rows->buf->text);
    int reached = 0;
    size_t pos = layout_skip(&in, at, column - at->indent, &reached);
    return pos == at->end && !at->ends_line ? grapheme_before(&in, pos) : pos;
}
