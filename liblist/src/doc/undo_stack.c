#include "doc/undo_stack.h"

#include "base/utf8.h"

static void wipe_from(ll__undo_stack *stack, size_t kept)
{
    if (kept < stack->deleted.count)
        ll__wipe(stack->deleted.items + kept, stack->deleted.count - kept);
    stack->deleted.count = kept;
}

void ll__undo_stack_release(ll__undo_stack *stack, const ll_allocator *allocator)
{
    wipe_from(stack, 0);
    LL_RELEASE(allocator, &stack->entries);
    LL_RELEASE(allocator, &stack->deleted);
    LL_RELEASE(allocator, &stack->steps);
    *stack = (ll__undo_stack){0};
}

ll_status ll__undo_stack_grow(ll__undo_stack *stack, const ll_allocator *allocator, size_t entries,
                              size_t bytes)
{
    LL_TRY(LL_RESERVE(allocator, &stack->steps, 1));
    LL_TRY(LL_RESERVE(allocator, &stack->entries, entries + 1));
    return LL_RESERVE(allocator, &stack->deleted, bytes + 1);
}

void ll__undo_stack_open(ll__undo_stack *stack, ll__undo_selection selection)
{
    LL_PUSH(&stack->steps) = (ll__undo_step){stack->entries.count, stack->deleted.count, selection};
    stack->text = 0;
}

void ll__undo_stack_enter(ll__undo_stack *stack, uint32_t text)
{
    if (stack->text != text + 1)
        LL_PUSH(&stack->entries) = (ll__undo_entry){LL_UNDO_TEXT, text, 0};
    stack->text = text + 1;
}

void ll__undo_stack_pop(ll__undo_stack *stack)
{
    const ll__undo_step *top = &stack->steps.items[--stack->steps.count];
    stack->entries.count = top->first_entry;
    wipe_from(stack, top->first_byte);
}

void ll__undo_stack_limit(ll__undo_stack *stack, size_t most)
{
    if (ll__undo_stack_steps(stack) <= most)
        return;
    size_t from = stack->steps.items[stack->forgotten].first_byte;
    stack->forgotten = stack->steps.count - most;
    ll__undo_step oldest = stack->steps.items[stack->forgotten];
    ll__wipe(stack->deleted.items + from, oldest.first_byte - from);
    if (oldest.first_entry * 2 < stack->entries.count &&
        oldest.first_byte * 2 <= stack->deleted.count)
        return;
    size_t bytes = stack->deleted.count - oldest.first_byte;
    memmove(stack->deleted.items, stack->deleted.items + oldest.first_byte, bytes);
    wipe_from(stack, bytes);
    LL_REMOVE(&stack->entries, 0, oldest.first_entry);
    LL_REMOVE(&stack->steps, 0, stack->forgotten);
    stack->forgotten = 0;
    for (size_t i = 0; i < stack->steps.count; i++) {
        stack->steps.items[i].first_entry -= oldest.first_entry;
        stack->steps.items[i].first_byte -= oldest.first_byte;
    }
}

void ll__undo_stack_renumber(ll__undo_stack *stack, const uint32_t *numbers)
{
    for (size_t i = 0; i < stack->entries.count; i++) {
        uint32_t *tag = &stack->entries.items[i].tag;
        if (*tag != LL_UNDO_TEXT)
            *tag = numbers[*tag / LL_UNDO_KINDS] * LL_UNDO_KINDS + *tag % LL_UNDO_KINDS;
    }
    for (size_t i = 0; i < stack->steps.count; i++)
        for (ll__id *end = stack->steps.items[i].selection.ends, *last = end + 2; end < last; end++)
            end->replica = end->counter ? numbers[end->replica] : 0;
}

static ll__undo_item before_step(ll__undo_stack *stack, size_t step)
{
    if (ll__undo_stack_steps(stack) == 0)
        return (ll__undo_item){.stack = stack, .next_entry = stack->entries.count};
    return (ll__undo_item){.stack = stack,
                           .next_entry = stack->steps.items[step].first_entry,
                           .next_byte = stack->steps.items[step].first_byte};
}

ll__undo_item ll__undo_stack_top(ll__undo_stack *stack)
{
    return before_step(stack, stack->steps.count - 1);
}

ll__undo_item ll__undo_stack_all(ll__undo_stack *stack)
{
    return before_step(stack, stack->forgotten);
}

static void reverse(uint8_t *first, uint8_t *last)
{
    for (; first < last; first++, last--) {
        uint8_t byte = *first;
        *first = *last;
        *last = byte;
    }
}

bool ll__undo_item_next(ll__undo_item *item)
{
    ll__undo_stack *stack = item->stack;
    for (; item->next_entry < stack->entries.count; item->next_entry++) {
        if (stack->entries.items[item->next_entry].tag != LL_UNDO_TEXT)
            break;
        item->text = stack->entries.items[item->next_entry].counter;
    }
    if (item->next_entry == stack->entries.count)
        return false;
    ll__undo_entry *entry = &stack->entries.items[item->next_entry++];
    uint8_t *bytes = stack->deleted.items + item->next_byte;
    if (entry->tag % LL_UNDO_KINDS == LL_UNDO_BACKSPACED) {
        reverse(bytes, bytes + entry->len - 1);
        entry->tag -= LL_UNDO_BACKSPACED - LL_UNDO_DELETED;
    }
    item->roots = (ll__range){{entry->tag / LL_UNDO_KINDS, entry->counter}, entry->len};
    item->deleted = entry->tag % LL_UNDO_KINDS == LL_UNDO_DELETED ? bytes : NULL;
    item->size = item->deleted
                     ? ll__utf8_bytes_of(bytes, stack->deleted.count - item->next_byte, entry->len)
                     : 0;
    item->next_byte += item->size;
    return true;
}
