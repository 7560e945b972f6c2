#include "list/cursor.h"

/* The visible characters before the cursor's run, in its leaf. */
static inline uint32_t chars_before_run(const ll__cursor *cursor)
{
    return cursor->chars - cursor->spot.offset;
}

/* The gap is mostly at the cursor, and then only the way from there is measured. */
LL_NOINLINE uint32_t ll__cursor_measure_to(const ll__cursor *cursor, const ll__leaf *leaf,
                                           uint32_t chars)
{
    enum { NEAR = 64 };
    uint32_t byte = cursor->byte;
    if (leaf != cursor->spot.leaf || byte != ll__leaf_before_gap(leaf) ||
        chars + NEAR < cursor->chars)
        return ll__leaf_skip(leaf, LL_METRIC_CHARS, chars);
    if (chars > cursor->chars)
        return byte + (uint32_t)ll__utf8_skip(leaf->bytes + leaf->gap_end, ll__leaf_after_gap(leaf),
                                              LL_METRIC_CHARS, &(uint32_t){chars - cursor->chars});
    for (uint32_t back = cursor->chars - chars; back > 0;)
        back -= !ll__utf8_continues(leaf->bytes[leaf->text_start + --byte]);
    return byte;
}

void ll__tree_jump(ll__tree *tree, uint32_t pos)
{
    ll__cursor *cursor = &tree->forest->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    uint32_t chars = pos - cursor->base;
    uint32_t run = cursor->spot.run;
    uint32_t before = chars_before_run(cursor);
    if (cursor->tree != tree || pos <= cursor->base ||
        chars > ll__leaf_extent(leaf)->of[LL_METRIC_CHARS]) {
        chars = pos;
        leaf = ll__tree_descend(tree, LL_METRIC_CHARS, &chars);
        uint32_t all = ll__leaf_extent(leaf)->of[LL_METRIC_CHARS];
        run = chars > all / 2 ? leaf->node.count : 0;
        before = chars > all / 2 ? all : 0;
    }
    cursor->byte = ll__cursor_bytes_to(cursor, leaf, chars);
    cursor->spot = ll__leaf_spot(leaf, chars, run, before);
    cursor->chars = chars;
    cursor->base = pos - chars;
    cursor->tree = tree;
}

void ll__tree_move(ll__spot spot)
{
    ll__tree *tree = spot.leaf->tree;
    ll__cursor *cursor = &tree->forest->cursor;
    const ll__run *runs = spot.leaf->runs;
    uint32_t run = 0;
    uint32_t chars = 0;
    if (spot.leaf != cursor->spot.leaf) {
        cursor->tree = tree;
        cursor->base = LL_UNKNOWN_BASE;
        if (spot.run > spot.leaf->node.count / 2) {
            run = spot.leaf->node.count;
            chars = ll__leaf_extent(spot.leaf)->of[LL_METRIC_CHARS];
        }
    } else if (cursor->spot.offset == 0 || ll__run_shown(&runs[cursor->spot.run])) {
        run = cursor->spot.run;
        chars = chars_before_run(cursor);
    }
    for (; run < spot.run; run++)
        chars += ll__run_shown(&runs[run]);
    while (run > spot.run)
        chars -= ll__run_shown(&runs[--run]);
    chars += spot.offset && ll__run_shown(&runs[run]) ? spot.offset : 0;
    cursor->byte = ll__cursor_bytes_to(cursor, spot.leaf, chars);
    cursor->spot = spot;
    cursor->chars = chars;
}
