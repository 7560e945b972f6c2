#include "list/marks.h"

/* Two neighbouring blocks always hold more than FEWEST_IN_TWO marks, which bounds their number. */
enum { BLOCK_MARKS = 64, FEWEST_IN_TWO = BLOCK_MARKS / 2 };

#define PAST_ALL_KEYS ((int64_t)1 << 40)

typedef struct ll__mark_block {
    struct ll__mark_block *next_spare;
    uint32_t number; /* its place in the list */
    uint32_t count;
    uint32_t displaced;
    int32_t offsets[BLOCK_MARKS]; /* from the block's start, in ascending order */
    ll__mark *owners[BLOCK_MARKS];
} block;

/* How many of the sorted `values` are at most `bound`. */
static inline size_t count_up_to(const int32_t *values, size_t count, int64_t bound)
{
    const int32_t *at = values;
    for (; count > 1; count -= count / 2)
        at += at[count / 2] <= bound ? count / 2 : 0;
    return (size_t)(at - values) + (count > 0 && *at <= bound);
}

static inline void add_to_all(int32_t *values, size_t count, int32_t shift)
{
    for (size_t i = 0; i < count; i++)
        values[i] += shift;
}

/* The greatest position on `side` whose key is at most `key`. */
static inline int64_t last_position(int64_t key, int side)
{
    return (key + 2 - side) / 2 - 1;
}

static void apply_shift(ll__marks *marks)
{
    int32_t shift = (int32_t)marks->shift;
    for (int side = 0; side < 2 && shift != 0; side++) {
        ll__mark_list *list = &marks->sides[side];
        int64_t bound = last_position(marks->low, side);
        size_t before = count_up_to(list->starts.items, list->starts.count, bound);
        if (before < list->starts.count)
            add_to_all(list->starts.items + before, list->starts.count - before, shift);
        if (before == 0)
            continue;
        block *cut = list->blocks.items[before - 1];
        size_t stay = count_up_to(cut->offsets, cut->count, bound - list->starts.items[before - 1]);
        add_to_all(cut->offsets + stay, cut->count - stay, shift);
    }
    marks->shift = 0;
}

/* Brings the lists up to date, and has the next edit seek. */
static void prepare_change(ll__marks *marks)
{
    apply_shift(marks);
    marks->low = marks->high = 0;
}

void ll__marks_seek(ll__marks *marks, int64_t key)
{
    apply_shift(marks);
    int64_t low = -1;
    int64_t high = PAST_ALL_KEYS;
    for (int side = 0; side < 2; side++) {
        const ll__mark_list *list = &marks->sides[side];
        const int32_t *starts = list->starts.items;
        int64_t bound = last_position(key, side);
        size_t before = count_up_to(starts, list->starts.count, bound);
        if (before < list->starts.count)
            high = LL_MIN(high, 2 * (int64_t)starts[before] + side);
        if (before == 0)
            continue;
        const block *cut = list->blocks.items[before - 1];
        int64_t start = starts[before - 1];
        size_t stay = count_up_to(cut->offsets, cut->count, bound - start);
        low = LL_MAX(low, 2 * (start + cut->offsets[stay - 1]) + side);
        if (stay < cut->count)
            high = LL_MIN(high, 2 * (start + cut->offsets[stay]) + side);
    }
    marks->low = low;
    marks->high = high;
}

static inline int32_t after_delete(int32_t mark, int32_t pos, int32_t count)
{
    return mark - LL_MIN(LL_MAX(mark - pos, 0), count);
}

static void delete_in_list(ll__mark_list *list, int32_t pos, int32_t count)
{
    int32_t *starts = list->starts.items;
    size_t at = count_up_to(starts, list->starts.count, pos);
    for (at -= at > 0; at < list->starts.count && starts[at] < pos + count; at++) {
        block *cut = list->blocks.items[at];
        int32_t start = starts[at];
        int32_t moved = starts[at] = after_delete(start, pos, count);
        /* Marks pile up where text was deleted, and a block of those has only its start to move. */
        if (cut->offsets[cut->count - 1] > 0)
            for (uint32_t i = 0, marks = cut->count; i < marks; i++)
                cut->offsets[i] = after_delete(start + cut->offsets[i], pos, count) - moved;
    }
    if (at < list->starts.count)
        add_to_all(starts + at, list->starts.count - at, -count);
}

void ll__marks_delete_elsewhere(ll__marks *marks, uint32_t pos, uint32_t count)
{
    ll__marks_seek(marks, 2 * (int64_t)pos + 1);
    if (2 * ((int64_t)pos + count) <= marks->high) {
        ll__marks_shift(marks, -(int64_t)count);
        return;
    }
    prepare_change(marks);
    for (int side = 0; side < 2; side++)
        delete_in_list(&marks->sides[side], (int32_t)pos, (int32_t)count);
}

