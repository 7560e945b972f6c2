/* Making tombstones at a tree's cursor. With ll__forest_reserve() done first, nothing can fail. */
#ifndef LL_LIST_ERASE_H
#define LL_LIST_ERASE_H

#include "list/cursor.h"

/* Visible elements of one run that end at the cursor. */
typedef struct ll__victims {
    ll__id id; /* the first of them */
    uint32_t len;
    uint32_t size;
    const uint8_t *bytes;
} ll__victims;

/* Chooses at least one and at most `most` of the elements before the cursor, to be erased next. */
ll__victims ll__tree_aim(ll__tree *tree, uint32_t most);

/* Makes tombstones of at least one and at most `most` of the characters before the cursor, all in
 * its leaf. The cursor moves back over them, or is parked. Their runs are written from `gone` on,
 * last first, and it gives the end of those. */
ll__run *ll__tree_erase(ll__tree *tree, uint32_t most, ll__run *gone);

/* Makes the `count` tombstones before the cursor, all in its run, a run of their own. */
ll__run *ll__tree_isolate(ll__tree *tree, uint32_t count);

#endif
