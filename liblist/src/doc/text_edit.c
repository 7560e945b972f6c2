/* Local edits to a text. */
#include "doc/text.h"
#include "doc/undo.h"
#include "list/fugue.h"

LL_INLINE ll_status reserve(ll_text *text, const ll__edit_plan *plan, bool renamed)
{
    ll__forest *forest = text->tree->forest;
    ll__history *history = ll__doc_history(text->doc);
    size_t prefixes = plan->edits * (sizeof(ll__id) + 1 + text->name_len);
    LL_TRY(ll__history_reserve_local(history, plan->edits + plan->runs, plan->bytes + prefixes,
                                     (uint64_t)plan->bytes + plan->removed));
    if (plan->bytes > 0)
        LL_TRY(ll__lineages_reserve(&forest->lineages, forest->alloc, history->self, plan->edits,
                                    renamed));
    if (text->undo)
        LL_TRY(ll__undo_reserve(text->undo, plan));
    return ll__forest_reserve(forest, plan->edits, plan->bytes);
}

ll_status ll__text_reserve(ll_text *text, const ll__edit_plan *plan, bool renamed)
{
    return reserve(text, plan, renamed);
}

LL_INLINE ll__id put(ll_text *text, uint32_t pos, const uint8_t *bytes, ll__extent extent,
                     ll__id name, ll_origin origin)
{
    ll__tree *tree = text->tree;
    ll__history *history = ll__doc_history(text->doc);
    ll__id id = ll__id_plus(history->tail->id, history->tail->len);
    ll__tree_seek(tree, pos);
    ll__op op = {.kind = name.counter ? LL_OP_REISSUE : LL_OP_INSERT,
                 .target = ll__fugue_place_local(tree, id),
                 .name = name,
                 .len = extent.of[LL_METRIC_CHARS],
                 .size = extent.of[LL_METRIC_BYTES],
                 .payload = bytes,
                 .label = (const uint8_t *)text->name,
                 .label_len = text->name_len};
    ll__history_issue(history, &op);
    ll__tree_insert(tree, id, bytes, extent);
    if (name.counter)
        ll__lineages_note_name(&tree->forest->lineages, id, op.len, name);
    if (text->followers) {
        if (text->undo)
            ll__undo_note_insert(text->undo, id, op.len, origin);
        ll__text_tell_insert(text, bytes, extent, origin);
    }
    return id;
}

ll__id ll__text_put(ll_text *text, uint32_t pos, const uint8_t *bytes, ll__extent extent,
                    ll__id name, ll_origin origin)
{
    return put(text, pos, bytes, extent, name, origin);
}

LL_INLINE void issue_delete(ll_text *text, ll__id last, uint32_t len)
{
    ll__history_issue(ll__doc_history(text->doc),
                      &(ll__op){.kind = LL_OP_DELETE_BACK, .target = last, .len = len});
}

/* It works backwards, as backspace does, and so ends with the cursor where an insert would go. */
void ll__text_remove(ll_text *text, uint32_t pos, uint32_t count, ll_origin origin)
{
    ll__tree *tree = text->tree;
    ll__removal removal;
    ll__text_foresee_removal(text, pos, count, &removal);
    while (count > 0) {
        ll__tree_seek(tree, pos + count);
        ll__victims victims = ll__tree_aim(tree, count);
        count -= victims.len;
        if (origin != LL_ORIGIN_REMOTE)
            issue_delete(text, ll__id_plus(victims.id, victims.len - 1), victims.len);
        if (text->undo)
            ll__undo_note_delete(text->undo, &victims, pos + count, origin);
        ll__tree_erase(tree, &victims);
    }
    ll__text_tell_removal(text, &removal, origin);
}

/* The same for a local edit that nobody follows. */
LL_INLINE void remove_unseen(ll_text *text, uint32_t pos, uint32_t count)
{
    ll__tree *tree = text->tree;
    do {
        ll__id last;
        ll__tree_seek(tree, pos + count);
        uint32_t len = ll__tree_erase_before(tree, count, &last);
        issue_delete(text, last, len);
        count -= len;
    } while (count > 0);
}

