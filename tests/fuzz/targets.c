/* libFuzzer's entry points. LL_FUZZ_TARGET names the target; its seeds go into LL_FUZZ_CORPUS. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz/fuzz.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len);

const fuzz_target *const fuzz_targets[] = {
    &fuzz_update, &fuzz_snapshot, &fuzz_record, &fuzz_protocol, &fuzz_link, &fuzz_crdt, NULL};

static const fuzz_target *chosen;

static void write_seed(const char *directory, size_t number, const ll_buffer *seed)
{
    char path[FILENAME_MAX];
    snprintf(path, sizeof path, "%s/seed-%zu", directory, number);
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(seed->data, 1, seed->len, file) != seed->len || fclose(file) != 0) {
        perror(path);
        exit(EXIT_FAILURE);
    }
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    const char *name = getenv("LL_FUZZ_TARGET");
    const char *corpus = getenv("LL_FUZZ_CORPUS");
    for (size_t i = 0; name && fuzz_targets[i]; i++) {
        if (strcmp(fuzz_targets[i]->name, name) == 0)
            chosen = fuzz_targets[i];
    }
    if (!chosen) {
        fprintf(stderr, "%s: LL_FUZZ_TARGET names no target; use tests/fuzz/run\n", **argv);
        exit(2);
    }
    fuzz_seeds seeds = {0};
    chosen->prepare(&seeds);
    for (size_t i = 0; corpus && i < seeds.count; i++)
        write_seed(corpus, i, &seeds.items[i]);
    fuzz_free_seeds(&seeds);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    chosen->run(bytes, len);
    return 0;
}
