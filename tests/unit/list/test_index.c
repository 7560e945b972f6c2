#include "list/index.h"
#include "support/heap.h"
#include "support/random.h"
#include "support/unit.h"

enum { KEYS = 12000 };

/* Key k is present when it holds the address of its own slot. */
static bool present[KEYS];

static void assert_neighbours(const ll__index *index, size_t key)
{
    size_t below = key + 1;
    size_t above = key + 1;
    while (below > 0 && !present[below - 1])
        below--;
    while (above < KEYS && !present[above])
        above++;
    assert_ptr_equal(ll__index_at_most(index, key), below ? &present[below - 1] : NULL);
    assert_ptr_equal(ll__index_above(index, key), above < KEYS ? &present[above] : NULL);
}

static void test_it_agrees_with_an_array_while_it_fills_and_empties(void **state)
{
    (void)state;
    test_heap heap;
    test_heap_init(&heap);
    test_random random = {3};
    ll__index index = {0};
    for (size_t step = 0; step < 8 * KEYS; step++) {
        size_t key = step < KEYS / 2 ? 2 * step : test_random_below(&random, KEYS);
        if (test_random_chance(&random, step < 3 * KEYS ? 90 : 3)) {
            test_heap_fail_after(&heap, test_random_below(&random, 4));
            bool put = ll__index_put(&index, &heap.allocator, key, &present[key]);
            assert_int_equal(put, !test_heap_recover(&heap));
            present[key] = present[key] || put;
        } else {
            ll__index_remove(&index, &heap.allocator, key);
            present[key] = false;
        }
        assert_neighbours(&index, step % 8 ? key : test_random_below(&random, KEYS));
        if (step == 3 * KEYS)
            assert_int_equal(index.height, 2);
    }
    for (size_t key = 0; key < KEYS; key++)
        ll__index_remove(&index, &heap.allocator, key);
    assert_int_equal(heap.blocks, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_it_agrees_with_an_array_while_it_fills_and_empties),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
