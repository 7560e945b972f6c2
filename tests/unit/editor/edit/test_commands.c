#include "fixture.h"

typedef struct example {
    const char *before;
    const char *after;
} example;

static void check(fixture *f, ll_status (*command)(buffer *), const example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        assert_ok(command(given(f, examples[i].before)));
        assert_marked(f, examples[i].after);
    }
}

static void test_moves_end_where_they_should(void **state)
{
    static const struct {
        motion where;
        example text;
    } moves[] = {
        {MOTION_RIGHT, {"|" FAMILY "x", FAMILY "|x"}},
        {MOTION_LEFT, {"x" ACCENTED "|", "x|" ACCENTED}},
        {MOTION_LEFT, {"a^bc|d", "a|bcd"}},
        {MOTION_RIGHT, {"a|bc^d", "abc|d"}},
        {MOTION_WORD_RIGHT, {"|  größe_2(x)", "  größe_2|(x)"}},
        {MOTION_WORD_RIGHT, {"a|->b", "a->|b"}},
        {MOTION_WORD_RIGHT, {"a|\nb", "a\n|b"}},
        {MOTION_WORD_LEFT, {"one caf" ACCENTED "  |x", "one |caf" ACCENTED "  x"}},
        {MOTION_WORD_LEFT, {"a\n  |b", "a\n|  b"}},
        {MOTION_LINE_START, {"a\n  b|c", "a\n|  bc"}},
        {MOTION_LINE_START, {"a\n|  bc", "a\n  |bc"}},
        {MOTION_LINE_END, {"|ab\nc", "ab|\nc"}},
        {MOTION_TEXT_START, {"a\nb|", "|a\nb"}},
        {MOTION_TEXT_END, {"|a\nb\n", "a\nb\n|"}},
    };
    for (size_t i = 0; i < COUNT_OF(moves); i++) {
        command_move(given(*state, moves[i].text.before), moves[i].where, false);
        assert_marked(*state, moves[i].text.after);
    }
}

static void test_typing_replaces_what_moves_have_selected(void **state)
{
    buffer *buf = given(*state, "one |two three");
    command_move(buf, MOTION_WORD_RIGHT, true);
    assert_marked(*state, "one ^two| three");
    type_keys(buf, "2");
    assert_marked(*state, "one 2| three");
}

static void test_go_to_counts_characters_and_stops_at_ends(void **state)
{
    buffer *buf = given(*state, "マイ\nクロ\nx");
    command_go_to(buf, 1, 1);
    assert_marked(*state, "マイ\nク|ロ\nx");
    command_go_to(buf, 0, 99);
    assert_marked(*state, "マイ|\nクロ\nx");
    command_go_to(buf, SIZE_MAX, 0);
    assert_marked(*state, "マイ\nクロ\n|x");
}

static void test_erasing_takes_whole_graphemes_and_words(void **state)
{
    buffer *buf = given(*state, "one two" FAMILY "|" ACCENTED "x");
    assert_ok(command_erase(buf, MOTION_LEFT));
    assert_ok(command_erase(buf, MOTION_RIGHT));
    assert_marked(*state, "one two|x");
    assert_ok(command_erase(buf, MOTION_WORD_LEFT));
    assert_marked(*state, "one |x");
    assert_ok(command_erase(given(*state, "|a"), MOTION_LEFT));
    assert_marked(*state, "|a");
}

static void test_a_new_line_keeps_the_indentation_and_leaves_no_stray_blanks(void **state)
{
    static const example examples[] = {{"\t  if|", "\t  if\n\t  |"}, {"  a|b", "  a\n  |b"},
                                       {"a\n  |", "a\n\n  |"},       {"|  a", "\n|  a"},
                                       {"  a^bc|d", "  a\n  |d"},    {"|", "\n|"}};
    check(*state, command_new_line, examples, COUNT_OF(examples));
}

static void test_indenting_follows_the_style_of_the_text(void **state)
{
    static const example examples[] = {
        {"|a", "\t|a"},
        {"a\n  b\n    c\n|", "a\n  b\n    c\n  |"},
        {"a\n    b\nx|", "a\n    b\nx   |"},
        {"^a\n\n\tb\n|c", "^\ta\n\n\t\tb\n|c"},
        {"a^a\n  b|b", "  a^a\n    b|b"},
    };
    check(*state, command_indent, examples, COUNT_OF(examples));
}

static void test_outdenting_takes_one_step_from_each_line(void **state)
{
    static const example examples[] = {
        {"\t\ta|", "\ta|"}, {"^a\n  b\n    c\n d|", "^a\nb\n  c\nd|"}, {"a|", "a|"}};
    check(*state, command_outdent, examples, COUNT_OF(examples));
}

static void test_shifting_a_block_again_and_again_keeps_the_step(void **state)
{
    buffer *buf = given(*state, "a\n  ^b|");
    assert_ok(command_indent(buf));
    assert_ok(command_indent(buf));
    assert_ok(command_outdent(buf));
    assert_marked(*state, "a\n    ^b|");
}

static void test_indenting_a_block_is_one_undo_step(void **state)
{
    buffer *buf = given(*state, "^a\nb\nc|");
    assert_ok(command_indent(buf));
    assert_ok(buffer_undo(buf));
    buffer_move(buf, 0, false);
    assert_marked(*state, "|a\nb\nc");
}

static void test_duplicating_moves_to_the_copy(void **state)
{
    static const example examples[] = {{"a|b", "ab\na|b"}, {"^a\nb\n|c", "a\nb\n^a\nb\n|c"}};
    check(*state, command_duplicate, examples, COUNT_OF(examples));
}

static void test_cut_lines_gather_in_the_clipboard(void **state)
{
    byte_string clipboard = {0};
    buffer *buf = given(*state, "a\nb|b\nc\nd");
    assert_ok(command_cut(buf, &clipboard, false));
    assert_ok(command_cut(buf, &clipboard, true));
    assert_marked(*state, "a\n|d");
    assert_string_equal(clipboard.data, "bb\nc\n");

    assert_ok(command_copy(given(*state, "a^bc|d"), &clipboard));
    assert_marked(*state, "a^bc|d");
    assert_status(command_cut(given(*state, "a\n|"), &clipboard, false), LL_ERR_NOT_FOUND);
    assert_string_equal(clipboard.data, "bc");
    byte_string_free(&clipboard);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_moves_end_where_they_should),
        FIXTURE_TEST(test_typing_replaces_what_moves_have_selected),
        FIXTURE_TEST(test_go_to_counts_characters_and_stops_at_ends),
        FIXTURE_TEST(test_erasing_takes_whole_graphemes_and_words),
        FIXTURE_TEST(test_a_new_line_keeps_the_indentation_and_leaves_no_stray_blanks),
        FIXTURE_TEST(test_indenting_follows_the_style_of_the_text),
        FIXTURE_TEST(test_outdenting_takes_one_step_from_each_line),
        FIXTURE_TEST(test_shifting_a_block_again_and_again_keeps_the_step),
        FIXTURE_TEST(test_indenting_a_block_is_one_undo_step),
        FIXTURE_TEST(test_duplicating_moves_to_the_copy),
        FIXTURE_TEST(test_cut_lines_gather_in_the_clipboard),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
