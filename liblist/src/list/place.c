#include "list/place.h"

bool ll__place_measure_near(const ll__place *place, const ll__tree *tree, ll__metric unit,
                            uint32_t count, ll__extent *prefix)
{
    enum { NEAR = 16 };
    const ll__cursor *cursor = &tree->forest->cursor;
    const ll__leaf *leaf = cursor->spot.leaf;
    *prefix = place->before;
    if (prefix->of[unit] == count)
        return true;
    if (count - prefix->of[unit] + NEAR > 2 * NEAR ||
        !ll__cursor_is_at(cursor, tree, prefix->of[LL_METRIC_CHARS]) ||
        ll__leaf_before_gap(leaf) != cursor->byte)
        return false;
    for (uint32_t at = leaf->gap_end; prefix->of[unit] < count && at < leaf->end;) {
        uint32_t width = ll__utf8_width(leaf->bytes[at]);
        *prefix = ll__extent_add(*prefix, ll__utf8_measure_padded(leaf->bytes + at, width));
        at += width;
    }
    bool backwards = count < place->before.of[unit];
    for (uint32_t at = leaf->gap_start;
         backwards && prefix->of[unit] > count && at > leaf->text_start;) {
        uint32_t end = at;
        while (ll__utf8_continues(leaf->bytes[--at])) {
        }
        *prefix = ll__extent_sub(*prefix, ll__utf8_measure_padded(leaf->bytes + at, end - at));
    }
    return prefix->of[unit] == count;
}

/* Takes the last line of a stretch of `leaf` off `*before`. False if it may start earlier still. */
LL_INLINE bool drop_last_line(ll__extent *before, const ll__leaf *leaf, uint32_t from, uint32_t len)
{
    uint32_t start = (uint32_t)ll__utf8_last_line(leaf->bytes + from, len);
    *before =
        ll__extent_sub(*before, ll__extent_is_ascii(ll__leaf_extent(leaf))
                                    ? ll__extent_of_ascii(len - start, 0)
                                    : ll__utf8_measure(leaf->bytes + from + start, len - start));
    return start > 0;
}

/* The text before the cursor's line, given that before the cursor, where the gap must be. */
static ll__extent line_start(const ll__cursor *cursor, ll__extent before)
{
    const ll__leaf *leaf = cursor->spot.leaf;
    uint32_t lines = before.of[LL_METRIC_LINES];
    if (lines == 0)
        return (ll__extent){{0}};
    if (drop_last_line(&before, leaf, leaf->text_start, cursor->byte))
        return before;
    /* The line starts in an earlier leaf: mostly the one before, but lines can be very long. */
    leaf = leaf->prev;
    if (ll__leaf_extent(leaf)->of[LL_METRIC_LINES] == 0) {
        leaf = ll__tree_descend(cursor->tree, LL_METRIC_LINES, &lines);
        before = ll__extent_add(ll__tree_before(leaf), *ll__leaf_extent(leaf));
    }
    if (!drop_last_line(&before, leaf, leaf->gap_end, ll__leaf_after_gap(leaf)))
        drop_last_line(&before, leaf, leaf->text_start, ll__leaf_before_gap(leaf));
    return before;
}

/* The text before the cursor, where the gap must be. It measures the least that it can. */
static ll__extent text_before(const ll__place *known, ll__cursor *cursor)
{
    const ll__leaf *leaf = cursor->spot.leaf;
    const ll__extent *whole = ll__leaf_extent(leaf);
    uint32_t after = ll__leaf_after_gap(leaf);
    if (cursor->base != LL_UNKNOWN_BASE && ll__extent_is_ascii(whole)) {
        uint32_t from = known->before.of[LL_METRIC_CHARS] - cursor->base;
        if (from <= cursor->byte)
            return ll__extent_add(known->before,
                                  ll__utf8_measure_padded(leaf->bytes + leaf->text_start + from,
                                                          cursor->byte - from));
        if (from - cursor->byte <= after)
            return ll__extent_sub(
                known->before,
                ll__utf8_measure_padded(leaf->bytes + leaf->gap_end, from - cursor->byte));
    }
    ll__extent base = ll__tree_before(leaf);
    cursor->base = base.of[LL_METRIC_CHARS];
    if (cursor->byte <= after)
        return ll__extent_add(
            base, ll__utf8_measure_padded(leaf->bytes + leaf->text_start, cursor->byte));
    return ll__extent_sub(ll__extent_add(base, *whole),
                          ll__utf8_measure_padded(leaf->bytes + leaf->gap_end, after));
}

void ll__place_move_to_cursor(ll__place *place, ll__cursor *cursor)
{
    ll__leaf_move_gap(cursor->spot.leaf, cursor->byte);
    ll__extent before = text_before(place, cursor);
    if (before.of[LL_METRIC_LINES] != place->before.of[LL_METRIC_LINES])
        place->line = line_start(cursor, before);
    place->before = before;
}

void ll__place_find_line(ll__place *place, ll__tree *tree)
{
    const ll__cursor *cursor = &tree->forest->cursor;
    ll__tree_seek(tree, place->before.of[LL_METRIC_CHARS]);
    ll__leaf_move_gap(cursor->spot.leaf, cursor->byte);
    place->line = line_start(cursor, place->before);
}
