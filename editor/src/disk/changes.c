#include "disk/changes.h"

#include <liblist/diff.h>
#include <stdlib.h>
#include <string.h>

void change_list_free(change_list *list)
{
    free(list->items);
    *list = (change_list){0};
}

size_t change_list_count(const change_list *list)
{
    return list->before + list->after;
}

hunk change_list_at(const change_list *list, size_t index)
{
    return list
        ->items[index < list->before ? index : index + list->capacity - change_list_count(list)];
}

static hunk *first_after(const change_list *list)
{
    return &list->items[list->capacity - list->after];
}

static void push_before(change_list *list, hunk next)
{
    if (change_list_count(list) == list->capacity) {
        size_t old_start = list->capacity - list->after;
        list->capacity = GREATER(16, list->capacity * 2);
        list->items = resized(list->items, list->capacity, sizeof(hunk));
        memmove(first_after(list), list->items + old_start, list->after * sizeof(hunk));
    }
    list->items[list->before++] = next;
    list->shift += next.inserted - next.removed;
}

static hunk pop_before(change_list *list)
{
    hunk last = list->items[--list->before];
    list->shift -= last.inserted - last.removed;
    return last;
}

static hunk pop_after(change_list *list)
{
    hunk next = *first_after(list);
    list->after--;
    return next;
}

/* Leaves before the gap exactly the hunks that end short of `pos` in the text. */
static void move_gap(change_list *list, size_t pos)
{
    while (list->before) {
        const hunk *last = &list->items[list->before - 1];
        if (last->pos + last->removed + list->shift < pos)
            break;
        hunk moved = pop_before(list);
        list->after++;
        *first_after(list) = moved;
    }
    while (list->after && first_after(list)->pos + list->shift + first_after(list)->inserted < pos)
        push_before(list, pop_after(list));
}

void change_list_record(change_list *list, size_t pos, size_t removed, size_t inserted)
{
    move_gap(list, pos);

    /* Widen [start, end) of the text over every hunk that the edit touches. */
    size_t start = pos;
    size_t end = pos + removed;
    size_t shift = list->shift;
    while (list->after && first_after(list)->pos + shift <= end) {
        hunk touched = pop_after(list);
        start = LESSER(start, touched.pos + shift);
        end = GREATER(end, touched.pos + shift + touched.inserted);
        shift += touched.inserted - touched.removed;
    }
    size_t base_start = start - list->shift;
    hunk joined = {base_start, end - shift - base_start, end - start - removed + inserted};
    if (joined.removed || joined.inserted)
        push_before(list, joined);
}

void change_list_drop_if_restored(change_list *list, text_span base, const ll_text *text)
{
    if (list->before == 0)
        return;
    hunk last = list->items[list->before - 1];
    if (last.removed != last.inserted)
        return;
    for (size_t same = 0; same < last.removed;) {
        const char *chunk = NULL;
        size_t len = ll_text_chunk(text, last.pos + list->shift + same, &chunk);
        len = LESSER(len, last.removed - same);
        if (len == 0 || memcmp(chunk, base.utf8 + last.pos + same, len) != 0)
            return;
        same += len;
    }
    pop_before(list);
}

ll_status change_list_guess(change_list *list, text_span base, text_span text)
{
    change_list_free(list);
    if (bytes_equal(base.utf8, base.len, text.utf8, text.len))
        return LL_OK;
    ll_edits edits = {0};
    ll_status status = ll_diff(base.utf8, base.len, text.utf8, text.len, &edits);
    for (size_t i = 0; i < edits.count; i++)
        push_before(list, (hunk){edits.items[i].pos, edits.items[i].count, edits.items[i].len});
    ll_edits_free(&edits);
    if (status != LL_OK)
        push_before(list, (hunk){0, base.len, text.len});
    return status;
}

size_t text_distance(text_span from, text_span to)
{
    change_list changes = {0};
    size_t sum = 0;
    change_list_guess(&changes, from, to);
    for (size_t i = 0; i < change_list_count(&changes); i++)
        sum += change_list_at(&changes, i).removed + change_list_at(&changes, i).inserted;
    change_list_free(&changes);
    return sum;
}

void change_list_write(const change_list *list, ll_buffer *lines)
{
    size_t end = 0;
    bytes_set_length(lines, 0);
    for (size_t i = 0; i < change_list_count(list); i++) {
        hunk next = change_list_at(list, i);
        bytes_format(lines, "%zu %zu %zu\n", next.pos - end, next.removed, next.inserted);
        end = next.pos + next.removed;
    }
}

/* Moves past `count` bytes. False if there are fewer, or if that splits a character. */
static bool skip(text_span *span, uint64_t count)
{
    if (count > span->len)
        return false;
    span->utf8 += count;
    span->len -= (size_t)count;
    return span->len == 0 || ((uint8_t)*span->utf8 & 0xC0) != 0x80;
}

bool change_list_read(change_list *list, const char *lines, text_span base, text_span text)
{
    size_t base_len = base.len;
    change_list_free(list);
    while (*lines) {
        uint64_t kept = 0;
        uint64_t removed = 0;
        uint64_t inserted = 0;
        if (!scan_number(&lines, &kept) || !scan_number(&lines, &removed) ||
            !scan_number(&lines, &inserted) || kept > LESSER(base.len, text.len) ||
            (kept == 0 && list->before) || memcmp(base.utf8, text.utf8, (size_t)kept) != 0 ||
            !skip(&base, kept) || !skip(&text, kept))
            return false;
        push_before(list, (hunk){base_len - base.len, (size_t)removed, (size_t)inserted});
        if (!skip(&base, removed) || !skip(&text, inserted))
            return false;
    }
    return bytes_equal(base.utf8, base.len, text.utf8, text.len);
}
