#include "view/paint.h"

#include "edit/grapheme.h"

enum { LONGEST_LABEL = 20, MOST_CARETS_IN_ROW = 16 };

typedef struct painter {
    grid *screen;
    int top;
    view *window;
    const decoration *extras;
    reader in;
    line_colours colours;
    size_t match_end;  /* Of the latest match that was met. */
    size_t author_end; /* Until here, the author is the one with `author_ink`. */
    uint16_t author_ink;
    const caret *carets[MOST_CARETS_IN_ROW]; /* Those that touch the row being drawn. */
    size_t caret_count;
} painter;

style person_style(uint16_t colour)
{
    return (style){.ink = COLOUR_BLACK, .paper = colour, .plain_look = LOOK_REVERSE | LOOK_BOLD};
}

static bool between(size_t pos, size_t one_end, size_t other_end)
{
    return (pos >= one_end) != (pos >= other_end);
}

static uint16_t author_ink(painter *p, size_t pos)
{
    uint64_t member = 0;
    size_t count = 0;
    if (pos >= p->author_end && pos < p->in.length &&
        ll_text_author(p->in.text, LL_BYTES, pos, &member, &count) == LL_OK) {
        p->author_end = pos + count;
        p->author_ink = p->extras->author_colour(p->extras->user, member);
    }
    return p->author_ink;
}

static style style_at(painter *p, const row *at, size_t pos, const glyph *shape)
{
    style look = p->extras->author_colour ? (style){.ink = author_ink(p, pos)}
                                          : line_colours_at(&p->colours, pos - at->line.start);
    if (shape->kind == GLYPH_SPELLED)
        look = (style){.ink = COLOUR_RED, .look = LOOK_BOLD};

    match found;
    if (p->extras->matches && match_at(p->extras->matches, &p->in, pos, &found))
        p->match_end = found.end;
    if (pos < p->match_end)
        look = (style){.ink = COLOUR_YELLOW, .look = LOOK_BOLD | LOOK_UNDERLINE};

    const caret *on_top = NULL;
    for (size_t i = 0; i < p->caret_count; i++) {
        const caret *other = p->carets[i];
        if (between(pos, other->anchor, other->head))
            look = (style){COLOUR_BLACK, other->colour, 0, LOOK_UNDERLINE};
        if (other->head == pos || between(other->head, pos, shape->end))
            on_top = other;
    }
    if (between(pos, p->window->buf->anchor, p->window->buf->cursor))
        look = (style){.look = LOOK_REVERSE};
    /* Just after a selection, a block would look like one more selected character. */
    if (on_top && on_top->anchor < on_top->head)
        look = (style){.ink = on_top->colour, .look = LOOK_UNDERLINE | LOOK_BOLD};
    else if (on_top)
        look = person_style(on_top->colour);
    return look;
}

static bool row_holds(const row *at, size_t pos)
{
    return pos >= at->start && (pos < at->end || (at->ends_line && pos == at->end));
}

static void gather_carets(painter *p, const row *at)
{
    p->caret_count = 0;
    for (size_t i = 0; i < p->extras->caret_count && p->caret_count < MOST_CARETS_IN_ROW; i++) {
        const caret *other = &p->extras->carets[i];
        if (row_holds(at, other->head) || row_holds(at, other->anchor) ||
            between(at->start, other->anchor, other->head))
            p->carets[p->caret_count++] = other;
    }
}

static void paint_number(const painter *p, const row *at, int y)
{
    const buffer *buf = p->window->buf;
    bool current = buf->cursor >= at->line.start && buf->cursor <= at->line.end;
    size_t number = at->line.number + 1;
    for (int x = p->window->gutter - 2; x >= 0 && number > 0; x--, number /= 10)
        grid_row(p->screen, y)[x] = (cell){.codes = {(int32_t)('0' + number % 10)},
                                           .style = {.look = current ? LOOK_BOLD : LOOK_DIM}};
}

/* Shows that a row that is not wrapped goes on beyond the edge. */
static void paint_overflow(const painter *p, int x, int y, const char *sign)
{
    grid_write(p->screen, x, y, x + 1, sign, (style){.look = LOOK_REVERSE | LOOK_DIM});
}

