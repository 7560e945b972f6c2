/* The order in which this replica believes a text's characters belong, by root, deleted ones too.
 * It outlasts tombstones and copies, and so tells where text that comes back goes. It is brought up
 * to date only by a survey, and is never sent or stored. */
#ifndef LL_DOC_OUTLINE_H
#define LL_DOC_OUTLINE_H

#include "doc/text.h"

/* Tombstones that were collected since the last survey. */
typedef struct ll__dropped {
    ll__id id;
    ll__id root;
    uint32_t len;
    ll__id next; /* the element after them; none at the end of the text */
    uint64_t generation;
} ll__dropped;

typedef struct ll__outline {
    ll__ranges order;
    LL_ARRAY(ll__dropped) dropped; /* oldest first */
} ll__outline;

ll_status ll__outline_ensure(ll_text *text);
void ll__outline_free(ll_text *text);

/* Whether an undo history or a mark needs the places of the text's collected characters. */
bool ll__outline_is_wanted(const ll_text *text);

/* Around a step of collection, which drops at most two runs. */
ll_status ll__outline_reserve_drops(ll_text *text);
void ll__outline_note_drop(ll_text *text, ll__range ids, ll__id next);

/* After collection: frees the outlines that nothing needs, and keeps the others small. */
void ll__outlines_tidy(ll_doc *doc);

#endif
