#include "base/utf8.h"
#include "support/random.h"
#include "support/unit.h"

#include <string.h>

enum { PADDING = 16, LONGEST = 200 };

static size_t encode(uint32_t point, size_t width, uint8_t *bytes)
{
    static const uint8_t leads[] = {0, 0, 0xC0, 0xE0, 0xF0};
    for (size_t i = width - 1; i > 0; i--, point >>= 6)
        bytes[i] = (uint8_t)(0x80 | (point & 0x3F));
    bytes[0] = (uint8_t)(leads[width] | point);
    return width;
}

static size_t shortest(uint32_t point)
{
    return point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
}

static void test_only_the_shortest_form_of_a_scalar_value_is_valid(void **state)
{
    (void)state;
    for (uint32_t point = 0; point < 0x120000; point += point < 0x11000 ? 1 : 0x101) {
        bool scalar = point <= 0x10FFFF && (point < 0xD800 || point > 0xDFFF);
        for (size_t width = shortest(point); width <= 4; width++) {
            uint8_t bytes[4];
            encode(point, width, bytes);
            assert_int_equal(ll__utf8_valid(bytes, width), scalar && width == shortest(point));
            assert_int_equal(ll__utf8_valid(bytes, width - 1), width == 1);
        }
    }
}

static void test_a_stray_byte_is_found_at_every_offset_of_a_block(void **state)
{
    (void)state;
    for (size_t len = 1; len < LONGEST; len++) {
        for (size_t at = 0; at < len; at++) {
            uint8_t bytes[LONGEST];
            ll__extent extent;
            memset(bytes, 'a', sizeof bytes);
            assert_true(ll__utf8_check(bytes, len, &extent));
            bytes[at] = at % 2 ? 0x80 : 0xC3;
            assert_false(ll__utf8_valid(bytes, len));
            assert_false(ll__utf8_check(bytes, len, &extent));
        }
    }
}

static void test_a_copy_of_any_length_takes_just_its_bytes(void **state)
{
    (void)state;
    uint8_t bytes[LONGEST];
    for (size_t at = 0; at < LONGEST; at++)
        bytes[at] = (uint8_t)(' ' + at % 90);
    for (size_t len = 1; len < LONGEST; len++) {
        uint8_t copy[LONGEST] = {0};
        ll__copy(copy, bytes, len);
        assert_memory_equal(copy, bytes, len);
        assert_int_equal(copy[len], 0);
    }
}

static void test_the_last_line_is_found_at_every_offset_of_a_block(void **state)
{
    (void)state;
    for (size_t len = 0; len < LONGEST; len++) {
        uint8_t bytes[LONGEST];
        memset(bytes, 'a', sizeof bytes);
        bytes[len] = '\n';
        assert_int_equal(ll__utf8_last_line(bytes, len), 0);
        for (size_t at = 0; at < len; at++) {
            bytes[at] = '\n';
            assert_int_equal(ll__utf8_last_line(bytes, len), at + 1);
        }
    }
}

static void test_one_wide_character_is_counted_anywhere_in_a_long_text(void **state)
{
    (void)state;
    enum { LEN = 1700, WIDTH = 4 };
    for (size_t at = 0; at + WIDTH <= LEN; at++) {
        uint8_t bytes[LEN];
        memset(bytes, '\n', LEN);
        encode(0x1F62D, WIDTH, bytes + at);
        ll__extent expected = {{LEN, LEN - WIDTH + 1, LEN - WIDTH + 2, LEN - WIDTH}};
        ll__extent measured;
        assert_true(ll__utf8_check(bytes, LEN, &measured));
        assert_memory_equal(&measured, &expected, sizeof measured);
    }
}

static void test_measuring_and_skipping_agree_with_counting_by_character(void **state)
{
    (void)state;
    static const uint32_t points[] = {'a', '\n', 0x0B, 0xE9, 0x8A, 0x30DE, 0x1F62D};
    test_random random = {1};
    for (int round = 0; round < 400; round++) {
        uint8_t bytes[400];
        ll__extent prefixes[101] = {{{0}}};
        size_t count = test_random_below(&random, 100);
        size_t kinds = round % 2 ? COUNT_OF(points) : 3;
        for (size_t i = 0; i < count; i++) {
            uint32_t point = points[test_random_below(&random, kinds)];
            size_t width = encode(point, shortest(point), bytes + prefixes[i].of[LL_METRIC_BYTES]);
            ll__extent one = {{(uint32_t)width, 1, width == 4 ? 2 : 1, point == '\n'}};
            prefixes[i + 1] = ll__extent_add(prefixes[i], one);
        }
        size_t len = prefixes[count].of[LL_METRIC_BYTES];
        ll__extent measured = ll__utf8_measure(bytes, len);
        assert_memory_equal(&measured, &prefixes[count], sizeof measured);
        uint8_t padded[PADDING + sizeof bytes];
        memset(padded, round % 3 ? '\n' : 0xFF, PADDING);
        memcpy(padded + PADDING, bytes, len);
        measured = ll__utf8_measure_padded(padded + PADDING, len);
        assert_memory_equal(&measured, &prefixes[count], sizeof measured);

        for (ll__metric metric = 0; metric < LL_METRICS; metric++) {
            for (uint32_t wanted = 0, at = 0; wanted <= measured.of[metric] + 1; wanted++) {
                while (at < count && prefixes[at].of[metric] < wanted)
                    at++;
                uint32_t passed = wanted;
                assert_int_equal(ll__utf8_skip(bytes, len, metric, &passed),
                                 prefixes[at].of[LL_METRIC_BYTES]);
                assert_int_equal(passed, prefixes[at].of[metric]);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_only_the_shortest_form_of_a_scalar_value_is_valid),
        cmocka_unit_test(test_a_stray_byte_is_found_at_every_offset_of_a_block),
        cmocka_unit_test(test_the_last_line_is_found_at_every_offset_of_a_block),
        cmocka_unit_test(test_a_copy_of_any_length_takes_just_its_bytes),
        cmocka_unit_test(test_one_wide_character_is_counted_anywhere_in_a_long_text),
        cmocka_unit_test(test_measuring_and_skipping_agree_with_counting_by_character),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
