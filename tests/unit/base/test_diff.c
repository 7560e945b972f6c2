#include "support/unit.h"

#include "base/codec.h"
#include "base/utf8.h"
#include "support/heap.h"
#include "support/random.h"

#include <liblist/diff.h>
#include <stdio.h>
#include <string.h>

/* Two texts under construction, and what became of their diff. */
typedef struct pair {
    ll_buffer before, after;
    size_t edits, changed_bytes;
} pair;

static void append(ll_buffer *buffer, const void *bytes, size_t len)
{
    ll__writer writer = ll__writer_append(buffer);
    ll__write_bytes(&writer, bytes, len);
    assert_ok(ll__writer_finish(&writer));
}

static void add(pair *texts, const char *before, const char *after)
{
    append(&texts->before, before, strlen(before));
    append(&texts->after, after, strlen(after));
}

/* Checks every promise of ll_diff() about the edits' form, and frees the texts. */
static void diff_and_replay(pair *texts)
{
    const char *before = (const char *)texts->before.data;
    const char *after = (const char *)texts->after.data;
    ll_edits edits = {0};
    assert_ok(ll_diff(before, texts->before.len, after, texts->after.len, &edits));
    ll_buffer result = {0};
    size_t at = 0;
    for (size_t i = 0; i < edits.count; i++) {
        ll_edit edit = edits.items[i];
        assert_true(i == 0 || edit.pos > at);
        assert_true(edit.count + edit.len > 0 && edit.pos + edit.count <= texts->before.len);
        assert_true(ll__utf8_valid((const uint8_t *)before + at, edit.pos - at));
        assert_true(ll__utf8_valid((const uint8_t *)before + edit.pos, edit.count));
        append(&result, before + at, edit.pos - at);
        assert_ptr_equal(edit.utf8, after + result.len);
        append(&result, edit.utf8, edit.len);
        at = edit.pos + edit.count;
        texts->changed_bytes += edit.count + edit.len;
    }
    append(&result, before + at, texts->before.len - at);
    assert_int_equal(result.len, texts->after.len);
    assert_int_equal(memcmp(result.data, after, result.len), 0);
    texts->edits = edits.count;
    ll_edits_free(&edits);
    ll_buffer_free(&result);
    ll_buffer_free(&texts->before);
    ll_buffer_free(&texts->after);
}

/* `marked` shows each edit in place as `[old|new]`. */
static void assert_diff(const char *marked)
{
    pair texts = {0};
    add(&texts, "", "");
    char part = ']';
    for (const char *at = marked; *at; at++) {
        if (strchr("[|]", *at)) {
            part = *at;
            continue;
        }
        append(&texts.before, at, part != '|');
        append(&texts.after, at, part != '[');
    }
    const char *before = (const char *)texts.before.data;
    ll_edits edits = {0};
    assert_ok(
        ll_diff(before, texts.before.len, (const char *)texts.after.data, texts.after.len, &edits));
    char shown[1024];
    size_t used = 0;
    size_t at = 0;
    for (const ll_edit *edit = edits.items; edits.count-- > 0; edit++) {
        used += (size_t)snprintf(shown + used, sizeof shown - used, "%.*s[%.*s|%.*s]",
                                 (int)(edit->pos - at), before + at, (int)edit->count,
                                 before + edit->pos, (int)edit->len, edit->utf8);
        at = edit->pos + edit->count;
    }
    (void)snprintf(shown + used, sizeof shown - used, "%s", before + at);
    assert_string_equal(shown, marked);
    ll_edits_free(&edits);
    diff_and_replay(&texts);
}

static void test_equal_and_empty_texts_need_the_obvious_edits(void **state)
{
    (void)state;
    assert_diff("");
    assert_diff("same\n");
    assert_diff("[|new]");
    assert_diff("[gone|]");
    ll_edits edits = {0};
    assert_ok(ll_diff(NULL, 0, NULL, 0, &edits));
    assert_int_equal(edits.count, 0);
}

static void test_a_corrected_word_changes_by_its_letters(void **state)
{
    (void)state;
    assert_diff("the colo[|u]r of the c[a|u]t");
    assert_diff("Прив[е|э]т, ми[р|г]");
    assert_diff("マイ[ク|コ]ロ[😭|😊]");
    assert_diff("int count = 1[0|2];\nreturn count[|er];\n");
}

static void test_another_word_replaces_the_whole_word(void **state)
{
    (void)state;
    assert_diff("say [hello|world] twice");
    assert_diff("a [starting|shopping list] point");
    assert_diff("the [quick|lazy] brown [fox|dog] jumps");
}

