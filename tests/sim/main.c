/* ll-sim: plays seeded runs of replicas that edit, sync and fail. See docs/testing.md. */
#define _POSIX_C_SOURCE 200809L

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/world.h"

/* This many seeds are enough for every kind of event to come up. */
enum { REPRESENTATIVE = 200, SECONDS_PER_SEED = 120 };

static const char usage[] = "usage: ll-sim [--first SEED] [--seeds COUNT] [--release]\n"
                            "       ll-sim --trace SEED [--release]\n";

static char last_words[80];

static void on_fatal_signal(int number)
{
    ssize_t written = write(STDERR_FILENO, last_words, strlen(last_words));
    (void)written;
    signal(number, SIG_DFL);
    raise(number);
}

static bool parse_number(const char *word, uint64_t *number)
{
    char *end = NULL;
    if (!word || *word < '0' || *word > '9')
        return false;
    *number = strtoull(word, &end, 10);
    return !*end;
}

/* Returns whether everything happened at least once. */
static bool print_counts(const tally *counts)
{
    bool complete = true;
    for (event what = 0; what < EVENT_COUNT; what++) {
        printf("%12" PRIu64 " %s\n", counts->of[what], event_words(what));
        complete &= counts->of[what] > 0 || (what == MIXED && !library_of_release());
    }
    return complete;
}

static void print_sample(const sample *one, const char *heading, const char *words)
{
    if (one->seeds > 0)
        printf("%12" PRIu64 " %s: %s (smallest: seed %" PRIu64 ", %" PRIu64 " edits)\n", one->seeds,
               heading, words, one->smallest, one->edits);
}

/* Returns whether every exemption stayed rare. */
static bool print_samples(const tally *counts, uint64_t seeds)
{
    enum { CHANCE = 5 };
    bool rare = true;
    for (exemption kind = 0; kind < EXEMPTION_COUNT; kind++) {
        print_sample(&counts->exemptions[kind], "seeds exempt", exemption_words(kind));
        print_sample(&counts->unmixed_exemptions[kind], "of them without version 1",
                     exemption_words(kind));
        rare &= counts->exemptions[kind].seeds <=
                CHANCE + seeds * exemption_most_per_mille(kind) / 1000;
    }
    for (rule which = 0; which < RULE_COUNT; which++)
        print_sample(&counts->breaches[which], "seeds break the rule", rule_words(which));
    return rare;
}

int main(int argc, char **argv)
{
    uint64_t first = 1;
    uint64_t seeds = 1000;
    run_options options = {.on_release = argc > 1 && strcmp(argv[argc - 1], "--release") == 0};
    for (int i = 1; i < argc - options.on_release; i += 2) {
        options.tracing |= strcmp(argv[i], "--trace") == 0;
        bool counting = strcmp(argv[i], "--seeds") == 0;
        if ((!counting && strcmp(argv[i], "--trace") != 0 && strcmp(argv[i], "--first") != 0) ||
            !parse_number(argv[i + 1], counting ? &seeds : &first) || seeds == 0) {
            fputs(usage, stderr);
            return 2;
        }
    }
    if (!library_of_release()) {
        fputs("this build lacks the source of release 0.1.0, so no replica runs it\n", stderr);
        if (options.on_release)
            return 2;
    }
    seeds = options.tracing ? 1 : seeds;
    signal(SIGABRT, on_fatal_signal);
    signal(SIGSEGV, on_fatal_signal);
    signal(SIGALRM, on_fatal_signal);

    tally counts = {0};
    uint64_t failed = 0;
    for (uint64_t seed = first; seed - first < seeds; seed++) {
        test_failure failure;
        snprintf(last_words, sizeof last_words, "seed %" PRIu64 " crashed or hung\n", seed);
        alarm(SECONDS_PER_SEED);
        if (!world_run(seed, options, &counts, &failure)) {
            fprintf(stderr, "seed %" PRIu64 ": %s\n", seed, failure.message);
            failed++;
        }
    }
    bool vacuous = !options.tracing && !print_counts(&counts) && seeds >= REPRESENTATIVE;
    if (vacuous)
        fputs("some kind of event never happened\n", stderr);
    bool excused = !options.tracing && !print_samples(&counts, seeds);
    if (excused)
        fputs("some exemption was needed too often\n", stderr);
    printf("%" PRIu64 " passed, %" PRIu64 " failed\n", seeds - failed, failed);
    return failed > 0 || vacuous || excused;
}
