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
    buf->followed[0] = position_after(change, buf->followed[0], LL_SIDE_RIGHT);
    buf->followed[1] = position_after(change, buf->followed[1], LL_SIDE_LEFT);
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

static void place_marks(buffer *buf)
{
    buf->followed[0] = buffer_selection_start(buf);
    buf->followed[1] = buffer_selection_end(buf);
    buf->selected = buffer_has_selection(buf);
    buf->backwards = buf->cursor < buf->anchor;
    for (size_t i = 0; i < 2; i++)
        (void)ll_mark_move(buf->marks[i], LL_BYTES, buf->followed[i]);
}

static void go_to_marks(buffer *buf, bool with_selection)
{
    size_t start = buf->followed[0] = ll_mark_position(buf->marks[0], LL_BYTES);
    size_t end = buf->followed[1] = ll_mark_position(buf->marks[1], LL_BYTES);
    start = with_selection && start < end ? start : end;
    buf->anchor = buf->backwards ? end : start;
    buf->cursor = buf->backwards ? start : end;
}

static void follow_transaction(void *user, const ll_doc_event *event)
{
    buffer *buf = user;
    if (buf->editing || event->kind != LL_TRANSACTION_ENDED)
        return;
    if (ll_mark_position(buf->marks[1], LL_BYTES) != buf->followed[1] ||
        (buf->selected && ll_mark_position(buf->marks[0], LL_BYTES) != buf->followed[0])) {
        go_to_marks(buf, buf->selected);
        buf->placed_on = buf->placed_on == SIZE_MAX ? SIZE_MAX : buf->cursor;
    } else if (buffer_selection_end(buf) != buf->followed[1]) {
        place_marks(buf);
    }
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
    status = ll_mark_new(text, LL_BYTES, 0, LL_SIDE_RIGHT, &buf->marks[0]);
    if (status == LL_OK)
        status = ll_mark_new(text, LL_BYTES, 0, LL_SIDE_LEFT, &buf->marks[1]);
    if (status == LL_OK)
        status = ll_undo_set_selection(buf->undo, buf->marks[0], buf->marks[1]);
    if (status == LL_OK)
        status = ll_text_observe(text, LL_BYTES, follow_change, buf);
    if (status == LL_OK)
        status = ll_doc_observe(ll_text_doc(text), follow_transaction, buf);
    if (status != LL_OK)
        buffer_close(buf);
    return status;
}

void buffer_close(buffer *buf)
{
    if (!buf->undo)
        return;
    ll_text_unobserve(buf->text, follow_change, buf);
    ll_doc_unobserve(ll_text_doc(buf->text), follow_transaction, buf);
    ll_mark_free(buf->marks[0]);
    ll_mark_free(buf->marks[1]);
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
    place_marks(buf);
}

void buffer_move(buffer *buf, size_t pos, bool extend)
{
    buffer_select(buf, extend ? buf->anchor : pos, pos);
}

void buffer_settle(buffer *buf)
{
    reader in = reader_of_text(buf->text);
    size_t anchor = grapheme_align(&in, buf->anchor);
    size_t cursor = grapheme_align(&in, buf->cursor);
    if (anchor == buf->anchor && cursor == buf->cursor)
        return;
    buf->anchor = anchor;
    buf->cursor = cursor;
    place_marks(buf);
}

static void begin_edit(buffer *buf, edit_kind kind)
{
    if (kind == EDIT_ALONE || kind != buf->last_edit)
        ll_undo_end_step(buf->undo);
    ll_undo_set_recording(buf->undo, true);
    place_marks(buf);
    buf->last_edit = kind;
    buf->editing = true;
}

static ll_status end_edit(buffer *buf, ll_status status)
{
    ll_undo_set_recording(buf->undo, false);
    buf->editing = false;
    place_marks(buf);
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
    ll_status status = ll_undo_undo(buf->undo);
    if (status == LL_OK) {
        buf->backwards = false;
        go_to_marks(buf, true);
    }
    return end_edit(buf, status);
}

ll_status buffer_redo(buffer *buf)
{
    begin_edit(buf, EDIT_ALONE);
    return end_edit(buf, ll_undo_redo(buf->undo));
}
