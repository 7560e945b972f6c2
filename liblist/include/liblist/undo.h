/**
 * @file
 * Undo and redo of this replica's own edits.
 *
 * Undoing is a new edit, so it leaves others' work alone and reaches them like any other. Deleted
 * text comes back once, in its old order, with its marks, anchors and authors. If someone else
 * deleted it too, it comes back when they undo as well. The history keeps its own copy of deleted
 * text, in memory only, and never holds collection back.
 */
#ifndef LIBLIST_UNDO_H
#define LIBLIST_UNDO_H

#include <liblist/text.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The undo history of one or more texts. */
typedef struct ll_undo ll_undo;

/** How much to remember. */
typedef struct ll_undo_options {
    size_t size;      /**< `sizeof(ll_undo_options)`. */
    size_t max_steps; /**< Older steps are forgotten. 0: 1,000. */
} ll_undo_options;

/**
 * Starts recording local edits to `text`.
 *
 * @return LL_OK, LL_ERR_ARGUMENT (it has a history already), LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_undo_new(ll_text *text, const ll_undo_options *options, ll_undo **undo);

/**
 * Records local edits to `text` too, so that one step can span several texts.
 *
 * @return LL_OK, LL_ERR_ARGUMENT (it has a history already, or is of another document),
 * LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_undo_add_text(ll_undo *undo, ll_text *text);

/**
 * Names the two marks that are the selection; either may be NULL. From now on, undoing a step moves
 * them to where they were before it, and redoing it to where they were before the undo.
 *
 * @return LL_OK or LL_ERR_ARGUMENT (a mark of another document).
 */
LL_API ll_status ll_undo_set_selection(ll_undo *undo, ll_mark *anchor, ll_mark *head);

/** Frees the history. */
LL_API void ll_undo_free(ll_undo *undo);

/** Ends the current step: edits are grouped into one until this, an undo or a redo. */
LL_API void ll_undo_end_step(ll_undo *undo);

/** While recording is off, local edits are treated like a peer's. */
LL_API void ll_undo_set_recording(ll_undo *undo, bool recording);

/**
 * Reverts the latest step that still has an effect, as one transaction.
 *
 * @return LL_OK, LL_ERR_NOT_FOUND (there is none), or as any edit.
 */
LL_API ll_status ll_undo_undo(ll_undo *undo);

/** Reverts the latest undo. A recorded edit empties the redo stack. @return As ll_undo_undo(). */
LL_API ll_status ll_undo_redo(ll_undo *undo);

/** Whether there is a step to undo, though others may have deleted all that it typed. */
LL_API bool ll_undo_can_undo(const ll_undo *undo);

/** Whether there is a step to redo. */
LL_API bool ll_undo_can_redo(const ll_undo *undo);

#ifdef __cplusplus
}
#endif

#endif
