/* Changing a text at the cursor, and telling its marks, observers and undo history. Local edits,
 * peers' edits, undo and rejoins all come through here. */
#ifndef LL_DOC_CHANGES_H
#define LL_DOC_CHANGES_H

#include "doc/undo.h"
#include "list/erase.h"
#include "list/insert.h"

LL_INLINE ll_point ll__place_point(const ll__place *place, ll_unit unit)
{
    return (ll_point){place->before.of[LL_METRIC_LINES],
                      place->before.of[unit] - place->line.of[unit]};
}

/* The text between `start` and `end` was inserted, and is `bytes`; or, without those, deleted. */
LL_INLINE void ll__text_tell_observers(ll_text *text, const ll__place *start, const ll__place *end,
                                       const uint8_t *bytes, ll_origin origin)
{
    const ll__followers *followers = text->followers;
    const ll__extent size = ll__extent_sub(end->before, start->before);
    ll_status before = ll__doc_enter_callback(text->doc);
    for (const ll__observer *observer = followers->observers.items,
                            *last = observer + followers->observers.count;
         observer < last; observer++) {
        ll_unit unit = observer->unit;
        ll_change change = {.text = text,
                            .origin = origin == LL_ORIGIN_MEND ? LL_ORIGIN_REMOTE : origin,
                            .pos = start->before.of[unit],
                            .removed = bytes ? 0 : size.of[unit],
                            .inserted = bytes ? size.of[unit] : 0,
                            .utf8 = bytes ? (const char *)bytes : "",
                            .len = bytes ? size.of[LL_METRIC_BYTES] : 0,
                            .start = ll__place_point(start, unit),
                            .old_end = ll__place_point(bytes ? start : end, unit)};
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
    ll__place start = followers->place;
    ll__place_pass(&followers->place, bytes, extent);
    ll__text_tell_observers(text, &start, &followers->place, bytes, origin);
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
    ll__place old_end = followers->place;
    ll__place_retreat(&followers->place, &text->tree, extent);
    ll__text_tell_observers(text, &followers->place, &old_end, NULL, origin);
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
LL_INLINE void ll__text_delete_here(ll_text *text, uint32_t count, ll_origin origin)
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

#endif
