#include "fixture.h"

#include "edit/grapheme.h"

#include <string.h>

static const char *const graphemes[] = {"マ",
                                        "イ",
                                        ACCENTED,
                                        FAMILY,
                                        SHAKING_FACE,
                                        FLAG,
                                        FLAG,
                                        "\r",
                                        "\n",
                                        "\xCC\x81",
                                        "a",
                                        "\033",
                                        "\U0001F44D\U0001F3FD",
                                        "\u1100\u1161\u11A8",
                                        "z"};

static void test_every_byte_finds_the_ends_of_its_grapheme(void **state)
{
    fixture *f = *state;
    buffer *buf = given(f, "");
    /* Backwards, so that the text lies in many pieces. */
    for (size_t i = COUNT_OF(graphemes); i-- > 0;) {
        buffer_move(buf, 0, false);
        type_keys(buf, graphemes[i]);
    }

    size_t start = 0;
    for (size_t i = 0; i < COUNT_OF(graphemes); i++) {
        size_t end = start + strlen(graphemes[i]);
        reader in = reader_of_text(buf->text);
        assert_int_equal(grapheme_after(&in, start), end);
        assert_int_equal(grapheme_before(&in, end), start);
        for (size_t pos = start + 1; pos <= end; pos++) {
            in = reader_of_text(buf->text);
            assert_int_equal(grapheme_align(&in, pos), end);
        }
        start = end;
    }
}

static void test_steps_stop_at_the_ends_of_the_text(void **state)
{
    reader in = reader_of_text(given(*state, "a")->text);
    assert_int_equal(grapheme_before(&in, 0), 0);
    assert_int_equal(grapheme_after(&in, 1), 1);
    assert_int_equal(word_before(&in, 0), 0);
    assert_int_equal(word_after(&in, 1), 1);
    assert_int_equal(grapheme_align(&in, 9), 1);
}

static void test_a_long_row_of_flags_is_stepped_back_in_pairs(void **state)
{
    byte_string text = {0};
    repeat(&text, FLAG, 300);
    reader in = reader_of_text(given(*state, text.data)->text);
    for (size_t pos = text.len; pos > 0; pos -= strlen(FLAG))
        assert_int_equal(grapheme_before(&in, pos), pos - strlen(FLAG));
    byte_string_free(&text);
}

static void test_an_endless_pile_of_accents_is_crossed_in_bounded_steps(void **state)
{
    byte_string text = {0};
    repeat(&text, "\xCC\x81", 10000);
    reader in = reader_of_text(given(*state, text.data)->text);
    assert_in_range(grapheme_after(&in, 0), 2, 200);
    assert_in_range(grapheme_before(&in, text.len), text.len - 200, text.len - 2);
    byte_string_free(&text);
}

static void test_invalid_bytes_in_a_string_are_read_one_by_one(void **state)
{
    (void)state;
    reader in = reader_of_string("\xE3\x83x", 3);
    size_t pos = 0;
    assert_int_equal(reader_next(&in, &pos), 0xFFFD);
    assert_int_equal(reader_next(&in, &pos), 0xFFFD);
    assert_int_equal(reader_next(&in, &pos), 'x');
    assert_int_equal(reader_next(&in, &pos), NO_CODE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_every_byte_finds_the_ends_of_its_grapheme),
        FIXTURE_TEST(test_steps_stop_at_the_ends_of_the_text),
        FIXTURE_TEST(test_a_long_row_of_flags_is_stepped_back_in_pairs),
        FIXTURE_TEST(test_an_endless_pile_of_accents_is_crossed_in_bounded_steps),
        FIXTURE_TEST(test_invalid_bytes_in_a_string_are_read_one_by_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