static void renumber_from(ll__mark_list *list, size_t number)
{
    for (; number < list->blocks.count; number++)
        list->blocks.items[number]->number = (uint32_t)number;
}

static block *open_block(ll__mark_list *list, size_t number, int32_t start)
{
    block *opened = list->spare;
    assert(opened);
    list->spare = opened->next_spare;
    opened->count = opened->displaced = 0;
    LL_OPEN(&list->blocks, number);
    LL_OPEN(&list->starts, number);
    list->blocks.items[number] = opened;
    list->starts.items[number] = start;
    renumber_from(list, number);
    return opened;
}

static void close_block(ll__mark_list *list, block *empty)
{
    LL_REMOVE(&list->blocks, empty->number, 1);
    LL_REMOVE(&list->starts, empty->number, 1);
    renumber_from(list, empty->number);
    empty->next_spare = list->spare;
    list->spare = empty;
}

/* Moves the marks of `from`, starting at `slot`, to the end of `to`. */
static void move_marks(const ll__mark_list *list, block *to, block *from, uint32_t slot)
{
    int32_t rebase = list->starts.items[from->number] - list->starts.items[to->number];
    for (uint32_t at = slot; at < from->count; at++) {
        uint32_t displaced = from->owners[at]->home.counter != 0;
        from->displaced -= displaced;
        to->displaced += displaced;
        from->owners[at]->block = to;
        to->owners[to->count] = from->owners[at];
        to->offsets[to->count++] = from->offsets[at] + rebase;
    }
    from->count = slot;
}

/* Makes a block start at its first mark. */
static void rebase(ll__mark_list *list, block *changed)
{
    list->starts.items[changed->number] += changed->offsets[0];
    add_to_all(changed->offsets, changed->count, -changed->offsets[0]);
}

static void link_mark(ll__mark_list *list, ll__mark *mark, int32_t pos)
{
    size_t number = count_up_to(list->starts.items, list->starts.count, pos);
    number -= number > 0;
    block *holder = list->blocks.count ? list->blocks.items[number] : open_block(list, 0, pos);
    if (holder->count == BLOCK_MARKS) {
        int32_t middle = list->starts.items[number] + holder->offsets[BLOCK_MARKS / 2];
        block *right = open_block(list, number + 1, middle);
        move_marks(list, right, holder, BLOCK_MARKS / 2);
        holder = pos >= middle ? right : holder;
    }
    int32_t offset = pos - list->starts.items[holder->number];
    size_t slot = count_up_to(holder->offsets, holder->count, offset);
    memmove(holder->offsets + slot + 1, holder->offsets + slot,
            (holder->count - slot) * sizeof offset);
    memmove(holder->owners + slot + 1, holder->owners + slot, (holder->count - slot) * sizeof mark);
    holder->offsets[slot] = offset;
    holder->owners[slot] = mark;
    holder->count++;
    holder->displaced += mark->home.counter != 0;
    mark->block = holder;
    if (slot == 0)
        rebase(list, holder);
}

static size_t slot_of(const ll__mark *mark)
{
    size_t slot = 0;
    while (mark->block->owners[slot] != mark)
        slot++;
    return slot;
}

static void merge_with_next(ll__mark_list *list, size_t number)
{
    if (number + 1 >= list->blocks.count)
        return;
    block *left = list->blocks.items[number];
    block *right = list->blocks.items[number + 1];
    if (left->count + right->count > FEWEST_IN_TWO)
        return;
    move_marks(list, left, right, 0);
    close_block(list, right);
}

static void unlink_mark(ll__mark_list *list, const ll__mark *mark)
{
    block *holder = mark->block;
    size_t number = holder->number;
    size_t slot = slot_of(mark);
    holder->displaced -= mark->home.counter != 0;
    size_t later = --holder->count - slot;
    memmove(holder->offsets + slot, holder->offsets + slot + 1, later * sizeof *holder->offsets);
    memmove(holder->owners + slot, holder->owners + slot + 1, later * sizeof *holder->owners);
    if (holder->count == 0)
        close_block(list, holder);
    else if (slot == 0)
        rebase(list, holder);
    merge_with_next(list, number);
    if (number > 0)
        merge_with_next(list, number - 1);
}

static size_t most_blocks(size_t marks)
{
    return marks / (FEWEST_IN_TWO / 2) + (marks > 0);
}

