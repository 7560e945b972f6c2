/* Clicking, dragging and the wheel. */
#include "edit/grapheme.h"
#include "ui/actions.h"

enum { DOUBLE_CLICK_MS = 400, WHEEL_ROWS = 3 };

/* What one, two or three clicks at `pos` select: nothing, a word or a line. */
static match unit_around(const editor *ed, size_t pos)
{
    reader in = reader_of_text(ed->buf.text);
    pos = grapheme_align(&in, pos);
    match unit = {pos, pos};
    if (ed->click.count == 2) {
        word_around(&in, pos, &unit.start, &unit.end);
    } else if (ed->click.count == 3) {
        line_span line = line_around(in.text, pos);
        unit = (match){line.start, grapheme_after(&in, line.end)};
    }
    return unit;
}

static void drag_to(editor *ed, size_t pos)
{
    match pressed = unit_around(ed, ed->click.pos);
    match reached = unit_around(ed, pos);
    if (reached.start < pressed.start)
        buffer_select(&ed->buf, pressed.end, reached.start);
    else
        buffer_select(&ed->buf, pressed.start, reached.end);
}

static void click_at(editor *ed, size_t pos, bool extend)
{
    uint64_t now = uv_now(session_loop(ed->session));
    bool again = pos == ed->click.pos && now - ed->click.time < DOUBLE_CLICK_MS;
    ed->click.count = again && !extend ? ed->click.count % 3 + 1 : 1;
    ed->click.time = now;
    ed->click.pos = extend ? ed->buf.anchor : pos;
    ed->selecting = false;
}

bool mouse_handle(editor *ed, const key *pressed)
{
    uint32_t event = key_base(pressed);
    if (event == K_WHEEL_UP || event == K_WHEEL_DOWN) {
        view_scroll(&ed->window, event == K_WHEEL_UP ? -WHEEL_ROWS : WHEEL_ROWS);
        ed->scrolled_away = true;
        return true;
    }
    if (event != K_CLICK && event != K_DRAG)
        return false;

    /* A drag onto the bars reaches one row beyond the view, which then scrolls. */
    int y = pressed->y - ed->text_rows.top;
    y = y < 0 ? -1 : y < ed->text_rows.height ? y : ed->text_rows.height;
    size_t pos = view_position_at(&ed->window, pressed->x, y);
    if (event == K_CLICK && (y < 0 || y == ed->text_rows.height))
        ed->click.count = 0;
    else if (event == K_CLICK)
        click_at(ed, pos, (pressed->code & WITH_SHIFT) != 0);
    if (ed->click.count > 0) {
        drag_to(ed, pos);
        ed->scrolled_away = false;
    }
    return true;
}
