/* An anchor is a note that names a root. Before that character's tombstone is collected, a second
 * note *forwards* the root to the visible character on its right. So where an anchor is follows
 * from the operations alone, and not from who has collected what. */
#ifndef LL_DOC_ANCHOR_H
#define LL_DOC_ANCHOR_H

#include "doc/notes.h"
#include "doc/text.h"

typedef struct ll__anchor {
    ll_text *text;
    const char *name;
    ll_side side;
    ll_dot root;  /* none at the end of the text that it faces */
    uint32_t pos; /* when it was placed, for a root that only version 1 was there to collect */
} ll__anchor;

/* False if the note makes no sense, or is of a text that is not here. */
bool ll__anchor_read(const ll_doc *doc, const ll__entry *note, ll__anchor *anchor);

/* One step along an anchor's way. */
typedef struct ll__hop {
    ll_dot root;              /* none for the end of the text */
    ll__spot spot;            /* before its element; no leaf if it has none */
    uint64_t generation;      /* of that element, or of the note */
    const ll__entry *forward; /* the note that leads on from here, or NULL at the end of the way */
    ll_dot next;
} ll__hop;

/* A way that is longer goes round in a circle, which only moved text can bring about. */
enum { LL_MOST_HOPS = 64 };

/* The ties must be fresh. */
ll__hop ll__anchor_hop(const ll_text *text, ll_dot root);

ll__writer ll__forward_write(ll_buffer *element, ll_dot root, uint64_t generation, ll_dot next);

/* Issues the forwarding notes that are missing, and the removal of those that nothing leads to.
 * Call it before collecting. After a rejoin it also finds a place for roots that have no element.
 */
ll_status ll__anchors_forward(ll_doc *doc, bool rejoined);

#endif
