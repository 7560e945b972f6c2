/* Draws a view into a grid: text, line numbers, selections and other people's cursors. */
#ifndef COEDIT_VIEW_PAINT_H
#define COEDIT_VIEW_PAINT_H

#include "edit/search.h"
#include "view/highlight.h"
#include "view/view.h"

/* Someone else's place in the text. */
typedef struct caret {
    const char *name;
    uint16_t colour;
    size_t anchor;
    size_t head;
} caret;

/* What to show besides the text. All of it is optional. */
typedef struct decoration {
    highlighter *colours;
    const pattern *matches; /* Marked wherever it occurs. */
    const caret *carets;
    size_t caret_count;
    uint16_t (*author_colour)(void *user, uint64_t member); /* Takes the place of `colours`. */
    void *user;
} decoration;

/* The positions that were drawn, both included. */
typedef struct painted {
    size_t first;
    size_t last;
} painted;

/* Draws from grid row `top` down, with the buffer's cursor unless the grid has one already. */
painted paint_view(grid *screen, int top, view *window, const decoration *extras);

/* How a person's name and cursor are drawn. */
style person_style(uint16_t colour);

#endif
