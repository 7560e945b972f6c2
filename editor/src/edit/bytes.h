/* A string that grows. */
#ifndef COEDIT_EDIT_BYTES_H
#define COEDIT_EDIT_BYTES_H

#include <stdbool.h>
#include <stddef.h>

/* Empty when zeroed. Once anything was stored, a NUL that `len` does not count follows it. */
typedef struct bytes {
    char *data;
    size_t len;
    size_t capacity;
} bytes;

/* Adds `len` bytes for the caller to fill. Returns NULL, and changes nothing, without memory. */
char *bytes_extend(bytes *string, size_t len);

/* Replaces `count` bytes at `pos`. Returns false, and changes nothing, without memory. */
bool bytes_splice(bytes *string, size_t pos, size_t count, const char *data, size_t len);

bool bytes_append(bytes *string, const char *data, size_t len);
void bytes_clear(bytes *string);
void bytes_free(bytes *string);

#endif
