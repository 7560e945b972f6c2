/* How text, bytes and durations are written for people, the same in both programs. */
#ifndef LL_SUPPORT_NOTATION_H
#define LL_SUPPORT_NOTATION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LL_SHOWN_SIZE 5

/* Writes the first character of `len` > 0 bytes as a string. If that is invalid, or could move the
 * cursor, break the line or reorder it, writes the first byte as \xNN. Gives the bytes taken. */
size_t ll__escape_first(char shown[LL_SHOWN_SIZE], const char *text, size_t len);

/* Copies a string in that way, cut to fit. */
void ll__escape(char *out, size_t size, const char *text);

/* Writes 2 * `len` lower-case digits and a NUL. */
void ll__hex(char *out, const uint8_t *bytes, size_t len);

/* Far above any real use, and far enough below 2^64 that sums cannot wrap. */
#define LL_AMOUNT_MAX (UINT64_C(1) << 50)

/* Each reads a whole string of digits and a unit, up to LL_AMOUNT_MAX. */
bool ll__parse_duration(const char *text, uint64_t *ms);
bool ll__parse_size(const char *text, uint64_t *bytes);
bool ll__parse_count(const char *text, uint64_t *count);

/* For messages. */
#define LL_DURATION_FORM "a time above 0 with ms, s, m, h or d, such as 30d"

#endif
