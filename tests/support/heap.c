#include "support/heap.h"

#include <stdlib.h>

typedef union header {
    size_t size;
    max_align_t alignment;
} header;

static void *reallocate(void *user, void *block, size_t size)
{
    test_heap *heap = user;
    if (size == 0)
        abort(); /* ll_allocator promises that this never happens. */

    heap->requests++;
    if (heap->fail_at != 0 &&
        (heap->keep_failing ? heap->requests >= heap->fail_at : heap->requests == heap->fail_at)) {
        heap->failed = true;
        return NULL;
    }
    if (size > PTRDIFF_MAX - sizeof(header))
        return NULL;

    header *old = block ? (header *)block - 1 : NULL;
    size_t old_size = old ? old->size : 0;
    header *fresh = realloc(old, sizeof *fresh + size);
    if (!fresh)
        return NULL;
    fresh->size = size;
    heap->blocks += block == NULL;
    heap->bytes = heap->bytes - old_size + size;
    if (heap->bytes > heap->peak_bytes)
        heap->peak_bytes = heap->bytes;
    return fresh + 1;
}

static void release(void *user, void *block)
{
    test_heap *heap = user;
    header *old = (header *)block - 1;
    heap->blocks--;
    heap->bytes -= old->size;
    free(old);
}

void test_heap_init(test_heap *heap)
{
    *heap = (test_heap){.allocator = {reallocate, release, heap}};
}

void test_heap_fail_after(test_heap *heap, size_t count)
{
    heap->fail_at = heap->requests + count + 1;
    heap->failed = false;
}

bool test_heap_recover(test_heap *heap)
{
    heap->fail_at = 0;
    return heap->failed;
}
