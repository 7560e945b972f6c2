/* The part of a buffer that is on screen, and the moves that depend on how it is laid out. */
#ifndef COEDIT_VIEW_VIEW_H
#define COEDIT_VIEW_VIEW_H

#include "view/layout.h"

typedef struct view {
    buffer *buf;
    layout rows;
    bool wrap;
    bool numbers;
    int height;
    int gutter; /* Columns for line numbers. */
    int width;  /* Columns for text. */
    size_t top; /* A position in the first row. It follows edits, so the same text stays there. */
    int left;   /* Columns scrolled off to the left when not wrapping. */

    /* Moving up and down aims at `column` for as long as the cursor is left at `pos`. */
    struct {
        size_t pos;
        int column;
    } goal;
} view;

/* Starts at the top, with wrapping and line numbers on. */
void view_init(view *window, buffer *buf);

/* Call it before each use: the gutter also grows with the number of lines. */
void view_resize(view *window, int columns, int height);

/* Keeps the view on its text while that is edited. */
void view_follow_change(view *window, const ll_change *change);

row view_first_row(view *window);

/* Scrolls by `count` rows, upwards if negative, but not past the last screenful. */
void view_scroll(view *window, int count);

/* Scrolls as little as shows `pos`; or, if that is far off, until it is in the middle. */
void view_reveal(view *window, size_t pos);

/* The position shown at a cell; `x` counts the gutter. A row above or below the view will do. */
size_t view_position_at(view *window, int x, int y);

/* Moves the cursor by `count` rows, upwards if negative. */
void view_move_rows(view *window, int count, bool extend);

/* Moves the cursor and the view by one screenful; `direction` is -1 or 1. */
void view_move_page(view *window, int direction, bool extend);

#endif