static void free_spares(ll__mark_list *list, const ll_allocator *allocator)
{
    for (; list->spare && list->allocated > most_blocks(list->count); list->allocated--) {
        block *spare = list->spare;
        list->spare = spare->next_spare;
        ll__free(allocator, spare);
    }
}

ll_status ll__marks_add(ll__marks *marks, const ll_allocator *allocator, ll__mark *mark,
                        uint32_t pos)
{
    ll__mark_list *list = &marks->sides[mark->sticks_right];
    size_t most = most_blocks(list->count + 1);
    LL_TRY(LL_RESERVE(allocator, &list->blocks, most - list->blocks.count));
    LL_TRY(LL_RESERVE(allocator, &list->starts, most - list->starts.count));
    for (; list->allocated < most; list->allocated++) {
        block *spare = ll__alloc(allocator, sizeof *spare);
        if (!spare)
            return LL_ERR_NOMEM;
        spare->next_spare = list->spare;
        list->spare = spare;
    }
    prepare_change(marks);
    link_mark(list, mark, (int32_t)pos);
    list->count++;
    return LL_OK;
}

void ll__marks_remove(ll__marks *marks, const ll_allocator *allocator, ll__mark *mark)
{
    ll__mark_list *list = &marks->sides[mark->sticks_right];
    prepare_change(marks);
    unlink_mark(list, mark);
    marks->displaced -= mark->home.counter != 0;
    list->count--;
    free_spares(list, allocator);
}

static void set_home(ll__marks *marks, ll__mark *mark, ll__id home)
{
    int change = (home.counter != 0) - (mark->home.counter != 0);
    marks->displaced += (size_t)change;
    mark->block->displaced += (uint32_t)change;
    mark->home = home;
}

void ll__marks_move(ll__marks *marks, ll__mark *mark, uint32_t pos, ll__id home)
{
    ll__mark_list *list = &marks->sides[mark->sticks_right];
    set_home(marks, mark, home);
    if (ll__marks_position(marks, mark) == pos)
        return;
    prepare_change(marks);
    unlink_mark(list, mark);
    link_mark(list, mark, (int32_t)pos);
}

void ll__marks_displace(ll__marks *marks, uint32_t pos, ll__range roots)
{
    prepare_change(marks);
    for (int side = 0; side < 2; side++) {
        const ll__mark_list *list = &marks->sides[side];
        const int32_t *starts = list->starts.items;
        int64_t first = (int64_t)pos + 1 - side; /* of a mark that stays with the first character */
        size_t at = count_up_to(starts, list->starts.count, first - 1);
        for (at -= at > 0; at < list->starts.count && starts[at] < first + roots.len; at++) {
            const block *some = list->blocks.items[at];
            int64_t from = first - starts[at];
            for (size_t slot = count_up_to(some->offsets, some->count, from - 1);
                 some->displaced < some->count && slot < some->count &&
                 some->offsets[slot] < from + roots.len;
                 slot++)
                if (!some->owners[slot]->home.counter)
                    set_home(marks, some->owners[slot],
                             ll__id_plus(roots.first, (uint32_t)(some->offsets[slot] - from)));
        }
    }
}

ll__mark *ll__marks_list_displaced(ll__marks *marks)
{
    ll__mark *first = NULL;
    for (int side = 0; marks->displaced > 0 && side < 2; side++) {
        const ll__mark_list *list = &marks->sides[side];
        for (size_t at = 0; at < list->blocks.count; at++) {
            const block *some = list->blocks.items[at];
            for (uint32_t slot = 0; some->displaced > 0 && slot < some->count; slot++) {
                if (!some->owners[slot]->home.counter)
                    continue;
                some->owners[slot]->next_displaced = first;
                first = some->owners[slot];
            }
        }
    }
    return first;
}

uint32_t ll__marks_position(const ll__marks *marks, const ll__mark *mark)
{
    const ll__mark_list *list = &marks->sides[mark->sticks_right];
    int64_t pos =
        (int64_t)list->starts.items[mark->block->number] + mark->block->offsets[slot_of(mark)];
    return (uint32_t)(2 * pos + mark->sticks_right > marks->low ? pos + marks->shift : pos);
}

void ll__marks_clear(ll__marks *marks, const ll_allocator *allocator)
{
    for (int side = 0; side < 2; side++) {
        ll__mark_list *list = &marks->sides[side];
        while (list->blocks.count > 0)
            close_block(list, list->blocks.items[list->blocks.count - 1]);
        list->count = 0;
        free_spares(list, allocator);
        LL_RELEASE(allocator, &list->blocks);
        LL_RELEASE(allocator, &list->starts);
    }
}
