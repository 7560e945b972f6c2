/* ll-bench-rejoin: how often a rejoin gives exactly the text of a merge without collection. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/workload.h"

enum { ABSENCES = 20, ABSENCE_PATCHES = 2000, TRIALS = 10 };

static const char typed[] = " (offline)";

typedef struct score {
    size_t trials;
    size_t exact;
} score;

typedef struct playback {
    const patch *next;
    const char *utf8;
} playback;

/* One member goes on with the trace while the other is away. */
typedef struct absence {
    size_t away;         /* The index of the member that is. */
    ll_buffer before;    /* A snapshot of when it left. */
    ll_buffer news;      /* An update of what the one who stayed did, */
    ll_buffer collected; /* and its snapshot after removing the other and collecting. */
} absence;

typedef VECTOR(uint32_t) places;

static void play(playback *at, const replica *author, const patch *end)
{
    for (; at->next < end; at->utf8 += at->next++->len)
        MUST(ll_text_splice(author->text, LL_CHARS, at->next->pos, at->next->deleted, at->utf8,
                            at->next->len));
}

static places word_ends(const replica *self)
{
    places ends = {0};
    ll_buffer text = {0};
    MUST(ll_text_read(self->text, &text));
    uint32_t chars = 0;
    for (size_t i = 0; i < text.len; i++) {
        chars += (text.data[i] & 0xC0) != 0x80;
        if (isalnum(text.data[i]) && !isalnum(text.data[i + 1]))
            *VECTOR_ADD(&ends) = chars;
    }
    ll_buffer_free(&text);
    return ends;
}

/* Plays the patches up to `end`, and gives those of `ends` whose last letter they delete. */
static places play_and_watch(playback *at, const replica *author, const patch *end,
                             const places *ends)
{
    places deleted = {0};
    size_t *now = must_allocate(ends->count + 1, sizeof *now);
    for (size_t i = 0; i < ends->count; i++)
        now[i] = ends->items[i];
    while (at->next < end) {
        patch one = *at->next;
        size_t length = ll_text_length(author->text, LL_CHARS);
        play(at, author, at->next + 1);
        size_t growth = ll_text_length(author->text, LL_CHARS) - length;
        for (size_t i = 0; i < ends->count; i++) {
            if (now[i] > one.pos + one.deleted) {
                now[i] += growth;
            } else if (now[i] > one.pos) {
                now[i] = 0;
                *VECTOR_ADD(&deleted) = ends->items[i];
            }
        }
    }
    free(now);
    return deleted;
}

static bool rejoin_is_exact(const absence *gone, size_t pos)
{
    ll_buffer texts[2] = {0};
    for (size_t rejoins = 0; rejoins < 2; rejoins++) {
        replica away = bench_open(gone->away, &gone->before, NULL);
        MUST(ll_text_insert(away.text, LL_CHARS, pos, typed, strlen(typed)));
        MUST(rejoins ? ll_doc_rejoin(away.doc, gone->collected.data, gone->collected.len, NULL)
                     : ll_doc_apply(away.doc, gone->news.data, gone->news.len));
        MUST(ll_text_read(away.text, &texts[rejoins]));
        ll_doc_free(away.doc);
    }
    if (texts[0].len != texts[1].len)
        bench_fail("a rejoin lost or doubled text");
    bool exact = memcmp(texts[0].data, texts[1].data, texts[0].len) == 0;
    ll_buffer_free(&texts[0]);
    ll_buffer_free(&texts[1]);
    return exact;
}

static void try_places(const absence *gone, const places *all, test_random *random, score *tally)
{
    for (size_t i = 0; i < TRIALS && i < all->count; i++) {
        size_t chosen = all->count <= TRIALS ? i : test_random_below(random, all->count);
        tally->trials++;
        tally->exact += rejoin_is_exact(gone, all->items[chosen]);
    }
}

/* `scores` are for any word end, and for one that is deleted meanwhile. */
static void measure_absence(const replica *author, playback at, const patch *end, size_t away,
                            test_random *random, score scores[2])
{
    absence gone = {.away = away};
    ll_buffer version = {0};
    MUST(ll_doc_save(author->doc, &gone.before));
    MUST(ll_doc_version(author->doc, &version));
    replica stayer = bench_open(away == 1 ? 2 : 1, &gone.before, NULL);
    places ends[2] = {word_ends(author)};
    ends[1] = play_and_watch(&at, &stayer, end, &ends[0]);
    MUST(ll_doc_update_since(stayer.doc, version.data, version.len, &gone.news));
    MUST(ll_doc_remove_member(stayer.doc, bench_member(away)));
    bench_settle(&stayer, &stayer);
    expect_collected(&stayer);
    MUST(ll_doc_save(stayer.doc, &gone.collected));
    for (size_t i = 0; i < 2; i++) {
        try_places(&gone, &ends[i], random, &scores[i]);
        free(ends[i].items);
    }
    ll_doc_free(stayer.doc);
    ll_buffer_free(&version);
    ll_buffer_free(&gone.before);
    ll_buffer_free(&gone.news);
    ll_buffer_free(&gone.collected);
}

int main(int argc, char **argv)
{
    if (argc != 2 || argv[1][0] == '-') {
        fputs("usage: ll-bench-rejoin TRACE\n", stderr);
        return 2;
    }
    workload work = workload_load(argv[1], 1);
    if (work.agents != 1)
        bench_fail("the trace is not sequential");
    test_random random = {1};
    score scores[2] = {0};
    replica author = bench_found(3, NULL);
    paste(&author, 0, &work.start);
    playback at = {work.patches.items, work.inserted.len ? (const char *)work.inserted.data : ""};
    for (size_t i = 1; i <= ABSENCES; i++) {
        size_t played = work.patches.count * i / (ABSENCES + 1);
        size_t left = work.patches.count - played;
        play(&at, &author, work.patches.items + played);
        bench_settle(&author, &author);
        /* The two take turns at having the lower replica id, which breaks ties. */
        measure_absence(&author, at, at.next + (left < ABSENCE_PATCHES ? left : ABSENCE_PATCHES),
                        1 + i % 2, &random, scores);
    }
    printf("{\"any_trials\": %zu, \"any_exact\": %zu, \"deleted_trials\": %zu, "
           "\"deleted_exact\": %zu}\n",
           scores[0].trials, scores[0].exact, scores[1].trials, scores[1].exact);
    ll_doc_free(author.doc);
    workload_free(&work);
    return 0;
}
