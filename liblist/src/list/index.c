#include "list/index.h"

#include <string.h>

enum { FANOUT = 64, PACKED = 62, MOST_LEVELS = 16 };

#define NO_KEY UINT64_MAX

typedef struct entry {
    uint64_t key;
    void *value;
} entry;

/* Above the bottom, each key is exactly the least key under its child. Unused entries have NO_KEY,
 * so that a search need not know the count. */
typedef struct ll__index_node {
    size_t count;
    entry entries[FANOUT];
} node;

/* The way down to a key. Level 0 is the bottom. */
typedef struct path {
    node *nodes[MOST_LEVELS];
    size_t slots[MOST_LEVELS];
} path;

/* The last slot whose key is at most `key`, or else 0. It looks at three keys at a time, so that it
 * waits for memory three times and not six. */
LL_INLINE size_t slot_for(const node *in, uint64_t key)
{
    const entry *at = in->entries;
    for (size_t step = FANOUT / 4; step > 0; step /= 4)
        at += step * ((size_t)(at[step].key <= key) + (at[2 * step].key <= key) +
                      (at[3 * step].key <= key));
    return (size_t)(at - in->entries);
}

/* The bottom node for `key`. `*end` becomes the least key after that node, or NO_KEY. */
LL_INLINE node *bottom_for(const ll__index *index, uint64_t key, uint64_t *end)
{
    node *at = index->root;
    *end = NO_KEY;
    for (unsigned level = index->height; level > 0; level--) {
        size_t slot = slot_for(at, key);
        *end = slot + 1 < at->count ? at->entries[slot + 1].key : *end;
        at = at->entries[slot].value;
        /* A large index is not in the cache, and a search would wait for each part in turn. */
        for (size_t line = 0; index->height > 1 && line < FANOUT; line += 4)
            LL_PREFETCH(&at->entries[line]);
    }
    return at;
}

static void descend(const ll__index *index, uint64_t key, path *way)
{
    node *at = index->root;
    for (unsigned level = index->height;; level--) {
        way->nodes[level] = at;
        way->slots[level] = slot_for(at, key);
        if (level == 0)
            return;
        at = at->entries[way->slots[level]].value;
    }
}

static node *new_node(const ll_allocator *allocator)
{
    node *made = ll__alloc(allocator, sizeof *made);
    if (made)
        ((node *)memset(made, 0xFF, sizeof *made))->count = 0;
    return made;
}

static void insert_entry(node *in, size_t slot, entry added)
{
    entry *at = &in->entries[slot];
    if (slot < in->count)
        memmove(at + 1, at, (in->count - slot) * sizeof *at);
    *at = added;
    in->count++;
}

static void remove_entries(node *in, size_t slot, size_t count)
{
    in->count -= count;
    memmove(in->entries + slot, in->entries + slot + count, (in->count - slot) * sizeof(entry));
    for (size_t i = 0; i < count; i++)
        in->entries[in->count + i].key = NO_KEY;
}

/* Moves `count` entries, starting at `slot`, to the end of `to`. */
static void move_entries(node *to, node *from, size_t slot, size_t count)
{
    memcpy(to->entries + to->count, from->entries + slot, count * sizeof(entry));
    to->count += count;
    remove_entries(from, slot, count);
}

