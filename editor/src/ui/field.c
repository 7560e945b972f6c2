#include "ui/field.h"

#include "edit/grapheme.h"
#include "support/bytes.h"

void field_suggest(field *input)
{
    input->cursor = input->text.len;
    input->suggested = input->text.len > 0;
}

const char *field_text(const field *input)
{
    return input->text.data ? input->text.data : "";
}

static bool replace(field *input, size_t start, size_t end, const char *utf8, size_t len)
{
    if (input->suggested) {
        start = 0;
        end = input->text.len;
    }
    if (input->text.len - (end - start) + len > LONGEST_FIELD ||
        !byte_string_splice(&input->text, start, end - start, utf8, len))
        return false;
    input->cursor = start + len;
    input->suggested = false;
    return end > start || len > 0;
}

static bool move_to(field *input, size_t pos)
{
    input->cursor = pos;
    input->suggested = false;
    return false;
}

bool field_handle(field *input, const key *pressed)
{
    reader in = reader_of_string(input->text.data, input->text.len);
    size_t cursor = input->cursor;
    if (pressed->text)
        return bytes_valid_utf8(pressed->text, pressed->len) == pressed->len &&
               replace(input, cursor, cursor, pressed->text, pressed->len);

    switch (pressed->code) {
    case K_BACKSPACE:
        return replace(input, grapheme_before(&in, cursor), cursor, "", 0);
    case WITH_ALT | K_BACKSPACE:
        return replace(input, word_before(&in, cursor), cursor, "", 0);
    case K_DELETE:
        return replace(input, cursor, grapheme_after(&in, cursor), "", 0);
    case WITH_CTRL | 'k':
    case WITH_CTRL | 'u':
        return replace(input, 0, in.length, "", 0);
    case K_TAB:
        return replace(input, cursor, cursor, "\t", 1);
    case K_LEFT:
        return move_to(input, grapheme_before(&in, cursor));
    case K_RIGHT:
        return move_to(input, grapheme_after(&in, cursor));
    case WITH_CTRL | K_LEFT:
        return move_to(input, word_before(&in, cursor));
    case WITH_CTRL | K_RIGHT:
        return move_to(input, word_after(&in, cursor));
    case K_HOME:
    case WITH_CTRL | 'a':
        return move_to(input, 0);
    case K_END:
    case WITH_CTRL | 'e':
        return move_to(input, in.length);
    default:
        return false;
    }
}

void field_draw(const field *input, grid *screen, int x, int y)
{
    const char *text = field_text(input);
    reader in = reader_of_string(text, input->text.len);
    size_t first = input->cursor;
    int before_cursor = 0;
    while (first > 0) {
        size_t previous = grapheme_before(&in, first);
        int width = text_width_bytes(text + previous, first - previous);
        if (x + before_cursor + width >= screen->columns)
            break;
        before_cursor += width;
        first = previous;
    }
    grid_write_bytes(screen, x, y, screen->columns, text + first, in.length - first,
                     (style){.look = input->suggested ? LOOK_REVERSE : 0});
    screen->cursor_x = x + before_cursor;
    screen->cursor_y = y;
}
