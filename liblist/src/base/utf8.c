#include "base/utf8.h"

#include <string.h>

#if defined(__SSE2__) && !defined(LL_PORTABLE)
#include <emmintrin.h>

enum { BLOCK = 16 };

static inline __m128i load_block(const uint8_t *bytes)
{
    return _mm_loadu_si128((const __m128i *)(const void *)bytes);
}

static inline bool block_is_ascii(const uint8_t *bytes)
{
    return _mm_movemask_epi8(load_block(bytes)) == 0;
}

static inline uint32_t count_matches(__m128i matches)
{
    __m128i zero = _mm_setzero_si128();
    __m128i sums = _mm_sad_epu8(_mm_sub_epi8(zero, matches), zero);
    return (uint32_t)(_mm_cvtsi128_si32(sums) + _mm_extract_epi16(sums, 4));
}

static inline ll__extent measure_block(const uint8_t *bytes)
{
    __m128i block = load_block(bytes);
    uint32_t lines = count_matches(_mm_cmpeq_epi8(block, _mm_set1_epi8('\n')));
    if (LL_LIKELY(_mm_movemask_epi8(block) == 0))
        return (ll__extent){{BLOCK, BLOCK, BLOCK, lines}};
    __m128i top = _mm_set1_epi8(-16); /* 0xF0, which starts a surrogate pair's character */
    uint32_t chars = count_matches(_mm_cmpgt_epi8(block, _mm_set1_epi8(-65)));
    uint32_t pairs = count_matches(_mm_cmpeq_epi8(_mm_and_si128(block, top), top));
    return (ll__extent){{BLOCK, chars, chars + pairs, lines}};
}

/* Up to a block of bytes, in some order, with zeros for the rest. */
LL_INLINE __m128i load_short(const uint8_t *bytes, size_t len)
{
    uint64_t low = 0;
    uint64_t high = 0;
    if (len > 8) {
        memcpy(&low, bytes, 8);
        memcpy(&high, bytes + len - 8, 8);
        high >>= 8 * (BLOCK - len);
    } else if (len >= 4) {
        uint32_t first;
        uint32_t last;
        memcpy(&first, bytes, 4);
        memcpy(&last, bytes + len - 4, 4);
        low = first;
        high = (uint64_t)last >> 8 * (8 - len);
    } else if (len > 0) {
        low = (uint64_t)(bytes[0] | bytes[len / 2] << 8 | bytes[len - 1] << 16) &
              ((1U << 8 * len) - 1);
    }
    return _mm_set_epi64x((long long)high, (long long)low);
}

/* The `len` bytes that end the block before `end`, with zeros for the rest. */
LL_INLINE __m128i load_ending(const uint8_t *end, size_t len)
{
    static const int8_t ramp[2 * BLOCK] = {[BLOCK] = -1, -1, -1, -1, -1, -1, -1, -1,
                                           -1,           -1, -1, -1, -1, -1, -1, -1};
    return _mm_and_si128(load_block(end - BLOCK), load_block((const uint8_t *)ramp + len));
}

LL_INLINE __m128i line_breaks(__m128i block)
{
    return _mm_cmpeq_epi8(block, _mm_set1_epi8('\n'));
}

static inline size_t last_line_of_block(const uint8_t *bytes)
{
    unsigned breaks = (unsigned)_mm_movemask_epi8(line_breaks(load_block(bytes)));
    return breaks ? 32 - (size_t)__builtin_clz(breaks) : 0;
}

static LL_NOINLINE bool measure_long_ascii(const uint8_t *bytes, size_t len, uint32_t *lines)
{
    enum { STRIDE = 4 * BLOCK };
    __m128i any = load_ending(bytes + len, len % BLOCK);
    __m128i matches = line_breaks(any);
    const uint8_t *strides = bytes + len % STRIDE - len % BLOCK;
    for (const uint8_t *at = bytes; at < strides; at += BLOCK) {
        any = _mm_or_si128(any, load_block(at));
        matches = _mm_add_epi8(matches, line_breaks(load_block(at)));
    }
    uint32_t found = count_matches(matches);
    for (size_t left = len / STRIDE; left > 0; left--) {
        matches = _mm_setzero_si128();
        for (int i = 0; i < STRIDE / BLOCK; i++, strides += BLOCK) {
            any = _mm_or_si128(any, load_block(strides));
            matches = _mm_add_epi8(matches, line_breaks(load_block(strides)));
        }
        found += count_matches(matches);
    }
    *lines = found;
    return _mm_movemask_epi8(any) == 0;
}

/* Whether the text is all ASCII, as most is. Its line breaks are counted in the same pass. If it is
 * `padded`, the block before it may be read. */
LL_INLINE bool measure_ascii(const uint8_t *bytes, size_t len, bool padded, uint32_t *lines)
{
    if (len > BLOCK)
        return measure_long_ascii(bytes, len, lines);
    __m128i block = padded ? load_ending(bytes + len, len) : load_short(bytes, len);
    *lines = count_matches(line_breaks(block));
    return _mm_movemask_epi8(block) == 0;
}

#else

enum { BLOCK = 8 };

#define ONES 0x0101010101010101U
#define HIGH_BITS 0x8080808080808080U

