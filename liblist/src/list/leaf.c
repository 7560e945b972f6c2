#include "list/leaf.h"

enum { SPARE_RUN_BYTES = 32 * sizeof(ll__run) };

void ll__leaf_arrange(ll__leaf *leaf, uint32_t runs, uint32_t bytes)
{
    if (ll__leaf_has_ready(leaf, runs, bytes))
        return;
    uint32_t run_bytes = runs * (uint32_t)sizeof(ll__run);
    assert(ll__leaf_weight(leaf) + run_bytes + bytes <= leaf->end);
    uint32_t spare = leaf->end - ll__leaf_weight(leaf) - run_bytes - bytes;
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

ll__spot ll__leaf_cut(ll__leaf *leaf, uint32_t weight, uint32_t *byte)
{
    uint32_t size = ll__leaf_before_gap(leaf) + ll__leaf_after_gap(leaf);
    bool ascii = ll__spot_chars((ll__spot){leaf, leaf->node.count, 0}) == size;
    if (!ascii)
        ll__leaf_move_gap(leaf, 0);
    const uint8_t *text = leaf->bytes + leaf->gap_end;

    ll__spot cut = {leaf, 0, 0};
    uint32_t chars = 0;
    uint32_t at = 0;
    for (uint32_t runs = 0; runs + at < weight; cut.run++) {
        runs += sizeof(ll__run);
        uint32_t shown = ll__run_shown(ll__spot_run(cut));
        uint32_t end = at + (ascii ? shown
                                   : (uint32_t)ll__utf8_skip(text + at, size - at, LL_METRIC_CHARS,
                                                             &(uint32_t){shown}));
        if (runs + end > weight + 2 * sizeof(ll__run)) {
            at = LL_MAX(weight - LL_MIN(weight, runs), at);
            at = ascii ? at : ll__leaf_skip(leaf, LL_METRIC_BYTES, at);
            cut.offset = (ascii ? at : ll__leaf_measure(leaf, at).of[LL_METRIC_CHARS]) - chars;
            break;
        }
        chars += shown;
        at = end;
    }
    *byte = at;
    return cut;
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
