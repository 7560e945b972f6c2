#include "types/store.h"

#include <string.h>

typedef struct probe {
    ll__key key;
    ll_dot dot;
} probe;

static ll__entry *entry_by_dot(const ll__treap_node *node)
{
    return node ? (ll__entry *)(void *)((char *)node - offsetof(ll__entry, by_dot)) : NULL;
}

/* Compares the start of `*rest` with `piece`, and steps over it if they are equal. */
static int consume(ll_bytes *rest, ll_bytes piece)
{
    if (piece.len == 0)
        return 0;
    int order = memcmp(rest->data, piece.data, LL_MIN(rest->len, piece.len));
    if (order != 0)
        return order;
    if (rest->len < piece.len)
        return -1;
    *rest = (ll_bytes){rest->data + piece.len, rest->len - piece.len};
    return 0;
}

static int prefix_order(const ll__entry *entry, ll__key prefix)
{
    ll_bytes rest = {entry->key, entry->len};
    int order = consume(&rest, prefix.head);
    return order != 0 ? order : consume(&rest, prefix.tail);
}

int ll__entry_order(const ll__entry *entry, ll__key key)
{
    int order = prefix_order(entry, key);
    return order != 0 ? order : entry->len > key.head.len + key.tail.len;
}

bool ll__entry_at(const ll__entry *entry, ll__key key)
{
    return entry && ll__entry_order(entry, key) == 0;
}

bool ll__entry_under(const ll__entry *entry, ll__key prefix)
{
    return entry && prefix_order(entry, prefix) == 0;
}

static int order_by_key(const ll__treap_node *node, const void *wanted)
{
    const ll__entry *entry = (const ll__entry *)node;
    const probe *at = wanted;
    int order = ll__entry_order(entry, at->key);
    return order != 0 ? order : ll__dot_order(entry->dot, at->dot);
}

static int order_by_dot(const ll__treap_node *node, const void *wanted)
{
    const ll__entry *entry = entry_by_dot(node);
    const probe *at = wanted;
    int order = ll__dot_order(entry->dot, at->dot);
    return order != 0 ? order : ll__entry_order(entry, at->key);
}

ll__entry *ll__store_first(const ll__store *store)
{
    return (ll__entry *)ll__treap_first(&store->by_key);
}

ll__entry *ll__store_seek(const ll__store *store, ll__key key)
{
    return ll__store_seek_from(store, key, (ll_dot){0, 0});
}

ll__entry *ll__store_seek_from(const ll__store *store, ll__key key, ll_dot dot)
{
    return (ll__entry *)ll__treap_seek(&store->by_key, order_by_key, &(probe){key, dot});
}

ll__entry *ll__store_find(const ll__store *store, ll__key key, ll_dot dot)
{
    probe at = {key, dot};
    ll__treap_node *node = ll__treap_seek(&store->by_key, order_by_key, &at);
    return node && order_by_key(node, &at) == 0 ? (ll__entry *)node : NULL;
}

ll__entry *ll__entry_next(const ll__entry *entry)
{
    return (ll__entry *)ll__treap_next(&entry->by_key);
}

ll__entry *ll__entry_next_key(const ll__entry *entry)
{
    ll__entry *next = ll__entry_next(entry);
    while (ll__entry_at(next, ll__entry_key(entry)))
        next = ll__entry_next(next);
    return next;
}

ll__entry *ll__store_seek_dot(const ll__store *store, ll_dot dot, ll__key key)
{
    return entry_by_dot(ll__treap_seek(&store->by_dot, order_by_dot, &(probe){key, dot}));
}

ll__entry *ll__entry_next_by_dot(const ll__entry *entry)
{
    return entry_by_dot(ll__treap_next(&entry->by_dot));
}

static ll__entry *if_within(ll__entry *entry, ll__dot_range dots)
{
    return entry && ll__dot_within(entry->dot, dots) ? entry : NULL;
}

ll__entry *ll__store_first_within(const ll__store *store, ll__dot_range dots)
{
    ll_dot first = {dots.replica, dots.after + 1};
    return if_within(ll__store_seek_dot(store, first, ll__key_of(NULL, 0)), dots);
}

