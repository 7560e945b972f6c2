#include "base/treap.h"

#include "base/hash.h"

static uint64_t priority(const ll__treap_node *node)
{
    return ll__mix((uintptr_t)node);
}

static ll__treap_node **link_to(ll__treap *treap, const ll__treap_node *node)
{
    return node->parent ? &node->parent->child[node->parent->child[1] == node] : &treap->root;
}

static void rotate_up(ll__treap *treap, ll__treap_node *node)
{
    ll__treap_node *parent = node->parent;
    bool side = parent->child[1] == node;
    ll__treap_node *inner = node->child[!side];

    *link_to(treap, parent) = node;
    node->parent = parent->parent;
    node->child[!side] = parent;
    parent->parent = node;
    parent->child[side] = inner;
    if (inner)
        inner->parent = parent;
}

static ll__treap_node *leftmost(ll__treap_node *node)
{
    while (node && node->child[0])
        node = node->child[0];
    return node;
}

ll__treap_node *ll__treap_seek(const ll__treap *treap, ll__treap_order order, const void *probe)
{
    ll__treap_node *found = NULL;
    for (ll__treap_node *node = treap->root; node;) {
        bool before = order(node, probe) < 0;
        if (!before)
            found = node;
        node = node->child[before];
    }
    return found;
}

ll__treap_node *ll__treap_first(const ll__treap *treap)
{
    return leftmost(treap->root);
}

ll__treap_node *ll__treap_next(const ll__treap_node *node)
{
    if (node->child[1])
        return leftmost(node->child[1]);
    while (node->parent && node->parent->child[1] == node)
        node = node->parent;
    return node->parent;
}

void ll__treap_insert(ll__treap *treap, ll__treap_node *node, ll__treap_order order,
                      const void *probe)
{
    ll__treap_node *parent = NULL;
    ll__treap_node **link = &treap->root;
    while (*link) {
        parent = *link;
        link = &parent->child[order(parent, probe) < 0];
    }
    *node = (ll__treap_node){.parent = parent};
    *link = node;
    while (node->parent && priority(node) > priority(node->parent))
        rotate_up(treap, node);
}

void ll__treap_remove(ll__treap *treap, ll__treap_node *node)
{
    while (node->child[0] && node->child[1])
        rotate_up(treap, node->child[priority(node->child[1]) > priority(node->child[0])]);
    ll__treap_node *heir = node->child[node->child[0] == NULL];
    *link_to(treap, node) = heir;
    if (heir)
        heir->parent = node->parent;
}

void ll__treap_free(ll__treap *treap, const ll_allocator *allocator)
{
    ll__treap_node *node = treap->root;
    while (node) {
        ll__treap_node *left = node->child[0];
        if (left) {
            node->child[0] = left->child[1];
            left->child[1] = node;
            node = left;
        } else {
            ll__treap_node *right = node->child[1];
            ll__free(allocator, node);
            node = right;
        }
    }
    treap->root = NULL;
}
