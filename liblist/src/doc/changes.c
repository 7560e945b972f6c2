#include "doc/changes.h"

static void tell_run(ll_text *text, const ll__run *run, uint32_t pos, const uint8_t *bytes,
                     uint32_t size, ll_undo *undo)
{
    ll__marks *marks = &text->followers->marks;
    LL_EACH_PART (part, run->id, run->len) {
        ll__id root = ll__root_of(text->doc, part.first, &part.len);
        ll__range roots = {root, part.len};
        uint32_t taken =
            part.len == part_rest.len ? size : ll__utf8_bytes_of(bytes, size, part.len);
        if (ll__marks_stay_with(marks, pos, part.len))
            ll__marks_displace(marks, pos, roots);
        if (undo)
            ll__undo_stack_push(&undo->done, LL_UNDO_DELETED, roots, bytes, taken);
        pos += part.len;
        bytes += taken;
        size -= taken;
    }
}

void ll__text_tell_roots(ll_text *text, const ll__erased *erased, ll_undo *undo)
{
    uint32_t pos = ll__cursor_position(&text->tree.forest->cursor);
    const uint8_t *bytes = erased->bytes;
    uint32_t left = erased->extent.of[LL_METRIC_BYTES];
    bool ascii = ll__extent_is_ascii(&erased->extent);
    for (const ll__run *run = erased->runs + erased->run_count; run > erased->runs;) {
        run--;
        uint32_t size = ascii ? run->len : ll__utf8_bytes_of(bytes, left, run->len);
        tell_run(text, run, pos, bytes, size, undo);
        pos += run->len;
        bytes += size;
        left -= size;
    }
}

void ll__text_delete_and_report(ll_text *text, uint32_t count, ll_origin origin)
{
    ll__tree *tree = &text->tree;
    ll__cursor *cursor = &tree->forest->cursor;
    uint8_t deleted[LL_LEAF_BYTES];
    text->followers->deleted = deleted;
    for (uint32_t end = ll__cursor_position(cursor); count > 0;) {
        ll__leaf *leaf = cursor->spot.leaf;
        uint32_t some = LL_MIN(count, cursor->chars);
        ll__leaf_move_gap(leaf, cursor->byte);
        uint32_t size = cursor->byte - ll__cursor_bytes_to(cursor, leaf, cursor->chars - some);
        memcpy(deleted, leaf->bytes + leaf->gap_start - size, size);
        ll__text_delete_at_once(text, some, origin);
        ll__wipe(deleted, size);
        count -= some;
        end -= some;
        if (count > 0)
            ll__tree_seek(tree, end);
    }
    text->followers->deleted = NULL;
}
