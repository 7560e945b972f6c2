/* Merging work that was done apart. */
#include <stdio.h>
#include <stdlib.h>

#include "bench/measure.h"
#include "bench/scale.h"
#include "support/must.h"

typedef struct separation {
    size_t edits; /* By each side, in a text that starts as long. */
    bool one_spot;
    bool rejoin;
    test_heap *heap;
} separation;

/* Each side types its own letter, which the other cannot delete while they are apart. A merge
 * must therefore show as many of a side's letter as that side did. */
static const char side_letters[2] = {'A', 'B'};

static size_t count_letter(const replica *self, char letter)
{
    ll_buffer shown = {0};
    MUST(ll_text_read(self->text, &shown));
    size_t count = 0;
    for (size_t i = 0; i < shown.len; i++)
        count += shown.data[i] == (uint8_t)letter;
    ll_buffer_free(&shown);
    return count;
}

/* Returns how many of `letter` it leaves. */
static size_t edit_apart(const separation *plan, const replica *self, char letter)
{
    enum { DELETE_PERCENT = 25 };
    test_random random = {(uint64_t)letter};
    for (size_t i = 0; i < plan->edits; i++) {
        size_t pos = plan->one_spot
                         ? plan->edits / 2
                         : test_random_below(&random, ll_text_length(self->text, LL_CHARS));
        if (test_random_chance(&random, DELETE_PERCENT))
            MUST(ll_text_delete(self->text, LL_CHARS, pos, 1));
        else
            MUST(ll_text_insert(self->text, LL_CHARS, pos, &letter, 1));
    }
    return count_letter(self, letter);
}

static void part(const separation *plan, replica sides[2])
{
    ll_buffer start = random_text(&(test_random){1}, plan->edits);
    sides[0] = bench_found(2, plan->heap);
    paste(&sides[0], 0, &start);
    ll_buffer_free(&start);
    bench_settle(&sides[0], &sides[0]);
    sides[1] = bench_fork(&sides[0], 1, plan->heap);
}

static void expire(const replica *self, size_t index)
{
    MUST(ll_doc_remove_member(self->doc, bench_member(index)));
    MUST(ll_doc_collect(self->doc, NULL));
    expect_collected(self);
}

static void rejoin(const replica *self, const replica *other)
{
    ll_buffer snapshot = {0};
    MUST(ll_doc_save(other->doc, &snapshot));
    MUST(ll_doc_rejoin(self->doc, snapshot.data, snapshot.len, NULL));
    ll_buffer_free(&snapshot);
}

static double time_reunion(void *user)
{
    const separation *plan = user;
    replica sides[2];
    size_t typed[2];
    part(plan, sides);
    for (size_t i = 0; i < 2; i++)
        typed[i] = edit_apart(plan, &sides[i], side_letters[i]);
    if (plan->rejoin)
        expire(&sides[0], 1);

    double start = cpu_ms();
    if (plan->rejoin)
        rejoin(&sides[1], &sides[0]);
    else
        bench_send(&sides[0], &sides[1]);
    bench_send(&sides[1], &sides[0]);
    double spent = cpu_ms() - start;

    expect_converged(&sides[0], &sides[1]);
    for (size_t i = 0; i < 2; i++) {
        if (count_letter(&sides[i], side_letters[i]) != typed[i])
            bench_fail("offline text was lost or doubled");
        ll_doc_free(sides[i].doc);
    }
    return spent;
}

/* Runs once on a counting heap, which `run` finds in `*slot`, and then for time. */
static void print_merge(timed_fn run, void *user, test_heap **slot)
{
    test_heap heap;
    test_heap_init(&heap);
    *slot = &heap;
    run(user);
    *slot = NULL;
    printf("{\"merge_ms\": %.4f, \"peak_bytes\": %zu}\n", least_ms(run, user, 0), heap.peak_bytes);
}

static void print_reunion(separation plan)
{
    print_merge(time_reunion, &plan, &plan.heap);
}

void bench_offline_anywhere(size_t edits)
{
    print_reunion((separation){.edits = edits});
}

void bench_offline_spot(size_t edits)
{
    print_reunion((separation){.edits = edits, .one_spot = true});
}

void bench_rejoin_anywhere(size_t edits)
{
    print_reunion((separation){.edits = edits, .rejoin = true});
}

