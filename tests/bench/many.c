/* Many small texts in one document, and many marks in one text. */
#include <stdio.h>
#include <stdlib.h>

#include "bench/measure.h"
#include "bench/scale.h"
#include "support/must.h"

void bench_texts(size_t texts)
{
    test_heap heaps[2];
    test_heap_init(&heaps[0]);
    test_heap_init(&heaps[1]);
    replica author = bench_found(2, &heaps[0]);
    for (size_t i = 0; i < texts; i++) {
        char name[32];
        ll_text *text;
        (void)snprintf(name, sizeof name, "cell%zu", i);
        MUST(ll_doc_text(author.doc, name, &text));
        MUST(ll_text_insert(text, LL_BYTES, 0, "twenty bytes of text", 20));
    }
    size_t held = heaps[0].bytes;
    replica follower = bench_open(1, NULL, &heaps[1]);
    bench_send(&author, &follower);
    bench_settle(&author, &follower);
    if (ll_doc_digest(author.doc) != ll_doc_digest(follower.doc))
        bench_fail("replicas diverged");
    printf("{\"held_memory_bytes\": %zu, \"memory_bytes\": %zu, \"update_peak_ratio\": %.3f}\n",
           held, heaps[0].bytes, (double)heaps[1].peak_bytes / (double)heaps[1].bytes);
    ll_doc_free(author.doc);
    ll_doc_free(follower.doc);
}

enum { MARKED_TEXT = 100000, MARKED_EDITS = 100000, DELETE_PERCENT = 25 };

typedef struct marking {
    size_t marks;
    size_t keys_in_a_row; /* Before the next jump to a random position. */
} marking;

static double time_marked_edits(void *user)
{
    const marking *plan = user;
    test_random random = {1};
    replica author = bench_found(2, NULL);
    ll_buffer start = random_text(&random, MARKED_TEXT);
    paste(&author, 0, &start);
    ll_buffer_free(&start);
    ll_mark **marks = must_allocate(plan->marks, sizeof *marks);
    for (size_t i = 0; i < plan->marks; i++)
        MUST(ll_mark_new(author.text, LL_CHARS, test_random_below(&random, MARKED_TEXT),
                         (ll_side)(i % 2), &marks[i]));

    random = (test_random){2};
    double began = cpu_ms();
    for (size_t i = 0, pos = 0; i < MARKED_EDITS; i++) {
        if (i % plan->keys_in_a_row == 0)
            pos = test_random_below(&random, ll_text_length(author.text, LL_CHARS));
        if (pos > 0 && test_random_chance(&random, DELETE_PERCENT))
            MUST(ll_text_delete(author.text, LL_CHARS, --pos, 1));
        else
            MUST(ll_text_insert(author.text, LL_CHARS, pos++, "x", 1));
    }
    double spent = cpu_ms() - began;

    for (size_t i = 0; i < plan->marks; i++)
        ll_mark_free(marks[i]);
    free(marks);
    ll_doc_free(author.doc);
    return spent;
}

static double edit_ns(size_t marks, size_t keys_in_a_row)
{
    return least_ms(time_marked_edits, &(marking){marks, keys_in_a_row}, 7) * 1e6 / MARKED_EDITS;
}

void bench_marks(size_t marks)
{
    enum { WORD = 8 };
    printf("{\"typing_ns\": %.1f, \"typing_with_two_ns\": %.1f, "
           "\"random_ns\": %.1f, \"random_with_two_ns\": %.1f}\n",
           edit_ns(marks, WORD), edit_ns(2, WORD), edit_ns(marks, 1), edit_ns(2, 1));
}