static node *child(const node *parent, size_t slot)
{
    return parent->entries[slot].value;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the tree is high
static void free_node(node *in, unsigned level, const ll_allocator *allocator)
{
    for (size_t slot = 0; level > 0 && slot < in->count; slot++)
        free_node(child(in, slot), level - 1, allocator);
    ll__free(allocator, in);
}

void ll__index_clear(ll__index *index, const ll_allocator *allocator)
{
    if (index->root)
        free_node(index->root, index->height, allocator);
    *index = (ll__index){0};
}

static bool add_root(ll__index *index, const ll_allocator *allocator, entry only)
{
    node *root = new_node(allocator);
    if (!root)
        return false;
    insert_entry(root, 0, only);
    index->height += index->root != NULL;
    index->root = root;
    return true;
}

/* After the child at `slot` has lost entries. False if that was all of them, and it is gone. */
static bool keep_child(node *parent, size_t slot, const ll_allocator *allocator)
{
    node *shrunk = child(parent, slot);
    parent->entries[slot].key = shrunk->entries[0].key;
    if (shrunk->count > 0)
        return true;
    ll__free(allocator, shrunk);
    remove_entries(parent, slot, 1);
    return false;
}

/* Packs the child before `slot` with the first entries of the child there. */
static bool pour_left(node *parent, size_t slot, const ll_allocator *allocator)
{
    node *left = child(parent, slot - 1);
    node *right = child(parent, slot);
    move_entries(left, right, 0, LL_MIN(PACKED - LL_MIN(left->count, PACKED), right->count));
    return keep_child(parent, slot, allocator);
}

/* Makes room in the highest of the full nodes that are in the way. */
static bool make_way(ll__index *index, const ll_allocator *allocator, const path *way)
{
    unsigned level = 0;
    while (level < index->height && way->nodes[level + 1]->count == FANOUT)
        level++;
    node *full = way->nodes[level];
    if (level == index->height)
        return level + 1 < MOST_LEVELS &&
               add_root(index, allocator, (entry){full->entries[0].key, full});

    node *parent = way->nodes[level + 1];
    size_t slot = way->slots[level + 1];
    if (slot > 0 && child(parent, slot - 1)->count < FANOUT * 3 / 4)
        return pour_left(parent, slot, allocator);

    node *right = new_node(allocator);
    if (!right)
        return false;
    /* Counters mostly grow, so a node that fills at its end is left nearly full. */
    size_t moved = way->slots[level] == FANOUT - 1 ? FANOUT / 8 : FANOUT / 2;
    move_entries(right, full, FANOUT - moved, moved);
    insert_entry(parent, slot + 1, (entry){right->entries[0].key, right});
    return true;
}

/* Adds a key that is the first, the least, or one too many for its node. */
static LL_NOINLINE bool add_reshaping(ll__index *index, const ll_allocator *allocator, entry added)
{
    index->finger = NULL;
    if (!index->root)
        return add_root(index, allocator, added);
    path way;
    for (descend(index, added.key, &way); way.nodes[0]->count == FANOUT;
         descend(index, added.key, &way))
        if (!make_way(index, allocator, &way))
            return false;
    bool least = added.key < way.nodes[0]->entries[0].key;
    insert_entry(way.nodes[0], least ? 0 : way.slots[0] + 1, added);
    for (unsigned level = 1; least && level <= index->height; level++)
        way.nodes[level]->entries[0].key = added.key;
    return true;
}

bool ll__index_put(ll__index *index, const ll_allocator *allocator, uint64_t key, void *value)
{
    node *bottom = index->finger;
    size_t slot = bottom ? bottom->count - 1 : 0;
    if (!bottom || key < bottom->entries[slot].key || key >= index->finger_end) {
        uint64_t end;
        bottom = bottom_for(index, key, &end);
        slot = bottom ? slot_for(bottom, key) : 0;
        if (bottom && bottom->entries[slot].key != key) {
            index->finger = bottom;
            index->finger_end = end;
        }
    }
    if (bottom && bottom->entries[slot].key == key) {
        bottom->entries[slot].value = value;
        return true;
    }
    if (LL_LIKELY(bottom && bottom->entries[slot].key < key && bottom->count < FANOUT))
        insert_entry(bottom, slot + 1, (entry){key, value});
    else if (!add_reshaping(index, allocator, (entry){key, value}))
        return false;
    index->count++;
    return true;
}

/* Frees a node if the child at `slot` and its neighbours fit in one fewer. */
static void pack_around(node *parent, size_t slot, const ll_allocator *allocator)
{
    size_t first = slot > 0 ? slot - 1 : 0;
    size_t last = LL_MIN(slot + 1, parent->count - 1);
    size_t total = 0;
    for (size_t at = first; at <= last; at++)
        total += child(parent, at)->count;
    if (total > (last - first) * PACKED)
        return;
    for (size_t at = first + 1; pour_left(parent, at, allocator);)
        at++;
}

void ll__index_remove(ll__index *index, const ll_allocator *allocator, uint64_t key)
{
    if (!index->root)
        return;
    path way;
    descend(index, key, &way);
    if (way.nodes[0]->entries[way.slots[0]].key != key)
        return;
    if (--index->count == 0) {
        ll__index_clear(index, allocator);
        return;
    }
    index->finger = NULL;
    remove_entries(way.nodes[0], way.slots[0], 1);

    for (unsigned level = 1; level <= index->height; level++)
        if (keep_child(way.nodes[level], way.slots[level], allocator))
            pack_around(way.nodes[level], way.slots[level], allocator);
    for (; index->height > 0 && index->root->count == 1; index->height--) {
        node *only = child(index->root, 0);
        ll__free(allocator, index->root);
        index->root = only;
    }
}

void *ll__index_at_most(const ll__index *index, uint64_t key)
{
    if (!index->root || key < index->root->entries[0].key)
        return NULL;
    const node *bottom = bottom_for(index, key, &(uint64_t){0});
    return bottom->entries[slot_for(bottom, key)].value;
}

void *ll__index_above(const ll__index *index, uint64_t key)
{
    if (!index->root)
        return NULL;
    if (key < index->root->entries[0].key)
        return ll__index_at_most(index, index->root->entries[0].key);
    uint64_t end;
    const node *bottom = bottom_for(index, key, &end);
    size_t next = slot_for(bottom, key) + 1;
    if (next < bottom->count)
        return bottom->entries[next].value;
    return end == NO_KEY ? NULL : ll__index_at_most(index, end);
}
