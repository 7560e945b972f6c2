#include "support/unit.h"

#include "support/random.h"
#include "ui/keys.h"

#include <string.h>

typedef struct recording {
    key_decoder decoder;
    size_t count;
    key last;
    byte_string text; /* All that would be inserted. */
} recording;

static void record(void *user, const key *pressed)
{
    recording *heard = user;
    heard->count++;
    heard->last = *pressed;
    assert_true(byte_string_append(&heard->text, pressed->text, pressed->len));
}

static recording heard;

static void feed(const char *input)
{
    keys_feed(&heard.decoder, input, strlen(input));
}

/* Starts afresh, and feeds `input` in two reads. */
static void decode(const char *input, size_t split)
{
    keys_free(&heard.decoder);
    byte_string_clear(&heard.text);
    heard = (recording){.decoder = {.on_key = record, .user = &heard}, .text = heard.text};
    keys_feed(&heard.decoder, input, split);
    feed(input + split);
}

static void test_each_terminals_keys_are_known_however_they_are_split(void **state)
{
    (void)state;
    static const struct {
        const char *input;
        uint32_t code;
    } known[] = {
        {"a", 'a'},
        {"マ", 0x30DE},
        {"\U0001FAE8", 0x1FAE8},
        {"\x7F", K_BACKSPACE},
        {"\b", K_BACKSPACE},
        {"\033\x7F", WITH_ALT | K_BACKSPACE},
        {"\r", K_ENTER},
        {"\033OM", K_ENTER},
        {"\023", WITH_CTRL | 's'},
        {"\037", WITH_CTRL | '_'},
        {"\033I", WITH_ALT | 'i'},
        {"\033[A", K_UP},
        {"\033OD", K_LEFT},
        {"\033[1;6C", WITH_CTRL | WITH_SHIFT | K_RIGHT},
        {"\033[1;3D", WITH_ALT | K_LEFT},
        {"\033[H", K_HOME},
        {"\033OF", K_END},
        {"\033[1~", K_HOME},
        {"\033[4~", K_END},
        {"\033[1;5H", WITH_CTRL | K_HOME},
        {"\033[1;2F", WITH_SHIFT | K_END},
        {"\033[4;5~", WITH_CTRL | K_END},
        {"\033[7$", WITH_SHIFT | K_HOME},
        {"\033[8^", WITH_CTRL | K_END},
        {"\033Oc", WITH_CTRL | K_RIGHT},
        {"\033[3;5~", WITH_CTRL | K_DELETE},
        {"\033[6~", K_PAGE_DOWN},
        {"\033[Z", WITH_SHIFT | K_TAB},
        {"\033\t", WITH_SHIFT | K_TAB},
        {"\033OP", K_F1},
        {"\033[[A", K_F1},
        {"\033[11~", K_F1},
        {"\033[115;5u", WITH_CTRL | 's'},
        {"\033[27;2;13~", WITH_SHIFT | K_ENTER},
        {"\033[<0;3;4M", K_CLICK},
        {"\033[<32;3;4M", K_DRAG},
        {"\033[<65;3;4M", K_WHEEL_DOWN},
        {"\033[M #$", K_CLICK},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        for (size_t split = 0; split < strlen(known[i].input); split++) {
            decode(known[i].input, split);
            assert_int_equal(heard.count, 1);
            assert_int_equal(heard.last.code, known[i].code);
            assert_int_equal(keys_patience(&heard.decoder), 0);
        }
    }
    assert_int_equal(heard.last.x, 2);
    assert_int_equal(heard.last.y, 3);
}

static void test_unknown_sequences_and_bad_bytes_vanish_and_spare_what_follows(void **state)
{
    (void)state;
    static const char *const junk[] = {"\033[99~",
                                       "\033[?1;2c",
                                       "\033[12;40R",
                                       "\033[I",
                                       "\033[[E",
                                       "\033[<0;3;4m",
                                       "\033[201~",
                                       "\033[?2004;1$y",
                                       "\033]11;rgb:0/0/0\a",
                                       "\033P>|name\033\\",
                                       "\033[55296u",
                                       "\033[1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1;1A",
                                       "\033[99999999999999999999~",
                                       "\xFF",
                                       "\x80",
                                       "\xE3\x83",
                                       "\xC0\x80",
                                       "\xED\xA0\x80"};
    for (size_t i = 0; i < COUNT_OF(junk); i++) {
        decode(junk[i], 1);
        feed("okay");
        assert_string_equal(heard.text.data, "okay");
        assert_int_equal(heard.count, 4);
    }
}

static void test_escape_alone_is_a_key_but_a_late_rest_is_still_no_text(void **state)
{
    (void)state;
    decode("\033", 0);
    assert_int_equal(heard.count, 0);
    keys_expire(&heard.decoder);
    assert_int_equal(heard.last.code, K_ESCAPE);
    feed("[A");
    assert_int_equal(heard.last.code, K_UP);

    decode("\033\021", 0);
    assert_int_equal(heard.count, 2);
    assert_int_equal(heard.last.code, WITH_CTRL | 'q');
}

static void test_a_paste_is_one_event_wherever_it_is_split(void **state)
{
    (void)state;
    const char *input = "\033[200~a\tb\rc\r\n\021\033[A\033[201\033\033[201~";
    for (size_t split = 0; split < strlen(input); split++) {
        decode(input, split);
        assert_int_equal(heard.count, 1);
        assert_int_equal(heard.last.code, K_PASTE);
        assert_string_equal(heard.text.data, "a\tb\nc\n\021\033[A\033[201\033");
    }
}

static void test_a_paste_that_never_ends_is_delivered_in_the_end(void **state)
{
    (void)state;
    decode("\033[200~text\033[20", 0);
    assert_true(keys_patience(&heard.decoder) > 0);
    keys_expire(&heard.decoder);
    feed("!");
    assert_string_equal(heard.text.data, "text!");
}

static void test_the_decoder_recovers_from_any_bytes(void **state)
{
    (void)state;
    static const char alphabet[] = "\033\033\033[[O0123;;~<M$uP]\\\a\r\xE3\x83\xF0";
    test_random random = {7};
    for (int round = 0; round < 2000; round++) {
        decode("", 0);
        for (int i = 0; i < 40; i++)
            keys_feed(&heard.decoder, &alphabet[test_random_below(&random, sizeof alphabet)], 1);
        while (keys_patience(&heard.decoder) > 0)
            keys_expire(&heard.decoder);
        feed("x");
        assert_int_equal(heard.last.code, 'x');
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_terminals_keys_are_known_however_they_are_split),
        cmocka_unit_test(test_unknown_sequences_and_bad_bytes_vanish_and_spare_what_follows),
        cmocka_unit_test(test_escape_alone_is_a_key_but_a_late_rest_is_still_no_text),
        cmocka_unit_test(test_a_paste_is_one_event_wherever_it_is_split),
        cmocka_unit_test(test_a_paste_that_never_ends_is_delivered_in_the_end),
        cmocka_unit_test(test_the_decoder_recovers_from_any_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
