#include "causal/oplog.h"
#include "support/unit.h"

/* A peer's keystrokes fill whatever room the array has, and so can pass the limit a little. */
static void test_a_log_at_or_past_its_limit_takes_no_more(void **state)
{
    (void)state;
    if (SIZE_MAX <= UINT32_MAX)
        skip();
    for (size_t over = 0; over < 3; over++) {
        size_t count = (size_t)UINT32_MAX - 1 + over;
        ll__oplog log = {.bytes = {NULL, count, 2 * count}};
        assert_status(ll__oplog_reserve(&log, NULL, 0, 1), LL_ERR_LIMIT);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_log_at_or_past_its_limit_takes_no_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
