/* A stack of steps to revert.
 *
 * A delete is remembered with its text and with the visible character on its left, its *anchor*.
 * When someone else deletes an anchor, it moves further left; when this history does, reverting
 * that comes first and renames it. So no entry depends on a tombstone. */
#ifndef LL_DOC_UNDO_STACK_H
#define LL_DOC_UNDO_STACK_H

#include "doc/detours.h"
#include "list/spans.h"

typedef struct ll__undo_entry {
    ll_dot dot;    /* of the first character */
    ll_dot anchor; /* of a delete; none at the start of the text */
    uint32_t len;
    uint32_t size; /* the bytes deleted; 0 for an insert */
    uint32_t pos;  /* where a delete was, should its anchor be lost */
    bool starts_step;
} ll__undo_entry;

typedef struct ll__undo_stack {
    LL_ARRAY(ll__undo_entry) entries;
    LL_ARRAY(uint8_t) deleted; /* the entries' text, in their order */
    size_t first;              /* entries before this one are forgotten */
    size_t forgotten_bytes;
    size_t steps;
    bool open;           /* the top step takes more entries */
    ll__detours detours; /* moves that the anchors have yet to make */
} ll__undo_stack;

void ll__undo_stack_release(ll__undo_stack *stack, const ll_allocator *allocator);
ll_status ll__undo_stack_reserve(ll__undo_stack *stack, const ll_allocator *allocator,
                                 size_t entries, size_t bytes);

void ll__undo_stack_push(ll__undo_stack *stack, ll__undo_entry entry, const uint8_t *deleted,
                         size_t max_steps);
/* The index of the top step's first entry. There must be a step. */
size_t ll__undo_stack_top(const ll__undo_stack *stack);
void ll__undo_stack_pop(ll__undo_stack *stack);

/* Moves the anchors in `detour`, now or later: read them through the stack's detours. */
void ll__undo_stack_move_anchors(ll__undo_stack *stack, const ll__history *history,
                                 ll__detour detour);

/* The dot that `dot` goes by after the sorted `renamed`; `*len` is cut to how far that holds. */
ll_dot ll__undo_renamed(const ll__spans *renamed, const ll__history *history, ll_dot dot,
                        uint32_t *len);
/* Needs room for two more entries for each span. It leaves no detours, even without spans. */
void ll__undo_stack_rename(ll__undo_stack *stack, const ll__spans *renamed,
                           const ll__history *history);

#endif
