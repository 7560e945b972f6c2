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

void ll__tree_focus(ll__spot spot)
{
    ll__tree *tree = spot.leaf->tree;
    ll__cursor *cursor = &tree->cursor;
    const ll__run *runs = spot.leaf->runs;
    uint32_t run = 0;
    uint32_t chars = 0;
    if (spot.leaf != cursor->spot.leaf) {
        cursor->base = LL_UNKNOWN_BASE;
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
    tree->forest->recent = tree;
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

/* Opens `count` slots for new runs at `at`. */
static inline ll__run *open_runs(ll__tree *tree, ll__leaf *leaf, uint32_t at, uint32_t count)
{
    if (!leaf->stale)
        ll__forest_queue(tree->forest, leaf);
    ll__run *slot = &leaf->runs[at];
    memmove(slot + count, slot, (leaf->node.count - at) * sizeof *slot);
    leaf->node.count += count;
    return slot;
}

/* What is left of `run` after its first `offset` elements. */
static inline ll__run rest_of(const ll__run *run, uint32_t offset)
{
    return (ll__run){ll__id_plus(run->id, offset), (uint16_t)(run->len - offset),
                     run->flags & LL_RUN_STATE};
}

/* Adds a run at the cursor, or extends the one that ends there. There must be room for two. */
LL_INLINE void put_run(ll__tree *tree, ll__run added)
{
    ll__spot *spot = &tree->cursor.spot;
    ll__run *run = ll__spot_run(*spot);
    if (spot->offset == 0) {
        *open_runs(tree, spot->leaf, spot->run, 1) = added;
    } else if (spot->offset < run->len) {
        ll__run *slot = open_runs(tree, spot->leaf, ++spot->run, 2);
        slot[0] = added;
        slot[1] = rest_of(run, spot->offset);
        run->len = (uint16_t)spot->offset;
    } else if (!((run->flags | added.flags) & LL_RUN_STATE) &&
               ll__id_equal(ll__id_plus(run->id, run->len), added.id)) {
        run->len = (uint16_t)(run->len + added.len);
    } else {
        *open_runs(tree, spot->leaf, ++spot->run, 1) = added;
    }
    spot->offset = ll__spot_run(*spot)->len;
}

LL_INLINE void put(ll__tree *tree, ll__id id, const uint8_t *bytes, ll__extent extent)
{
    ll__cursor *cursor = &tree->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    uint32_t size = extent.of[LL_METRIC_BYTES];
    put_run(tree, (ll__run){id, (uint16_t)extent.of[LL_METRIC_CHARS], 0});
    ll__leaf_move_gap(leaf, cursor->byte);
    if (size == 1)
        leaf->bytes[leaf->gap_start] = bytes[0];
    else
        memcpy(leaf->bytes + leaf->gap_start, bytes, size);
    leaf->gap_start = (uint16_t)(leaf->gap_start + size);
    cursor->chars += extent.of[LL_METRIC_CHARS];
    cursor->byte += size;
    tree->forest->bytes += size;
    ll__tree_count(tree, leaf, extent);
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

LL_INLINE ll__victims aim(ll__tree *tree, uint32_t most)
{
    ll__cursor *cursor = &tree->cursor;
    /* A whole run needs no room, so a long delete splits leaves only at its two ends. */
    if (LL_MIN(most, cursor->spot.offset) < ll__spot_run(cursor->spot)->len)
        make_room(tree, 2, 0);
    ll__leaf *leaf = cursor->spot.leaf;
    uint32_t count = LL_MIN(most, cursor->spot.offset);
    ll__leaf_move_gap(leaf, cursor->byte);

    ll__victims victims = {
        .id = ll__id_plus(ll__spot_run(cursor->spot)->id, cursor->spot.offset - count),
        .len = count,
        .size = 1,
        .bytes = leaf->bytes + leaf->gap_start - 1};
    if (count == 1 && *victims.bytes < 0x80) {
        victims.extent = ll__extent_of_ascii(*victims.bytes);
        return victims;
    }
    victims.size = cursor->byte - bytes_to(cursor, leaf, cursor->chars - count);
    victims.bytes = leaf->bytes + leaf->gap_start - victims.size;
    victims.extent = ll__utf8_measure(victims.bytes, victims.size);
    return victims;
}

LL_INLINE ll__run *isolate(ll__tree *tree, uint32_t count)
{
    ll__spot *spot = &tree->cursor.spot;
    ll__run *run = ll__spot_run(*spot);
    uint32_t before = spot->offset - count;
    uint32_t after = run->len - spot->offset;
    if (before == 0 && after == 0)
        return run;
    ll__run *slot = open_runs(tree, spot->leaf, spot->run + 1, before && after ? 2 : 1);
    if (before > 0) {
        *slot = rest_of(run, before);
        run->len = (uint16_t)before;
        run = slot++;
        spot->run++;
    }
    if (after > 0)
        *slot = rest_of(run, count);
    run->len = (uint16_t)count;
    spot->offset = count;
    return run;
}

ll__run *ll__tree_isolate(ll__tree *tree, uint32_t count)
{
    make_room(tree, 2, 0);
    return isolate(tree, count);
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
    if (!tree->cursor.spot.leaf->stale)
        ll__forest_queue(tree->forest, tree->cursor.spot.leaf);
}

/* Holding down backspace or delete only moves a border. */
LL_INLINE void entomb(ll__tree *tree, uint32_t count)
{
    ll__spot *spot = &tree->cursor.spot;
    ll__leaf *leaf = spot->leaf;
    ll__run *run = ll__spot_run(*spot);
    bool from_start = spot->offset == count;
    bool to_end = spot->offset == run->len;
    bool joins_next = to_end && spot->run + 1 < leaf->node.count && ll__run_continues(run) &&
                      takes_more(run + 1, count);
    bool joins_prev =
        from_start && spot->run > 0 && ll__run_continues(run - 1) && takes_more(run - 1, count);

    if (joins_next && !from_start) {
        move_border(tree, run, 0 - count);
        spot->offset -= count;
        return;
    }
    if (joins_prev && !to_end) {
        move_border(tree, run - 1, count);
        spot->run--;
    } else {
        isolate(tree, count)->flags |= LL_RUN_DELETED;
        if (joins_next)
            ll__tree_join_runs(tree, leaf, spot->run);
        if (joins_prev && ll__tree_join_runs(tree, leaf, spot->run - 1))
            spot->run--;
    }
    while (spot->run > 0 && ll__spot_run(*spot)->flags & LL_RUN_DELETED)
        spot->run--;
    spot->offset = ll__run_shown(ll__spot_run(*spot));
}

LL_INLINE void erase(ll__tree *tree, const ll__victims *victims)
{
    ll__cursor *cursor = &tree->cursor;
    ll__leaf *leaf = cursor->spot.leaf;
    uint32_t count = victims->len;
    uint32_t size = victims->size;
    entomb(tree, count);
    leaf->gap_start = (uint16_t)(leaf->gap_start - size);
    cursor->chars -= count;
    cursor->byte -= size;
    tree->forest->bytes -= size;
    tree->forest->tombstones += count;
    ll__tree_count(tree, leaf, ll__extent_sub((ll__extent){{0}}, victims->extent));
    if (size >= TIDY_AFTER_BYTES && ll__leaf_weight(leaf) < LL_LEAF_BYTES / 4)
        ll__tree_tidy(tree, leaf);
}

ll__victims ll__tree_aim(ll__tree *tree, uint32_t most)
{
    return aim(tree, most);
}

void ll__tree_erase(ll__tree *tree, const ll__victims *victims)
{
    erase(tree, victims);
}

uint32_t ll__tree_erase_before(ll__tree *tree, uint32_t most, ll__id *last)
{
    *last = ll__cursor_id(&tree->cursor);
    ll__victims victims = aim(tree, most);
    erase(tree, &victims);
    return victims.len;
}
