/* Local edits that are made at once, and told to followers. See burst.c for the others. */
#include "doc/issue.h"

ll_status ll__text_reserve(ll_text *text, const ll__edit_plan *plan, bool renamed)
{
    LL_TRY(ll__issue_reserve(text, plan, renamed));
    return ll__forest_reserve(text->tree->forest, plan->edits, plan->bytes);
}

ll__id ll__text_put(ll_text *text, uint32_t pos, const uint8_t *bytes, ll__extent extent,
                    ll__id name, ll_origin origin)
{
    ll__pen pen = ll__history_take_pen(ll__doc_history(text->doc));
    ll__id id = pen.next;
    uint32_t len = extent.of[LL_METRIC_CHARS];
    ll__issue_insert(text, &pen, pos, bytes, extent, name);
    ll__pen_put_down(&pen);
    if (name.counter)
        ll__lineages_note_name(&text->tree->forest->lineages, id, len, name);
    if (text->undo)
        ll__undo_note_insert(text->undo, id, len, origin);
    if (text->followers)
        ll__text_tell_insert(text, bytes, extent, origin);
    return id;
}

/* As ll__issue_delete(), but a run at a time, for an undo history to see each. */
static void remove_by_runs(ll_text *text, uint32_t pos, uint32_t count, ll_origin origin)
{
    ll__tree *tree = text->tree;
    while (count > 0) {
        ll__tree_seek(tree, pos + count);
        ll__victims victims = ll__tree_aim(tree, count);
        count -= victims.len;
        ll__op op = ll__deletion_of(victims.id, victims.len);
        if (origin != LL_ORIGIN_REMOTE)
            ll__history_issue(ll__doc_history(text->doc), &op);
        if (text->undo)
            ll__undo_note_delete(text->undo, &victims, pos + count, origin);
        ll__tree_erase(tree, victims.len, &(ll__run){0});
    }
}

void ll__text_remove(ll_text *text, uint32_t pos, uint32_t count, ll_origin origin)
{
    ll__removal removal;
    ll__text_foresee_removal(text, pos, count, &removal);
    if (text->undo || origin == LL_ORIGIN_REMOTE) {
        remove_by_runs(text, pos, count, origin);
    } else {
        ll__pen pen = ll__history_take_pen(ll__doc_history(text->doc));
        ll__issue_delete(text->tree, &pen, pos, count);
        ll__pen_put_down(&pen);
    }
    ll__text_tell_removal(text, &removal, origin);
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
    LL_TRY(ll__text_reserve(text, plan, false));
    ll__doc_begin_edit(text->doc);
    uint32_t shift = 0;
    for (const replacement *one = all; one < all + count; one++) {
        if (one->end > one->start)
            ll__text_remove(text, one->start + shift, one->end - one->start, LL_ORIGIN_LOCAL);
        if (one->extent.of[LL_METRIC_BYTES] > 0)
            ll__text_put(text, one->start + shift, one->bytes, one->extent, (ll__id){0},
                         LL_ORIGIN_LOCAL);
        shift += one->extent.of[LL_METRIC_CHARS] - (one->end - one->start);
    }
    ll__forest_trim_surplus(text->tree->forest);
    return LL_OK;
}

ll_status ll__text_splice_now(ll_text *text, ll_unit unit, ll_edit edit)
{
    replacement checked;
    ll__edit_plan plan = {0};
    LL_TRY(ll__doc_writable(text->doc));
    LL_TRY(check_edit(text, unit, &edit, &checked, &plan));
    return replace(text, &checked, 1, &plan);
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
