/* Memory, buffers and strings. Running out of memory ends the program: edits are stored as they
 * are made, so that loses no more than being killed does. */
#ifndef COEDIT_SUPPORT_BYTES_H
#define COEDIT_SUPPORT_BYTES_H

#include "support/failure.h"

#include <liblist/core.h>
#include <stdarg.h>

#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))
#define ITEMS_IN(array) (sizeof(array) / sizeof *(array))

_Noreturn void out_of_memory(void);
void *zeroed(size_t size);
void *resized(void *block, size_t count, size_t item_size);

char *string_format(const char *format, ...) PRINTF_LIKE(1);
char *string_format_list(const char *format, va_list arguments)
    __attribute__((format(printf, 1, 0)));
/* Frees `*slot` and puts a copy of `value`, which may be NULL, in its place. */
void string_replace(char **slot, const char *value);
/* Copies as much as fits. */
void string_copy(char *to, size_t size, const char *from);

/* These grow an ll_buffer that has no allocator, and keep a NUL after its contents. */

/* Makes room for `extra` bytes at the end, and points at it. */
uint8_t *bytes_reserve(ll_buffer *buffer, size_t extra);
void bytes_set_length(ll_buffer *buffer, size_t len);
void bytes_add(ll_buffer *buffer, const void *bytes, size_t len);
void bytes_format(ll_buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
/* Appends `text` with controls and invalid UTF-8 as escapes, so that a terminal only shows it.
 * The controls in `except` stay as they are. */
void bytes_add_printable(ll_buffer *buffer, const char *text, size_t len, const char *except);

/* The contents as a string; "" if there are none. */
const char *bytes_string(const ll_buffer *buffer);
bool bytes_equal(const void *a, size_t a_len, const void *b, size_t b_len);
size_t bytes_common_prefix(const void *a, size_t a_len, const void *b, size_t b_len);
size_t bytes_count(const void *bytes, size_t len, char wanted);
/* The length of the longest prefix that is valid UTF-8. */
size_t bytes_valid_utf8(const void *bytes, size_t len);
/* The length of the longest prefix that is ASCII. */
size_t bytes_ascii(const void *bytes, size_t len);

/* The first 128 bits of the SHA-256, in hexadecimal. */
typedef struct fingerprint {
    char hex[33];
} fingerprint;

fingerprint bytes_fingerprint(const void *bytes, size_t len);

/* Reads a decimal number and the one separator after it, and moves `*cursor` on. */
bool scan_number(const char **cursor, uint64_t *number);

#endif
