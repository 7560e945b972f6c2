/* Mending: when copies meet edits that were made without them, this replica issues the ordinary
 * operations that put that right. docs/algorithm.md has the rules, and why it ends. */
#ifndef LL_DOC_MEND_H
#define LL_DOC_MEND_H

#include "causal/broadcast.h"
#include "list/ranges.h"

typedef struct ll__mending {
    bool due;           /* something has arrived that may need it */
    bool restoring;     /* what arrives is from this replica's own journal, and was mended then */
    uint64_t from;      /* the position where the unmended operations start */
    ll__ranges revived; /* ids that came under the names of deleted characters */
    /* The names of wiped inserts in the early segments that are being let in. Their deletes may be
     * yet to follow, so that they are not shown proves nothing. */
    ll__ranges wiped_early;
    unsigned moves; /* mends that moved text since any other insert came */
} ll__mending;

/* For a delivery that may hold second copies. Only before it is applied can it be told which of its
 * names were deleted. This must be the last step of preparing that can fail. */
ll_status ll__mend_prepare(ll_doc *doc, const ll__delivery *delivery);

/* Adds to `revived` the other elements under the names of a peer's victims, if the peer had seen
 * none of them. Otherwise it may only have been deleting a second copy. `unseen` is the set of all
 * ids that the delete was made without. */
ll_status ll__mend_follow_delete(ll_doc *doc, const ll__op *op, const ll__ranges *unseen);

/* Adds to `revived` the elements that are here under these names. */
ll_status ll__mend_condemn_names(ll_doc *doc, ll__range names);

/* Gives LL_OK or LL_ERR_NOMEM, after which it stays due. Nothing may be sent, saved or collected
 * before it succeeds. */
ll_status ll__mend_now(ll_doc *doc);

#endif
