#include "disk/image.h"

#include "support/random.h"
#include "support/unit.h"

#include <string.h>

#define BYTES(literal) ((text_span){(literal), sizeof(literal) - 1})

static bool read_image(text_span raw, const encoding_hint *hint, file_image *image, failure *why)
{
    file_format format = {0};
    bytes_add(&image->raw, raw.utf8, raw.len);
    return encoding_detect(&image->raw, hint, &format.encoding, why) &&
           image_decode(image, format, why);
}

static file_image image_of(text_span raw)
{
    file_image image = {0};
    failure why;
    assert_true(read_image(raw, &(encoding_hint){0}, &image, &why));
    return image;
}

static void assert_span(const void *bytes, size_t len, text_span expected)
{
    assert_int_equal(len, expected.len);
    assert_memory_equal(bytes, expected.utf8, len);
}

static void assert_saves_back(const file_image *image)
{
    ll_buffer raw = {0};
    size_t unencodable = 0;
    assert_true(
        image_encode(image, &(change_list){0}, image->text, &image->format, &raw, &unencodable));
    assert_span(raw.data, raw.len, (text_span){bytes_string(&image->raw), image->raw.len});
    ll_buffer_free(&raw);
}

static void test_each_kind_of_file_is_recognised_and_saves_back(void **state)
{
    (void)state;
    const struct {
        text_span raw;
        const char *encoding;
        const char *ending;
        text_span text;
    } cases[] = {
        {BYTES(""), "UTF-8", "LF", BYTES("")},
        {BYTES("\xEF\xBB\xBF"), "UTF-8 BOM", "LF", BYTES("")},
        {BYTES("\xEF\xBB\xBF\xC3\xA9\r\nx"), "UTF-8 BOM", "CRLF", BYTES("\xC3\xA9\nx")},
        {BYTES("\xFF\xFE\xE9\0\r\0"), "UTF-16LE BOM", "CR", BYTES("\xC3\xA9\n")},
        {BYTES("\xFE\xFF\xD8\x3D\xDE\x0A"), "UTF-16BE BOM", "LF", BYTES("\xF0\x9F\x98\x8A")},
        {BYTES("h\0i\0\n\0"), "UTF-16LE", "LF", BYTES("hi\n")},
        {BYTES("\0h\0i\0\n"), "UTF-16BE", "LF", BYTES("hi\n")},
        {BYTES("\xFF\xFE\0\0h\0\0\0"), "UTF-32LE BOM", "LF", BYTES("h")},
        {BYTES("\x80\x81\xE9\n"), "Windows-1252", "LF", BYTES("\xE2\x82\xAC\xC2\x81\xC3\xA9\n")},
        {BYTES("a\r\nb\nc\r\r\n"), "UTF-8", "mixed", BYTES("a\nb\nc\n\n")},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        file_image image = image_of(cases[i].raw);
        char name[ENCODING_NAME_MAX];
        encoding_name(&image.format.encoding, name);
        assert_string_equal(name, cases[i].encoding);
        assert_string_equal(image_ending_name(&image), cases[i].ending);
        assert_span(image.text.utf8, image.text.len, cases[i].text);
        assert_saves_back(&image);
        image_free(&image);
    }
}

