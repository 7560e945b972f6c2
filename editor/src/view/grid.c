#include "view/grid.h"

#include <stdlib.h>
#include <string.h>
#include <wchar.h>

bool grid_reset(grid *screen, int columns, int rows)
{
    size_t count = (size_t)columns * (size_t)rows;
    if (columns != screen->columns || rows != screen->rows) {
        cell *cells = calloc(count, sizeof *cells);
        if (!cells)
            return false;
        free(screen->cells);
        *screen = (grid){.columns = columns, .rows = rows, .cells = cells};
    }
    for (size_t i = 0; i < count; i++)
        screen->cells[i] = (cell){.codes = {' '}};
    screen->cursor_y = -1;
    return true;
}

void grid_free(grid *screen)
{
    free(screen->cells);
    *screen = (grid){0};
}

cell *grid_row(const grid *screen, int y)
{
    return screen->cells + (size_t)y * (size_t)screen->columns;
}

/* Returns the cell, or NULL if it is off the grid. */
static cell *set_cell(grid *screen, int x, int y, int32_t code, style look)
{
    if (x < 0 || x >= screen->columns || y < 0 || y >= screen->rows)
        return NULL;
    cell *at = grid_row(screen, y) + x;
    if (at->codes[0] == 0)
        at[-1] = (cell){.codes = {' '}, .style = at[-1].style};
    if (x + 1 < screen->columns && at[1].codes[0] == 0)
        at[1].codes[0] = ' ';
    *at = (cell){.codes = {code}, .style = look};
    return at;
}

void grid_fill(grid *screen, int x, int y, int width, style look)
{
    for (int i = 0; i < width; i++)
        set_cell(screen, x + i, y, ' ', look);
}

void grid_put(grid *screen, int x, int y, int from, int to, const glyph *shape, style look)
{
    to = to < screen->columns ? to : screen->columns;
    from = from > 0 ? from : 0;
    cell *base = NULL;
    int accents = 0;
    for (int i = 0; i < shape->count; i++) {
        int32_t code = shape->codes[i];
        int width = shape->count == 1 ? shape->width : wcwidth(code);
        if (width == 0) {
            if (base && ++accents < CELL_CODES)
                base->codes[accents] = code;
            continue;
        }
        base = NULL;
        accents = 0;
        if (x >= from && x + width <= to) {
            if (width == 2)
                set_cell(screen, x + 1, y, ' ', look);
            base = set_cell(screen, x, y, code, look);
            if (base && width == 2)
                base[1].codes[0] = 0;
        } else if (x + width > from && x < to) {
            set_cell(screen, x < from ? from : x, y, ' ', look);
        }
        x += width;
    }
}

/* In a label, a line break is a control character like any other. */
static void read_label_glyph(reader *in, size_t pos, glyph *shape)
{
    glyph_read(in, pos, 0, shape);
    if (shape->kind == GLYPH_END)
        *shape = (glyph){GLYPH_SPELLED, shape->end, 2, 2, {'^', 'J'}};
}

int grid_write_bytes(grid *screen, int x, int y, int to, const char *utf8, size_t len, style look)
{
    reader in = reader_of_string(utf8, len);
    glyph shape;
    for (size_t pos = 0; pos < len && x < to; pos = shape.end) {
        read_label_glyph(&in, pos, &shape);
        grid_put(screen, x, y, 0, to, &shape, look);
        x = x + shape.width < to ? x + shape.width : to;
    }
    return x;
}

int grid_write(grid *screen, int x, int y, int to, const char *utf8, style look)
{
    return grid_write_bytes(screen, x, y, to, utf8, strlen(utf8), look);
}

int text_width_bytes(const char *utf8, size_t len)
{
    reader in = reader_of_string(utf8, len);
    int width = 0;
    glyph shape;
    for (size_t pos = 0; pos < len; pos = shape.end) {
        read_label_glyph(&in, pos, &shape);
        width += shape.width;
    }
    return width;
}

int text_width(const char *utf8)
{
    return text_width_bytes(utf8, strlen(utf8));
}

uint16_t colour_to_basic(uint16_t colour)
{
    int index = colour - PALETTE(0);
    if (index < 16)
        return (uint16_t)(colour == COLOUR_DEFAULT ? colour : PALETTE(index % 8));
    if (index >= 232)
        return COLOUR_DEFAULT;

    /* A 6x6x6 cube. Keep the components that are nearly as strong as the strongest. */
    int levels[3] = {(index - 16) / 36, (index - 16) / 6 % 6, (index - 16) % 6};
    int strongest = 0;
    int basic = 0;
    for (int i = 0; i < 3; i++)
        strongest = levels[i] > strongest ? levels[i] : strongest;
    for (int i = 0; i < 3; i++)
        basic |= (levels[i] * 3 > strongest * 2) << i;
    return (uint16_t)PALETTE(basic);
}
