/* Settling a difference between the order that a text shows and the order believed. The heaviest
 * chain of parts that agrees with the belief stays. For each other part, the belief gives way, or
 * the part is moved, now or by someone else. */
#ifndef LL_DOC_STRAIGHTEN_H
#define LL_DOC_STRAIGHTEN_H

#include "doc/revision.h"

/* Believes the text as it stands. */
ll_status ll__accept_order(ll__survey *survey);

/* Believes the moves that have arrived, as they stand among all that is not in the set `unseen`. */
ll_status ll__accept_moves(ll__survey *survey, const ll__ranges *unseen);

/* Moves what is out of order, if it is this member's or on the wrong side of this member's text.
 * The rest is left for its authors to move. What is stable is believed: everyone has seen that
 * where it is. */
ll_status ll__straighten(ll__revision *revision, ll__survey *survey);

#endif
