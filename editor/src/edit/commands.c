#include "edit/commands.h"

#include "edit/grapheme.h"

#include <stdlib.h>

enum { WIDEST_INDENT = 8, LINES_SAMPLED = 100 };

static size_t target_of(const buffer *buf, motion where)
{
    reader in = reader_of_text(buf->text);
    switch (where) {
    case MOTION_LEFT:
        return grapheme_before(&in, buf->cursor);
    case MOTION_RIGHT:
        return grapheme_after(&in, buf->cursor);
    case MOTION_WORD_LEFT:
        return word_before(&in, buf->cursor);
    case MOTION_WORD_RIGHT:
        return word_after(&in, buf->cursor);
    case MOTION_LINE_START: {
        size_t start = line_around(buf->text, buf->cursor).start;
        return buf->cursor == start ? skip_blanks(&in, start) : start;
    }
    case MOTION_LINE_END:
        return line_around(buf->text, buf->cursor).end;
    case MOTION_TEXT_START:
        return 0;
    case MOTION_TEXT_END:
        break;
    }
    return in.length;
}

void command_move(buffer *buf, motion where, bool extend)
{
    bool collapses = buffer_has_selection(buf) && !extend;
    if (collapses && where == MOTION_LEFT)
        buffer_move(buf, buffer_selection_start(buf), false);
    else if (collapses && where == MOTION_RIGHT)
        buffer_move(buf, buffer_selection_end(buf), false);
    else
        buffer_move(buf, target_of(buf, where), extend);
}

void command_go_to(buffer *buf, size_t line, size_t column)
{
    line_span span = line_numbered(buf->text, line);
    size_t chars = 0;
    size_t pos = span.end;
    if (ll_text_position(buf->text, LL_CHARS, span.number, column, &chars) == LL_OK)
        ll_text_convert(buf->text, LL_CHARS, chars, LL_BYTES, &pos);
    buffer_move(buf, pos, false);
    buffer_settle(buf);
}

static ll_status replace_selection(buffer *buf, edit_kind kind, const char *utf8, size_t len)
{
    return buffer_replace(buf, kind, buffer_selection_start(buf), buffer_selection_end(buf), utf8,
                          len);
}

ll_status command_type(buffer *buf, const char *utf8, size_t len)
{
    reader in = reader_of_text(buf->text);
    if (len > 0 && !is_blank(utf8[0]) && is_blank(reader_peek_before(&in, buf->cursor)))
        buf->last_edit = EDIT_ALONE;
    return replace_selection(buf, EDIT_TYPING, utf8, len);
}

ll_status command_paste(buffer *buf, const char *utf8, size_t len)
{
    return replace_selection(buf, EDIT_ALONE, utf8, len);
}

static bool append_range(byte_string *out, const ll_text *text, size_t start, size_t end)
{
    reader in = reader_of_text(text);
    char *room = byte_string_extend(out, end - start);
    if (room)
        reader_copy(&in, start, end - start, room);
    return room != NULL;
}

ll_status command_new_line(buffer *buf)
{
    reader in = reader_of_text(buf->text);
    size_t start = buffer_selection_start(buf);
    line_span line = line_around(buf->text, start);
    size_t indent_end = skip_blanks(&in, line.start);

    /* Within the indentation, push the whole line down and leave no stray blanks behind. */
    if (start <= indent_end && !buffer_has_selection(buf)) {
        ll_edit edit = {.pos = line.start, .utf8 = "\n", .len = 1};
        return buffer_edit(buf, &edit, 1);
    }

    byte_string inserted = {0};
    ll_status status = LL_ERR_NOMEM;
    if (byte_string_append(&inserted, "\n", 1) &&
        append_range(&inserted, buf->text, line.start, start < indent_end ? start : indent_end))
        status = command_paste(buf, inserted.data, inserted.len);
    byte_string_free(&inserted);
    return status;
}

ll_status command_erase(buffer *buf, motion where)
{
    if (buffer_has_selection(buf))
        return command_paste(buf, "", 0);
    size_t target = target_of(buf, where);
    return target < buf->cursor ? buffer_replace(buf, EDIT_ERASING, target, buf->cursor, "", 0)
                                : buffer_replace(buf, EDIT_ERASING, buf->cursor, target, "", 0);
}

static size_t count_spaces(reader *in, size_t pos, size_t most)
{
    size_t count = 0;
    while (count < most && reader_peek(in, pos + count) == ' ')
        count++;
    return count;
}

