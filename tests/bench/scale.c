/* ll-bench-scale: generated work of any size. */
#include "bench/scale.h"

#include <stdio.h>
#include <string.h>

#include "bench/measure.h"

static const struct {
    const char *name;
    void (*run)(size_t size);
    const char *summary;
} cases[] = {
    {"random", bench_random, "N keystrokes at random positions"},
    {"backwards", bench_backwards, "N characters, each typed before the last"},
    {"offline-anywhere", bench_offline_anywhere, "two replicas merge N edits each"},
    {"offline-spot", bench_offline_spot, "the same, all at one position"},
    {"rejoin-anywhere", bench_rejoin_anywhere, "the same two, after one has collected"},
    {"rejoin-spot", bench_rejoin_spot, "the same, all at one position"},
    {"overheard", bench_overheard, "N offline runs meet N keystrokes that follow a third author"},
    {"texts", bench_texts, "the memory of N texts of 20 bytes"},
    {"marks", bench_marks, "edits with N marks, and with two"},
    {"authors", bench_authors, "N authors insert at one place at once"},
    {"pauses", bench_pauses, "the longest calls in a text of N bytes"},
    {"flat-mesh", bench_flat_mesh, "three members type and delete N characters"},
    {"flat-relay", bench_flat_relay, "the same through a relay"},
    {"chatter", bench_chatter, "a relay's traffic in a room of N"},
};

enum { CASES = sizeof cases / sizeof *cases };

static void print_usage(FILE *to)
{
    fputs("usage: ll-bench-scale CASE N\n", to);
    for (size_t i = 0; i < CASES; i++)
        fprintf(to, "  %-18s%s\n", cases[i].name, cases[i].summary);
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--help") == 0) {
        print_usage(stdout);
        return 0;
    }
    size_t size = 0;
    for (size_t i = 0; argc == 3 && i < CASES; i++) {
        if (strcmp(argv[1], cases[i].name) == 0 && parse_count(argv[2], &size)) {
            cases[i].run(size);
            return 0;
        }
    }
    print_usage(stderr);
    return 2;
}
