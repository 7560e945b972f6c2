#include "support/must.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *granted(void *block)
{
    if (!block) {
        fputs("out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return block;
}

void *must_allocate(size_t count, size_t size)
{
    return granted(calloc(count > 0 ? count : 1, size));
}

void *must_reserve(void *items, size_t *capacity, size_t count, size_t size)
{
    if (count <= *capacity)
        return items;
    *capacity = count + count / 2 + 8;
    return granted(realloc(items, *capacity * size));
}

void must_append(ll_buffer *buffer, const void *bytes, size_t len)
{
    buffer->data = must_reserve(buffer->data, &buffer->capacity, buffer->len + len + 1, 1);
    if (len > 0)
        memcpy(buffer->data + buffer->len, bytes, len);
    buffer->len += len;
    buffer->data[buffer->len] = 0;
}
