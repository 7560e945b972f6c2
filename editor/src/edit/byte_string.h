/* A string that grows. Unlike support/bytes.h, it survives a lack of memory: a huge paste must not
 * end a guest, whose edits may be nowhere else. */
#ifndef COEDIT_EDIT_BYTE_STRING_H
#define COEDIT_EDIT_BYTE_STRING_H

#include <stdbool.h>
#include <stddef.h>

/* Empty when zeroed. Once anything was stored, a NUL that `len` does not count follows it. */
typedef struct byte_string {
    char *data;
    size_t len;
    size_t capacity;
} byte_string;

/* Adds `len` bytes for the caller to fill. Returns NULL, and changes nothing, without memory. */
char *byte_string_extend(byte_string *string, size_t len);

/* Replaces `count` bytes at `pos`. Returns false, and changes nothing, without memory. */
bool byte_string_splice(byte_string *string, size_t pos, size_t count, const char *data,
                        size_t len);

bool byte_string_append(byte_string *string, const char *data, size_t len);
void byte_string_clear(byte_string *string);
void byte_string_free(byte_string *string);

#endif
