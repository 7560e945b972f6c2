/* Notes: what a document records about itself beyond the operations of version 1. Each is an
 * element of the member set whose member id is 0. A reader of version 1 keeps such elements, passes
 * them on and shows them to nobody. */
#ifndef LL_DOC_NOTES_H
#define LL_DOC_NOTES_H

#include "doc/doc.h"

/* These numbers are on the wire. */
typedef enum ll__note_kind {
    LL_NOTE_COPIES = 1,
    LL_NOTE_ANCHOR = 2,
    LL_NOTE_FORWARD = 3,
    LL_NOTE_AUTHORS = 4,
    LL_NOTE_ORPHANS = 5
} ll__note_kind;

/* What the key of every note starts with. */
ll__key ll__notes_prefix(void);

/* Starts a note in `element`. Its body is to be written next. */
ll__writer ll__note_begin(ll_buffer *element, ll__note_kind kind);
void ll__note_write_dot(ll__writer *note, ll_dot dot);
ll_dot ll__note_read_dot(ll__reader *body);
/* Issues the operation that adds it, and frees the element. */
ll_status ll__note_issue(ll_doc *doc, ll__writer *note);
/* Writes the operation that adds it, to be issued at `dot`. */
ll_status ll__note_write_op(const ll_doc *doc, ll__writer *note, ll_dot dot, ll_buffer *op);

/* The notes of one kind in bytewise order, from the first whose body is not before `from`. They
 * give NULL at the end. */
const ll__entry *ll__notes_seek(const ll_doc *doc, ll__note_kind kind, ll_bytes from);
const ll__entry *ll__notes_next(const ll__entry *note);
/* The note of that kind which the operation `dot` added, if it is still here. */
const ll__entry *ll__note_added_by(const ll_doc *doc, ll__note_kind kind, ll_dot dot);
ll__reader ll__note_body(const ll__entry *note);

/* Changes to notes that are issued as one operation. */
typedef struct ll__note_edit {
    ll_doc *doc;
    ll__delta delta;
    ll_status status; /* the first failure */
} ll__note_edit;

ll__note_edit ll__note_edit_begin(ll_doc *doc);
/* An edit may add only one, as each note needs a dot of its own. */
void ll__note_edit_add(ll__note_edit *edit, ll__writer *note);
void ll__note_edit_remove(ll__note_edit *edit, const ll__entry *note);
/* Issues it, unless it is empty or has failed, and frees it. */
ll_status ll__note_edit_end(ll__note_edit *edit);

#endif
