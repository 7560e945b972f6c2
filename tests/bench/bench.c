/* ll-bench: the figures of one editing trace, as a line of JSON. */
#include <stdio.h>
#include <string.h>

#include "bench/figures.h"

static const char usage[] =
    "usage: ll-bench [--only FIGURE] [--runs N] [--repeat N] TRACE\n"
    "Measures the library on an editing trace (.json, .json.gz) and prints one line of JSON.\n"
    "  --only    time just one of editor, watcher, length, local, remote, load and collect\n"
    "  --runs    take the least of N runs (default: 41, or fewer if they take over 2 s)\n"
    "  --repeat  play the trace N times into one document\n";

typedef struct options {
    const char *path;
    const char *only;
    size_t runs;
    size_t repetitions;
} options;

static bool parse_option(options *chosen, const char *flag, const char *value)
{
    if (strcmp(flag, "--runs") == 0)
        return parse_count(value, &chosen->runs);
    if (strcmp(flag, "--repeat") == 0)
        return parse_count(value, &chosen->repetitions);
    chosen->only = value;
    return strcmp(flag, "--only") == 0 && figures_can_time(value);
}

static bool parse(options *chosen, int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (argv[i][0] != '-' && !chosen->path)
            chosen->path = argv[i];
        else if (i + 1 < argc && parse_option(chosen, argv[i], argv[i + 1]))
            i++;
        else
            return false;
    }
    return chosen->path != NULL;
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--help") == 0) {
        fputs(usage, stdout);
        return 0;
    }
    options chosen = {.repetitions = 1};
    if (!parse(&chosen, argc, argv)) {
        fputs(usage, stderr);
        return 2;
    }
    workload work = workload_load(chosen.path, chosen.repetitions);
    figures_print(&work, chosen.only, chosen.runs);
    workload_free(&work);
    return 0;
}
