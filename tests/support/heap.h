/* An allocator that counts what is in use and fails on request. */
#ifndef TESTS_SUPPORT_HEAP_H
#define TESTS_SUPPORT_HEAP_H

#include <liblist/core.h>

typedef struct test_heap {
    ll_allocator allocator; /* Give its address to the library. */
    size_t blocks;          /* Live blocks: 0 once everything is freed. */
    size_t bytes;           /* Their sizes, as requested. */
    size_t peak_bytes;      /* The most that `bytes` has been. */
    size_t requests;        /* Allocations and reallocations so far. */
    size_t fail_at;         /* The request to refuse, or 0. */
    bool keep_failing;      /* Refuse the ones after it too. */
    bool failed;            /* One was refused since test_heap_fail_after(). */
} test_heap;

/* The heap must not move afterwards. */
void test_heap_init(test_heap *heap);

/* Grants `count` more requests and refuses the next. */
void test_heap_fail_after(test_heap *heap, size_t count);

/* Grants everything again. Returns whether a request was refused. */
bool test_heap_recover(test_heap *heap);

#endif
