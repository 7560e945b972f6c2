#include "bench/measure.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "support/must.h"

void bench_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(1);
}

double cpu_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

double least_ms(timed_fn run, void *user, size_t runs)
{
    enum { FEWEST_RUNS = 3, MOST_RUNS = 41, BUDGET_MS = 2000 };
    size_t fewest = runs ? runs : FEWEST_RUNS;
    size_t most = runs ? runs : MOST_RUNS;
    double until = cpu_ms() + BUDGET_MS;
    double least = INFINITY;
    for (size_t done = 0; done < fewest || (done < most && cpu_ms() < until); done++)
        least = fmin(least, run(user));
    return least;
}

bool parse_count(const char *word, size_t *count)
{
    char *end = NULL;
    errno = 0;
    *count = strtoul(word, &end, 10);
    return word[0] >= '1' && word[0] <= '9' && *end == '\0' && errno == 0;
}

/* As wide as a random id, and ascending with `index`. */
static uint64_t replica_id(size_t index)
{
    return UINT64_C(0xa3f1c29b7d5e4611) + index * UINT64_C(0x2c1b3a7d95f);
}

uint64_t bench_member(size_t index)
{
    return replica_id(index) * UINT64_C(0x5d27e0b4c8916f3b);
}

replica bench_open(size_t index, const ll_buffer *snapshot, test_heap *heap)
{
    ll_doc_options options = {.size = sizeof options,
                              .allocator = heap ? &heap->allocator : NULL,
                              .member = bench_member(index),
                              .replica = replica_id(index)};
    replica self = {0};
    if (snapshot)
        MUST(ll_doc_load(&options, snapshot->data, snapshot->len, &self.doc));
    else
        MUST(ll_doc_new(&options, &self.doc));
    MUST(ll_doc_text(self.doc, "text", &self.text));
    return self;
}

replica bench_found(size_t members, test_heap *heap)
{
    replica self = bench_open(0, NULL, heap);
    for (size_t i = 0; i < members; i++)
        MUST(ll_doc_add_member(self.doc, bench_member(i), LL_ROLE_EDITOR, "member"));
    return self;
}

replica bench_fork(const replica *source, size_t index, test_heap *heap)
{
    ll_buffer snapshot = {0};
    MUST(ll_doc_save(source->doc, &snapshot));
    replica self = bench_open(index, &snapshot, heap);
    ll_buffer_free(&snapshot);
    return self;
}

void bench_send(const replica *from, const replica *to)
{
    ll_buffer version = {0};
    ll_buffer update = {0};
    MUST(ll_doc_version(to->doc, &version));
    MUST(ll_doc_update_since(from->doc, version.data, version.len, &update));
    MUST(ll_doc_apply(to->doc, update.data, update.len));
    ll_buffer_free(&version);
    ll_buffer_free(&update);
}

void bench_acknowledge(const replica *self, const replica *witness)
{
    ll_buffer version = {0};
    MUST(ll_doc_version(witness->doc, &version));
    for (size_t i = 0; i < ll_doc_member_count(self->doc); i++) {
        ll_member member = {.size = sizeof member};
        MUST(ll_doc_member_at(self->doc, i, &member));
        if (member.id != ll_doc_member_id(self->doc))
            MUST(ll_doc_acknowledge(self->doc, member.id, version.data, version.len));
    }
    ll_buffer_free(&version);
}

void bench_settle(const replica *self, const replica *witness)
{
    bench_acknowledge(self, witness);
    MUST(ll_doc_collect(self->doc, NULL));
}

char random_letter(test_random *random)
{
    static const char letters[] = "eeetttaaooiinnsshhrdlcumwfgypbvk      \n";
    return letters[test_random_below(random, sizeof letters - 1)];
}

ll_buffer random_text(test_random *random, size_t len)
{
    ll_buffer text = {0};
    while (text.len < len)
        must_append(&text, &(char){random_letter(random)}, 1);
    return text;
}

void paste(const replica *self, size_t pos, const ll_buffer *utf8)
{
    MUST(ll_text_insert(self->text, LL_CHARS, pos, (const char *)utf8->data, utf8->len));
}

void expect_bytes(const ll_buffer *shown, const ll_buffer *expected)
{
    if (shown->len != expected->len ||
        (shown->len > 0 && memcmp(shown->data, expected->data, shown->len) != 0))
        bench_fail("wrong final text (%zu bytes, expected %zu)", shown->len, expected->len);
}

void expect_converged(const replica *a, const replica *b)
{
    ll_buffer shown = {0};
    test_failure failure;
    MUST(ll_text_read(a->text, &shown));
    MUST(ll_doc_check(a->doc, NULL));
    if (!replica_shows(b, (const char *)shown.data, shown.len, &failure))
        bench_fail("replicas diverged: %s", failure.message);
    ll_buffer_free(&shown);
}

void expect_collected(const replica *self)
{
    test_failure failure;
    if (!replica_is_collected(self, &failure))
        bench_fail("%s", failure.message);
}
