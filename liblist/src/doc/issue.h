/* Local edits as the tree and the log see them, without a word to followers. Bursts and other edits
 * are both made of these. */
#ifndef LL_DOC_ISSUE_H
#define LL_DOC_ISSUE_H

#include "doc/undo.h"
#include "list/fugue.h"

/* Reserves all that the plan needs but the tree's blocks. */
LL_INLINE ll_status ll__issue_reserve(ll_text *text, const ll__edit_plan *plan, bool renamed)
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

LL_INLINE void ll__issue_insert(ll_text *text, ll__pen *pen, uint32_t pos, const uint8_t *bytes,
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

static inline ll__op ll__deletion_of(ll__id first, uint32_t len)
{
    return (ll__op){.kind = LL_OP_DELETE_BACK, .target = ll__id_plus(first, len - 1), .len = len};
}

/* It works backwards, as backspace does, and so ends with the cursor where an insert would go. */
LL_INLINE void ll__issue_delete(ll__tree *tree, ll__pen *pen, uint32_t pos, uint32_t count)
{
    ll__run gone[LL_LEAF_RUNS];
    do {
        ll__tree_seek(tree, pos + count);
        for (const ll__run *run = gone, *end = ll__tree_erase(tree, count, gone); run < end;
             run++) {
            ll__pen_write(pen, ll__deletion_of(run->id, run->len));
            count -= run->len;
        }
    } while (count > 0);
}

#endif
