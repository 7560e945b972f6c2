#include "fixture.h"

#include "edit/search.h"

#include <string.h>

#define NOWHERE SIZE_MAX

static pattern smart(const char *utf8)
{
    return pattern_of(utf8, strlen(utf8), false);
}

static size_t next_match(search *job, pattern wanted, const buffer *buf)
{
    match found;
    search_result result = SEARCH_UNFINISHED;
    while (result == SEARCH_UNFINISHED)
        result = search_step(job, &wanted, buf->text, &found);
    return result == SEARCH_FOUND ? found.start : NOWHERE;
}

static size_t first_match(pattern wanted, const buffer *buf)
{
    search job = search_from(0, false);
    return next_match(&job, wanted, buf);
}

static void test_a_search_goes_round_once_in_either_direction(void **state)
{
    buffer *buf = given(*state, "ab ab ab");
    static const size_t expected[2][4] = {{3, 6, 0, NOWHERE}, {0, 6, 3, NOWHERE}};
    for (size_t backwards = 0; backwards < 2; backwards++) {
        search job = search_from(3, backwards);
        for (size_t i = 0; i < 4; i++)
            assert_int_equal(next_match(&job, smart("ab"), buf), expected[backwards][i]);
    }
}

static void test_case_counts_only_with_a_capital_or_on_request(void **state)
{
    buffer *buf = given(*state, "ПРИ При при");
    assert_int_equal(first_match(smart("при"), buf), 0);
    assert_int_equal(first_match(smart("При"), buf), 7);
    assert_int_equal(first_match(pattern_of("при", strlen("при"), true), buf), 14);
    assert_int_equal(first_match(smart(""), buf), NOWHERE);
}

static void test_matches_are_found_across_chunks_and_slices(void **state)
{
    byte_string text = {0};
    repeat(&text, "マイクロ", 30000);
    buffer *buf = given(*state, text.data);
    for (size_t pos = 65520; pos < 65550; pos += 3) {
        peer_edits(*state, pos, 0, "nee\ndle");
        search back = search_from(pos + 65536 + 9, true);
        assert_int_equal(first_match(smart("nee\ndle"), buf), pos);
        assert_int_equal(next_match(&back, smart("nee\ndle"), buf), pos);
        peer_edits(*state, pos, 7, "");
    }

    match found;
    pattern absent = smart("needle");
    search job = search_from(0, false);
    assert_int_equal(search_step(&job, &absent, buf->text, &found), SEARCH_UNFINISHED);
    assert_in_range(job.position, 1, text.len / 2);
    byte_string_free(&text);
}

static void test_replacing_the_rest_skips_what_was_passed_and_is_one_undo_step(void **state)
{
    buffer *buf = given(*state, "aa aa |aa aaa");
    pattern wanted = smart("aa");
    search job = search_from(6, false);
    size_t count = 0;
    assert_int_equal(next_match(&job, wanted, buf), 6);
    assert_ok(search_replace_rest(&job, &wanted, buf, "<aa>", 4, &count));
    assert_int_equal(count, 3);
    assert_marked(*state, "<aa> <aa> |aa <aa>a");
    assert_ok(buffer_undo(buf));
    buffer_move(buf, 0, false);
    assert_marked(*state, "|aa aa aa aaa");
}

static void test_replacing_from_inside_a_match_never_overlaps(void **state)
{
    buffer *buf = given(*state, "a|aaa");
    pattern wanted = smart("aa");
    search job = search_from(1, false);
    size_t count = 0;
    assert_ok(search_replace_rest(&job, &wanted, buf, "b", 1, &count));
    buffer_move(buf, 0, false);
    assert_marked(*state, "|aba");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_a_search_goes_round_once_in_either_direction),
        FIXTURE_TEST(test_case_counts_only_with_a_capital_or_on_request),
        FIXTURE_TEST(test_matches_are_found_across_chunks_and_slices),
        FIXTURE_TEST(test_replacing_the_rest_skips_what_was_passed_and_is_one_undo_step),
        FIXTURE_TEST(test_replacing_from_inside_a_match_never_overlaps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
