#include "stage.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char definitions[] = "# A comment\n"
                                  "syntax other \"\\.other$\"\n"
                                  "header \"^#!.*other\"\n"
                                  "icolor cyan \"if\"\n"
                                  "syntax \"toy\" \"\\.x$\" \"\\.toy$\"\n"
                                  "color red \"\\<if\\>\" \"^#\"\n"
                                  "color red \"(unbalanced\"\n"
                                  "color red start=\"no end\"\n"
                                  "color bold,green \"\"[^\"]*\"\"\n"
                                  "color ,red \" +$\"\n"
                                  "color yellow \"z*\"\n"
                                  "color blue start=\"/\\*\" end=\"\\*/\"\n";

static syntax *load(const char *file_name, const char *first_line)
{
    char path[] = "/tmp/nanorc-XXXXXX";
    int file = mkstemp(path);
    assert_int_equal(write(file, definitions, strlen(definitions)), strlen(definitions));
    close(file);
    syntax *language =
        syntax_load((const char *[]){"/absent/*", path, NULL}, file_name, first_line);
    unlink(path);
    return language;
}

static void follow(void *user, const ll_change *change)
{
    highlighter_follow_change(user, change);
}

static highlighter *colour(fixture *f, const char *text)
{
    highlighter *colours = highlighter_new(given(f, text)->text, load("a.toy", ""));
    assert_non_null(colours);
    assert_ok(ll_text_observe(f->buf.text, LL_BYTES, follow, colours));
    return colours;
}

/* The initial of each byte's colour. */
static const char *inks(fixture *f, highlighter *colours, size_t number)
{
    line_span line = line_numbered(f->buf.text, number);
    line_colours found = highlighter_line(colours, &line);
    byte_string_clear(&f->shown);
    for (size_t i = 0; i < line.end - line.start; i++)
        assert_true(byte_string_append(&f->shown, &".krgybmcw"[line_colours_at(&found, i).ink], 1));
    return f->shown.data;
}

static void test_a_syntax_is_chosen_by_name_before_first_line(void **state)
{
    (void)state;
    syntax *by_name = load("a.toy", "#!/bin/other");
    syntax *by_line = load("script", "#!/bin/other");
    assert_int_equal(by_name->count, 5);
    assert_int_equal(by_line->count, 1);
    assert_null(load("a.txt", ""));
    syntax_free(by_name);
    syntax_free(by_line);
}

static void test_later_rules_paint_over_earlier_ones(void **state)
{
    highlighter *colours = colour(*state, "## if \"if\" ifif z /*if*/ ");
    assert_string_equal(inks(*state, colours, 0), "r..rr.gggg......y.bbbbbb.");
    highlighter_free(colours);
}

static void test_a_comment_opened_above_follows_edits(void **state)
{
    highlighter *colours = colour(*state, "x\nif\nif */ if");
    assert_string_equal(inks(*state, colours, 2), "rr....rr");
    peer_edits(*state, 0, 0, "/*\n");
    assert_string_equal(inks(*state, colours, 3), "bbbbb.rr");
    assert_string_equal(inks(*state, colours, 2), "bb");
    peer_edits(*state, 0, 1, "");
    assert_string_equal(inks(*state, colours, 2), "rr");
    highlighter_free(colours);
}

static void test_colours_are_right_deep_in_a_text_while_lines_come_and_go_above(void **state)
{
    byte_string text = {0};
    repeat(&text, "if\n/*\nif\n*/\n", 5000);
    highlighter *colours = colour(*state, text.data);
    assert_string_equal(inks(*state, colours, 16002), "bb");
    peer_edits(*state, 0, 0, "\n\n");
    assert_string_equal(inks(*state, colours, 16002), "rr");
    peer_edits(*state, 0, 8, "");
    assert_string_equal(inks(*state, colours, 16000), "bb");
    assert_string_equal(inks(*state, colours, 2), "rr");
    highlighter_free(colours);
    byte_string_free(&text);
}

static void test_a_very_long_line_is_coloured_only_at_its_start(void **state)
{
    byte_string text = {0};
    repeat(&text, "if ", COLOURED_BYTES);
    highlighter *colours = colour(*state, text.data);
    const char *line = inks(*state, colours, 0);
    assert_memory_equal(line, "rr.rr.", 6);
    assert_null(strchr(line + COLOURED_BYTES, 'r'));
    highlighter_free(colours);
    byte_string_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_a_syntax_is_chosen_by_name_before_first_line),
        FIXTURE_TEST(test_later_rules_paint_over_earlier_ones),
        FIXTURE_TEST(test_a_comment_opened_above_follows_edits),
        FIXTURE_TEST(test_colours_are_right_deep_in_a_text_while_lines_come_and_go_above),
        FIXTURE_TEST(test_a_very_long_line_is_coloured_only_at_its_start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
