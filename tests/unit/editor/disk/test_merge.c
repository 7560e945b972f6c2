#include "disk/merge.h"

#include "support/random.h"
#include "support/unit.h"

#include <stdlib.h>
#include <string.h>

/* A text with the changes that lead to it from `base`. */
typedef struct side {
    const char *base;
    ll_buffer text;
    change_list changes;
} side;

static text_span span(const char *text)
{
    return (text_span){text, strlen(text)};
}

static side side_of(const char *base)
{
    side made = {.base = base};
    bytes_format(&made.text, "%s", base);
    return made;
}

static void side_free(side *s)
{
    ll_buffer_free(&s->text);
    change_list_free(&s->changes);
}

static void edit(side *s, size_t pos, size_t removed, const char *inserted)
{
    const char *old = bytes_string(&s->text);
    ll_buffer next = {0};
    bytes_format(&next, "%.*s%s%s", (int)pos, old, inserted, old + pos + removed);
    ll_buffer_free(&s->text);
    s->text = next;
    change_list_record(&s->changes, pos, removed, strlen(inserted));
}

static void assert_leads(const change_list *changes, const char *base, const char *text)
{
    ll_buffer lines = {0};
    change_list copy = {0};
    change_list_write(changes, &lines);
    assert_true(change_list_read(&copy, bytes_string(&lines), span(base), span(text)));
    assert_int_equal(change_list_count(&copy), change_list_count(changes));
    change_list_free(&copy);
    ll_buffer_free(&lines);
}

static ll_buffer merged(const side *ours, const char *disk, bool is_echo)
{
    text_span text = span(bytes_string(&ours->text));
    merge_plan plan;
    ll_buffer result = {0};
    assert_ok(merge_plan_make(
        &(merge_sides){span(ours->base), text, &ours->changes, span(disk), is_echo}, &plan));
    merge_plan_preview(&plan, text, &result);
    assert_leads(&plan.changes, disk, bytes_string(&result));
    merge_plan_free(&plan);
    return result;
}

/* Frees `ours`. */
static void assert_merges(side *ours, const char *disk, bool is_echo, const char *expected)
{
    ll_buffer result = merged(ours, disk, is_echo);
    assert_string_equal(bytes_string(&result), expected);
    ll_buffer_free(&result);
    side_free(ours);
}

static void test_edits_to_one_line_from_both_sides_both_survive(void **state)
{
    (void)state;
    side ours = side_of("the quick fox jumps\n");
    edit(&ours, 10, 0, "brown ");
    assert_merges(&ours, "the quick fox jumped\n", false, "the quick brown fox jumped\n");
}

static void test_text_typed_inside_a_passage_that_the_file_lost_is_kept(void **state)
{
    (void)state;
    side ours = side_of("one\ntwo three\nfour\n");
    edit(&ours, 8, 0, "NEW");
    assert_merges(&ours, "one\nfour\n", false, "one\nNEWfour\n");
}

static void test_a_retyped_word_keeps_the_letters_it_shares_with_the_deleted_one(void **state)
{
    (void)state;
    side ours = side_of("1 cat 2");
    edit(&ours, 2, 3, "");
    edit(&ours, 2, 0, "cart");
    assert_merges(&ours, "1  2", false, "1 cart 2");
}

static void test_text_deleted_here_is_not_revived_by_the_file(void **state)
{
    (void)state;
    side ours = side_of("keep\nsecret\nend\n");
    edit(&ours, 5, 7, "");
    assert_merges(&ours, "keep\nsecret\nend\nmore\n", false, "keep\nend\nmore\n");
}

static void test_a_change_that_both_sides_made_is_made_once(void **state)
{
    (void)state;
    side ours = side_of("a\nb\nc\n");
    edit(&ours, 1, 0, "\nsame"); /* a diff would put it after the line break */
    edit(&ours, 0, 0, "mine ");
    edit(&ours, ours.text.len, 0, "also same\n");
    ll_buffer result = merged(&ours, "a\nsame\nb\nc\nalso same\n", false);
    assert_string_equal(bytes_string(&result), "mine a\nsame\nb\nc\nalso same\n");
    ll_buffer_free(&result);
    side_free(&ours);
}

