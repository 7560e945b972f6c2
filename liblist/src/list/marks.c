#include "list/marks.h"

ll_status ll__marks_add(ll__marks *marks, const ll_allocator *allocator, ll__mark_slot slot)
{
    LL_TRY(LL_RESERVE(allocator, marks, 1));
    *slot.place = marks->count;
    LL_PUSH(marks) = slot;
    return LL_OK;
}

void ll__marks_remove(ll__marks *marks, size_t place)
{
    marks->items[place] = marks->items[--marks->count];
    *marks->items[place].place = place;
}

void ll__marks_follow_insert(ll__marks *marks, uint32_t pos, uint32_t count)
{
    for (size_t i = 0; i < marks->count; i++) {
        ll__mark_slot *mark = &marks->items[i];
        mark->pos += mark->pos + mark->sticks_right > pos ? count : 0;
    }
}

void ll__marks_follow_delete(ll__marks *marks, uint32_t pos, uint32_t count)
{
    for (size_t i = 0; i < marks->count; i++) {
        ll__mark_slot *mark = &marks->items[i];
        mark->pos -= mark->pos > pos ? LL_MIN(mark->pos - pos, count) : 0;
    }
}
