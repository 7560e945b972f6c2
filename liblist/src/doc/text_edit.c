/* Local edits. */
#include "doc/keystroke.h"
#include "list/fugue.h"

LL_INLINE ll_status reserve(ll_text *text, const ll__edit_plan *plan)
{
    ll__forest *forest = text->tree.forest;
    ll__history *history = ll__doc_history(text->doc);
    size_t prefixes = plan->edits * (sizeof(ll__id) + 1 + text->name_len);
    LL_TRY(ll__history_reserve_local(history, plan->edits + plan->runs, plan->bytes + prefixes,
                                     (uint64_t)plan->bytes + plan->removed));
    if (plan->bytes > 0)
        LL_TRY(ll__lineages_reserve(&forest->lineages, forest->alloc, history->self, plan->edits,
                                    false));
    if (ll__text_recorder(text, LL_ORIGIN_LOCAL))
        LL_TRY(ll__undo_reserve(text->followers->recorder, plan));
    LL_TRY(ll__tree_reserve(&text->tree, plan->edits, plan->bytes));
    return LL_LIKELY(text->written) ? LL_OK : ll__text_count_as_written(text);
}

LL_INLINE ll__id put(ll_text *text, uint32_t pos, const uint8_t *bytes, ll__extent extent,
                     ll__id name, ll_origin origin)
{
    ll__history *history = ll__doc_history(text->doc);
    ll__id id = ll__history_next_id(history);
    uint32_t len = extent.of[LL_METRIC_CHARS];
    ll__tree_seek(&text->tree, pos);
    ll__history_append(history, &(ll__op){.kind = name.counter ? LL_OP_REISSUE : LL_OP_INSERT,
                                          .id = id,
                                          .target = ll__fugue_place_local(&text->tree, id),
                                          .name = name,
                                          .len = len,
                                          .size = extent.of[LL_METRIC_BYTES],
                                          .payload = bytes,
                                          .label = (const uint8_t *)text->name,
                                          .label_len = text->name_len});
    if (name.counter)
        ll__lineages_note_name(&text->tree.forest->lineages, id, len, name);
    ll__text_insert_here(text, id, bytes, extent, origin);
    return id;
}

ll__id ll__text_put(ll_text *text, uint32_t pos, const uint8_t *bytes, ll__extent extent,
                    ll__id name, ll_origin origin)
{
    return put(text, pos, bytes, extent, name, origin);
}

void ll__text_remove(ll_text *text, uint32_t pos, uint32_t count, ll_origin origin)
{
    ll__tree_seek(&text->tree, pos + count);
    ll__text_delete_here(text, count, origin);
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
        removed += ll__tree_bytes_of(&text->tree, all[i].end) -
                   ll__tree_bytes_of(&text->tree, all[i].start);
    uint64_t peak = text->tree.forest->bytes + added;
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
    if (LL_UNLIKELY(text->tree.forest->bytes + plan->bytes > text->doc->max_text_bytes))
        LL_TRY(check_growth(text, all, count, plan->bytes));
    LL_TRY(reserve(text, plan));
    ll__doc_begin_edit(text->doc);
    ll_undo *undo = ll__text_recorder(text, LL_ORIGIN_LOCAL);
    if (undo && undo->current != text)
        ll__undo_enter(undo, text);
    uint32_t shift = 0;
    for (const replacement *one = all; one < all + count; one++) {
        if (one->end > one->start)
            ll__text_remove(text, one->start + shift, one->end - one->start, LL_ORIGIN_LOCAL);
        if (one->extent.of[LL_METRIC_BYTES] > 0)
            put(text, one->start + shift, one->bytes, one->extent, (ll__id){0}, LL_ORIGIN_LOCAL);
        shift += one->extent.of[LL_METRIC_CHARS] - (one->end - one->start);
    }
    ll__forest_trim_surplus(text->tree.forest);
    return ll__doc_announce(text->doc, LL_ORIGIN_LOCAL, LL_OK);
}