static void test_a_line_appended_to_the_file_does_not_split_a_line_being_typed(void **state)
{
    (void)state;
    side ours = side_of("first\n");
    edit(&ours, 6, 0, "typi");
    assert_merges(&ours, "first\nappended\n", false, "first\nappended\ntypi");
}

static void test_an_earlier_state_saved_by_another_copy_adds_nothing(void **state)
{
    (void)state;
    side ours = side_of("first\n");
    edit(&ours, 6, 0, "hello");
    assert_merges(&ours, "first\nhel", true, "first\nhello");
}

static void test_stored_changes_that_do_not_fit_are_refused(void **state)
{
    (void)state;
    static const char *const wrong[] = {"",        "1 1 1\n", "9 0 1\n",        "2 9 1\n",
                                        "2 0 9\n", "2 0\n",   "2 0 1\n0 0 0\n", "x"};
    change_list list = {0};
    assert_true(change_list_read(&list, "2 0 1\n", span("abc"), span("abXc")));
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(change_list_read(&list, wrong[i], span("abc"), span("abXc")));
    assert_false(change_list_read(&list, "1 1 1\n", span("\xC3\xA9"), span("\xC3\xA8")));
    change_list_free(&list);
}

/* Every character is used once, so the outcome can be told from which ones each side has. */
static void edit_at_random(side *s, test_random *random, const char **unused)
{
    for (size_t i = test_random_below(random, 7); i > 0; i--) {
        size_t pos = test_random_between(random, 0, s->text.len);
        size_t removed = test_random_below(random, LESSER(5, s->text.len - pos + 1));
        char inserted[4] = "";
        for (size_t n = test_random_below(random, 4); n > 0; n--)
            inserted[strlen(inserted)] = *(*unused)++;
        edit(s, pos, removed, inserted);
        assert_leads(&s->changes, s->base, bytes_string(&s->text));
    }
}

static void assert_keeps_what_is_new(const side *s, const char *result)
{
    const char *from = result;
    for (const char *c = bytes_string(&s->text); *c; c++) {
        if (strchr(s->base, *c))
            continue;
        const char *found = strchr(from, *c);
        assert_non_null(found);
        assert_int_equal(bytes_count(result, strlen(result), *c), 1);
        from = found;
    }
}

static void test_random_merges_keep_every_insertion_and_every_deletion(void **state)
{
    (void)state;
    static const char base[] = "a b c d e f g h i j k l m n o p";
    for (uint64_t seed = 1; seed <= 5000; seed++) {
        test_random random = {seed};
        const char *unused = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
        side ours = side_of(base);
        side theirs = side_of(base);
        edit_at_random(&ours, &random, &unused);
        edit_at_random(&theirs, &random, &unused);
        ll_buffer buffer = merged(&ours, bytes_string(&theirs.text), false);
        const char *result = bytes_string(&buffer);

        assert_keeps_what_is_new(&ours, result);
        assert_keeps_what_is_new(&theirs, result);
        for (size_t i = 0; i < sizeof base; i += 2) {
            char c = base[i];
            bool in_ours = strchr(bytes_string(&ours.text), c);
            bool in_theirs = strchr(bytes_string(&theirs.text), c);
            /* The diff may replace a passage whole, which makes its letters the file's own. */
            if (in_ours || !in_theirs)
                assert_int_equal(bytes_count(result, buffer.len, c), in_theirs);
        }
        ll_buffer_free(&buffer);
        side_free(&ours);
        side_free(&theirs);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_edits_to_one_line_from_both_sides_both_survive),
        cmocka_unit_test(test_text_typed_inside_a_passage_that_the_file_lost_is_kept),
        cmocka_unit_test(test_a_retyped_word_keeps_the_letters_it_shares_with_the_deleted_one),
        cmocka_unit_test(test_text_deleted_here_is_not_revived_by_the_file),
        cmocka_unit_test(test_a_change_that_both_sides_made_is_made_once),
        cmocka_unit_test(test_a_line_appended_to_the_file_does_not_split_a_line_being_typed),
        cmocka_unit_test(test_an_earlier_state_saved_by_another_copy_adds_nothing),
        cmocka_unit_test(test_stored_changes_that_do_not_fit_are_refused),
        cmocka_unit_test(test_random_merges_keep_every_insertion_and_every_deletion),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
