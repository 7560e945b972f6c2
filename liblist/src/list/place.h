/* A position in every unit and as a line and column, which is what a change event tells. Each edit
 * is mostly near the last, so its place is worked out from the last one's. */
#ifndef LL_LIST_PLACE_H
#define LL_LIST_PLACE_H

#include "list/cursor.h"

/* Zeroed, it is the start of the text. It stays true through edits at or after it. */
typedef struct ll__place {
    ll__extent before; /* the text before it */
    ll__extent line;   /* the text before its line */
} ll__place;

/* As ll__tree_prefix() for a unit, if the answer is at the place or a few characters from it. */
bool ll__place_measure_near(const ll__place *place, const ll__tree *tree, ll__metric unit,
                            uint32_t count, ll__extent *prefix);

void ll__place_move_to_cursor(ll__place *place, ll__cursor *cursor);

/* Moves a true place in the cursor's tree to the cursor. */
LL_INLINE void ll__place_follow_cursor(ll__place *place, ll__cursor *cursor)
{
    if (place->before.of[LL_METRIC_CHARS] != cursor->base + cursor->chars)
        ll__place_move_to_cursor(place, cursor);
}

/* Moves over text that was inserted there. */
LL_INLINE void ll__place_pass(ll__place *place, const uint8_t *bytes, ll__extent extent)
{
    place->before = ll__extent_add(place->before, extent);
    if (LL_LIKELY(extent.of[LL_METRIC_LINES] == 0))
        return;
    uint32_t size = extent.of[LL_METRIC_BYTES];
    size_t start = size == 1 ? 1 : ll__utf8_last_line(bytes, size);
    place->line = start == size ? place->before
                                : ll__extent_sub(place->before,
                                                 ll__utf8_measure(bytes + start, size - start));
}

void ll__place_find_line(ll__place *place, ll__tree *tree);

/* Moves back over text that was deleted before it. The cursor may move there. */
LL_INLINE void ll__place_retreat(ll__place *place, ll__tree *tree, ll__extent removed)
{
    place->before = ll__extent_sub(place->before, removed);
    if (LL_UNLIKELY(removed.of[LL_METRIC_LINES] > 0))
        ll__place_find_line(place, tree);
}

#endif
