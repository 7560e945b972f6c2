/* The inside of an undo history. undo.c records into it, and revert.c takes steps back. */
#ifndef LL_DOC_UNDO_H
#define LL_DOC_UNDO_H

#include "doc/text.h"
#include "doc/undo_stack.h"

#include <liblist/undo.h>

struct ll_undo {
    ll_text *current; /* the text that the top entry is of, while its step is open */
    ll__undo_stack done;
    ll__undo_stack undone;
    /* One step, of text that was undone and waits for others to release their deletes of it. */
    ll__undo_stack held;
    bool open; /* the top step takes more entries */

    ll_doc *doc;
    ll_undo *next; /* among the document's */
    LL_ARRAY(ll_text *) texts;
    size_t max_steps;
    ll_mark *selection[2];
    uint32_t selections;       /* counts the times that those were set */
    ll__undo_selection before; /* for the step that is about to open */
};

ll_status ll__undo_reserve_slowly(ll_undo *undo, const ll__edit_plan *plan);

/* Makes room to record these local edits. */
static inline ll_status ll__undo_reserve(ll_undo *undo, const ll__edit_plan *plan)
{
    enum { LONGEST_CHARACTER = 4 };
    if (LL_UNLIKELY(!undo->current || plan->runs < plan->removed))
        return ll__undo_reserve_slowly(undo, plan);
    return ll__undo_stack_reserve(&undo->done, undo->doc->alloc, plan->edits + plan->runs,
                                  plan->removed * LONGEST_CHARACTER);
}

/* Whether a keystroke can be recorded without that. */
LL_INLINE bool ll__undo_has_room(const ll_undo *undo, const ll_text *text, bool deletes)
{
    const ll__undo_stack *done = &undo->done;
    return undo->current == text && done->entries.count < done->entries.capacity &&
           (!deletes || done->deleted.count < done->deleted.capacity);
}

/* Call it before recording an edit to a text that is not the current one. */
void ll__undo_enter(ll_undo *undo, ll_text *text);

ll__undo_selection ll__undo_selection_now(const ll_undo *undo);

/* Adds the roots of all the text that it could bring back. */
ll_status ll__undo_add_deleted(ll_undo *undo, ll__ranges *roots);

/* These are for all the histories of a document. */

/* Takes in new objections and releases, and brings back the text that waited for them. `shown` is a
 * set of roots that are visible, and so objected to by nobody. Copies of the set `copied` have
 * just come. */
ll_status ll__undo_hear_objections(ll_doc *doc, const ll__ranges *shown, const ll__ranges *copied);
/* Adds the roots of the text that they hold back. */
ll_status ll__undo_add_held(ll_doc *doc, ll__ranges *roots);
/* Has the next edit reserve, which brings the ties up to date. */
void ll__undo_leave_fast_path(ll_doc *doc);
void ll__undo_renumber(ll_doc *doc, const uint32_t *numbers);
/* Before a mark is freed. */
void ll__undo_forget_mark(ll_doc *doc, const ll_mark *mark);

#endif
