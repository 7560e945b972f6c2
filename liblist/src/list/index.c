#include "list/index.h"

#include <string.h>

enum { FANOUT = 63, PACKED = 60, MOST_LEVELS = 16 };

/* Above the bottom, each key is exactly the least key under its child. */
typedef struct ll__index_node {
    size_t count;
    uint64_t keys[FANOUT];
    void *values[FANOUT];
} node;

/* The way down to a key. Level 0 is the bottom. */
typedef struct path {
    node *nodes[MOST_LEVELS];
    size_t slots[MOST_LEVELS];
} path;

/* The last slot whose key is at most `key`, or else 0. */
static inline size_t slot_for(const node *in, uint64_t key)
{
    size_t low = 0;
    for (size_t left = in->count; left > 1; left -= left / 2)
        low += in->keys[low + left / 2] <= key ? left / 2 : 0;
    return low;
}

static inline void descend(const ll__index *index, uint64_t key, path *way)
{
    node *at = index->root;
    for (unsigned level = index->height;; level--) {
        way->nodes[level] = at;
        way->slots[level] = slot_for(at, key);
        if (level == 0)
            return;
        at = at->values[way->slots[level]];
        /* A binary search would miss the cache once for each step, one after another. */
        for (size_t slot = 0; slot < FANOUT; slot += 8)
            LL_PREFETCH(&at->keys[slot]);
    }
}

static void move_slots(node *to, size_t to_slot, const node *from, size_t from_slot, size_t count)
{
    memmove(to->keys + to_slot, from->keys + from_slot, count * sizeof *to->keys);
    memmove(to->values + to_slot, from->values + from_slot, count * sizeof *to->values);
}

static void insert_slot(node *in, size_t slot, uint64_t key, void *value)
{
    if (slot < in->count)
        move_slots(in, slot + 1, in, slot, in->count - slot);
    in->keys[slot] = key;
    in->values[slot] = value;
    in->count++;
}

static void remove_slot(node *in, size_t slot)
{
    move_slots(in, slot, in, slot + 1, --in->count - slot);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the tree is high
static void free_node(node *in, unsigned level, const ll_allocator *allocator)
{
    for (size_t slot = 0; level > 0 && slot < in->count; slot++)
        free_node(in->values[slot], level - 1, allocator);
    ll__free(allocator, in);
}

void ll__index_clear(ll__index *index, const ll_allocator *allocator)
{
    if (index->root)
        free_node(index->root, index->height, allocator);
    *index = (ll__index){0};
}

static bool add_root(ll__index *index, const ll_allocator *allocator, uint64_t key, void *value)
{
    node *root = ll__alloc(allocator, sizeof *root);
    if (!root)
        return false;
    root->count = 0;
    insert_slot(root, 0, key, value);
    index->height += index->root != NULL;
    index->root = root;
    return true;
}

/* Moves the first `count` entries of the child at `slot` to the child before it. */
static void pour_left(node *parent, size_t slot, size_t count, const ll_allocator *allocator)
{
    node *left = parent->values[slot - 1];
    node *right = parent->values[slot];
    move_slots(left, left->count, right, 0, count);
    left->count += count;
    right->count -= count;
    if (right->count == 0) {
        ll__free(allocator, right);
        remove_slot(parent, slot);
        return;
    }
    move_slots(right, 0, right, count, right->count);
    parent->keys[slot] = right->keys[0];
}

static size_t child_count(const node *parent, size_t slot)
{
    return ((const node *)parent->values[slot])->count;
}

/* Makes room in the highest of the full nodes that are in the way. */
static bool make_way(ll__index *index, const ll_allocator *allocator, const path *way)
{
    unsigned level = 0;
    while (level < index->height && way->nodes[level + 1]->count == FANOUT)
        level++;
    node *full = way->nodes[level];
    if (level == index->height)
        return level + 1 < MOST_LEVELS && add_root(index, allocator, full->keys[0], full);

    node *parent = way->nodes[level + 1];
    size_t slot = way->slots[level + 1];
    if (slot > 0 && child_count(parent, slot - 1) < FANOUT * 3 / 4) {
        pour_left(parent, slot, PACKED - child_count(parent, slot - 1), allocator);
        return true;
    }

    node *right = ll__alloc(allocator, sizeof *right);
    if (!right)
        return false;
    /* Counters mostly grow, so a node that fills at its end is left nearly full. */
    right->count = way->slots[level] == FANOUT - 1 ? FANOUT / 8 : FANOUT / 2;
    full->count -= right->count;
    move_slots(right, 0, full, full->count, right->count);
    insert_slot(parent, slot + 1, right->keys[0], right);
    return true;
}

bool ll__index_put(ll__index *index, const ll_allocator *allocator, uint64_t key, void *value)
{
    if (!index->root) {
        index->count = add_root(index, allocator, key, value);
        return index->count;
    }
    path way;
    for (;;) {
        descend(index, key, &way);
        if (way.nodes[0]->keys[way.slots[0]] == key) {
            way.nodes[0]->values[way.slots[0]] = value;
            return true;
        }
        if (way.nodes[0]->count < FANOUT)
            break;
        if (!make_way(index, allocator, &way))
            return false;
    }
    bool least = key < way.nodes[0]->keys[0];
    insert_slot(way.nodes[0], least ? 0 : way.slots[0] + 1, key, value);
    for (unsigned level = 1; least && level <= index->height; level++)
        way.nodes[level]->keys[0] = key;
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
        total += child_count(parent, at);
    if (total > (last - first) * PACKED)
        return;
    for (size_t at = first + 1, before = parent->count; parent->count == before; at++) {
        size_t room = PACKED - LL_MIN(child_count(parent, at - 1), PACKED);
        pour_left(parent, at, LL_MIN(room, child_count(parent, at)), allocator);
    }
}

void ll__index_remove(ll__index *index, const ll_allocator *allocator, uint64_t key)
{
    if (!index->root)
        return;
    path way;
    descend(index, key, &way);
    if (way.nodes[0]->keys[way.slots[0]] != key)
        return;
    if (--index->count == 0) {
        ll__index_clear(index, allocator);
        return;
    }
    remove_slot(way.nodes[0], way.slots[0]);

    for (unsigned level = 1; level <= index->height; level++) {
        node *parent = way.nodes[level];
        node *child = way.nodes[level - 1];
        size_t slot = way.slots[level];
        if (child->count == 0) {
            ll__free(allocator, child);
            remove_slot(parent, slot);
            continue;
        }
        parent->keys[slot] = child->keys[0];
        pack_around(parent, slot, allocator);
    }
    for (; index->height > 0 && index->root->count == 1; index->height--) {
        node *only = index->root->values[0];
        ll__free(allocator, index->root);
        index->root = only;
    }
}

void *ll__index_at_most(const ll__index *index, uint64_t key)
{
    if (!index->root || key < index->root->keys[0])
        return NULL;
    path way;
    descend(index, key, &way);
    return way.nodes[0]->values[way.slots[0]];
}

void *ll__index_above(const ll__index *index, uint64_t key)
{
    if (!index->root)
        return NULL;
    if (key < index->root->keys[0])
        return ll__index_at_most(index, index->root->keys[0]);
    path way;
    descend(index, key, &way);
    for (unsigned level = 0; level <= index->height; level++)
        if (way.slots[level] + 1 < way.nodes[level]->count)
            return ll__index_at_most(index, way.nodes[level]->keys[way.slots[level] + 1]);
    return NULL;
}
