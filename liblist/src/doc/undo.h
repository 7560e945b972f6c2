/* What an undo history needs to hear from the rest of the document. */
#ifndef LL_DOC_UNDO_H
#define LL_DOC_UNDO_H

#include "doc/text.h"
#include "list/erase.h"

#include <liblist/undo.h>

/* Makes room to record these local edits. */
ll_status ll__undo_reserve(ll_undo *undo, const ll__edit_plan *plan);

/* Whether a keystroke can be recorded without reserving. */
bool ll__undo_has_room(ll_undo *undo);

/* After a local insert. */
void ll__undo_note_insert(ll_undo *undo, ll__id id, uint32_t len);
/* After any delete, with the cursor where it was. */
void ll__undo_note_delete(ll_undo *undo, const ll__erased *erased, ll_origin origin);

/* When characters live on under other dots, every history in the document follows them. Each span
 * has the old dot as its `name`, and the new one as its `id` in `history`. They get sorted. */
ll_status ll__undo_reserve_renaming(ll_doc *doc, size_t spans);
void ll__undo_rename(ll_doc *doc, ll__spans *spans, const ll__history *history);

#endif