static void test_a_rewritten_passage_is_one_edit(void **state)
{
    (void)state;
    assert_diff("Intro.\n[We walked to the station in the rain, and waited there for hours|"
                "Nobody expects that the printer works on a Monday, or ever].\nOutro.\n");
}

static void test_lines_come_and_go_whole(void **state)
{
    (void)state;
    assert_diff("item one\n[|item two\n]item three\n");
    assert_diff("[item one\n|]item two\nitem three\n[|item four\n]");
    assert_diff("void a()\n{\n}\n\n[|void b()\n{\n}\n\n]void c()\n{\n}\n");
    assert_diff("the [|theory of the ]thing");
}

static void test_spacing_changes_touch_only_spacing(void **state)
{
    (void)state;
    assert_diff("if (a) {\n  [|  ]if (b) {\n    [|    ]c();\n  [|  ]}\n}\n");
    assert_diff("[\t|    ]a\n[\t|    ]b\n");
    assert_diff("one[ |\n]two three[\n| ]four");
    assert_diff("a[\r|]\nb[\r|]\n");
}

static void test_wrapping_and_renaming_keep_what_stays(void **state)
{
    (void)state;
    assert_diff("y = [|a_rather_long_function(]x[|, and, more, arguments)];");
    assert_diff("[item|a much longer name] 1\n[item|a much longer name] 2\n");
}

static void test_words_with_one_hash_are_still_told_apart(void **state)
{
    (void)state;
    pair texts = {0}; /* These two collide under FNV-1a. */
    add(&texts, "x costarring y\ncostarring\nz", "w liquid y\nliquid\nv");
    diff_and_replay(&texts);
}

static void test_invalid_text_is_refused(void **state)
{
    (void)state;
    ll_edits edits = {0};
    assert_ok(ll_diff("a", 1, "b", 1, &edits));
    assert_status(ll_diff("\xC3", 1, "b", 1, &edits), LL_ERR_UTF8);
    assert_status(ll_diff("a", 1, "\xFF", 1, &edits), LL_ERR_UTF8);
    assert_int_equal(edits.count, 0);
    ll_edits_free(&edits);
}

static void add_random_edits(pair *texts, test_random *random, size_t pieces, unsigned percent)
{
    static const char *const parts[] = {"a", "b",  " ", "\n", "é",  "è",    "ѩ", "😭",
                                        "😊", "マ", "}", "\t", "\r", "word", "\n"};
    size_t variety = test_random_between(random, 2, COUNT_OF(parts));
    add(texts, "", "");
    while (pieces-- > 0) {
        const char *part = parts[test_random_below(random, variety)];
        bool differs = test_random_chance(random, percent);
        bool inserted = test_random_chance(random, 50);
        add(texts, differs && inserted ? "" : part, differs && !inserted ? "" : part);
    }
}

static void test_edits_always_give_the_new_text(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 3000; seed++) {
        test_random random = {seed};
        pair texts = {0};
        add_random_edits(&texts, &random, test_random_below(&random, seed % 30 ? 60 : 4000),
                         (unsigned)test_random_between(&random, 1, 100));
        diff_and_replay(&texts);
    }
}

static void test_a_failed_allocation_leaves_no_edits_and_no_leak(void **state)
{
    (void)state;
    test_random random = {7};
    pair texts = {0};
    add_random_edits(&texts, &random, 1500, 40);
    test_heap heap;
    test_heap_init(&heap);
    bool failed = true;
    for (size_t granted = 0; failed; granted++) {
        test_heap_fail_after(&heap, granted);
        ll_edits edits = {.allocator = &heap.allocator};
        ll_status status = ll_diff((const char *)texts.before.data, texts.before.len,
                                   (const char *)texts.after.data, texts.after.len, &edits);
        failed = test_heap_recover(&heap);
        assert_true(granted > 0 || failed);
        assert_status(status, failed ? LL_ERR_NOMEM : LL_OK);
        assert_int_equal(edits.count == 0, failed);
        ll_edits_free(&edits);
        assert_int_equal(heap.blocks, 0);
    }
    diff_and_replay(&texts);
}

enum { MANY = 20000 };

/* Builds both texts from MANY items, each numbered at random below `variety`. */
static pair repeat(const char *before, const char *after, const char *end, size_t variety)
{
    test_random random = {3};
    pair texts = {0};
    for (size_t i = 0; i < MANY; i++) {
        char number[32];
        (void)snprintf(number, sizeof number, "%zu%s", test_random_below(&random, variety), end);
        add(&texts, before, after);
        add(&texts, number, number);
    }
    return texts;
}