static void paint_row(painter *p, const row *at, int y)
{
    const view *window = p->window;
    int origin = window->gutter + at->indent - window->left;
    int right = window->gutter + window->width;
    int column = 0;
    size_t pos = layout_skip(&p->in, at, window->left, &column);
    gather_carets(p, at);

    while (row_holds(at, pos) && origin + column < right) {
        glyph shape;
        glyph_read(&p->in, pos, column, &shape);
        grid_put(p->screen, origin + column, y, window->gutter, right, &shape,
                 style_at(p, at, pos, &shape));
        if (pos == window->buf->cursor && column >= window->left && p->screen->cursor_y < 0) {
            p->screen->cursor_x = origin + column;
            p->screen->cursor_y = y;
        }
        column += shape.width;
        if (shape.kind == GLYPH_END)
            break;
        pos = shape.end;
    }
    if (!window->wrap && (pos < at->end || origin + column > right))
        paint_overflow(p, right - 1, y, ">");
    if (window->left > 0 && at->end > at->start)
        paint_overflow(p, window->gutter > 0 ? window->gutter - 1 : 0, y, "<");
}

/* The first column from which a row of the grid is empty. */
static int free_from(const painter *p, int y)
{
    const cell *cells = grid_row(p->screen, y);
    int x = p->window->gutter + p->window->width;
    while (x > p->window->gutter && cells[x - 1].codes[0] == ' ' && !cells[x - 1].style.paper &&
           !(cells[x - 1].style.look & LOOK_REVERSE))
        x--;
    return y == p->screen->cursor_y && p->screen->cursor_x >= x ? p->screen->cursor_x + 1 : x;
}

/* A name never hides text: it goes in the margin of the cursor's row, or of one beside it. */
static void paint_label(const painter *p, const caret *other, int y)
{
    int width = text_width(other->name);
    width = (width < LONGEST_LABEL ? width : LONGEST_LABEL) + 2;
    static const int rows_tried[] = {0, -1, 1};
    for (size_t i = 0; i < sizeof rows_tried / sizeof *rows_tried; i++) {
        int label_y = y + rows_tried[i];
        if (label_y < p->top || label_y >= p->top + p->window->height)
            continue;
        int x = free_from(p, label_y) + 2;
        if (x + width > p->window->gutter + p->window->width)
            continue;
        grid_fill(p->screen, x, label_y, width, person_style(other->colour));
        grid_write(p->screen, x + 1, label_y, x + width - 1, other->name,
                   person_style(other->colour));
        return;
    }
}

static void paint_labels(const painter *p, row at, painted shown)
{
    const decoration *extras = p->extras;
    size_t remaining = 0;
    for (size_t i = 0; i < extras->caret_count; i++)
        remaining += between(extras->carets[i].head, shown.first, shown.last + 1);
    for (int y = p->top; remaining > 0; y++) {
        for (size_t i = 0; i < extras->caret_count; i++) {
            if (row_holds(&at, extras->carets[i].head)) {
                paint_label(p, &extras->carets[i], y);
                remaining--;
            }
        }
        if (!layout_next(&p->window->rows, &at))
            break;
    }
}

painted paint_view(grid *screen, int top, view *window, const decoration *extras)
{
    painter p = {.screen = screen, .top = top, .window = window, .extras = extras};
    p.in = reader_of_text(window->buf->text);
    row first = view_first_row(window);
    row at = first;
    for (int y = 0;; y++) {
        bool starts_line = at.start == at.line.start;
        if (extras->colours && (starts_line || y == 0))
            p.colours = highlighter_line(extras->colours, &at.line);
        if (starts_line)
            paint_number(&p, &at, top + y);
        paint_row(&p, &at, top + y);
        if (y + 1 == window->height || !layout_next(&window->rows, &at))
            break;
    }
    painted shown = {first.start, at.ends_line ? at.end : at.end - 1};
    paint_labels(&p, first, shown);
    return shown;
}
