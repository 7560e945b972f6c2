#include "edit/buffer.h"

#include "edit/grapheme.h"

size_t position_after(const ll_change *change, size_t pos, ll_side side)
{
    if (pos < change->pos)
        return pos;
    pos = pos - change->pos > change->removed ? pos - change->removed : change->pos;
    return pos > change->pos || side == LL_SIDE_RIGHT ? pos + change->inserted : pos;
}

/* A cursor stays with the character on its left, so that two people who type at one spot do not
 * mix their words. But one that was placed at the start of a line goes along when others push
 * that line down. */
static size_t cursor_after(const buffer *buf, const ll_change *change)
{
    size_t cursor = position_after(change, buf->cursor, LL_SIDE_LEFT);
    size_t end = change->pos + change->inserted;
    bool pushed_down =
        change->pos == buf->placed_on && change->len > 0 && change->utf8[change->len - 1] == '\n' &&
        end < ll_text_length(buf->text, LL_BYTES) && line_around(buf->text, cursor).start == cursor;
    return pushed_down ? end : cursor;
}

static void follow_change(void *user, const ll_change *change)
{
    buffer *buf = user;
    buf->revision++;
    if (buf->editing && change->origin == LL_ORIGIN_UNDO) {
        buf->cursor = buf->anchor = change->pos + change->inserted;
    } else if (!buffer_has_selection(buf)) {
        buf->cursor = buf->anchor = buf->editing
                                        ? position_after(change, buf->cursor, LL_SIDE_RIGHT)
                                        : cursor_after(buf, change);
    } else {
        /* What others add at either edge stays outside the selection. */
        size_t *start = buf->anchor < buf->cursor ? &buf->anchor : &buf->cursor;
        size_t *end = buf->anchor < buf->cursor ? &buf->cursor : &buf->anchor;
        *start = position_after(change, *start, buf->editing ? LL_SIDE_LEFT : LL_SIDE_RIGHT);
        *end = position_after(change, *end, LL_SIDE_LEFT);
    }
    buf->placed_on = buf->editing || buf->placed_on == SIZE_MAX
                         ? SIZE_MAX
                         : position_after(change, buf->placed_on, LL_SIDE_RIGHT);
}

ll_status buffer_open(buffer *buf, ll_text *text)
{
    *buf = (buffer){.text = text};
    ll_undo_options options = {.size = sizeof options, .max_steps = 10000};
    ll_status status = ll_undo_new(text, &options, &buf->undo);
    if (status != LL_OK)
        return status;

    /* Changes merged from the file on disk are local edits too, but not ours to undo. */
    ll_undo_set_recording(buf->undo, false);
    status = ll_text_observe(text, LL_BYTES, follow_change, buf);
    if (status != LL_OK)
        buffer_close(buf);
    return status;
}

void buffer_close(buffer *buf)
{
    if (!buf->undo)
        return;
    ll_text_unobserve(buf->text, follow_change, buf);
    ll_undo_free(buf->undo);
    buf->undo = NULL;
}

bool buffer_has_selection(const buffer *buf)
{
    return buf->anchor != buf->cursor;
}

size_t buffer_selection_start(const buffer *buf)
{
    return buf->anchor < buf->cursor ? buf->anchor : buf->cursor;
}

size_t buffer_selection_end(const buffer *buf)
{
    return buf->anchor < buf->cursor ? buf->cursor : buf->anchor;
}

void buffer_select(buffer *buf, size_t anchor, size_t cursor)
{
    buf->anchor = anchor;
    buf->cursor = buf->placed_on = cursor;
    buf->last_edit = EDIT_ALONE;
}

void buffer_move(buffer *buf, size_t pos, bool extend)
{
    buffer_select(buf, extend ? buf->anchor : pos, pos);
}

void buffer_settle(buffer *buf)
{
    reader in = reader_of_text(buf->text);
    buf->anchor = grapheme_align(&in, buf->anchor);
    buf->cursor = grapheme_align(&in, buf->cursor);
}

static void begin_edit(buffer *buf, edit_kind kind)
{
    if (kind == EDIT_ALONE || kind != buf->last_edit)
        ll_undo_end_step(buf->undo);
    ll_undo_set_recording(buf->undo, true);
    buf->last_edit = kind;
    buf->editing = true;
}

static ll_status end_edit(buffer *buf, ll_status status)
{
    ll_undo_set_recording(buf->undo, false);
    buf->editing = false;
    if (status == LL_OK)
        buf->own_edits++;
    return status;
}

ll_status buffer_replace(buffer *buf, edit_kind kind, size_t start, size_t end, const char *utf8,
                         size_t len)
{
    if (start == end && len == 0)
        return LL_OK;
    begin_edit(buf, kind);
    ll_status status = ll_text_splice(buf->text, LL_BYTES, start, end - start, utf8, len);
    if (status == LL_OK)
        buf->cursor = buf->anchor = start + len;
    return end_edit(buf, status);
}

ll_status buffer_edit(buffer *buf, const ll_edit *edits, size_t count)
{
    if (count == 0)
        return LL_OK;
    begin_edit(buf, EDIT_ALONE);
    return end_edit(buf, ll_text_edit(buf->text, LL_BYTES, edits, count));
}

ll_status buffer_undo(buffer *buf)
{
    begin_edit(buf, EDIT_ALONE);
    return end_edit(buf, ll_undo_undo(buf->undo));
}

ll_status buffer_redo(buffer *buf)
{
    begin_edit(buf, EDIT_ALONE);
    return end_edit(buf, ll_undo_redo(buf->undo));
}
