/* ll-replay: plays recorded editing through the public API and checks the outcome. */
#include <stdio.h>
#include <string.h>

#include "replay/replay.h"

static const char usage[] =
    "usage: ll-replay FILE...\n"
    "Replays histories (.hist) and editing traces (.json, .json.gz) and checks their texts.\n";

void tally_add(tally *results, const char *path, bool passed, const test_failure *failure)
{
    if (passed) {
        results->passed++;
    } else {
        results->failed++;
        fprintf(stderr, "%s: %s\n", path, failure->message);
    }
}

static void replay_trace(const char *path, tally *results)
{
    trace played;
    test_failure failure;
    bool passed = trace_load(&played, path, &failure) &&
                  (played.concurrent ? replay_concurrent : replay_sequential)(&played, &failure);
    tally_add(results, path, passed, &failure);
    trace_free(&played);
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--help") == 0) {
        fputs(usage, stdout);
        return 0;
    }
    if (argc < 2 || argv[1][0] == '-') {
        fputs(usage, stderr);
        return 2;
    }
    tally results = {0};
    for (int i = 1; i < argc; i++) {
        const char *extension = strrchr(argv[i], '.');
        if (extension && strcmp(extension, ".hist") == 0)
            replay_histories(argv[i], &results);
        else
            replay_trace(argv[i], &results);
    }
    printf("%zu passed, %zu failed\n", results.passed, results.failed);
    return results.failed > 0;
}
