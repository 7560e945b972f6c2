/* Positions that follow edits. A mark is a count of characters and not a reference to an element,
 * so collection need not look after it. One whose character is deleted is *displaced*, and keeps
 * that character's root as its *home*, in case it comes back.
 *
 * No edit changes the order of the marks that stick to one side, so each side is a sorted list, cut
 * into blocks that move as a whole. And while edits stay between the same two marks, the shift of
 * all later ones is only added up. */
#ifndef LL_LIST_MARKS_H
#define LL_LIST_MARKS_H

#include "list/ranges.h"

/* The part of a mark that its owner holds. It must not move. */
typedef struct ll__mark {
    struct ll__mark_block *block;
    struct ll__mark *next_displaced;
    ll__id home; /* none unless it is displaced */
    bool sticks_right;
} ll__mark;

typedef struct ll__mark_list {
    LL_ARRAY(struct ll__mark_block *) blocks;
    LL_ARRAY(int32_t) starts;     /* the position of each block's first mark */
    struct ll__mark_block *spare; /* enough that moving a mark never allocates */
    size_t allocated;             /* blocks, in use or spare */
    size_t count;
} ll__mark_list;

/* A mark's *key* is twice its position, plus 1 if it sticks right. An insert at `pos` moves those
 * with a key above twice `pos`. Starts zeroed. */
typedef struct ll__marks {
    int64_t low; /* no key lies between these two */
    int64_t high;
    int64_t shift; /* what the lists lack for the marks whose key there is above `low` */
    size_t displaced;
    ll__mark_list sides[2];
} ll__marks;

void ll__marks_clear(ll__marks *marks, const ll_allocator *allocator);

/* Set `sticks_right` first. */
ll_status ll__marks_add(ll__marks *marks, const ll_allocator *allocator, ll__mark *mark,
                        uint32_t pos);
void ll__marks_remove(ll__marks *marks, const ll_allocator *allocator, ll__mark *mark);
void ll__marks_move(ll__marks *marks, ll__mark *mark, uint32_t pos, ll__id home);
uint32_t ll__marks_position(const ll__marks *marks, const ll__mark *mark);

/* Links them by `next_displaced`, and gives the first. */
ll__mark *ll__marks_list_displaced(ll__marks *marks);
/* Before following a delete: the characters from `pos` on, which have these roots, are to go. */
void ll__marks_displace(ll__marks *marks, uint32_t pos, ll__range roots);

/* Sets `low` to the greatest key up to `key`, and `high` to the next. */
void ll__marks_seek(ll__marks *marks, int64_t key);
/* As ll__marks_follow_delete(), outside `low` and `high`. */
void ll__marks_delete_elsewhere(ll__marks *marks, uint32_t pos, uint32_t count);

/* Moves the marks from `high` on. */
LL_INLINE void ll__marks_shift(ll__marks *marks, int64_t count)
{
    marks->shift += count;
    marks->high += 2 * count;
}

LL_INLINE void ll__marks_follow_insert(ll__marks *marks, uint32_t pos, uint32_t count)
{
    int64_t key = 2 * (int64_t)pos;
    if (LL_UNLIKELY(key < marks->low || key >= marks->high))
        ll__marks_seek(marks, key);
    ll__marks_shift(marks, count);
}

/* Whether any mark stays with one of `count` characters from `pos` on. */
LL_INLINE bool ll__marks_stay_with(ll__marks *marks, uint32_t pos, uint32_t count)
{
    int64_t key = 2 * (int64_t)pos;
    if (LL_UNLIKELY(key < marks->low || key >= marks->high))
        ll__marks_seek(marks, key);
    return key + 2 * (int64_t)count >= marks->high;
}

LL_INLINE void ll__marks_follow_delete(ll__marks *marks, uint32_t pos, uint32_t count)
{
    int64_t key = 2 * (int64_t)pos;
    if (LL_UNLIKELY(key + 1 < marks->low || key + 2 * (int64_t)count > marks->high))
        ll__marks_delete_elsewhere(marks, pos, count);
    else
        ll__marks_shift(marks, -(int64_t)count);
}

#endif
