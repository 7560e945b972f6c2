/*
 * Cuts lines into the rows of a screen.
 *
 * Where a row starts depends on all that precedes it in its line. To keep that from costing a walk
 * over megabytes, a line is first cut into stretches of STRETCH_BYTES, each of which starts a row.
 */
#ifndef COEDIT_VIEW_LAYOUT_H
#define COEDIT_VIEW_LAYOUT_H

#include "edit/buffer.h"
#include "edit/reader.h"

enum { STRETCH_BYTES = 16 * 1024 };

typedef struct stretch {
    size_t start;
    size_t end;
} stretch;

typedef struct row {
    line_span line; /* The line that it is part of, */
    stretch part;   /* and the stretch. */
    size_t start;
    size_t end;     /* Where the next row starts, or else `line.end`. */
    int indent;     /* Columns left empty before it, to line up with the start of its line. */
    bool ends_line; /* The position `end` is in this row. */
} row;

typedef struct layout {
    const buffer *buf;
    int width; /* In columns; 0 for no wrapping. */

    /* The rows found so far in one stretch, so that stepping upwards need not start over. */
    struct {
        uint64_t revision;
        int width;
        size_t stretch;
        size_t count;
        uint16_t offsets[STRETCH_BYTES + 1]; /* From `stretch` to the start of each. */
    } known;
} layout;

/* The row that holds `pos`. */
row layout_row_at(layout *rows, size_t pos);

/* Each moves `*at` by one row, or returns false at the end of the text. */
bool layout_next(layout *rows, row *at);
bool layout_previous(layout *rows, row *at);

/* Moves `*at` by up to `count` rows, upwards if negative. Returns how many it went. */
int layout_step(layout *rows, row *at, int count);

/* The column at which `pos` is drawn in its row. */
int layout_column(const layout *rows, const row *at, size_t pos);

/* The position drawn at `column`, or else the last in the row. */
size_t layout_position(const layout *rows, const row *at, int column);

/* Skips the glyphs of a row that end by `column`. Returns the next, whose column is `*reached`.
 * Neither counts the row's indent. */
size_t layout_skip(reader *in, const row *at, int column, int *reached);

#endif