void bench_rejoin_spot(size_t edits)
{
    print_reunion((separation){.edits = edits, .one_spot = true, .rejoin = true});
}

typedef struct overheard {
    size_t edits;
    test_heap *heap;
} overheard;

/* The offline replica has the highest id, so the typist's keystrokes go before its passage. Each
 * has a past of its own, as the typist hears from a third author in between. */
static double time_overheard(void *user)
{
    const overheard *plan = user;
    replica typist = bench_found(3, plan->heap);
    MUST(ll_text_insert(typist.text, LL_CHARS, 0, "[]", 2));
    replica third = bench_fork(&typist, 1, NULL);
    replica offline = bench_fork(&typist, 2, plan->heap);
    for (size_t i = 0; i < plan->edits; i++) {
        MUST(ll_text_insert(offline.text, LL_CHARS, 1, "O", 1));
        MUST(ll_text_insert(typist.text, LL_CHARS, 1 + i, "T", 1));
        bench_send(&typist, &third);
        MUST(ll_text_insert(third.text, LL_CHARS, ll_text_length(third.text, LL_CHARS), "Z", 1));
        bench_send(&third, &typist);
    }

    double start = cpu_ms();
    bench_send(&typist, &offline);
    bench_send(&offline, &typist);
    double spent = cpu_ms() - start;

    expect_converged(&typist, &offline);
    if (count_letter(&offline, 'O') != plan->edits || count_letter(&offline, 'T') != plan->edits)
        bench_fail("offline text was lost or doubled");
    ll_doc_free(typist.doc);
    ll_doc_free(third.doc);
    ll_doc_free(offline.doc);
    return spent;
}

void bench_overheard(size_t edits)
{
    overheard plan = {.edits = edits};
    print_merge(time_overheard, &plan, &plan.heap);
}

/* authors.mjs does the same with Yjs. */
typedef struct crowd {
    size_t authors;
    ll_buffer base;     /* A snapshot of "[]". */
    ll_buffer *updates; /* In order of arrival, which is random. */
    ll_buffer expected;
    test_heap *heap;
} crowd;

static double time_crowd(void *user)
{
    const crowd *self = user;
    ll_buffer shown = {0};
    double start = cpu_ms();
    replica reader = bench_open(self->authors + 1, &self->base, self->heap);
    for (size_t i = 0; i < self->authors; i++)
        MUST(ll_doc_apply(reader.doc, self->updates[i].data, self->updates[i].len));
    MUST(ll_text_read(reader.text, &shown));
    double spent = cpu_ms() - start;
    expect_bytes(&shown, &self->expected);
    ll_buffer_free(&shown);
    ll_doc_free(reader.doc);
    return spent;
}

static ll_buffer sign(crowd *self, size_t index)
{
    char word[32];
    size_t len = (size_t)snprintf(word, sizeof word, "%07zu ", index);
    ll_buffer update = {0};
    replica author = bench_open(index + 1, &self->base, NULL);
    MUST(ll_text_insert(author.text, LL_CHARS, 1, word, len));
    MUST(ll_doc_take_update(author.doc, &update));
    ll_doc_free(author.doc);
    must_append(&self->expected, word, len); /* Ties go to the lower id. */
    return update;
}

void bench_authors(size_t authors)
{
    crowd self = {.authors = authors, .updates = must_allocate(authors, sizeof *self.updates)};
    replica founder = bench_found(0, NULL);
    MUST(ll_text_insert(founder.text, LL_CHARS, 0, "[]", 2));
    MUST(ll_doc_save(founder.doc, &self.base));
    ll_doc_free(founder.doc);

    test_random random = {1};
    must_append(&self.expected, "[", 1);
    for (size_t i = 0; i < authors; i++) {
        size_t place = test_random_between(&random, 0, i);
        self.updates[i] = self.updates[place];
        self.updates[place] = sign(&self, i);
    }
    must_append(&self.expected, "]", 1);
    print_merge(time_crowd, &self, &self.heap);

    for (size_t i = 0; i < authors; i++)
        ll_buffer_free(&self.updates[i]);
    free(self.updates);
    ll_buffer_free(&self.base);
    ll_buffer_free(&self.expected);
}
