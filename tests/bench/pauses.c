/* The longest single calls in a large text. The same calls are made in several runs, and each
 * counts with its least time, so that an interrupt is not taken for a pause of the library's. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/measure.h"
#include "bench/scale.h"
#include "support/must.h"

enum { RUNS = 3, BYTES_PER_EDIT = 50, LONGEST_EDIT = 1000, BLOCK_SHARE = 10 };

typedef enum call { EDIT, APPLY, PASTE, CUT, COLLECT, CALLS } call;

static const char *const call_names[CALLS] = {"edit", "apply", "paste", "cut", "collect"};

typedef struct stopwatch {
    VECTOR(double) least;
    size_t next; /* In this run. */
} stopwatch;

typedef struct session {
    replica author;
    replica follower;
    ll_buffer prose;
    ll_buffer update;
    stopwatch watches[CALLS];
} session;

static void stop(session *self, call kind, double start)
{
    double spent = cpu_ms() - start;
    stopwatch *watch = &self->watches[kind];
    if (watch->next == watch->least.count)
        *VECTOR_ADD(&watch->least) = spent;
    watch->least.items[watch->next] = fmin(watch->least.items[watch->next], spent);
    watch->next++;
}

static void collect_in_steps(session *self, const replica *one, const replica *other)
{
    bench_acknowledge(one, other);
    for (bool more = true; more;) {
        double start = cpu_ms();
        MUST(ll_doc_collect(one->doc, &more));
        stop(self, COLLECT, start);
    }
    expect_collected(one);
}

static void collect_both(session *self)
{
    collect_in_steps(self, &self->author, &self->follower);
    collect_in_steps(self, &self->follower, &self->author);
    expect_converged(&self->author, &self->follower);
}

/* An edit includes making its update. A block is timed alike at both ends. */
static void splice(session *self, call kind, size_t pos, size_t deleted, size_t inserted)
{
    double start = cpu_ms();
    MUST(ll_text_splice(self->author.text, LL_CHARS, pos, deleted, (const char *)self->prose.data,
                        inserted));
    MUST(ll_doc_take_update(self->author.doc, &self->update));
    stop(self, kind, start);
    start = cpu_ms();
    MUST(ll_doc_apply(self->follower.doc, self->update.data, self->update.len));
    stop(self, kind == EDIT ? APPLY : kind, start);
}

/* Keystrokes, and one edit in a hundred of up to a paragraph. */
static void edit_anywhere(session *self, test_random *random)
{
    size_t size = test_random_chance(random, 1) ? test_random_between(random, 1, LONGEST_EDIT) : 1;
    size_t pos = test_random_below(random, ll_text_length(self->author.text, LL_CHARS) - size);
    bool deletes = test_random_chance(random, 50);
    splice(self, EDIT, pos, deletes ? size : 0, deletes ? 0 : size);
}

/* The author has pasted the text, and the follower has loaded it. */
static void run(session *self)
{
    size_t bytes = self->prose.len;
    self->author = bench_found(2, NULL);
    paste(&self->author, 0, &self->prose);
    MUST(ll_doc_take_update(self->author.doc, &self->update));
    self->follower = bench_fork(&self->author, 1, NULL);
    collect_both(self);

    test_random random = {2};
    for (size_t i = 0; i < bytes / BYTES_PER_EDIT; i++)
        edit_anywhere(self, &random);
    splice(self, PASTE, bytes / 2, 0, bytes / BLOCK_SHARE);
    splice(self, CUT, bytes / 4, bytes / BLOCK_SHARE, 0);
    collect_both(self);

    ll_doc_free(self->author.doc);
    ll_doc_free(self->follower.doc);
    for (call kind = 0; kind < CALLS; kind++) {
        if (self->watches[kind].next != self->watches[kind].least.count)
            bench_fail("the runs made different calls");
        self->watches[kind].next = 0;
    }
}

void bench_pauses(size_t bytes)
{
    if (bytes < 100 * LONGEST_EDIT)
        bench_fail("the text must have at least %d bytes", 100 * LONGEST_EDIT);
    session self = {.prose = random_text(&(test_random){1}, bytes)};
    for (size_t i = 0; i < RUNS; i++)
        run(&self);

    for (call kind = 0; kind < CALLS; kind++) {
        const stopwatch *watch = &self.watches[kind];
        size_t longest = 0;
        for (size_t i = 0; i < watch->least.count; i++)
            longest = watch->least.items[i] > watch->least.items[longest] ? i : longest;
        printf("%s\"%s\": {\"calls\": %zu, \"longest_ms\": %.4f, \"longest_call\": %zu}",
               kind ? ", " : "{", call_names[kind], watch->least.count, watch->least.items[longest],
               longest);
        free(watch->least.items);
    }
    puts("}");
    ll_buffer_free(&self.prose);
    ll_buffer_free(&self.update);
}
