/* A stack of steps to revert. A step lists the roots that it inserted, and the roots that it
 * deleted with their text. It holds no positions, so no edit, collection or copy has to look after
 * it. */
#ifndef LL_DOC_UNDO_STACK_H
#define LL_DOC_UNDO_STACK_H

#include "list/ranges.h"

typedef enum ll__undo_kind {
    LL_UNDO_INSERTED,
    LL_UNDO_DELETED,
    LL_UNDO_BACKSPACED, /* deleted ASCII, whose bytes are in reverse */
    LL_UNDO_TEXT,       /* the entries after it are of the text whose number is `counter` */
    LL_UNDO_KINDS
} ll__undo_kind;

typedef struct ll__undo_entry {
    uint32_t tag; /* the replica of the roots, and the kind */
    uint32_t counter;
    uint32_t len;
} ll__undo_entry;

/* The roots that the selection's two marks stayed with; none at an end of the text. */
typedef struct ll__undo_selection {
    ll__id ends[2];
    uint32_t marks; /* which marks those were; 0 for none */
} ll__undo_selection;

typedef struct ll__undo_step {
    size_t first_entry;
    size_t first_byte;
    ll__undo_selection selection; /* before it */
} ll__undo_step;

typedef struct ll__undo_stack {
    LL_ARRAY(ll__undo_entry) entries;
    LL_ARRAY(uint8_t) deleted; /* the entries' text, in their order */
    LL_ARRAY(ll__undo_step) steps;
    size_t forgotten; /* steps at the bottom */
    uint32_t text;    /* one more than the number of the top entry's text; 0 in an empty step */
} ll__undo_stack;

static inline size_t ll__undo_stack_steps(const ll__undo_stack *stack)
{
    return stack->steps.count - stack->forgotten;
}

void ll__undo_stack_release(ll__undo_stack *stack, const ll_allocator *allocator);
/* Makes room for a step, with so many entries in one text. */
ll_status ll__undo_stack_grow(ll__undo_stack *stack, const ll_allocator *allocator, size_t entries,
                              size_t bytes);

static inline ll_status ll__undo_stack_reserve(ll__undo_stack *stack, const ll_allocator *allocator,
                                               size_t entries, size_t bytes)
{
    bool has_room = stack->entries.capacity - stack->entries.count > entries &&
                    stack->deleted.capacity - stack->deleted.count > bytes &&
                    stack->steps.count < stack->steps.capacity;
    return LL_LIKELY(has_room) ? LL_OK : ll__undo_stack_grow(stack, allocator, entries, bytes);
}

void ll__undo_stack_open(ll__undo_stack *stack, ll__undo_selection selection);
/* Says which text the next entries are of. */
void ll__undo_stack_enter(ll__undo_stack *stack, uint32_t text);
void ll__undo_stack_pop(ll__undo_stack *stack);
/* Forgets the oldest steps beyond `most`. */
void ll__undo_stack_limit(ll__undo_stack *stack, size_t most);
void ll__undo_stack_renumber(ll__undo_stack *stack, const uint32_t *numbers);

/* Adds an entry to the top step, or makes it part of the top entry. */
LL_INLINE void ll__undo_stack_push(ll__undo_stack *stack, ll__undo_kind kind, ll__range roots,
                                   const uint8_t *deleted, uint32_t size)
{
    ll__undo_entry *top = &stack->entries.items[stack->entries.count - 1];
    uint32_t tag = roots.first.replica * LL_UNDO_KINDS + kind;
    uint8_t *end = stack->deleted.items + stack->deleted.count;
    if (top->tag == tag && top->counter + top->len == roots.first.counter) {
        top->len += roots.len;
    } else if (size == 1 && roots.first.counter + 1 == top->counter &&
               (top->tag == tag + 1 || (top->tag == tag && top->len == 1 && end[-1] < 0x80))) {
        *top = (ll__undo_entry){tag + 1, roots.first.counter, top->len + 1};
    } else {
        LL_PUSH(&stack->entries) = (ll__undo_entry){tag, roots.first.counter, roots.len};
    }
    if (kind == LL_UNDO_INSERTED)
        return;
    assert(size <= stack->deleted.capacity - stack->deleted.count);
    stack->deleted.count += size;
    ll__copy(end, deleted, size);
}

/* An entry as it is read. */
typedef struct ll__undo_item {
    uint32_t text;
    ll__range roots;
    const uint8_t *deleted; /* NULL for an insert */
    uint32_t size;

    ll__undo_stack *stack;
    size_t next_entry;
    size_t next_byte;
} ll__undo_item;

/* These start before the first entry of the top step, or of all. */
ll__undo_item ll__undo_stack_top(ll__undo_stack *stack);
ll__undo_item ll__undo_stack_all(ll__undo_stack *stack);
/* False after the last. It turns backspaced text the right way round. */
bool ll__undo_item_next(ll__undo_item *item);

#endif