ll__entry *ll__entry_next_within(const ll__entry *entry, ll__dot_range dots)
{
    return if_within(ll__entry_next_by_dot(entry), dots);
}

bool ll__store_has_dot(const ll__store *store, ll_dot dot)
{
    return ll__store_first_within(store, ll__dot_alone(dot)) != NULL;
}

bool ll__store_dominates(const ll__store *store, const ll__entry *entry)
{
    const ll__entry *own = ll__store_find(store, ll__entry_key(entry), entry->dot);
    for (int slot = 0; own && slot < LL_SLOTS; slot++)
        if (own->numbers.of[slot] < entry->numbers.of[slot])
            return false;
    return own != NULL;
}

bool ll__store_exceeds(const ll__store *store, const ll__store *other, ll__key prefix)
{
    for (const ll__entry *entry = ll__store_seek(store, prefix); ll__entry_under(entry, prefix);
         entry = ll__entry_next(entry))
        if (!ll__store_dominates(other, entry))
            return true;
    return false;
}

ll__entry *ll__entry_new(const ll_allocator *allocator, ll__key key, ll_type type, ll_dot dot,
                         ll__numbers numbers)
{
    size_t len = key.head.len + key.tail.len;
    ll__entry *entry = ll__alloc(allocator, sizeof *entry + len);
    if (!entry)
        return NULL;
    *entry = (ll__entry){.dot = dot, .numbers = numbers, .len = (uint32_t)len};
    entry->type = (uint8_t)type;
    if (key.head.len)
        memcpy(entry->key, key.head.data, key.head.len);
    if (key.tail.len)
        memcpy(entry->key + key.head.len, key.tail.data, key.tail.len);
    return entry;
}

static void raise_numbers(ll__store *store, ll__entry *entry, ll__numbers numbers)
{
    for (int slot = 0; slot < LL_SLOTS; slot++) {
        uint64_t *number = &entry->numbers.of[slot];
        if (numbers.of[slot] <= *number)
            continue;
        if (ll__entry_is_tally(entry))
            store->tallied += LL_MIN(numbers.of[slot] - *number, UINT64_MAX - store->tallied);
        *number = numbers.of[slot];
    }
}

void ll__store_link(ll__store *store, ll__entry *entry)
{
    probe at = {ll__entry_key(entry), entry->dot};
    ll__numbers numbers = entry->numbers;
    ll__entry *own = ll__store_find(store, at.key, at.dot);
    entry->dead = own != NULL;
    if (!own) {
        own = entry;
        own->numbers = (ll__numbers){{0}};
        ll__treap_insert(&store->by_key, &own->by_key, order_by_key, &at);
        if (own->dot.counter != 0)
            ll__treap_insert(&store->by_dot, &own->by_dot, order_by_dot, &at);
        store->count++;
    }
    raise_numbers(store, own, numbers);
}

void ll__store_unlink(ll__store *store, ll__entry *entry)
{
    ll__treap_remove(&store->by_key, &entry->by_key);
    if (entry->dot.counter != 0)
        ll__treap_remove(&store->by_dot, &entry->by_dot);
    if (entry->link) {
        *entry->link = entry->next;
        if (entry->next)
            entry->next->link = entry->link;
        entry->link = NULL;
    }
    entry->dead = true;
    store->count--;
}

ll_status ll__store_put(ll__store *store, ll__key key, ll_type type, ll_dot dot,
                        ll__numbers numbers)
{
    ll__entry *entry = ll__entry_new(store->allocator, key, type, dot, numbers);
    if (!entry)
        return LL_ERR_NOMEM;
    ll__store_link(store, entry);
    if (entry->dead)
        ll__free(store->allocator, entry);
    return LL_OK;
}

void ll__store_drop(ll__store *store, ll__entry *entry)
{
    ll__store_unlink(store, entry);
    ll__free(store->allocator, entry);
}

void ll__store_clear(ll__store *store)
{
    ll__treap_free(&store->by_key, store->allocator);
    *store = (ll__store){.allocator = store->allocator};
}
