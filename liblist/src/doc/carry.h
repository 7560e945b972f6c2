/* The text of a rejoin: what only this replica had inserted or deleted is issued in the winner's
 * document, at the places that this replica's outlines give. */
#ifndef LL_DOC_CARRY_H
#define LL_DOC_CARRY_H

#include "doc/orphans.h"
#include "doc/text.h"

typedef struct ll__carry {
    ll_doc *doc;
    ll_doc *fresh;     /* with texts of the same names */
    uint32_t *numbers; /* of the old history's replicas in the fresh one */
    bool issues;       /* otherwise only the outlines are carried */
    bool deletes;
    ll_rejoin_report report;
    ll__orphans orphans;
    LL_ARRAY(uint64_t) typists; /* the fresh numbers of the replicas whose text is re-issued */

    /* Sets of roots, by the fresh numbers. */
    ll__ranges standing; /* this member's deletes */
    ll__ranges objected; /* those of them that the winner is to be told of */
    ll__ranges replaced; /* see list_replaced() */
} ll__carry;

/* Before the rejoin adopts what this replica had seen, and after. */
ll_status ll__carry_texts(ll__carry *carry);
ll_status ll__carry_finish(ll__carry *carry);

/* Frees the fresh document too. */
void ll__carry_clear(ll__carry *carry);

#endif
