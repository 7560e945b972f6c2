/* Without libFuzzer: each target accepts its seeds, so it gets past checksums and greetings, and
 * survives some blind mutations of them. */
#include "fuzz/fuzz.h"
#include "support/random.h"

enum { MUTANTS = 400 };

static void test_target(void **state)
{
    const fuzz_target *target = *state;
    fuzz_seeds seeds = {0};
    ll_buffer mutant = {0};
    test_random random = {1};
    size_t refused = 0;
    target->prepare(&seeds);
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
