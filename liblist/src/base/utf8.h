/* Validating and measuring UTF-8, a vector or a word at a time. */
#ifndef LL_BASE_UTF8_H
#define LL_BASE_UTF8_H

#include "base/memory.h"

/* The first three are the values of ll_unit. */
typedef enum ll__metric {
    LL_METRIC_BYTES,
    LL_METRIC_CHARS,
    LL_METRIC_UTF16,
    LL_METRIC_LINES,
    LL_METRICS
} ll__metric;

/* The size of some text in every metric. Sums wrap, so a negated extent subtracts. */
#if defined(__GNUC__) && !defined(LL_PORTABLE)

typedef uint32_t ll__lanes __attribute__((vector_size(16), aligned(4)));

typedef struct ll__extent {
    ll__lanes of;
} ll__extent;

static inline ll__extent ll__extent_add(ll__extent a, ll__extent b)
{
    return (ll__extent){a.of + b.of};
}

static inline ll__extent ll__extent_sub(ll__extent a, ll__extent b)
{
    return (ll__extent){a.of - b.of};
}

#else

typedef struct ll__extent {
    uint32_t of[LL_METRICS];
} ll__extent;

static inline ll__extent ll__extent_add(ll__extent a, ll__extent b)
{
    for (int i = 0; i < LL_METRICS; i++)
        a.of[i] += b.of[i];
    return a;
}

static inline ll__extent ll__extent_sub(ll__extent a, ll__extent b)
{
    for (int i = 0; i < LL_METRICS; i++)
        a.of[i] -= b.of[i];
    return a;
}

#endif

static inline bool ll__extent_is_ascii(const ll__extent *extent)
{
    return extent->of[LL_METRIC_BYTES] == extent->of[LL_METRIC_CHARS];
}

static inline ll__extent ll__extent_of_ascii(uint32_t len, uint32_t lines)
{
    return (ll__extent){{len, len, len, lines}};
}

static inline bool ll__utf8_continues(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

/* The length of the character that starts with `lead`. */
static inline uint32_t ll__utf8_width(uint8_t lead)
{
    return 1U + (lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0);
}

bool ll__utf8_valid(const uint8_t *bytes, size_t len);

/* Whether these bytes can name an object, member or peer: short, valid and without a NUL. */
bool ll__utf8_valid_name(const uint8_t *bytes, size_t len);

/* Measures valid text of less than 4 GiB. */
ll__extent ll__utf8_measure(const uint8_t *bytes, size_t len);
/* The same, and faster for a short text, where the 16 bytes before it may be read. */
ll__extent ll__utf8_measure_padded(const uint8_t *bytes, size_t len);

/* Validates and measures text of less than 4 GiB. */
bool ll__utf8_check_all(const uint8_t *bytes, size_t len, ll__extent *extent);

static inline bool ll__utf8_check(const uint8_t *bytes, size_t len, ll__extent *extent)
{
    if (len != 1)
        return ll__utf8_check_all(bytes, len, extent);
    *extent = ll__extent_of_ascii(1, bytes[0] == '\n');
    return bytes[0] < 0x80;
}

/* Where the last line of some text starts: after its last line break, or at 0. */
size_t ll__utf8_last_line(const uint8_t *bytes, size_t len);

/* The length of the shortest prefix of valid text, in whole characters, that measures at least
 * `*count`, or else `len`. `*count` becomes what that prefix measures. */
size_t ll__utf8_skip(const uint8_t *bytes, size_t len, ll__metric metric, uint32_t *count);

/* The bytes of the first `chars` characters, which must be within `len`. */
static inline uint32_t ll__utf8_bytes_of(const uint8_t *bytes, size_t len, uint32_t chars)
{
    enum { LONGEST_CHARACTER = 4 };
    len = (size_t)LL_MIN(len, (uint64_t)chars * LONGEST_CHARACTER);
    return (uint32_t)ll__utf8_skip(bytes, len, LL_METRIC_CHARS, &chars);
}

#endif
