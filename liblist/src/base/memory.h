/* Allocation through the caller's allocator, and arrays that grow. */
#ifndef LL_BASE_MEMORY_H
#define LL_BASE_MEMORY_H

#include <assert.h>
#include <liblist/core.h>
#include <string.h>

#if defined(__GNUC__)
#define LL_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define LL_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define LL_PREFETCH(address) __builtin_prefetch(address)
#define LL_ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())
#define LL_NOINLINE __attribute__((noinline))
#define LL_INLINE static inline __attribute__((always_inline))
#else
#define LL_LIKELY(condition) (condition)
#define LL_UNLIKELY(condition) (condition)
#define LL_PREFETCH(address) ((void)(address))
#define LL_ASSUME(condition) ((void)0)
#define LL_NOINLINE
#define LL_INLINE static inline
#endif

#define LL_MIN(a, b) ((a) < (b) ? (a) : (b))
#define LL_MAX(a, b) ((a) > (b) ? (a) : (b))
/* -1, 0 or 1, for sorting. */
#define LL_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* Returns from the calling function unless `call` gives LL_OK. */
#define LL_TRY(call)                     \
    do {                                 \
        ll_status tried = (call);        \
        if (LL_UNLIKELY(tried != LL_OK)) \
            return tried;                \
    } while (0)

void *ll__alloc(const ll_allocator *allocator, size_t size);
void *ll__alloc_zeroed(const ll_allocator *allocator, size_t count, size_t size);
void *ll__realloc(const ll_allocator *allocator, void *block, size_t size);
void ll__free(const ll_allocator *allocator, void *block);

/* Zeroes bytes that held text, even if they are about to be freed. */
void ll__wipe(void *bytes, size_t len);

/* Sorts numbers and drops the repeats. */
ll_status ll__sort_unique(const ll_allocator *allocator, uint64_t *numbers, size_t *count);

/* As memcpy(), for at least one byte. A few keystrokes' worth take one branch and no call. */
LL_INLINE void ll__copy(uint8_t *restrict to, const uint8_t *restrict from, size_t len)
{
    enum { WORD = 4, SHORT = 4 * WORD };
    if (len < WORD) {
        to[0] = from[0];
        to[len / 2] = from[len / 2];
        to[len - 1] = from[len - 1];
    } else if (len <= SHORT) {
        size_t inner = len / 8 * WORD;
        size_t last = len - WORD;
        memcpy(to, from, WORD);
        memcpy(to + inner, from + inner, WORD);
        memcpy(to + last - inner, from + last - inner, WORD);
        memcpy(to + last, from + last, WORD);
    } else {
        memcpy(to, from, len);
    }
}

/* A growable array, empty when zeroed. Reserve first; pushing and inserting then cannot fail. */
#define LL_ARRAY(type)                                        \
    struct {                                                  \
        type *items; /* NOLINT(bugprone-macro-parentheses) */ \
        size_t count;                                         \
        size_t capacity;                                      \
    }

#define LL_RESERVE(allocator, array, extra)                                                 \
    (LL_LIKELY((array)->capacity - (array)->count >= (extra))                               \
         ? LL_OK                                                                            \
         : ll__array_grow((allocator), &(array)->items, &(array)->capacity, (array)->count, \
                          (extra), sizeof *(array)->items))

/* The new last item, to be assigned to. */
#define LL_PUSH(array) \
    ((array)->items[assert((array)->count < (array)->capacity), (array)->count++])

/* Opens a slot at `at`, to be assigned to afterwards. */
#define LL_OPEN(array, at)                       \
    (assert((array)->count < (array)->capacity), \
     ll__array_open((array)->items, &(array)->count, (at), sizeof *(array)->items))

#define LL_REMOVE(array, at, n) \
    ll__array_remove((array)->items, &(array)->count, (at), (n), sizeof *(array)->items)

/* Gives memory back if most of the capacity is unused. */
#define LL_SHRINK(allocator, array) ((void)LL_SHRINK_BY(allocator, array, SIZE_MAX))

/* The same, but about `bytes` at a time, as returning pages is slow. True if there is more. */
#define LL_SHRINK_BY(allocator, array, bytes)                                          \
    ll__array_shrink((allocator), &(array)->items, &(array)->capacity, (array)->count, \
                     sizeof *(array)->items, (bytes))

/* Gives back all of the unused capacity, if the allocator will. */
#define LL_FIT(allocator, array)                                                    \
    ll__array_fit((allocator), &(array)->items, &(array)->capacity, (array)->count, \
                  sizeof *(array)->items)

#define LL_RELEASE(allocator, array)                               \
    (ll__free((allocator), (array)->items), (array)->items = NULL, \
     (array)->count = (array)->capacity = 0)

/* Moves `low` up to the first index below `end` for which `passed` is false. That expression sees
 * the index as `probe`, and must be true up to some point and false from there on. */
#define LL_BISECT(low, end, passed)                     \
    do {                                                \
        for (size_t bound = (end); (low) < bound;) {    \
            size_t probe = (low) + (bound - (low)) / 2; \
            if (passed)                                 \
                (low) = probe + 1;                      \
            else                                        \
                bound = probe;                          \
        }                                               \
    } while (0)

#define LL_SORT(array, compare) \
    ll__array_sort((array)->items, (array)->count, sizeof *(array)->items, (compare))

/* `items` is the address of the array's pointer. */
ll_status ll__array_grow(const ll_allocator *allocator, void *items, size_t *capacity, size_t count,
                         size_t extra, size_t item_size);
bool ll__array_shrink(const ll_allocator *allocator, void *items, size_t *capacity, size_t count,
                      size_t item_size, size_t bytes);
void ll__array_fit(const ll_allocator *allocator, void *items, size_t *capacity, size_t count,
                   size_t item_size);
void ll__array_open(void *items, size_t *count, size_t at, size_t item_size);
void ll__array_remove(void *items, size_t *count, size_t at, size_t n, size_t item_size);
void ll__array_sort(void *items, size_t count, size_t item_size,
                    int (*compare)(const void *, const void *));

/* Structs that begin with their size: a caller's may be shorter or longer than ours. Reading
 * zeroes what the caller lacks, and refuses options that this release does not know. */
ll_status ll__sized_read(void *ours, size_t size, const void *theirs);
void ll__sized_write(void *theirs, const void *ours, size_t size);

#endif