/* One of a caller's edits, checked and in characters. */
typedef struct replacement {
    uint32_t start;
    uint32_t end;
    const uint8_t *bytes;
    ll__extent extent;
} replacement;

LL_INLINE ll_status check_edit(const ll_text *text, ll_unit unit, const ll_edit *edit,
                               replacement *checked, ll__edit_plan *plan)
{
    LL_TRY(ll__text_range(text, unit, edit->pos, edit->count, &checked->start, &checked->end));
    if (checked->end > checked->start)
        ll__text_plan_remove(text, checked->start, checked->end - checked->start, plan);
    checked->bytes = (const uint8_t *)edit->utf8;
    checked->extent = (ll__extent){{0}};
    if (edit->len == 0)
        return LL_OK;
    if (LL_UNLIKELY(!edit->utf8))
        return LL_ERR_ARGUMENT;
    if (LL_UNLIKELY(edit->len > LL_TEXT_BYTES_MAX - plan->bytes))
        return LL_ERR_LIMIT;
    plan->edits++;
    plan->bytes += edit->len;
    return ll__utf8_check(checked->bytes, edit->len, &checked->extent) ? LL_OK : LL_ERR_UTF8;
}

static LL_NOINLINE ll_status check_growth(const ll_text *text, const replacement *all, size_t count,
                                          size_t added)
{
    size_t removed = 0;
    for (size_t i = 0; i < count; i++)
        removed +=
            ll__tree_bytes_of(text->tree, all[i].end) - ll__tree_bytes_of(text->tree, all[i].start);
    uint64_t peak = text->tree->forest->bytes + added;
    return peak > LL_TEXT_BYTES_MAX ||
                   (added > removed && peak - removed > text->doc->max_text_bytes)
               ? LL_ERR_LIMIT
               : LL_OK;
}

LL_INLINE ll_status replace(ll_text *text, const replacement *all, size_t count,
                            const ll__edit_plan *plan)
{
    if (plan->edits == 0)
        return LL_OK;
    if (LL_UNLIKELY(text->tree->forest->bytes + plan->bytes > text->doc->max_text_bytes))
        LL_TRY(check_growth(text, all, count, plan->bytes));
    LL_TRY(reserve(text, plan, false));
    ll__doc_begin_edit(text->doc);
    uint32_t shift = 0;
    for (const replacement *one = all; one < all + count; one++) {
        if (one->end > one->start && text->followers)
            ll__text_remove(text, one->start + shift, one->end - one->start, LL_ORIGIN_LOCAL);
        else if (one->end > one->start)
            remove_unseen(text, one->start + shift, one->end - one->start);
        if (one->extent.of[LL_METRIC_BYTES] > 0)
            put(text, one->start + shift, one->bytes, one->extent, (ll__id){0}, LL_ORIGIN_LOCAL);
        shift += one->extent.of[LL_METRIC_CHARS] - (one->end - one->start);
    }
    ll__forest_trim_surplus(text->tree->forest);
    return LL_OK;
}

static ll_status splice(ll_text *text, ll_unit unit, const ll_edit *edit)
{
    replacement checked;
    ll__edit_plan plan = {0};
    LL_TRY(check_edit(text, unit, edit, &checked, &plan));
    return replace(text, &checked, 1, &plan);
}

void ll__burst_finish_local(ll_text *text)
{
    ll__burst *burst = &text->doc->burst;
    burst->text = burst->local = NULL;
    uint32_t pos = (uint32_t)burst->cursor - burst->typed;
    ll__doc_begin_edit(text->doc);
    if (burst->removed > 0)
        remove_unseen(text, pos, burst->removed);
    if (burst->typed > 0)
        put(text, pos, burst->bytes, ll__burst_extent(burst), (ll__id){0}, LL_ORIGIN_LOCAL);
}

static inline bool is_ascii_key(const char *utf8, size_t len)
{
    return len == 1 && utf8 && (uint8_t)*utf8 < 0x80;
}

