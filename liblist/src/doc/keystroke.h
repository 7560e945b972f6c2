/* Most edits, here and from peers, carry on where the last one ended: they type on, or erase one
 * more character. Those only change a few counts, and so need no reserving, searching or splitting.
 * Each function here makes such an edit, exactly as changes.h would, or gives false.
 *
 * The edit takes the next id in the history's last segment, and the cursor must be in the text,
 * after a visible element. */
#ifndef LL_DOC_KEYSTROKE_H
#define LL_DOC_KEYSTROKE_H

#include "doc/changes.h"

/* `size` and `chars` repeat `extent`. The right origin is that of the character before. */
LL_INLINE bool ll__keystroke_type(ll_text *text, ll__history *history, const uint8_t *bytes,
                                  ll__extent extent, uint32_t size, uint32_t chars,
                                  ll_origin origin)
{
    ll__followers *followers = text->followers;
    ll_undo *undo = ll__text_recorder(text, origin);
    ll__id id = ll__history_next_id(history);
    if (!ll__cursor_can_extend(&text->tree.forest->cursor, id, size) ||
        !ll__oplog_has_room(&history->log, size) || (undo && !ll__undo_has_room(undo, text, false)))
        return false;

    uint32_t pos = followers ? ll__text_locate(text) : 0;
    ll__history_append(history, &(ll__op){.kind = LL_OP_INSERT,
                                          .id = id,
                                          .target = ll__id_plus(id, UINT32_MAX),
                                          .len = chars,
                                          .size = size,
                                          .payload = bytes});
    ll__tree_extend(&text->tree, bytes, extent, size, chars);
    if (undo)
        ll__undo_stack_push(&undo->done, LL_UNDO_INSERTED, (ll__range){id, chars}, NULL, 0);
    if (followers)
        ll__text_tell_insert(text, pos, bytes, extent, origin);
    return true;
}

/* Erases the victim of `border`, which is before the cursor or else after it. */
LL_INLINE bool ll__keystroke_erase(ll_text *text, ll__history *history, ll__border border,
                                   bool backwards, ll_origin origin)
{
    ll__followers *followers = text->followers;
    ll_undo *undo = ll__text_recorder(text, origin);
    if (!border.left || !ll__oplog_has_room(&history->log, 0) ||
        (undo && !ll__undo_has_room(undo, text, true)))
        return false;

    ll__extent extent = ll__extent_of_ascii(1, border.ascii == '\n');
    uint32_t end = followers ? ll__text_locate(text) + !backwards : 0;
    if (!backwards && followers && followers->observers.count > 0)
        ll__place_pass(&followers->place, &border.ascii, extent);
    bool displaces = followers && ll__marks_stay_with(&followers->marks, end - 1, 1);
    if (undo || displaces) {
        ll__range root = {ll__root_of(text->doc, border.victim, &(uint32_t){1}), 1};
        if (LL_UNLIKELY(displaces))
            ll__marks_displace(&followers->marks, end - 1, root);
        if (undo)
            ll__undo_stack_push(&undo->done, LL_UNDO_DELETED, root, &border.ascii, 1);
    }
    ll__history_append(history, &(ll__op){.kind = LL_OP_DELETE_BACK,
                                          .id = ll__history_next_id(history),
                                          .target = border.victim,
                                          .len = 1});
    ll__tree_move_border(&text->tree, border, backwards);
    if (!followers)
        return true;
    const uint8_t erased = border.ascii;
    followers->deleted = followers->reports_deleted ? &erased : NULL;
    ll__text_tell_delete(text, end, extent, origin);
    followers->deleted = NULL;
    return true;
}

#endif