/* The spaces by which the lines around the cursor most often step in; 0 if they use tabs. */
static size_t indent_step(buffer *buf)
{
    if (buf->indent_known)
        return buf->indent_step;

    reader in = reader_of_text(buf->text);
    size_t here = line_around(buf->text, buf->cursor).number;
    size_t votes[WIDEST_INDENT + 1] = {0};
    size_t previous = 0;
    for (size_t number = here > LINES_SAMPLED ? here - LINES_SAMPLED : 0;
         number < here + LINES_SAMPLED && number < ll_text_line_count(buf->text); number++) {
        line_span line = line_numbered(buf->text, number);
        size_t spaces = count_spaces(&in, line.start, (size_t)WIDEST_INDENT * WIDEST_INDENT);
        if (reader_peek(&in, line.start) == '\t')
            votes[0]++;
        else if (spaces >= previous + 2 && spaces <= previous + WIDEST_INDENT)
            votes[spaces - previous]++;
        if (line.end > line.start)
            previous = spaces;
    }

    size_t step = 0;
    for (size_t spaces = 2; spaces <= WIDEST_INDENT; spaces++)
        if (votes[spaces] > votes[step])
            step = spaces;
    buf->indent_known = votes[step] > 0;
    buf->indent_step = step;
    return step;
}

static ll_edit indentation(size_t pos, size_t spaces)
{
    return (ll_edit){.pos = pos, .utf8 = spaces ? "        " : "\t", .len = spaces ? spaces : 1};
}

/* A selection that ends at the start of a line leaves that line out. */
static void selected_lines(const buffer *buf, line_span *first, line_span *last)
{
    size_t end = buffer_selection_end(buf);
    *first = line_around(buf->text, buffer_selection_start(buf));
    *last = line_around(buf->text, end);
    if (last->number > first->number && end == last->start)
        *last = line_numbered(buf->text, last->number - 1);
}

static ll_status shift_lines(buffer *buf, bool inwards)
{
    line_span first;
    line_span last;
    selected_lines(buf, &first, &last);
    ll_edit *edits = calloc(last.number - first.number + 1, sizeof *edits);
    if (!edits)
        return LL_ERR_NOMEM;

    reader in = reader_of_text(buf->text);
    size_t step = indent_step(buf);
    size_t count = 0;
    for (size_t number = first.number; number <= last.number; number++) {
        line_span line = line_numbered(buf->text, number);
        size_t removable = reader_peek(&in, line.start) == '\t'
                               ? 1
                               : count_spaces(&in, line.start, step ? step : TAB_WIDTH);
        if (inwards && line.end > line.start)
            edits[count++] = indentation(line.start, step);
        else if (!inwards && removable > 0)
            edits[count++] = (ll_edit){.pos = line.start, .count = removable, .utf8 = ""};
    }
    ll_status status = buffer_edit(buf, edits, count);
    free(edits);
    return status;
}

ll_status command_indent(buffer *buf)
{
    if (buffer_has_selection(buf))
        return shift_lines(buf, true);

    size_t step = indent_step(buf);
    ll_point point = {0};
    ll_text_convert(buf->text, LL_BYTES, buf->cursor, LL_CHARS, &point.column);
    ll_text_point(buf->text, LL_CHARS, point.column, &point);
    ll_edit edit = indentation(buf->cursor, step ? step - point.column % step : 0);
    return command_type(buf, edit.utf8, edit.len);
}

ll_status command_outdent(buffer *buf)
{
    return shift_lines(buf, false);
}

ll_status command_duplicate(buffer *buf)
{
    line_span first;
    line_span last;
    selected_lines(buf, &first, &last);

    byte_string copy = {0};
    ll_status status = LL_ERR_NOMEM;
    size_t anchor = buf->anchor;
    size_t cursor = buf->cursor;
    if (byte_string_append(&copy, "\n", 1) && append_range(&copy, buf->text, first.start, last.end))
        status = buffer_replace(buf, EDIT_ALONE, last.end, last.end, copy.data, copy.len);
    if (status == LL_OK)
        buffer_select(buf, anchor + copy.len, cursor + copy.len);
    byte_string_free(&copy);
    return status;
}

static void selection_or_line(const buffer *buf, size_t *start, size_t *end)
{
    *start = buffer_selection_start(buf);
    *end = buffer_selection_end(buf);
    if (*start == *end) {
        line_span line = line_around(buf->text, buf->cursor);
        *start = line.start;
        *end = line.end < ll_text_length(buf->text, LL_BYTES) ? line.end + 1 : line.end;
    }
}

/* The clipboard changes last, so that a refused cut leaves it as it was. */
static ll_status take(buffer *buf, byte_string *clipboard, bool append, bool erase)
{
    size_t start = 0;
    size_t end = 0;
    selection_or_line(buf, &start, &end);
    if (start == end)
        return LL_ERR_NOT_FOUND;

    byte_string taken = {0};
    ll_status status = LL_ERR_NOMEM;
    if (byte_string_append(&taken, clipboard->data, append ? clipboard->len : 0) &&
        append_range(&taken, buf->text, start, end))
        status = erase ? buffer_replace(buf, EDIT_ALONE, start, end, "", 0) : LL_OK;
    byte_string_free(status == LL_OK ? clipboard : &taken);
    if (status == LL_OK)
        *clipboard = taken;
    return status;
}

ll_status command_copy(buffer *buf, byte_string *clipboard)
{
    return take(buf, clipboard, false, false);
}

ll_status command_cut(buffer *buf, byte_string *clipboard, bool append)
{
    return take(buf, clipboard, append, true);
}