static inline uint64_t load_block(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static inline bool block_is_ascii(const uint8_t *bytes)
{
    return (load_block(bytes) & HIGH_BITS) == 0;
}

static inline uint32_t count_high_bits(uint64_t word)
{
    return (uint32_t)((((word & HIGH_BITS) >> 7) * ONES) >> 56);
}

static inline ll__extent measure_block(const uint8_t *bytes)
{
    uint64_t word = load_block(bytes);
    uint64_t others = word ^ (ONES * '\n');
    uint32_t lines = BLOCK - count_high_bits(((others & ~HIGH_BITS) + ~HIGH_BITS) | others);
    uint32_t chars = count_high_bits(~word | word << 1);
    uint32_t pairs = count_high_bits(word & word << 1 & word << 2 & word << 3);
    return (ll__extent){{BLOCK, chars, chars + pairs, lines}};
}

static inline size_t last_line_of_block(const uint8_t *bytes)
{
    size_t start = measure_block(bytes).of[LL_METRIC_LINES] ? BLOCK : 0;
    while (start > 0 && bytes[start - 1] != '\n')
        start--;
    return start;
}

static inline bool measure_ascii(const uint8_t *bytes, size_t len, bool padded, uint32_t *lines)
{
    (void)padded;
    size_t at = 0;
    for (*lines = 0; len - at >= BLOCK && block_is_ascii(bytes + at); at += BLOCK)
        *lines += measure_block(bytes + at).of[LL_METRIC_LINES];
    for (; at < len && bytes[at] < 0x80; at++)
        *lines += bytes[at] == '\n';
    return at == len;
}

#endif

static inline ll__extent measure_byte(uint8_t byte)
{
    uint32_t starts = !ll__utf8_continues(byte);
    return (ll__extent){{1, starts, starts + (byte >= 0xF0), byte == '\n'}};
}

/* The length of the multi-byte character at `bytes`, or 0 if it is invalid. */
static size_t valid_sequence(const uint8_t *bytes, size_t left)
{
    uint8_t lead = bytes[0];
    size_t width = ll__utf8_width(lead);
    if (lead < 0xC2 || lead > 0xF4 || width > left)
        return 0;
    /* The second byte's range rules out overlong forms, surrogates and values past U+10FFFF. */
    uint8_t least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    uint8_t most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    if (bytes[1] < least || bytes[1] > most)
        return 0;
    for (size_t i = 2; i < width; i++)
        if (!ll__utf8_continues(bytes[i]))
            return 0;
    return width;
}

bool ll__utf8_valid(const uint8_t *bytes, size_t len)
{
    for (size_t at = 0; at < len;) {
        while (len - at >= BLOCK && block_is_ascii(bytes + at))
            at += BLOCK;
        for (size_t stop = LL_MIN(len, at + BLOCK); at < stop;) {
            size_t width = bytes[at] < 0x80 ? 1 : valid_sequence(bytes + at, len - at);
            if (width == 0)
                return false;
            at += width;
        }
    }
    return true;
}

bool ll__utf8_valid_name(const uint8_t *bytes, size_t len)
{
    return len == 0 || (len <= LL_NAME_MAX && !memchr(bytes, 0, len) && ll__utf8_valid(bytes, len));
}

/* Much such text is still mostly ASCII, so each stretch is first tried as that. */
static LL_NOINLINE ll__extent measure_mixed(const uint8_t *bytes, size_t len)
{
    enum { STRETCH = 32 * BLOCK };
    ll__extent extent = {{0}};
    size_t at = 0;
    while (len - at >= BLOCK) {
        uint32_t lines;
        size_t part = LL_MIN(STRETCH, (len - at) / BLOCK * BLOCK);
        size_t end = at + part;
        if (measure_ascii(bytes + at, part, false, &lines)) {
            extent = ll__extent_add(extent, ll__extent_of_ascii((uint32_t)part, lines));
            at = end;
        }
        for (; at < end; at += BLOCK)
            extent = ll__extent_add(extent, measure_block(bytes + at));
    }
    for (; at < len; at++)
        extent = ll__extent_add(extent, measure_byte(bytes[at]));
    return extent;
}

LL_INLINE ll__extent measure(const uint8_t *bytes, size_t len, bool padded)
{
    uint32_t lines;
    return LL_LIKELY(measure_ascii(bytes, len, padded, &lines))
               ? ll__extent_of_ascii((uint32_t)len, lines)
               : measure_mixed(bytes, len);
}

ll__extent ll__utf8_measure(const uint8_t *bytes, size_t len)
{
    return measure(bytes, len, false);
}

ll__extent ll__utf8_measure_padded(const uint8_t *bytes, size_t len)
{
    return measure(bytes, len, true);
}

static LL_NOINLINE bool check_mixed(const uint8_t *bytes, size_t len, ll__extent *extent)
{
    *extent = measure_mixed(bytes, len);
    return ll__utf8_valid(bytes, len);
}

bool ll__utf8_check_all(const uint8_t *bytes, size_t len, ll__extent *extent)
{
    uint32_t lines;
    if (LL_UNLIKELY(!measure_ascii(bytes, len, false, &lines)))
        return check_mixed(bytes, len, extent);
    *extent = ll__extent_of_ascii((uint32_t)len, lines);
    return true;
}

size_t ll__utf8_last_line(const uint8_t *bytes, size_t len)
{
    for (; len >= BLOCK; len -= BLOCK) {
        size_t start = last_line_of_block(bytes + len - BLOCK);
        if (start > 0)
            return len - BLOCK + start;
    }
    while (len > 0 && bytes[len - 1] != '\n')
        len--;
    return len;
}

size_t ll__utf8_skip(const uint8_t *bytes, size_t len, ll__metric metric, uint32_t *count)
{
    uint32_t passed = 0;
    size_t at = 0;
    for (; len - at >= BLOCK; at += BLOCK) {
        uint32_t more = measure_block(bytes + at).of[metric];
        if (passed + more >= *count)
            break;
        passed += more;
    }
    for (; at < len && (passed < *count || ll__utf8_continues(bytes[at])); at++)
        passed += measure_byte(bytes[at]).of[metric];
    *count = passed;
    return at;
}
