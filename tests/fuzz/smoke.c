/* Without libFuzzer: each target accepts its seeds, so it gets past checksums and greetings, and
 * survives some blind mutations of them and every earlier finding. */
#include <glob.h>
#include <stdio.h>

#include "fuzz/fuzz.h"
#include "support/random.h"

enum { MUTANTS = 400 };

static void replay_findings(const fuzz_target *target)
{
    static uint8_t bytes[1 << 16];
    char pattern[FILENAME_MAX];
    glob_t found = {0};
    snprintf(pattern, sizeof pattern, "%s/%s-*", FINDINGS, target->name);
    int status = glob(pattern, 0, NULL, &found);
    assert_true(status == 0 || status == GLOB_NOMATCH);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        FILE *file = fopen(found.gl_pathv[i], "rb");
        assert_non_null(file);
        size_t len = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        target->run(bytes, len);
    }
    globfree(&found);
}

static void test_target(void **state)
{
    const fuzz_target *target = *state;
    fuzz_seeds seeds = {0};
    ll_buffer mutant = {0};
    test_random random = {1};
    size_t refused = 0;
    target->prepare(&seeds);
    replay_findings(target);
    for (size_t i = 0; i < seeds.count; i++)
        assert_true(target->run(seeds.items[i].data, seeds.items[i].len));

    for (size_t i = 0; i < MUTANTS; i++) {
        const ll_buffer *seed = &seeds.items[test_random_below(&random, seeds.count)];
        mutant.len = 0;
        must_append(&mutant, seed->data, seed->len);
        mutant.data[test_random_below(&random, mutant.len)] ^=
            (uint8_t)(1U << test_random_below(&random, 8));
        refused += !target->run(mutant.data, mutant.len);
    }
    assert_true(refused > 0);
    ll_buffer_free(&mutant);
    fuzz_free_seeds(&seeds);
}

int main(void)
{
    int failed = 0;
    for (size_t i = 0; fuzz_targets[i]; i++) {
        const struct CMUnitTest tests[] = {{.name = fuzz_targets[i]->name,
                                            .test_func = test_target,
                                            .initial_state = (void *)fuzz_targets[i]}};
        failed += cmocka_run_group_tests(tests, NULL, NULL);
    }
    return failed;
}
