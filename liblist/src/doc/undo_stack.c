#include "doc/undo_stack.h"

void ll__undo_stack_release(ll__undo_stack *stack, const ll_allocator *allocator)
{
    LL_RELEASE(allocator, &stack->entries);
    LL_RELEASE(allocator, &stack->deleted);
    ll__detours_clear(&stack->detours, allocator);
    *stack = (ll__undo_stack){0};
}

ll_status ll__undo_stack_reserve(ll__undo_stack *stack, const ll_allocator *allocator,
                                 size_t entries, size_t bytes)
{
    LL_TRY(LL_RESERVE(allocator, &stack->entries, entries));
    return LL_RESERVE(allocator, &stack->deleted, bytes);
}

static void forget_oldest_step(ll__undo_stack *stack)
{
    do
        stack->forgotten_bytes += stack->entries.items[stack->first++].size;
    while (stack->first < stack->entries.count && !stack->entries.items[stack->first].starts_step);
    stack->steps--;
    if (stack->first * 2 < stack->entries.count)
        return;
    LL_REMOVE(&stack->entries, 0, stack->first);
    LL_REMOVE(&stack->deleted, 0, stack->forgotten_bytes);
    stack->first = stack->forgotten_bytes = 0;
}

void ll__undo_stack_push(ll__undo_stack *stack, ll__undo_entry entry, const uint8_t *deleted,
                         size_t max_steps)
{
    if (stack->open) {
        ll__undo_entry *top = &stack->entries.items[stack->entries.count - 1];
        if (entry.size == 0 && top->size == 0 && top->dot.replica == entry.dot.replica &&
            top->dot.counter + top->len == entry.dot.counter) {
            top->len += entry.len;
            return;
        }
    } else {
        if (stack->steps == max_steps)
            forget_oldest_step(stack);
        stack->steps++;
        stack->open = entry.starts_step = true;
    }
    LL_PUSH(&stack->entries) = entry;
    if (entry.size > 0)
        memcpy(stack->deleted.items + stack->deleted.count, deleted, entry.size);
    stack->deleted.count += entry.size;
}

size_t ll__undo_stack_top(const ll__undo_stack *stack)
{
    size_t at = stack->entries.count - 1;
    while (!stack->entries.items[at].starts_step)
        at--;
    return at;
}

void ll__undo_stack_pop(ll__undo_stack *stack)
{
    for (size_t top = ll__undo_stack_top(stack); stack->entries.count > top;)
        stack->deleted.count -= stack->entries.items[--stack->entries.count].size;
    stack->steps--;
    stack->open = false;
}

/* Makes the moves that were put off, and then `last`. */
static void catch_up(ll__undo_stack *stack, const ll_allocator *allocator, ll__detour last)
{
    for (size_t i = stack->first; i < stack->entries.count; i++) {
        ll_dot anchor = ll__detours_follow(&stack->detours, stack->entries.items[i].anchor);
        stack->entries.items[i].anchor = ll__detour_holds(&last, anchor) ? last.left : anchor;
    }
    ll__detours_clear(&stack->detours, allocator);
}

void ll__undo_stack_move_anchors(ll__undo_stack *stack, const ll__history *history,
                                 ll__detour detour)
{
    /* A pass is paid for by as many moves as there are entries. */
    if (stack->detours.index.count >= stack->entries.count - stack->first ||
        !ll__detours_add(&stack->detours, history->alloc, &history->replicas, detour))
        catch_up(stack, history->alloc, detour);
}

ll_dot ll__undo_renamed(const ll__spans *renamed, const ll__history *history, ll_dot dot,
                        uint32_t *len)
{
    const ll__span *span = ll__spans_find(renamed, dot, len);
    if (!span || span->id.counter == 0)
        return dot;
    ll__id id = ll__id_plus(span->id, (uint32_t)(dot.counter - span->name.counter));
    return ll__replicas_dot(&history->replicas, id);
}

void ll__undo_stack_rename(ll__undo_stack *stack, const ll__spans *renamed,
                           const ll__history *history)
{
    if (stack->detours.newest)
        catch_up(stack, history->alloc, (ll__detour){0});
    size_t count = stack->entries.count - stack->first;
    if (count == 0 || renamed->count == 0)
        return;
    /* An insert may fall into pieces, so the entries are read from the far end of the array. */
    ll__undo_entry *all = stack->entries.items;
    size_t from = stack->entries.capacity - count;
    size_t to = stack->first;
    memmove(all + from, all + to, count * sizeof *all);
    while (from < stack->entries.capacity) {
        ll__undo_entry rest = all[from++];
        if (rest.size > 0) {
            rest.anchor = ll__undo_renamed(renamed, history, rest.anchor, &(uint32_t){1});
            all[to++] = rest;
            continue;
        }
        for (; rest.len > 0 && to < from; rest.starts_step = false) {
            ll__undo_entry piece = rest;
            piece.dot = ll__undo_renamed(renamed, history, rest.dot, &piece.len);
            all[to++] = piece;
            rest.dot.counter += piece.len;
            rest.len -= piece.len;
        }
    }
    stack->entries.count = to;
}
