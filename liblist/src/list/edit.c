#include "list/edit.h"

/* A long insert leaves this much of each leaf free, for the first few edits there. */
enum { FILLED_BYTES = LL_LEAF_BYTES - 8 * sizeof(ll__run), TIDY_AFTER_BYTES = 64 };

/* The visible characters before the cursor's run, in its leaf. */
static inline uint32_t chars_before_run(const ll__cursor *cursor)
{
    return cursor->chars - cursor->spot.offset;
}

/* The bytes of the first `chars` characters of a leaf with text other than ASCII. The gap is mostly
 * at the cursor, and then only the way from there is measured. */
static LL_NOINLINE uint32_t measure_to(const ll__cursor *cursor, const ll__leaf *leaf,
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

static inline uint32_t bytes_to(const ll__cursor *cursor, const ll__leaf *leaf, uint32_t chars)
{
    return LL_LIKELY(ll__extent_is_ascii(ll__leaf_extent(leaf))) ? chars
                                                                 : measure_to(cursor, leaf, chars);
}

void ll__tree_jump(ll__tree *tree, uint32_t pos)
{
    ll__cursor *cursor = &tree->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    uint32_t chars = pos - cursor->base;
    uint32_t run = cursor->spot.run;
    uint32_t before = chars_before_run(cursor);
    if (pos <= cursor->base || chars > ll__leaf_extent(leaf)->of[LL_METRIC_CHARS]) {
        chars = pos;
        leaf = ll__tree_descend(tree, LL_METRIC_CHARS, &chars);
        uint32_t all = ll__leaf_extent(leaf)->of[LL_METRIC_CHARS];
        run = chars > all / 2 ? leaf->node.count : 0;
        before = chars > all / 2 ? all : 0;
    }
    cursor->byte = bytes_to(cursor, leaf, chars);
    cursor->spot = ll__leaf_spot(leaf, chars, run, before);
    cursor->chars = chars;
    cursor->base = pos - chars;
    tree->forest->recent = tree;
}

void ll__tree_move(ll__spot spot)
{
    ll__tree *tree = spot.leaf->tree;
    ll__cursor *cursor = &tree->cursor;
    const ll__run *runs = spot.leaf->runs;
    uint32_t run = 0;
    uint32_t chars = 0;
    if (spot.leaf != cursor->spot.leaf) {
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
    cursor->byte = bytes_to(cursor, spot.leaf, chars);
    cursor->spot = spot;
    cursor->chars = chars;
}

uint32_t ll__tree_position(ll__tree *tree)
{
    ll__cursor *cursor = &tree->cursor;
    if (cursor->base == LL_UNKNOWN_BASE)
        cursor->base = ll__tree_before(cursor->spot.leaf).of[LL_METRIC_CHARS];
    return cursor->base + cursor->chars;
}

/* Moves the cursor into `right`, which was split off at `cut`, somewhere before the cursor. */
static void follow_split(ll__cursor *cursor, ll__spot cut, ll__leaf *right)
{
    const ll__extent *left = ll__leaf_extent(cut.leaf);
    cursor->spot.offset -= cursor->spot.run == cut.run ? cut.offset : 0;
    cursor->spot.run -= cut.run;
    cursor->spot.leaf = right;
    cursor->chars -= left->of[LL_METRIC_CHARS];
    cursor->byte -= left->of[LL_METRIC_BYTES];
    if (cursor->base != LL_UNKNOWN_BASE)
        cursor->base += left->of[LL_METRIC_CHARS];
}

/* Splits the cursor's leaf into halves of equal weight. It never cuts a run of tombstones. */
static void split_evenly(ll__tree *tree)
{
    ll__cursor *cursor = &tree->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    bool ascii = ll__extent_is_ascii(ll__leaf_extent(leaf));
    uint32_t half = ll__leaf_weight(leaf) / 2;

    if (!ascii)
        ll__leaf_move_gap(leaf, 0);
    const uint8_t *text = leaf->bytes + leaf->gap_end;

    ll__spot cut = {leaf, 0, 0};
    uint32_t chars = 0;
    uint32_t byte = 0;
    for (uint32_t runs = 0; runs + byte < half; cut.run++) {
        runs += sizeof(ll__run);
        uint32_t shown = ll__run_shown(ll__spot_run(cut));
        uint32_t end =
            byte + (ascii ? shown
                          : (uint32_t)ll__utf8_skip(text + byte, ll__leaf_after_gap(leaf) - byte,
                                                    LL_METRIC_CHARS, &(uint32_t){shown}));
        if (runs + end > half + 2 * sizeof(ll__run)) {
            byte = ll__leaf_skip(leaf, LL_METRIC_BYTES, LL_MAX(half - LL_MIN(half, runs), byte));
            cut.offset = (ascii ? byte : ll__leaf_measure(leaf, byte).of[LL_METRIC_CHARS]) - chars;
            break;
        }
        chars += shown;
        byte = end;
    }

    ll__leaf *right = ll__tree_split(tree, cut, byte);
    if (ll__spot_precedes(cut, cursor->spot))
        follow_split(cursor, cut, right);
}

static LL_NOINLINE void find_room(ll__tree *tree, uint32_t runs, uint32_t bytes)
{
    if (ll__leaf_weight(tree->cursor.spot.leaf) + runs * sizeof(ll__run) + bytes > LL_LEAF_BYTES)
        split_evenly(tree);
    ll__leaf_arrange(tree->cursor.spot.leaf, runs, bytes);
}

static inline void make_room(ll__tree *tree, uint32_t runs, uint32_t bytes)
{
    if (LL_UNLIKELY(!ll__leaf_has_ready(tree->cursor.spot.leaf, runs, bytes)))
        find_room(tree, runs, bytes);
}

/* Opens `count` slots for new runs at `slot`. */
LL_INLINE void open_runs(ll__leaf *leaf, ll__run *slot, uint32_t count)
{
    const ll__run *end = leaf->runs + leaf->node.count;
    leaf->node.count += count;
    memmove(slot + count, slot, (size_t)(end - slot) * sizeof *slot);
}

/* What is left of `run` after its first `offset` elements. */
static inline ll__run rest_of(const ll__run *run, uint32_t offset)
{
    return (ll__run){ll__id_plus(run->id, offset), (uint16_t)(run->len - offset),
                     (run->flags & LL_RUN_STATE) | LL_RUN_COVERED};
}

/* Adds a run at the cursor, or extends the one that ends there. There must be room for two. */
LL_INLINE void put_run(ll__tree *tree, ll__run added)
{
    ll__spot *spot = &tree->cursor.spot;
    ll__run *run = ll__spot_run(*spot);
    uint32_t offset = spot->offset;
    bool splits = offset > 0 && offset < run->len;
    if (offset > 0 && !splits && run->id.counter + offset == added.id.counter &&
        run->id.replica == added.id.replica && !((run->flags | added.flags) & LL_RUN_STATE)) {
        run->len = (uint16_t)(offset + added.len);
        spot->offset = run->len;
        return;
    }
    ll__run *slot = run + (offset > 0);
    spot->run += offset > 0;
    spot->offset = added.len;
    ll__leaf *leaf = spot->leaf;
    bool backwards = !splits && spot->run < leaf->node.count && ll__run_leads_to(slot, &added);
    open_runs(leaf, slot, 1U + splits);
    *slot = added;
    if (splits) {
        slot[1] = rest_of(run, offset);
        run->len = (uint16_t)offset;
    }
    if (backwards)
        slot->flags |= LL_RUN_COVERED;
    else
        ll__forest_list(tree->forest, leaf, slot);
}

LL_INLINE void put(ll__tree *tree, ll__id id, const uint8_t *bytes, ll__extent extent)
{
    ll__cursor *cursor = &tree->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    uint32_t size = extent.of[LL_METRIC_BYTES];
    uint32_t chars = extent.of[LL_METRIC_CHARS];
    ll__tree_count(tree, leaf, extent);
    tree->forest->bytes += size;
    put_run(tree, (ll__run){id, (uint16_t)chars, 0});
    ll__leaf_move_gap(leaf, cursor->byte);
    cursor->chars += chars;
    cursor->byte += size;
    uint8_t *gap = leaf->bytes + leaf->gap_start;
    leaf->gap_start = (uint16_t)(leaf->gap_start + size);
    ll__copy(gap, bytes, size);
}

void ll__tree_type_on(ll__tree *tree, const uint8_t *ascii, ll__extent extent)
{
    put(tree, ll__id_plus(ll__cursor_id(&tree->cursor), 1), ascii, extent);
}

/* Moves the cursor from the end of its leaf into a new, empty one. */
static void start_leaf(ll__tree *tree)
{
    ll__cursor *cursor = &tree->cursor;
    follow_split(cursor, cursor->spot, ll__tree_split(tree, cursor->spot, cursor->byte));
}

/* Inserts at the end of the cursor's leaf, going on in new leaves. */
static void fill(ll__tree *tree, ll__id id, const uint8_t *bytes, uint32_t size)
{
    enum { LONGEST_CHARACTER = 4 };
    while (size > 0) {
        if (ll__leaf_weight(tree->cursor.spot.leaf) + LONGEST_CHARACTER > FILLED_BYTES)
            start_leaf(tree);
        ll__leaf *leaf = tree->cursor.spot.leaf;
        uint32_t part = LL_MIN(size, FILLED_BYTES - ll__leaf_weight(leaf));
        while (part < size && ll__utf8_continues(bytes[part]))
            part--;
        ll__extent extent = ll__utf8_measure(bytes, part);
        ll__leaf_arrange(leaf, 2, part);
        put(tree, id, bytes, extent);
        id.counter += extent.of[LL_METRIC_CHARS];
        bytes += part;
        size -= part;
    }
}

static LL_NOINLINE void insert_long(ll__tree *tree, ll__id id, const uint8_t *bytes, uint32_t size)
{
    ll__cursor *cursor = &tree->cursor;
    if (ll__spot_forward(cursor->spot).leaf == cursor->spot.leaf)
        ll__tree_split(tree, cursor->spot, cursor->byte);
    if (cursor->spot.offset == 0 && cursor->spot.run > 0) {
        cursor->spot.run--;
        cursor->spot.offset = ll__spot_run(cursor->spot)->len;
    }
    fill(tree, id, bytes, size);
}

void ll__tree_insert(ll__tree *tree, ll__id id, const uint8_t *bytes, ll__extent extent)
{
    uint32_t size = extent.of[LL_METRIC_BYTES];
    if (LL_UNLIKELY(size > LL_SMALL_INSERT) &&
        ll__leaf_weight(tree->cursor.spot.leaf) + 2 * sizeof(ll__run) + size > LL_LEAF_BYTES) {
        insert_long(tree, id, bytes, size);
        return;
    }
    make_room(tree, 2, size);
    put(tree, id, bytes, extent);
}

void ll__tree_append(ll__tree *tree, ll__id id, uint32_t len, uint16_t state, const uint8_t *bytes,
                     uint32_t size)
{
    if (state == 0) {
        fill(tree, id, bytes, size);
        return;
    }
    if (ll__leaf_weight(tree->cursor.spot.leaf) > FILLED_BYTES)
        start_leaf(tree);
    ll__leaf_arrange(tree->cursor.spot.leaf, 2, 0);
    put_run(tree, (ll__run){id, (uint16_t)len, state});
    tree->forest->tombstones += len;
    tree->forest->buried += state & LL_RUN_BURIED ? len : 0;
}

/* Cuts the elements from `from` up to `to` out of `run`, as a run of their own. */
LL_INLINE ll__run *isolate(ll__leaf *leaf, ll__run *run, uint32_t from, uint32_t to)
{
    ll__run whole = *run;
    uint32_t added = (uint32_t)(from > 0) + (to < whole.len);
    if (added == 0)
        return run;
    open_runs(leaf, run + 1, added);
    if (from > 0) {
        run->len = (uint16_t)from;
        *++run = rest_of(&whole, from);
    }
    run->len = (uint16_t)(to - from);
    if (to < whole.len)
        run[1] = rest_of(&whole, to);
    return run;
}

ll__run *ll__tree_isolate(ll__tree *tree, uint32_t count)
{
    make_room(tree, 2, 0);
    ll__spot *spot = &tree->cursor.spot;
    ll__run *run = isolate(spot->leaf, ll__spot_run(*spot), spot->offset - count, spot->offset);
    *spot = (ll__spot){spot->leaf, (uint32_t)(run - spot->leaf->runs), count};
    return run;
}

/* Whether `run` is of plain tombstones and has room for `count` more. */
static inline bool takes_more(const ll__run *run, uint32_t count)
{
    return (run->flags & LL_RUN_STATE) == LL_RUN_DELETED && run->len + count <= LL_RUN_MAX;
}

/* Moves the border between two runs that continue each other by `shift` elements. */
static inline void move_border(ll__tree *tree, ll__run *left, uint32_t shift)
{
    ll__run *right = left + 1;
    ll__forest_unlist(tree->forest, right);
    left->len = (uint16_t)(left->len + shift);
    right->len = (uint16_t)(right->len - shift);
    right->id.counter += shift;
    right->flags |= LL_RUN_COVERED;
}

/* Marks the elements of `run` from `from` up to `to` as deleted. Gives the run that now holds them,
 * or the one before. Holding down backspace or delete only moves a border. */
LL_INLINE ll__run *entomb(ll__tree *tree, ll__leaf *leaf, ll__run *run, uint32_t from, uint32_t to)
{
    uint32_t count = to - from;
    bool to_end = to == run->len;
    if (to_end && from > 0 && run + 1 < leaf->runs + leaf->node.count && ll__run_continues(run) &&
        takes_more(run + 1, count)) {
        move_border(tree, run, 0 - count);
        return run;
    }
    if (!to_end && from == 0 && run > leaf->runs && ll__run_continues(run - 1) &&
        takes_more(run - 1, count)) {
        move_border(tree, run - 1, count);
        return run - 1;
    }
    run = isolate(leaf, run, from, to);
    run->flags |= LL_RUN_DELETED;
    return run;
}

/* Puts the gap at the cursor, and gives how many of the `most` characters before it can go now.
 * Whole runs need no room, so a long delete splits leaves only at its two ends. */
LL_INLINE uint32_t prepare_erasing(ll__tree *tree, uint32_t most)
{
    const ll__cursor *cursor = &tree->cursor;
    if (LL_UNLIKELY(!ll__leaf_has_ready(cursor->spot.leaf, 2, 0)) &&
        (cursor->spot.offset < ll__spot_run(cursor->spot)->len ||
         (most != cursor->spot.offset && most < cursor->chars)))
        find_room(tree, 2, 0);
    ll__leaf_move_gap(cursor->spot.leaf, cursor->byte);
    return LL_MIN(most, cursor->chars);
}

static inline uint32_t bytes_before(const ll__cursor *cursor, uint32_t chars)
{
    return cursor->byte - bytes_to(cursor, cursor->spot.leaf, cursor->chars - chars);
}

ll__victims ll__tree_aim(ll__tree *tree, uint32_t most)
{
    const ll__cursor *cursor = &tree->cursor;
    uint32_t len = prepare_erasing(tree, LL_MIN(most, cursor->spot.offset));
    len = LL_MIN(len, cursor->spot.offset);
    uint32_t size = bytes_before(cursor, len);
    const ll__leaf *leaf = cursor->spot.leaf;
    return (ll__victims){ll__id_plus(ll__cursor_id(cursor), 1 - len), len, size,
                         leaf->bytes + leaf->gap_start - size};
}

ll__run *ll__tree_erase(ll__tree *tree, uint32_t most, ll__run *gone)
{
    ll__cursor *cursor = &tree->cursor;
    uint32_t count = prepare_erasing(tree, most);
    uint32_t size = bytes_before(cursor, count);
    ll__leaf *leaf = cursor->spot.leaf;
    leaf->gap_start = (uint16_t)(leaf->gap_start - size);
    cursor->chars -= count;
    cursor->byte -= size;
    tree->forest->bytes -= size;
    tree->forest->tombstones += count;
    ll__extent extent = *ll__leaf_extent(leaf);
    if (size < extent.of[LL_METRIC_BYTES])
        extent = ll__utf8_measure_padded(leaf->bytes + leaf->gap_start, size);
    ll__tree_count(tree, leaf, ll__extent_sub((ll__extent){{0}}, extent));

    ll__run *run = ll__spot_run(cursor->spot);
    uint32_t offset = cursor->spot.offset;
    do {
        uint32_t len = LL_MIN(count, offset);
        count -= len;
        *gone++ = (ll__run){ll__id_plus(run->id, offset - len), (uint16_t)len, 0};
        run = entomb(tree, leaf, run, offset - len, offset);
        while (run->flags & LL_RUN_DELETED && run > leaf->runs)
            run--;
        offset = ll__run_shown(run);
    } while (count > 0);
    cursor->spot.run = (uint32_t)(run - leaf->runs);
    cursor->spot.offset = offset;

    if (size >= TIDY_AFTER_BYTES && ll__leaf_weight(leaf) < LL_LEAF_BYTES / 4)
        ll__tree_tidy(tree, leaf);
    return gone;
}
