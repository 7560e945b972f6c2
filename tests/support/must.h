/* Memory for a test tool's own needs. Running out of it ends the program. */
#ifndef TESTS_SUPPORT_MUST_H
#define TESTS_SUPPORT_MUST_H

#include <liblist/core.h>

/* Zeroed, and never NULL. */
void *must_allocate(size_t count, size_t size);

/* Returns `items` with room for `count` of them. */
void *must_reserve(void *items, size_t *capacity, size_t count, size_t size);

/* Appends to a buffer that has the default allocator. */
void must_append(ll_buffer *buffer, const void *bytes, size_t len);

/* A growable array, empty when zeroed. Free its `items`. */
#define VECTOR(type)                                          \
    struct {                                                  \
        type *items; /* NOLINT(bugprone-macro-parentheses) */ \
        size_t count;                                         \
        size_t capacity;                                      \
    }

/* The address of a new last item. */
#define VECTOR_ADD(vector)                                                                     \
    ((vector)->items = must_reserve((vector)->items, &(vector)->capacity, (vector)->count + 1, \
                                    sizeof *(vector)->items),                                  \
     &(vector)->items[(vector)->count++])

#endif
