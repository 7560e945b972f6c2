/* Local edits to a text. */
#include "doc/text.h"
#include "doc/undo.h"
#include "list/fugue.h"

/* All that the plan needs but blocks. */
LL_INLINE ll_status reserve_records(ll_text *text, const ll__edit_plan *plan, bool renamed)
{
    ll__forest *forest = text->tree->forest;
    ll__history *history = ll__doc_history(text->doc);
    size_t prefixes = plan->edits * (sizeof(ll__id) + 1 + text->name_len);
    LL_TRY(ll__history_reserve_local(history, plan->edits + plan->runs, plan->bytes + prefixes,
                                     (uint64_t)plan->bytes + plan->removed));
    if (plan->bytes > 0)
        LL_TRY(ll__lineages_reserve(&forest->lineages, forest->alloc, history->self, plan->edits,
                                    renamed));
    return text->undo ? ll__undo_reserve(text->undo, plan) : LL_OK;
}

ll_status ll__text_reserve(ll_text *text, const ll__edit_plan *plan, bool renamed)
{
    LL_TRY(reserve_records(text, plan, renamed));
    return ll__forest_reserve(text->tree->forest, plan->edits, plan->bytes);
}

LL_INLINE void put(ll_text *text, ll__pen *pen, uint32_t pos, const uint8_t *bytes,
                   ll__extent extent, ll__id name)
{
    ll__tree *tree = text->tree;
    ll__id id = pen->next;
    ll__tree_seek(tree, pos);
    ll__pen_write(pen, (ll__op){.kind = name.counter ? LL_OP_REISSUE : LL_OP_INSERT,
                                .target = ll__fugue_place_local(tree, id),
                                .name = name,
                                .len = extent.of[LL_METRIC_CHARS],
                                .size = extent.of[LL_METRIC_BYTES],
                                .payload = bytes,
                                .label = (const uint8_t *)text->name,
                                .label_len = text->name_len});
    ll__tree_insert(tree, id, bytes, extent);
}

ll__id ll__text_put(ll_text *text, uint32_t pos, const uint8_t *bytes, ll__extent extent,
                    ll__id name, ll_origin origin)
{
    ll__pen pen = ll__history_take_pen(ll__doc_history(text->doc));
    ll__id id = pen.next;
    uint32_t len = extent.of[LL_METRIC_CHARS];
    put(text, &pen, pos, bytes, extent, name);
    ll__pen_put_down(&pen);
    if (name.counter)
        ll__lineages_note_name(&text->tree->forest->lineages, id, len, name);
    if (text->undo)
        ll__undo_note_insert(text->undo, id, len, origin);
    if (text->followers)
        ll__text_tell_insert(text, bytes, extent, origin);
    return id;
}

static inline ll__op deletion_of(ll__id first, uint32_t len)
{
    return (ll__op){.kind = LL_OP_DELETE_BACK, .target = ll__id_plus(first, len - 1), .len = len};
}

/* It works backwards, as backspace does, and so ends with the cursor where an insert would go. */
LL_INLINE void remove_unseen(ll__tree *tree, ll__pen *pen, uint32_t pos, uint32_t count)
{
    ll__run gone[LL_LEAF_RUNS];
    do {
        ll__tree_seek(tree, pos + count);
        for (const ll__run *run = gone, *end = ll__tree_erase(tree, count, gone); run < end;
             run++) {
            ll__pen_write(pen, deletion_of(run->id, run->len));
            count -= run->len;
        }
    } while (count > 0);
}

/* The same a run at a time, for an undo history to see each. */
static void remove_by_runs(ll_text *text, uint32_t pos, uint32_t count, ll_origin origin)
{
    ll__tree *tree = text->tree;
    while (count > 0) {
        ll__tree_seek(tree, pos + count);
        ll__victims victims = ll__tree_aim(tree, count);
        count -= victims.len;
        ll__op op = deletion_of(victims.id, victims.len);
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
        remove_unseen(text->tree, &pen, pos, count);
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

static LL_NOINLINE ll_status splice(ll_text *text, ll_unit unit, ll_edit edit)
{
    replacement checked;
    ll__edit_plan plan = {0};
    LL_TRY(ll__doc_writable(text->doc));
    LL_TRY(check_edit(text, unit, &edit, &checked, &plan));
    return replace(text, &checked, 1, &plan);
}

void ll__burst_finish_local(ll_text *text)
{
    ll_doc *doc = text->doc;
    ll__burst *burst = &doc->burst;
    burst->text = burst->local = NULL;
    ll__pen pen = ll__history_take_pen(&doc->state->broadcast.history);
    if (burst->removed > 0)
        remove_unseen(text->tree, &pen, (uint32_t)burst->cursor - burst->typed, burst->removed);
    if (burst->typed > 0)
        put(text, &pen, (uint32_t)burst->cursor - burst->typed, burst->bytes,
            ll__burst_extent(burst), (ll__id){0});
    ll__pen_put_down(&pen);
}

/* Whether so many bursts in a row may be made in `text`. It reserves their records. */
static LL_NOINLINE bool allow_bursts(ll_text *text, ll_unit unit, size_t bursts)
{
    ll_doc *doc = text->doc;
    size_t removed = bursts * LL_BURST_REMOVED;
    ll__edit_plan longest = {2 * bursts, removed, bursts * LL_BURST_TYPED, removed};
    if (ll__doc_writable(doc) != LL_OK || !ll__text_unwatched(text) ||
        !(unit == LL_CHARS || (ll__unit_valid(unit) && ll__extent_is_ascii(&text->tree->total))) ||
        text->tree->forest->bytes + longest.bytes > doc->max_text_bytes ||
        reserve_records(text, &longest, false) != LL_OK)
        return false;
    doc->burst.unit = unit;
    doc->burst.allowed = bursts;
    return true;
}

/* Ends the burst, if there is one, and starts another if the edit is short, ASCII and valid. */
static LL_NOINLINE ll_status start_edit(ll_text *text, ll_unit unit, size_t pos, size_t count,
                                        const char *utf8, size_t len)
{
    enum { RESERVED_TOGETHER = 16 };
    ll__burst *burst = &text->doc->burst;
    if (count > LL_BURST_REMOVED || len > LL_BURST_TYPED || count + len == 0 || (len > 0 && !utf8))
        return splice(text, unit, (ll_edit){pos, count, utf8, len});

    bool in_a_row = burst->local == text && burst->unit == unit;
    if (in_a_row)
        ll__burst_finish_local(text);
    bool reserved = in_a_row && --burst->allowed > 0;
    if (!reserved && !allow_bursts(text, unit, in_a_row ? RESERVED_TOGETHER : 1))
        return splice(text, unit, (ll_edit){pos, count, utf8, len});
    size_t length = text->tree->total.of[LL_METRIC_CHARS];
    if (pos > length || count > length - pos ||
        !ll__ascii_copy(burst->bytes, (const uint8_t *)utf8, len, &burst->lines) ||
        ll__forest_reserve(text->tree->forest, 2, LL_BURST_TYPED) != LL_OK)
        return splice(text, unit, (ll_edit){pos, count, utf8, len});

    if (!reserved)
        ll__doc_begin_edit(text->doc);
    burst->text = burst->local = text;
    burst->cursor = pos + len;
    burst->removed = (uint32_t)count;
    burst->after = (uint32_t)(length - pos - count);
    burst->typed = (uint32_t)len;
    return LL_OK;
}

static inline bool is_ascii_key(const char *utf8, size_t len)
{
    return len == 1 && utf8 && (uint8_t)*utf8 < 0x80;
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
