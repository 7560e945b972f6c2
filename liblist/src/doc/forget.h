/* Forgetting deleted text without waiting for anyone. Edits leave this for later, so that they stay
 * quick: it is caught up with in collection, and before the log is written anywhere. */
#ifndef LL_DOC_FORGET_H
#define LL_DOC_FORGET_H

#include "doc/doc.h"

/* Wipes the victims of the deletes among the next `most` operations from the log and the leaves.
 * It cannot fail. Gives whether operations are left. No transaction may be open. */
bool ll__doc_forget_some(ll_doc *doc, size_t most);

static inline void ll__doc_forget(ll_doc *doc)
{
    (void)ll__doc_forget_some(doc, SIZE_MAX);
}

#endif
