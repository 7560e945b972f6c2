#include "ui/frame.h"

#include "ui/actions.h"
#include "ui/status.h"
#include "view/paragraph.h"

#include <stdio.h>

enum {
    /* The fewest rows on which each of the bars is worth its room. */
    ROWS_FOR_STATUS = 2,
    ROWS_FOR_HINTS = 5,
    ROWS_FOR_TITLE = 7,
    LONGEST_NAME = 16,
    LONGEST_MESSAGE_ROWS = 4
};

static void draw_hints(grid *screen, int y, const char *const *hints)
{
    for (int x = 0; hints[0]; hints += 2) {
        if (x + text_width(hints[0]) + 1 + text_width(hints[1]) > screen->columns)
            break;
        x = grid_write(screen, x, y, screen->columns, hints[0],
                       (style){.ink = COLOUR_CYAN, .look = LOOK_BOLD});
        x = grid_write(screen, x + 1, y, screen->columns, hints[1], (style){0}) + 2;
    }
}

/* Takes the rows that `text` needs off the bottom of `rest`, and draws it there. */
static void draw_at_bottom(grid *screen, area *rest, const char *text, style look)
{
    int most = rest->height / 2 < LONGEST_MESSAGE_ROWS ? rest->height / 2 : LONGEST_MESSAGE_ROWS;
    int count = paragraph_rows(text, screen->columns, most > 0 ? most : rest->height);
    rest->height -= count;
    paragraph_draw(screen, (area){rest->top + rest->height, count}, text, look);
}

static void draw_question(const editor *ed, grid *screen, area *rest)
{
    style bold = {.look = LOOK_BOLD};
    if (!ed->answer) {
        draw_at_bottom(screen, rest, ed->question, bold);
    } else if (rest->height > 0) {
        int y = rest->top + --rest->height;
        int x = grid_write(screen, 0, y, screen->columns / 2, ed->question, bold);
        field_draw(ed->answer, screen, x + 1 < screen->columns ? x + 1 : 0, y);
    }
}

/* Draws the bars below the text, and returns the rows that are left. */
static area draw_lower_bars(const editor *ed, grid *screen, const session_status *status)
{
    static const char *const following_hints[] = {"Esc", "Stop following", NULL};
    area rest = {0, screen->rows};
    style message = {.ink = ed->message.is_error ? COLOUR_RED : COLOUR_DEFAULT, .look = LOOK_BOLD};
    if (ed->message.text[0] && rest.height > 1)
        draw_at_bottom(screen, &rest, ed->message.text, message);
    else if (screen->rows >= ROWS_FOR_HINTS)
        draw_hints(screen, --rest.height, ed->following ? following_hints : ed->mode->hints);
    draw_question(ed, screen, &rest);

    if (rest.height >= ROWS_FOR_STATUS) {
        size_t chars = 0;
        ll_point cursor = {0};
        ll_text_convert(ed->buf.text, LL_BYTES, ed->buf.cursor, LL_CHARS, &chars);
        ll_text_point(ed->buf.text, LL_CHARS, chars, &cursor);
        status_draw(screen, --rest.height, status, cursor);
    }
    return rest;
}

/* What follows a name in the title: where someone off screen is, and whether they are away. */
static void describe_whereabouts(const editor *ed, const person *someone, painted shown, char *out,
                                 size_t size)
{
    char place[32] = "";
    if (someone->has_cursor && (someone->head < shown.first || someone->head > shown.last))
        (void)snprintf(place, sizeof place, " %s%zu", someone->head < shown.first ? "↑" : "↓",
                       line_around(ed->buf.text, someone->head).number + 1);
    (void)snprintf(out, size, "%s%s%s ", place, someone->away ? " (away)" : "",
                   someone->id == ed->following ? " (following)" : "");
}

/* Draws a name that ends at column `*right`, unless it would start left of `left`. */
static bool draw_name(const editor *ed, grid *screen, const person *someone, painted shown,
                      int left, int *right)
{
    char suffix[64];
    describe_whereabouts(ed, someone, shown, suffix, sizeof suffix);
    int name_width = text_width(someone->name);
    name_width = name_width < LONGEST_NAME ? name_width : LONGEST_NAME;
    int x = *right - text_width(suffix) - name_width - 1;
    if (x < left)
        return false;
    style look = person_style(someone->colour);
    grid_fill(screen, x, 0, *right - x, look);
    grid_write(screen, x + 1, 0, x + 1 + name_width, someone->name, look);
    grid_write(screen, x + 1 + name_width, 0, *right, suffix, look);
    *right = x - 1;
    return true;
}

static void draw_title(const editor *ed, grid *screen, const char *name, painted shown)
{
    enum { COUNT_COLUMNS = 5 };
    style bar = {.look = LOOK_REVERSE};
    grid_fill(screen, 0, 0, screen->columns, bar);
    size_t count = 0;
    while (count < roster_count(&ed->people) && roster_at(&ed->people, count)->present)
        count++;
    int left = grid_write(screen, 1, 0, count > 0 ? screen->columns / 2 : screen->columns,
                          *name ? name : "coedit", (style){.look = LOOK_REVERSE | LOOK_BOLD});

    int right = screen->columns;
    size_t drawn = 0;
    while (drawn < count && draw_name(ed, screen, roster_at(&ed->people, drawn), shown,
                                      left + (drawn + 1 < count ? COUNT_COLUMNS : 1), &right))
        drawn++;
    if (drawn < count) {
        char more[24];
        int width = snprintf(more, sizeof more, "+%zu", count - drawn);
        grid_write(screen, right - width, 0, right, more, bar);
    }
}

static void aim_view(editor *ed)
{
    size_t index = roster_find(&ed->people, ed->following);
    if (index == roster_count(&ed->people) || !roster_at(&ed->people, index)->has_cursor)
        ed->following = 0;
    if (ed->following)
        view_reveal(&ed->window, roster_at(&ed->people, index)->head);
    else if (!ed->scrolled_away)
        view_reveal(&ed->window, ed->buf.cursor);
}

static painted draw_text(editor *ed, grid *screen, area rows)
{
    aim_view(ed);

    pattern wanted = find_pattern(ed);
    decoration extras = {.colours = ed->hide_syntax || ed->show_authors ? NULL : ed->colours,
                         .matches = ed->find.marking ? &wanted : NULL,
                         .author_colour = ed->show_authors ? roster_colour : NULL,
                         .user = &ed->people};
    roster_decorate(&ed->people, &extras);
    return paint_view(screen, rows.top, &ed->window, &extras);
}

void frame_draw(editor *ed, grid *screen)
{
    session_status status = editor_status(ed);
    roster_refresh(&ed->people);
    area rows = draw_lower_bars(ed, screen, &status);
    bool titled = screen->rows >= ROWS_FOR_TITLE && rows.height > 1;
    if (titled)
        rows = (area){1, rows.height - 1};
    if (rows.height == 0)
        return;

    ed->text_rows = rows;
    painted shown = {0, SIZE_MAX};
    view_resize(&ed->window, screen->columns, rows.height);
    if (ed->mode->draw_page)
        ed->mode->draw_page(ed, screen, rows);
    else if (status.loading)
        paragraph_draw(screen, rows, "Waiting for the text...", (style){.look = LOOK_DIM});
    else
        shown = draw_text(ed, screen, rows);
    if (titled)
        draw_title(ed, screen, status.name, shown);
    if (ed->question[0] && !ed->answer)
        screen->cursor_y = -1;
}