/* Whether an edit of `size` bytes may be a keystroke at the cursor. */
LL_INLINE bool carries_on(const ll_doc *doc, const ll__state *state, size_t size)
{
    const ll__history *history = &state->broadcast.history;
    return ll__history_extends_own(history, false) &&
           ll__history_next_id(history).counter < LL_COUNTER_MAX - LL_LEAF_BYTES &&
           (size == 0 || state->forest.bytes + size <= doc->max_text_bytes);
}

LL_INLINE bool type_on(ll_text *text, size_t pos, const uint8_t *bytes, ll__extent extent,
                       uint32_t size, uint32_t chars)
{
    ll__state *state = text->doc->state;
    return ll__cursor_is_at(&state->forest.cursor, &text->tree, pos) &&
           carries_on(text->doc, state, size) &&
           ll__keystroke_type(text, &state->broadcast.history, bytes, extent, size, chars,
                              LL_ORIGIN_LOCAL);
}

LL_INLINE bool erase_on(ll_text *text, size_t cursor_pos, bool backwards)
{
    ll__state *state = text->doc->state;
    return ll__cursor_is_at(&state->forest.cursor, &text->tree, cursor_pos) &&
           carries_on(text->doc, state, 0) &&
           ll__keystroke_erase(text, &state->broadcast.history,
                               ll__cursor_border(&state->forest.cursor, backwards), backwards,
                               LL_ORIGIN_LOCAL);
}

static LL_NOINLINE ll_status splice(ll_text *text, ll_unit unit, size_t pos, size_t count,
                                    const char *utf8, size_t len)
{
    replacement checked;
    ll__edit_plan plan = {0};
    LL_TRY(ll__doc_writable(text->doc));
    LL_TRY(check_edit(text, unit, &(ll_edit){pos, count, utf8, len}, &checked, &plan));
    if (count == 0 && len > 0 &&
        type_on(text, checked.start, checked.bytes, checked.extent, (uint32_t)len,
                checked.extent.of[LL_METRIC_CHARS]))
        return ll__doc_announce(text->doc, LL_ORIGIN_LOCAL, LL_OK);
    return replace(text, &checked, 1, &plan);
}

/* Whether a position in `unit` needs no converting, and the text may be edited. */
LL_INLINE bool takes_as_chars(const ll_text *text, ll_unit unit)
{
    const ll__extent *total = &text->tree.total;
    return ll__doc_writable(text->doc) == LL_OK &&
           (unit == LL_CHARS || (ll__unit_valid(unit) && total->of[unit] == total->of[LL_CHARS]));
}

/* These two are splice() for one ASCII character, which lets the compiler leave most of it out. */

static LL_NOINLINE ll_status insert_one(ll_text *text, ll_unit unit, size_t pos, const char *utf8)
{
    const uint8_t *key = (const uint8_t *)utf8;
    if (key && *key < 0x80 && takes_as_chars(text, unit) &&
        type_on(text, pos, key, ll__extent_of_ascii(1, *key == '\n'), 1, 1))
        return ll__doc_announce(text->doc, LL_ORIGIN_LOCAL, LL_OK);
    return splice(text, unit, pos, 0, utf8, 1);
}

static LL_NOINLINE ll_status delete_one(ll_text *text, ll_unit unit, size_t pos)
{
    if (takes_as_chars(text, unit) && (erase_on(text, pos + 1, true) || erase_on(text, pos, false)))
        return ll__doc_announce(text->doc, LL_ORIGIN_LOCAL, LL_OK);
    return splice(text, unit, pos, 1, NULL, 0);
}

ll_status ll_text_splice(ll_text *text, ll_unit unit, size_t pos, size_t count, const char *utf8,
                         size_t len)
{
    if (count == 0 && len == 1)
        return insert_one(text, unit, pos, utf8);
    if (count == 1 && len == 0)
        return delete_one(text, unit, pos);
    return splice(text, unit, pos, count, utf8, len);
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
