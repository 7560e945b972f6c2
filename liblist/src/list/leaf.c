#include "list/leaf.h"

enum { SPARE_RUN_BYTES = 32 * sizeof(ll__run) };

void ll__leaf_arrange(ll__leaf *leaf, uint32_t runs, uint32_t bytes)
{
    if (ll__leaf_has_ready(leaf, runs, bytes))
        return;
    uint32_t run_bytes = runs * (uint32_t)sizeof(ll__run);
    uint32_t spare = LL_LEAF_BYTES - ll__leaf_weight(leaf) - run_bytes - bytes;
    uint32_t start = leaf->node.count * (uint32_t)sizeof(ll__run) + run_bytes +
                     LL_MIN(spare / 2, SPARE_RUN_BYTES);
    uint32_t before = ll__leaf_before_gap(leaf);
    memmove(leaf->bytes + start, leaf->bytes + leaf->text_start, before);
    leaf->text_start = (uint16_t)start;
    leaf->gap_start = (uint16_t)(start + before);
}

bool ll__leaf_search(ll__leaf *leaf, ll__id id, uint32_t near, ll__spot *spot)
{
    return ll__leaf_find(leaf, id, near, LL_LEAF_RUNS, spot);
}

/* The pieces of cut runs nest like brackets, so a stack finds what each goes on from. Typing
 * backwards leaves that in the next run. */
void ll__leaf_check_cover(ll__leaf *leaf)
{
    const ll__run *open[LL_LEAF_RUNS];
    size_t depth = 0;
    for (ll__run *run = leaf->runs, *end = run + leaf->node.count; run < end; run++) {
        if (run->flags & LL_RUN_COVERED && !(run + 1 < end && ll__run_leads_to(run + 1, run))) {
            while (depth > 0 && !ll__run_leads_to(open[depth - 1], run))
                depth--;
            if (depth == 0)
                run->flags &= LL_RUN_STATE;
        }
        open[depth++] = run;
    }
}

uint32_t ll__leaf_skip(const ll__leaf *leaf, ll__metric metric, uint32_t count)
{
    uint32_t passed = count;
    size_t bytes =
        ll__utf8_skip(leaf->bytes + leaf->text_start, ll__leaf_before_gap(leaf), metric, &passed);
    if (passed < count) {
        count -= passed;
        bytes +=
            ll__utf8_skip(leaf->bytes + leaf->gap_end, ll__leaf_after_gap(leaf), metric, &count);
    }
    return (uint32_t)bytes;
}

ll__extent ll__leaf_measure(const ll__leaf *leaf, uint32_t bytes)
{
    uint32_t before = LL_MIN(bytes, ll__leaf_before_gap(leaf));
    return ll__extent_add(ll__utf8_measure(leaf->bytes + leaf->text_start, before),
                          ll__utf8_measure(leaf->bytes + leaf->gap_end, bytes - before));
}

void ll__leaf_wipe(ll__leaf *leaf)
{
    size_t runs_end = leaf->node.count * sizeof(ll__run);
    memset(leaf->bytes + runs_end, 0, leaf->text_start - runs_end);
    memset(leaf->bytes + leaf->gap_start, 0, (size_t)(leaf->gap_end - leaf->gap_start));
}