static void assert_changes(pair texts, size_t edits, size_t changed_bytes)
{
    diff_and_replay(&texts);
    assert_in_range(texts.edits, edits - edits / 50, edits + edits / 50);
    assert_in_range(texts.changed_bytes, 1, changed_bytes + changed_bytes / 20);
}

static void test_a_change_to_every_item_stays_fine_grained(void **state)
{
    (void)state;
    for (size_t variety = 1; variety <= 1000000; variety *= 100) {
        assert_changes(repeat("  call ", "      call ", "\n", variety), MANY, (size_t)MANY * 4);
        assert_changes(repeat("let x = ", "var x = ", ";\n", variety), MANY, (size_t)MANY * 6);
        assert_changes(repeat("{\"old\":", "{\"fresh\":", "},", variety), MANY, (size_t)MANY * 8);
        assert_changes(repeat("wordy", "Wordy", " ", variety), MANY, (size_t)MANY * 2);
        assert_changes(repeat("abcdefg", "abcXdefg", "", variety), MANY, MANY);
    }
}

static void test_a_line_moved_past_many_repeats_is_the_only_change(void **state)
{
    (void)state;
    pair texts = {0};
    add(&texts, "the one line that moves\n", "");
    for (size_t i = 0; i < MANY; i++)
        add(&texts, "again and again\n", i % 100 ? "again and again\n" : "again, and again\n");
    add(&texts, "", "the one line that moves\n");
    diff_and_replay(&texts);
    assert_in_range(texts.changed_bytes, 1, MANY / 100 * 40);
}

static void test_lines_that_match_by_chance_do_not_misalign_the_rest(void **state)
{
    (void)state;
    pair colliding = {0};
    add(&colliding, "costarring\n", "");
    pair boilerplate = {0};
    add(&boilerplate, "BEGIN:RECORD\nwho was here first\n", "");
    for (unsigned i = 0; i < 200; i++) {
        char line[64];
        (void)snprintf(line, sizeof line, "\nnumber %u of %u", i * 7919, i * i * 104729);
        add(&colliding, line, line);
        add(&colliding, "", ";");
        add(&boilerplate, "BEGIN:RECORD", "BEGIN:RECORD");
        add(&boilerplate, line, line);
        add(&boilerplate, "\n", ";\n");
    }
    add(&colliding, "\n", "\nliquid\n");
    assert_changes(colliding, 202, 220);
    assert_changes(boilerplate, 201, 240);
}

static void add_noise(ll_buffer *text, test_random *random, size_t len)
{
    while (len-- > 0)
        append(text, &"etaoinshrdlucmfwyp   "[test_random_below(random, 21)], 1);
}

static void test_a_survivor_is_found_between_long_rewrites(void **state)
{
    (void)state;
    test_random random = {5};
    pair texts = {0};
    add_noise(&texts.before, &random, 50000);
    add_noise(&texts.after, &random, 9000);
    const char *survivor = "\nTHIS SENTENCE IS ALL THAT STAYS\n";
    add(&texts, survivor, survivor);
    add_noise(&texts.before, &random, 7000);
    add_noise(&texts.after, &random, 60000);
    diff_and_replay(&texts);
    assert_int_equal(texts.edits, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_equal_and_empty_texts_need_the_obvious_edits),
        cmocka_unit_test(test_a_corrected_word_changes_by_its_letters),
        cmocka_unit_test(test_another_word_replaces_the_whole_word),
        cmocka_unit_test(test_a_rewritten_passage_is_one_edit),
        cmocka_unit_test(test_lines_come_and_go_whole),
        cmocka_unit_test(test_spacing_changes_touch_only_spacing),
        cmocka_unit_test(test_wrapping_and_renaming_keep_what_stays),
        cmocka_unit_test(test_words_with_one_hash_are_still_told_apart),
        cmocka_unit_test(test_invalid_text_is_refused),
        cmocka_unit_test(test_edits_always_give_the_new_text),
        cmocka_unit_test(test_a_failed_allocation_leaves_no_edits_and_no_leak),
        cmocka_unit_test(test_a_change_to_every_item_stays_fine_grained),
        cmocka_unit_test(test_a_line_moved_past_many_repeats_is_the_only_change),
        cmocka_unit_test(test_lines_that_match_by_chance_do_not_misalign_the_rest),
        cmocka_unit_test(test_a_survivor_is_found_between_long_rewrites),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
