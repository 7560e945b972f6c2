#include "view/view.h"

#include <stdlib.h>

enum { FEWEST_DIGITS = 3, NARROWEST_TEXT = 16, SIDE_MARGIN = 8 };

void view_init(view *window, buffer *buf)
{
    window->buf = buf;
    window->rows.buf = buf;
    window->rows.known.count = 0;
    window->wrap = window->numbers = true;
    window->top = 0;
    window->left = 0;
    window->goal.pos = SIZE_MAX;
}

void view_resize(view *window, int columns, int height)
{
    int digits = FEWEST_DIGITS;
    for (size_t lines = ll_text_line_count(window->buf->text); lines >= 1000; lines /= 10)
        digits++;
    window->gutter = window->numbers && columns - digits - 1 >= NARROWEST_TEXT ? digits + 1 : 0;
    window->width = columns > 1 ? columns - window->gutter : 1;
    window->height = height > 1 ? height : 1;
    window->rows.width = window->wrap ? window->width : 0;
    if (window->wrap)
        window->left = 0;
}

void view_follow_change(view *window, const ll_change *change)
{
    /* At the very top, what is added there should come into sight. */
    if (window->top > 0)
        window->top = position_after(change, window->top, LL_SIDE_RIGHT);
    if (window->buf->editing)
        window->goal.pos = SIZE_MAX;
    else if (window->goal.pos != SIZE_MAX)
        window->goal.pos = position_after(change, window->goal.pos, LL_SIDE_LEFT);
}

row view_first_row(view *window)
{
    return layout_row_at(&window->rows, window->top);
}

void view_scroll(view *window, int count)
{
    row first = view_first_row(window);
    if (count > 0) {
        row last = first;
        int spare = layout_step(&window->rows, &last, window->height - 1 + count);
        count = spare >= window->height ? spare - (window->height - 1) : 0;
    }
    layout_step(&window->rows, &first, count);
    window->top = first.start;
}

/* How many rows `to` is below `from`, or `most` if that is fewer. */
static int rows_between(view *window, row from, const row *to, int most)
{
    if (to->line.number - from.line.number >= (size_t)most)
        return most;
    int count = 0;
    while (count < most && from.start < to->start && layout_next(&window->rows, &from))
        count++;
    return count;
}

static void reveal_column(view *window, int column)
{
    int margin = window->width > 4 * SIDE_MARGIN ? SIDE_MARGIN : window->width / 4;
    if (column < window->left + margin)
        window->left = column < window->width - margin ? 0 : column - margin;
    else if (column >= window->left + window->width - margin)
        window->left = column - window->width + margin + 1;
}

void view_reveal(view *window, size_t pos)
{
    row first = view_first_row(window);
    row target = layout_row_at(&window->rows, pos);
    if (!window->wrap)
        reveal_column(window, layout_column(&window->rows, &target, pos));

    int near = window->height / 2 + 1;
    int rows_above = window->height / 2;
    if (target.start < first.start) {
        if (rows_between(window, target, &first, near + 1) <= near)
            rows_above = 0;
    } else {
        int distance = rows_between(window, first, &target, window->height + near);
        if (distance < window->height)
            return;
        /* Near the end, the middle would leave the lower half of the screen empty. */
        row last = target;
        int rows_below = layout_step(&window->rows, &last, window->height - 1 - rows_above);
        rows_above = window->height - 1 - (distance < window->height + near ? 0 : rows_below);
    }
    layout_step(&window->rows, &target, -rows_above);
    window->top = target.start;
}

size_t view_position_at(view *window, int x, int y)
{
    row at = view_first_row(window);
    if (layout_step(&window->rows, &at, y) < abs(y))
        return y < 0 ? 0 : at.end;
    int column = x > window->gutter ? x - window->gutter : 0;
    return layout_position(&window->rows, &at, window->left + column);
}

void view_move_rows(view *window, int count, bool extend)
{
    buffer *buf = window->buf;
    row at = layout_row_at(&window->rows, buf->cursor);
    if (window->goal.pos != buf->cursor)
        window->goal.column = layout_column(&window->rows, &at, buf->cursor);

    if (layout_step(&window->rows, &at, count) > 0)
        buffer_move(buf, layout_position(&window->rows, &at, window->goal.column), extend);
    else
        buffer_move(buf, count < 0 ? 0 : at.end, extend);
    window->goal.pos = buf->cursor;
}

void view_move_page(view *window, int direction, bool extend)
{
    int count = direction * (window->height > 2 ? window->height - 1 : window->height);
    view_reveal(window, window->buf->cursor);
    view_scroll(window, count);
    view_move_rows(window, count, extend);
}