/* False if the edit is not a valid keystroke that can wait. */
LL_INLINE bool start_burst(ll_text *text, ll_unit unit, const ll_edit *edit)
{
    static const ll__edit_plan longest = {2, LL_BURST_REMOVED, LL_BURST_TYPED, LL_BURST_REMOVED};
    ll_doc *doc = text->doc;
    const ll__tree *tree = text->tree;
    size_t length = tree->total.of[LL_METRIC_CHARS];
    if (!(is_ascii_key(edit->utf8, edit->len) || (edit->len == 0 && edit->count > 0)) ||
        edit->count > LL_BURST_REMOVED || edit->pos > length || edit->count > length - edit->pos ||
        !(unit == LL_CHARS || (ll__unit_valid(unit) && ll__extent_is_ascii(&tree->total))) ||
        !ll__text_unwatched(text) || tree->forest->bytes + LL_BURST_TYPED > doc->max_text_bytes ||
        reserve(text, &longest, false) != LL_OK)
        return false;

    ll__burst *burst = &doc->burst;
    burst->text = burst->local = text;
    burst->unit = unit;
    burst->cursor = edit->pos + edit->len;
    burst->removed = (uint32_t)edit->count;
    burst->after = (uint32_t)(length - edit->pos - edit->count);
    burst->typed = burst->lines = 0;
    if (edit->len > 0)
        ll__burst_type(burst, (uint8_t)*edit->utf8);
    return true;
}

static LL_NOINLINE ll_status start_edit(ll_text *text, ll_unit unit, size_t pos, size_t count,
                                        const char *utf8, size_t len)
{
    ll_edit edit = {pos, count, utf8, len};
    LL_TRY(ll__doc_writable(text->doc));
    return start_burst(text, unit, &edit) ? LL_OK : splice(text, unit, &edit);
}

ll_status ll_text_splice(ll_text *text, ll_unit unit, size_t pos, size_t count, const char *utf8,
                         size_t len)
{
    ll__burst *burst = &text->doc->burst;
    if (burst->local != text || burst->unit != unit)
        return start_edit(text, unit, pos, count, utf8, len);
    if (count == 0 && pos == burst->cursor && is_ascii_key(utf8, len) &&
        burst->typed < LL_BURST_TYPED) {
        burst->cursor++;
        ll__burst_type(burst, (uint8_t)*utf8);
        return LL_OK;
    }
    bool backwards = pos < burst->cursor && pos + 1 == burst->cursor;
    if (count != 1 || len > 0 || burst->typed > 0 || burst->removed == LL_BURST_REMOVED ||
        !(backwards || (pos == burst->cursor && burst->after > 0)))
        return start_edit(text, unit, pos, count, utf8, len);
    burst->cursor = pos;
    burst->removed++;
    burst->after -= !backwards;
    return LL_OK;
}

ll_status ll_text_insert(ll_text *text, ll_unit unit, size_t pos, const char *utf8, size_t len)
{
    return ll_text_splice(text, unit, pos, 0, utf8, len);
}

ll_status ll_text_delete(ll_text *text, ll_unit unit, size_t pos, size_t count)
{
    return ll_text_splice(text, unit, pos, count, NULL, 0);
}

ll_status ll_text_edit(ll_text *text, ll_unit unit, const ll_edit *edits, size_t count)
{
    LL_TRY(ll__doc_writable(text->doc));
    if (count == 0 || !edits)
        return count ? LL_ERR_ARGUMENT : LL_OK;
    replacement *all = ll__alloc_zeroed(text->doc->alloc, count, sizeof *all);
    ll__edit_plan plan = {0};
    ll_status status = all ? LL_OK : LL_ERR_NOMEM;
    for (size_t i = 0; status == LL_OK && i < count; i++) {
        status = check_edit(text, unit, &edits[i], &all[i], &plan);
        if (status == LL_OK && i > 0 && all[i].start < all[i - 1].end)
            status = LL_ERR_ARGUMENT;
    }
    if (status == LL_OK)
        status = replace(text, all, count, &plan);
    ll__free(text->doc->alloc, all);
    return status;
}
