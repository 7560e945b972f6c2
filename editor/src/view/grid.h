/* A picture of the screen, as cells. Nothing but printable characters can get into one. */
#ifndef COEDIT_VIEW_GRID_H
#define COEDIT_VIEW_GRID_H

#include "view/glyph.h"

/* 0 is the terminal's own colour; the rest are its palette of 256. */
#define PALETTE(index) ((index) + 1)

enum {
    COLOUR_DEFAULT = 0,
    COLOUR_BLACK = PALETTE(0),
    COLOUR_RED,
    COLOUR_GREEN,
    COLOUR_YELLOW,
    COLOUR_BLUE,
    COLOUR_MAGENTA,
    COLOUR_CYAN,
    COLOUR_WHITE
};

enum { LOOK_BOLD = 1, LOOK_DIM = 2, LOOK_ITALIC = 4, LOOK_UNDERLINE = 8, LOOK_REVERSE = 16 };

typedef struct style {
    uint16_t ink;
    uint16_t paper;
    uint16_t look;
    uint16_t plain_look; /* Added where there are no colours, to stand in for them. */
} style;

enum { CELL_CODES = 4 };

typedef struct cell {
    /* A character and its accents, then zeros. All zero in the right half of a wide one. */
    int32_t codes[CELL_CODES];
    style style;
} cell;

typedef struct grid {
    int columns;
    int rows;
    cell *cells;
    int cursor_x;
    int cursor_y; /* Negative while the cursor is hidden. */
} grid;

/* Rows of the screen. */
typedef struct area {
    int top;
    int height;
} area;

/* Makes the grid that large and blank. Returns false, and changes nothing, without memory. */
bool grid_reset(grid *screen, int columns, int rows);
void grid_free(grid *screen);

cell *grid_row(const grid *screen, int y);

/* These clip to the grid, and blank what is left of a wide character that they cut in half. */
void grid_fill(grid *screen, int x, int y, int width, style look);

/* Draws a glyph, of which only what lies in columns [from, to) shows. */
void grid_put(grid *screen, int x, int y, int from, int to, const glyph *shape, style look);

/* Writes anyone's text, controls spelled out, up to column `to`. Returns the next column. */
int grid_write_bytes(grid *screen, int x, int y, int to, const char *utf8, size_t len, style look);
int grid_write(grid *screen, int x, int y, int to, const char *utf8, style look);

/* The columns that the two above need. */
int text_width_bytes(const char *utf8, size_t len);
int text_width(const char *utf8);

/* The nearest of the 8 basic colours, for terminals that have no more. */
uint16_t colour_to_basic(uint16_t colour);

#endif
