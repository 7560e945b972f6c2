/* Replacing a document's state in a way that looks, from outside, like a few ordinary changes. */
#ifndef LL_DOC_HANDOVER_H
#define LL_DOC_HANDOVER_H

#include "doc/doc.h"

/* Trades states with `fresh`, which must have texts of the same names, and is to be freed.
 * `numbers` has those of the old replicas in the fresh history. A mend is due afterwards. */
ll_status ll__doc_take_over(ll_doc *doc, ll_doc *fresh, const uint32_t *numbers);

#endif
