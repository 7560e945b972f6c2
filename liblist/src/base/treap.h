/* An ordered collection whose nodes live inside their items, so that linking cannot fail.
 * Priorities come from the nodes' addresses, so no order of keys can unbalance it. */
#ifndef LL_BASE_TREAP_H
#define LL_BASE_TREAP_H

#include "base/memory.h"

typedef struct ll__treap_node {
    struct ll__treap_node *parent;
    struct ll__treap_node *child[2];
} ll__treap_node;

/* Empty when zeroed. It may be moved. */
typedef struct ll__treap {
    ll__treap_node *root;
} ll__treap;

/* Negative, zero or positive as the item of `node` is before, at or after `probe`. */
typedef int (*ll__treap_order)(const ll__treap_node *node, const void *probe);

/* The first node that is not before `probe`, or NULL. */
ll__treap_node *ll__treap_seek(const ll__treap *treap, ll__treap_order order, const void *probe);
ll__treap_node *ll__treap_first(const ll__treap *treap);
ll__treap_node *ll__treap_next(const ll__treap_node *node);

/* Links `node` at the place of `probe`. */
void ll__treap_insert(ll__treap *treap, ll__treap_node *node, ll__treap_order order,
                      const void *probe);
void ll__treap_remove(ll__treap *treap, ll__treap_node *node);

/* Frees every item. Each must be one block that begins with its node. */
void ll__treap_free(ll__treap *treap, const ll_allocator *allocator);

#endif
