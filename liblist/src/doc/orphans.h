/* Text that a rejoin issues again after a character which the winner has deleted. A note says which
 * character that was, so that whoever brings it back puts it before that text. */
#ifndef LL_DOC_ORPHANS_H
#define LL_DOC_ORPHANS_H

#include "doc/doc.h"

typedef struct ll__orphan {
    ll__id root; /* of its first character */
    ll__id after;
} ll__orphan;

typedef LL_ARRAY(ll__orphan) ll__orphans;

/* Issues the note, unless there are none. */
ll_status ll__orphans_note(ll_doc *doc, const ll__orphans *orphans);

/* Lists those of all notes, sorted. */
ll_status ll__orphans_read(const ll_doc *doc, ll__orphans *orphans);
/* The root that the text from `root` on was typed after, or none. */
ll__id ll__orphans_find(const ll__orphans *sorted, ll__id root);

#endif
