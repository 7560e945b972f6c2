/* Changing a text at the cursor, and telling its marks, observers and undo history. Local edits,
 * peers' edits, undo and rejoins all come through here. */
#ifndef LL_DOC_CHANGES_H
#define LL_DOC_CHANGES_H

#include "doc/undo.h"
#include "list/erase.h"
#include "list/insert.h"

/* An observer may load two neighbouring fields at once, which stalls unless they were stored so. */
LL_INLINE void ll__store_pair(void *fields, size_t first, size_t second)
{
#if defined(__GNUC__)
    size_t __attribute__((vector_size(2 * sizeof(size_t)))) pair = {first, second};
#else
    size_t pair[] = {first, second};
#endif
    memcpy(fields, &pair, sizeof pair);
}

/* The place is just after `bytes`, which were inserted; or, without those, where `size` was
 * deleted. `other_line` is the text before the line that the change's other end was on. */
LL_INLINE void ll__text_tell_observers(ll_text *text, const uint8_t *bytes, ll__extent size,
                                       const ll__extent *other_line, ll_origin origin)
{
    const ll__followers *followers = text->followers;
    const ll__place *place = &followers->place;
    const uint32_t lines = size.of[LL_METRIC_LINES];
    ll_status before = ll__doc_enter_callback(text->doc);
    for (const ll__observer *observer = followers->observers.items,
                            *last = observer + followers->observers.count;
         observer < last; observer++) {
        ll_unit unit = observer->unit;
        uint32_t units = unit == LL_CHARS   ? size.of[LL_CHARS]
                         : unit == LL_BYTES ? size.of[LL_BYTES]
                                            : size.of[LL_UTF16];
        uint32_t pos = place->before.of[unit] - (bytes ? units : 0);
        uint32_t line = place->before.of[LL_METRIC_LINES] - (bytes ? lines : 0);
        uint32_t column = pos - (bytes ? other_line : &place->line)->of[unit];
        ll_change change;
        change.text = text;
        change.origin = origin == LL_ORIGIN_MEND ? LL_ORIGIN_REMOTE : origin;
        change.pos = pos;
        change.utf8 = bytes ? (const char *)bytes : "";
        change.len = bytes ? size.of[LL_METRIC_BYTES] : 0;
        change.deleted = bytes ? NULL : (const char *)followers->deleted;
        change.deleted_len = change.deleted ? size.of[LL_METRIC_BYTES] : 0;
        ll__store_pair((char *)&change + offsetof(ll_change, removed), bytes ? 0 : units,
                       bytes ? units : 0);
        ll__store_pair(&change.start, line, column);
        ll__store_pair(&change.old_end, bytes ? line : line + lines,
                       bytes ? column : pos + units - other_line->of[unit]);
        observer->callback(observer->user, &change);
    }
    ll__doc_leave_callback(text->doc, before);
}

/* Call it before changing a followed text at the cursor. Gives the cursor's position. */
LL_INLINE uint32_t ll__text_locate(ll_text *text)
{
    ll__cursor *cursor = &text->tree.forest->cursor;
    if (text->followers->observers.count > 0)
        ll__place_follow_cursor(&text->followers->place, cursor);
    return ll__cursor_position(cursor);
}

/* After an insert at `pos`, which ll__text_locate() gave. */
LL_INLINE void ll__text_tell_insert(ll_text *text, uint32_t pos, const uint8_t *bytes,
                                    ll__extent extent, ll_origin origin)
{
    ll__followers *followers = text->followers;
    ll__marks_follow_insert(&followers->marks, pos, extent.of[LL_METRIC_CHARS]);
    if (followers->observers.count == 0)
        return;
    ll__extent line = followers->place.line;
    ll__place_pass(&followers->place, bytes, extent);
    LL_ASSUME(bytes != NULL);
    ll__text_tell_observers(text, bytes, extent, &line, origin);
}