static void test_what_is_not_text_is_refused_with_the_cause(void **state)
{
    (void)state;
    const struct {
        text_span raw;
        const char *cause;
    } cases[] = {
        {BYTES("\0\1\2\3"), "binary"},
        {BYTES("abc\0def\n"), "binary"},
        {BYTES("\x89PNG\r\n\x1A\n\0\0\0\rIHDR"), "binary"},
        {BYTES("\x1F\x8B\x08\x01\x02\x03\xFF"), "binary"},
        {BYTES("\xFF\xFEh\0\0\xD8h\0"), "not valid UTF-16LE"},
        {BYTES("\xFF\xFEh\0i"), "not valid UTF-16LE"},
        {BYTES("\xC3\xA9\xC3\xA9\n\xE9"), "0xE9 on line 2"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        file_image image = {0};
        failure why;
        assert_false(read_image(cases[i].raw, &(encoding_hint){0}, &image, &why));
        assert_non_null(strstr(why.message, cases[i].cause));
        image_free(&image);
    }
}

static void test_whatever_opens_saves_back_byte_for_byte(void **state)
{
    (void)state;
    static const char alphabet[] = "\r\n\r\nab \0\xFF\xFE\xEF\xBB\xBF\xC3\xA9\x81\xD8\xDC";
    size_t opened = 0;
    for (uint64_t seed = 1; seed <= 20000; seed++) {
        test_random random = {seed};
        char raw[12];
        size_t len = test_random_between(&random, 0, sizeof raw);
        for (size_t i = 0; i < len; i++)
            raw[i] = alphabet[test_random_below(&random, sizeof alphabet - 1)];
        file_image image = {0};
        failure why;
        if (read_image((text_span){raw, len}, &(encoding_hint){0}, &image, &why)) {
            assert_saves_back(&image);
            opened++;
        }
        image_free(&image);
    }
    assert_true(opened > 10000);
}

static void assert_edit_saves_as(text_span raw, hunk change, text_span text, text_span expected)
{
    file_image image = image_of(raw);
    change_list changes = {0};
    ll_buffer saved = {0};
    size_t unencodable = 0;
    change_list_record(&changes, change.pos, change.removed, change.inserted);
    assert_true(image_encode(&image, &changes, text, &image.format, &saved, &unencodable));
    assert_span(saved.data, saved.len, expected);
    ll_buffer_free(&saved);
    change_list_free(&changes);
    image_free(&image);
}

static void test_mixed_line_ends_stay_with_their_lines(void **state)
{
    (void)state;
    text_span raw = BYTES("a\nb\r\nc\rd\n");
    assert_edit_saves_as(raw, (hunk){2, 2, 0}, BYTES("a\nc\nd\n"), BYTES("a\nc\rd\n"));
    assert_edit_saves_as(raw, (hunk){3, 0, 2}, BYTES("a\nb\nX\nc\nd\n"),
                         BYTES("a\nb\r\nX\r\nc\rd\n"));
}

static void test_emptying_a_line_after_a_cr_does_not_lose_it(void **state)
{
    (void)state;
    assert_edit_saves_as(BYTES("a\rb\nc\n"), (hunk){2, 1, 0}, BYTES("a\n\nc\n"),
                         BYTES("a\r\r\nc\n"));
}

static void test_a_character_that_would_not_read_back_is_pointed_out(void **state)
{
    (void)state;
    /* iconv refuses the first, and drops the second without a word. */
    const text_span texts[] = {BYTES("\xC3\xA9\n\xE2\x9C\x93"),
                               BYTES("\xC3\xA9\n\xF3\xA0\x81\xA7")};
    file_image image = image_of(BYTES("\xE9\r\n"));
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        ll_buffer raw = {0};
        size_t unencodable = 0;
        assert_false(
            image_encode(&image, &(change_list){0}, texts[i], &image.format, &raw, &unencodable));
        assert_int_equal(unencodable, 3);
        ll_buffer_free(&raw);
    }
    image_free(&image);
}

static void test_an_encodings_name_cannot_ask_iconv_to_drop_characters(void **state)
{
    (void)state;
    encoding parsed;
    assert_true(encoding_parse("cp1252", &parsed));
    assert_string_equal(parsed.charset, "Windows-1252");
    assert_false(encoding_parse("ASCII//TRANSLIT", &parsed));
    assert_false(encoding_parse("KOI8-R BOM", &parsed));
    assert_false(encoding_parse("", &parsed));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_kind_of_file_is_recognised_and_saves_back),
        cmocka_unit_test(test_what_is_not_text_is_refused_with_the_cause),
        cmocka_unit_test(test_whatever_opens_saves_back_byte_for_byte),
        cmocka_unit_test(test_mixed_line_ends_stay_with_their_lines),
        cmocka_unit_test(test_emptying_a_line_after_a_cr_does_not_lose_it),
        cmocka_unit_test(test_a_character_that_would_not_read_back_is_pointed_out),
        cmocka_unit_test(test_an_encodings_name_cannot_ask_iconv_to_drop_characters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
