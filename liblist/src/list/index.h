/* An ordered map from keys below UINT64_MAX to pointers, as a B+tree. It leads from a dot to its
 * leaf. */
#ifndef LL_LIST_INDEX_H
#define LL_LIST_INDEX_H

#include "base/memory.h"

/* Starts zeroed. */
typedef struct ll__index {
    struct ll__index_node *root;
    unsigned height; /* levels above the bottom */
    size_t count;
    /* Counters grow, so most new keys go at the end of the node that took the last one. */
    struct ll__index_node *finger; /* or NULL */
    uint64_t finger_end;           /* the least key after that node */
} ll__index;

void ll__index_clear(ll__index *index, const ll_allocator *allocator);

/* Sets `key`. Only a new key can fail, for want of memory. */
bool ll__index_put(ll__index *index, const ll_allocator *allocator, uint64_t key, void *value);
void ll__index_remove(ll__index *index, const ll_allocator *allocator, uint64_t key);

/* The value of the greatest key up to `key`, or NULL. */
void *ll__index_at_most(const ll__index *index, uint64_t key);
/* The value of the least key above `key`, or NULL. */
void *ll__index_above(const ll__index *index, uint64_t key);

#endif
