/* Where an insert goes: the FugueMax order, with the right origin derived and not sent. */
#ifndef LL_LIST_FUGUE_H
#define LL_LIST_FUGUE_H

#include "causal/broadcast.h"
#include "list/cursor.h"

/* For a local insert at the cursor, which ll__tree_seek() placed: notes its origins, and gives
 * the left one. */
static inline ll__id ll__fugue_place_local(ll__tree *tree, ll__id id)
{
    const ll__cursor *cursor = &tree->forest->cursor;
    ll__id left = cursor->chars > 0 ? ll__cursor_id(cursor) : (ll__id){0};
    ll__spot right = ll__spot_forward(cursor->spot);
    ll__lineages_note_origins(&tree->forest->lineages, id, left,
                              right.leaf ? ll__spot_id(right) : (ll__id){0});
    return left;
}

/* As ll__fugue_place(), where an element follows `start` that the insert's author had not seen. */
void ll__fugue_place_in_window(const ll__history *history, const ll__op *op, ll__spot start);

/* For an insert being delivered: notes its origins and puts the cursor where it goes. `start` is
 * the place just after its left origin. */
LL_INLINE void ll__fugue_place(const ll__history *history, const ll__segment *segment,
                               const ll__op *op, ll__spot start)
{
    /* Typing on with the same past: nothing can come between, and the right origin is the same. */
    if (ll__id_follows(op->id, op->target) && op->id.counter > segment->id.counter &&
        !ll__history_is_stable(history, op->target)) {
        ll__tree_focus(start);
        return;
    }
    ll__spot next = ll__spot_forward(start);
    ll__id right = next.leaf ? ll__spot_id(next) : (ll__id){0};
    if (next.leaf && !ll__broadcast_saw(history, right)) {
        ll__fugue_place_in_window(history, op, start);
        return;
    }
    ll__lineages_note_origins(&start.leaf->tree->forest->lineages, op->id, op->target, right);
    ll__tree_focus(start);
}

#endif