/* After a delete that ended at `end`, which ll__text_locate() gave. */
LL_INLINE void ll__text_tell_delete(ll_text *text, uint32_t end, ll__extent extent,
                                    ll_origin origin)
{
    ll__followers *followers = text->followers;
    uint32_t count = extent.of[LL_METRIC_CHARS];
    ll__marks_follow_delete(&followers->marks, end - count, count);
    if (followers->observers.count == 0)
        return;
    ll__extent line = followers->place.line;
    ll__place_retreat(&followers->place, &text->tree, extent);
    ll__text_tell_observers(text, NULL, extent, &line, origin);
}

/* The undo history that records an edit, or NULL. */
LL_INLINE ll_undo *ll__text_recorder(const ll_text *text, ll_origin origin)
{
    return origin == LL_ORIGIN_LOCAL && text->followers ? text->followers->recorder : NULL;
}

/* Tells marks and `undo`, which may be NULL, the roots of what was erased at the cursor. */
void ll__text_tell_roots(ll_text *text, const ll__erased *erased, ll_undo *undo);

/* Inserts at the cursor. */
LL_INLINE void ll__text_insert_here(ll_text *text, ll__id id, const uint8_t *bytes,
                                    ll__extent extent, ll_origin origin)
{
    if (!text->followers) {
        ll__tree_insert(&text->tree, id, bytes, extent);
        return;
    }
    uint32_t pos = ll__text_locate(text);
    ll__tree_insert(&text->tree, id, bytes, extent);
    if (ll__text_recorder(text, origin))
        ll__undo_stack_push(&text->followers->recorder->done, LL_UNDO_INSERTED,
                            (ll__range){id, extent.of[LL_METRIC_CHARS]}, NULL, 0);
    ll__text_tell_insert(text, pos, bytes, extent, origin);
}

/* Deletes the `count` characters before the cursor, and issues that unless the origin is remote. It
 * works backwards, as backspace does, and so ends with the cursor where an insert would go. */
LL_INLINE void ll__text_delete_at_once(ll_text *text, uint32_t count, ll_origin origin)
{
    ll__tree *tree = &text->tree;
    ll__cursor *cursor = &tree->forest->cursor;
    uint32_t end = text->followers ? ll__text_locate(text) : 0;
    ll_undo *undo = ll__text_recorder(text, origin);
    bool displaces =
        text->followers && ll__marks_stay_with(&text->followers->marks, end - count, count);
    ll__extent deleted = {{0}};
    for (;;) {
        ll__erased erased;
        ll__tree_erase(tree, count - deleted.of[LL_METRIC_CHARS], &erased);
        deleted = ll__extent_add(deleted, erased.extent);
        for (uint32_t i = 0; origin != LL_ORIGIN_REMOTE && i < erased.run_count; i++) {
            ll__history *history = ll__doc_history(text->doc);
            const ll__run *run = &erased.runs[i];
            ll__history_append(history, &(ll__op){.kind = LL_OP_DELETE_BACK,
                                                  .id = ll__history_next_id(history),
                                                  .target = ll__id_plus(run->id, run->len - 1U),
                                                  .len = run->len});
        }
        if (undo || displaces)
            ll__text_tell_roots(text, &erased, undo);
        bool more = deleted.of[LL_METRIC_CHARS] < count;
        uint32_t reached = LL_UNLIKELY(more) ? ll__cursor_position(cursor) : 0;
        ll__tree_tidy_after(tree, &erased);
        if (LL_LIKELY(!more))
            break;
        ll__tree_seek(tree, reached);
    }
    if (text->followers)
        ll__text_tell_delete(text, end, deleted, origin);
}

/* The same, a leaf at a time, and with the text for observers. */
void ll__text_delete_and_report(ll_text *text, uint32_t count, ll_origin origin);

LL_INLINE void ll__text_delete_here(ll_text *text, uint32_t count, ll_origin origin)
{
    if (LL_UNLIKELY(text->followers && text->followers->reports_deleted))
        ll__text_delete_and_report(text, count, origin);
    else
        ll__text_delete_at_once(text, count, origin);
}

#endif
