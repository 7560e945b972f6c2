/* A shared text as one person edits it: their cursor, selection and undo history. */
#ifndef COEDIT_EDIT_BUFFER_H
#define COEDIT_EDIT_BUFFER_H

#include <liblist/undo.h>

/* Successive edits of one kind are undone together, unless the cursor was moved between them. */
typedef enum edit_kind { EDIT_ALONE, EDIT_TYPING, EDIT_ERASING } edit_kind;

/* Positions are in bytes. */
typedef struct buffer {
    ll_text *text;
    ll_undo *undo;
    size_t cursor;
    size_t anchor;       /* The selection's other end; `cursor` if nothing is selected. */
    size_t placed_on;    /* The character that the cursor was moved to; SIZE_MAX after typing. */
    uint64_t revision;   /* Counts changes, by anyone. */
    uint64_t own_edits;  /* Counts the edits made through this buffer. */
    edit_kind last_edit; /* What the open undo step holds. */
    bool indent_known;   /* Once learnt it is kept, or indenting a block would change it. */
    size_t indent_step;  /* In spaces; 0 for tabs. */
    bool editing;        /* The change being reported is ours, not a peer's or the disk's. */

    /* The selection's start and end once more, as marks, which go back to text that an undo brings
     * back. `followed` is where they would be otherwise. */
    ll_mark *marks[2];
    size_t followed[2];
    bool selected;  /* When the marks were placed, there was a selection, */
    bool backwards; /* and the cursor was its start. */
} buffer;

/* `buf` must stay where it is until buffer_close(). */
ll_status buffer_open(buffer *buf, ll_text *text);
void buffer_close(buffer *buf);

/* Where `pos` is after `change`. `side` decides when text is inserted right there. */
size_t position_after(const ll_change *change, size_t pos, ll_side side);

bool buffer_has_selection(const buffer *buf);
size_t buffer_selection_start(const buffer *buf);
size_t buffer_selection_end(const buffer *buf);

void buffer_select(buffer *buf, size_t anchor, size_t cursor);

/* Moves the cursor. With `extend` the anchor stays behind. */
void buffer_move(buffer *buf, size_t pos, bool extend);

/* Takes the cursor and anchor out of any grapheme that edits have formed around them. */
void buffer_settle(buffer *buf);

/* Replaces a range and leaves the cursor after the new text. A failure changes nothing. */
ll_status buffer_replace(buffer *buf, edit_kind kind, size_t start, size_t end, const char *utf8,
                         size_t len);

/* Makes several replacements as one undo step. The selection stays on its text. */
ll_status buffer_edit(buffer *buf, const ll_edit *edits, size_t count);

/* Undo brings back the selection, and redo leaves the cursor at the change. LL_ERR_NOT_FOUND: there
 * is no such step. */
ll_status buffer_undo(buffer *buf);
ll_status buffer_redo(buffer *buf);

#endif
