#include "causal/context.h"

#include "support/random.h"
#include "support/unit.h"

enum { REPLICAS = 3, COUNTERS = 60 };

static ll__dot_range random_range(test_random *random, size_t longest)
{
    uint64_t after = test_random_below(random, COUNTERS - longest);
    return (ll__dot_range){test_random_below(random, REPLICAS), after,
                           after + test_random_between(random, 1, longest)};
}

static uint64_t bits_of(ll__dot_range range)
{
    return (UINT64_C(1) << range.last) - (UINT64_C(1) << range.after);
}

static void assert_holds(const ll__context *context, const uint64_t *bits, test_random *random)
{
    uint64_t listed[REPLICAS] = {0};
    for (const ll__context_range *at = ll__context_first(context); at; at = ll__context_next(at)) {
        assert_true(listed[at->dots.replica] <
                    (UINT64_C(1) << at->dots.after) / 2 + !at->dots.after);
        listed[at->dots.replica] |= bits_of(at->dots);
    }
    assert_memory_equal(listed, bits, sizeof listed);

    ll__dot_range asked = random_range(random, 30);
    uint64_t own = bits[asked.replica];
    uint64_t gaps = 0;
    for (ll__dot_range rest = asked, gap; ll__context_next_gap(context, &rest, &gap);)
        gaps |= bits_of(gap);
    assert_int_equal(gaps, bits_of(asked) & ~own);
    assert_int_equal(ll__context_has(context, (ll_dot){asked.replica, asked.last}),
                     own >> (asked.last - 1) & 1);
    assert_int_equal(ll__context_last(context, asked.replica), own ? 64 - __builtin_clzll(own) : 0);
}

static void test_a_context_is_a_set_of_dots_in_ranges_that_never_touch(void **unused)
{
    (void)unused;
    for (unsigned seed = 0; seed < 200; seed++) {
        test_random random = {seed};
        ll__context context = {0};
        uint64_t bits[REPLICAS] = {0};
        for (int step = 0; step < 40; step++) {
            ll__context more = {0};
            for (int i = 0; i < 2; i++) {
                ll__dot_range range = random_range(&random, 4);
                assert_ok(ll__context_add(&more, range));
                bits[range.replica] |= bits_of(range);
            }
            ll__context_absorb(&context, &more);
            assert_holds(&context, bits, &random);
        }
        ll__context_clear(&context);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_context_is_a_set_of_dots_in_ranges_that_never_touch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
