#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { LEAST_CAPACITY = 4, KEPT_BYTES = 512, LARGE_BYTES = 32 * 1024 };

void *ll__realloc(const ll_allocator *allocator, void *block, size_t size)
{
    size = LL_MAX(size, 1);
    return allocator ? allocator->reallocate(allocator->user, block, size) : realloc(block, size);
}

void *ll__alloc(const ll_allocator *allocator, size_t size)
{
    return ll__realloc(allocator, NULL, size);
}

void *ll__alloc_zeroed(const ll_allocator *allocator, size_t count, size_t size)
{
    if (size != 0 && count > SIZE_MAX / size)
        return NULL;
    void *block = ll__alloc(allocator, count * size);
    return block ? memset(block, 0, count * size) : NULL;
}

void ll__free(const ll_allocator *allocator, void *block)
{
    if (!allocator)
        free(block);
    else if (block)
        allocator->release(allocator->user, block);
}

static ll_status resize(const ll_allocator *allocator, void *items, size_t *capacity, size_t wanted,
                        size_t item_size)
{
    void *block;
    memcpy(&block, items, sizeof block);
    block = ll__realloc(allocator, block, wanted * item_size);
    if (!block)
        return LL_ERR_NOMEM;
    memcpy(items, &block, sizeof block);
    *capacity = wanted;
    return LL_OK;
}

ll_status ll__array_grow(const ll_allocator *allocator, void *items, size_t *capacity, size_t count,
                         size_t extra, size_t item_size)
{
    size_t most = SIZE_MAX / 4 / item_size;
    if (extra > most || count > most - extra)
        return LL_ERR_NOMEM;
    /* Large arrays are most of a document's memory, so they are left less to spare. */
    size_t step = *capacity * item_size < LARGE_BYTES ? *capacity : *capacity / 2;
    size_t grown = LL_MAX(*capacity + step, LEAST_CAPACITY);
    return resize(allocator, items, capacity, LL_MAX(count + extra, grown), item_size);
}

bool ll__array_shrink(const ll_allocator *allocator, void *items, size_t *capacity, size_t count,
                      size_t item_size, size_t bytes)
{
    size_t wanted = LL_MAX(count * 2, KEPT_BYTES / item_size + 1);
    if (wanted > *capacity / 2)
        return false;
    size_t step = LL_MAX(bytes / item_size, *capacity / 32);
    size_t next = *capacity - wanted > step ? *capacity - step : wanted;
    /* If this fails, the larger block is still good. */
    return resize(allocator, items, capacity, next, item_size) == LL_OK && next > wanted;
}

void ll__array_fit(const ll_allocator *allocator, void *items, size_t *capacity, size_t count,
                   size_t item_size)
{
    if (count < *capacity)
        (void)resize(allocator, items, capacity, count, item_size);
}

void ll__array_open(void *items, size_t *count, size_t at, size_t item_size)
{
    char *slot = (char *)items + at * item_size;
    memmove(slot + item_size, slot, (*count - at) * item_size);
    ++*count;
}

void ll__array_remove(void *items, size_t *count, size_t at, size_t n, size_t item_size)
{
    if (n == 0)
        return;
    char *slot = (char *)items + at * item_size;
    assert(at + n <= *count);
    *count -= n;
    memmove(slot, slot + n * item_size, (*count - at) * item_size);
}

void ll__array_sort(void *items, size_t count, size_t item_size,
                    int (*compare)(const void *, const void *))
{
    if (count > 1)
        qsort(items, count, item_size, compare);
}

ll_status ll__sized_read(void *ours, size_t size, const void *theirs)
{
    memset(ours, 0, size);
    if (!theirs)
        return LL_OK;
    size_t given;
    memcpy(&given, theirs, sizeof given);
    if (given < sizeof given)
        return LL_ERR_ARGUMENT;
    for (size_t at = size; at < given; at++)
        if (((const uint8_t *)theirs)[at] != 0)
            return LL_ERR_ARGUMENT;
    memcpy(ours, theirs, LL_MIN(size, given));
    return LL_OK;
}

void ll__sized_write(void *theirs, const void *ours, size_t size)
{
    size_t given;
    memcpy(&given, theirs, sizeof given);
    if (given > sizeof given)
        memcpy((char *)theirs + sizeof given, (const char *)ours + sizeof given,
               LL_MIN(size, given) - sizeof given);
}

void ll__wipe(void *bytes, size_t len)
{
    static void *(*const volatile set)(void *, int, size_t) = memset;
    if (len > 0)
        set(bytes, 0, len);
}

/* A radix sort that skips the bytes in which no two differ, which for ids is most. */
ll_status ll__sort_unique(const ll_allocator *allocator, uint64_t *numbers, size_t *count)
{
    uint64_t *spare = ll__alloc_zeroed(allocator, *count + 1, sizeof *spare);
    if (!spare)
        return LL_ERR_NOMEM;
    uint64_t differing = 0;
    for (size_t i = 0; i < *count; i++)
        differing |= numbers[i] ^ numbers[0];
    uint64_t *from = numbers;
    uint64_t *to = spare;
    for (unsigned shift = 0; shift < 64; shift += 8) {
        if ((uint8_t)(differing >> shift) == 0)
            continue;
        size_t starts[UINT8_MAX + 2] = {0};
        for (size_t i = 0; i < *count; i++)
            starts[(uint8_t)(from[i] >> shift) + 1]++;
        for (size_t digit = 0; digit < UINT8_MAX; digit++)
            starts[digit + 1] += starts[digit];
        for (size_t i = 0; i < *count; i++)
            to[starts[(uint8_t)(from[i] >> shift)]++] = from[i];
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++)
        if (kept == 0 || from[i] != numbers[kept - 1])
            numbers[kept++] = from[i];
    *count = kept;
    ll__free(allocator, spare);
    return LL_OK;
}
