/* Positions that follow edits. A mark is a count of characters and not a reference to an element,
 * so neither collection nor a rejoin has to look after it. */
#ifndef LL_LIST_MARKS_H
#define LL_LIST_MARKS_H

#include "base/memory.h"

typedef struct ll__mark_slot {
    uint32_t pos;
    bool sticks_right;
    size_t *place; /* where its owner keeps the number of this slot */
} ll__mark_slot;

typedef LL_ARRAY(ll__mark_slot) ll__marks;

ll_status ll__marks_add(ll__marks *marks, const ll_allocator *allocator, ll__mark_slot slot);
void ll__marks_remove(ll__marks *marks, size_t place);

void ll__marks_follow_insert(ll__marks *marks, uint32_t pos, uint32_t count);
void ll__marks_follow_delete(ll__marks *marks, uint32_t pos, uint32_t count);

#endif
