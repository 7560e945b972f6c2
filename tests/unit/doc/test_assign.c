#include "support/unit.h"

#include "support/heap.h"

#include <liblist/liblist.h>
#include <string.h>

static const char draft[] = "if (a) {\n  call(één);\n}\nthe end\n";
static const char revised[] = "if (a) {\n    call(één, 2);\n}\nThe End\n";

static ll_text *new_text(const ll_allocator *allocator, const char *content)
{
    ll_doc_options options = {.size = sizeof options, .allocator = allocator};
    ll_doc *doc;
    ll_text *text;
    assert_ok(ll_doc_new(&options, &doc));
    assert_ok(ll_doc_text(doc, "text", &text));
    assert_ok(ll_text_assign(text, content, strlen(content)));
    return text;
}

static void assert_holds(const ll_text *text, const char *expected)
{
    ll_buffer content = {0};
    assert_ok(ll_text_read(text, &content));
    assert_string_equal(content.data, expected);
    ll_buffer_free(&content);
}

static size_t send_edits(ll_text *from, ll_text *to)
{
    ll_buffer update = {0};
    assert_ok(ll_doc_take_update(ll_text_doc(from), &update));
    assert_ok(ll_doc_apply(ll_text_doc(to), update.data, update.len));
    size_t len = update.len;
    ll_buffer_free(&update);
    return len;
}

static void test_assigning_merges_with_a_concurrent_edit_on_the_same_line(void **state)
{
    (void)state;
    ll_text *ann = new_text(NULL, draft);
    ll_text *bob = new_text(NULL, "");
    send_edits(ann, bob);
    assert_ok(ll_text_assign(ann, revised, strlen(revised)));
    assert_ok(ll_text_splice(bob, LL_CHARS, 12, 3, "ry", 2));
    send_edits(ann, bob);
    send_edits(bob, ann);
    assert_holds(ann, "if (a) {\n    cry(één, 2);\n}\nThe End\n");
    assert_holds(bob, "if (a) {\n    cry(één, 2);\n}\nThe End\n");
    ll_doc_free(ll_text_doc(ann));
    ll_doc_free(ll_text_doc(bob));
}

static void test_assigning_the_same_or_invalid_text_sends_nothing(void **state)
{
    (void)state;
    ll_text *ann = new_text(NULL, draft);
    ll_text *bob = new_text(NULL, "");
    send_edits(ann, bob);
    assert_ok(ll_text_assign(ann, draft, strlen(draft)));
    assert_status(ll_text_assign(ann, "if\xFF", 3), LL_ERR_UTF8);
    assert_status(ll_text_assign(ann, NULL, 3), LL_ERR_ARGUMENT);
    assert_int_equal(send_edits(ann, bob), 0);
    assert_ok(ll_text_assign(ann, NULL, 0));
    assert_holds(ann, "");
    ll_doc_free(ll_text_doc(ann));
    ll_doc_free(ll_text_doc(bob));
}

static void test_assigning_is_all_or_nothing_when_memory_runs_out(void **state)
{
    (void)state;
    test_heap heap;
    test_heap_init(&heap);
    bool failed = true;
    for (size_t granted = 0; failed; granted++) {
        ll_text *text = new_text(&heap.allocator, draft);
        test_heap_fail_after(&heap, granted);
        ll_status status = ll_text_assign(text, revised, strlen(revised));
        failed = test_heap_recover(&heap);
        assert_true(granted > 0 || status == LL_ERR_NOMEM);
        assert_holds(text, status == LL_OK ? revised : draft);
        assert_ok(ll_doc_check(ll_text_doc(text), NULL));
        ll_doc_free(ll_text_doc(text));
        assert_int_equal(heap.blocks, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_assigning_merges_with_a_concurrent_edit_on_the_same_line),
        cmocka_unit_test(test_assigning_the_same_or_invalid_text_sends_nothing),
        cmocka_unit_test(test_assigning_is_all_or_nothing_when_memory_runs_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
