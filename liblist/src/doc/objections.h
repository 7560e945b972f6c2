/* Who wants what deleted. A delete *stands* until its author releases it, which an undo does. Text
 * comes back only when no delete of it stands. */
#ifndef LL_DOC_OBJECTIONS_H
#define LL_DOC_OBJECTIONS_H

#include "list/ranges.h"

#include <liblist/doc.h>

/* A peer's delete of elements that were deleted already. */
typedef struct ll__second_delete {
    ll__id by;
    ll__range victims;
} ll__second_delete;

typedef struct ll__objector {
    uint64_t member;
    ll__ranges roots; /* a set */
} ll__objector;

/* Other members' standing deletes of what this replica's undo histories could bring back. */
typedef struct ll__objections {
    LL_ARRAY(ll__objector) all;
    LL_ARRAY(ll__second_delete) unread;
    ll__ranges read_notes; /* a set of their ids */
} ll__objections;

void ll__objections_clear(ll_doc *doc);
void ll__objections_renumber(ll_doc *doc, const uint32_t *numbers);

/* Before a delivery: makes room for as many second deletes as a usual one has. */
ll_status ll__objections_reserve(ll_doc *doc);
/* During delivery. Beyond those, and without memory, it is forgotten, and an undo may then bring
 * that text back. */
void ll__objections_note(ll_doc *doc, ll__second_delete one);
/* Takes in those, and the notes that have come. */
ll_status ll__objections_read(ll_doc *doc);
/* Keeps only those to roots in the set. */
ll_status ll__objections_keep(ll_doc *doc, const ll__ranges *roots);
/* Makes `roots` the set of all that anyone objects to. */
ll_status ll__objections_list(const ll_doc *doc, ll__ranges *roots);

/* Makes `roots` the set of what this member's standing deletes in the log are of. Only operations
 * in the set `among` count, unless that is NULL. */
ll_status ll__standing_deletes(const ll_doc *doc, const ll__ranges *among, ll__ranges *roots);

#endif
