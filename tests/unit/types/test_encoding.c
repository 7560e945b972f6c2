/* The bytes in docs/types-formats.md, which were stored and must keep opening. */
#include "fixtures.h"

/* clang-format off */
static const char first_format[] =
    "\xA1\x00"                         /* a state that was never collapsed */
    "\x01\x07\0\0\0\0\0\0\0"           /* one replica, 7 */
    "\x01\x01\x00\x04"                 /* has seen its dots 1 to 4 */
    "\x06"                             /* six entries */
    "\x13\x00\x03" "c\0\x02" "\x02\x05\x02"           /* a tally: 5 added, 2 subtracted */
    "\x00\x00\x04" "g\0\x06" "e"                      /* an element with no dot */
    "\x30\x00\x06" "m\0\x0A" "k\0\x01" "\x00\x02"     /* a counter's presence in a map */
    "\x31\x03\x04" "r\0\x05" "w" "\x00\x01\x09"       /* a write at time 9 in the same map */
    "\x31\x00\x04" "s\0\x09" "x" "\x00\x04\x01"       /* a tombstone, which replaced dot 3 */
    "\x11\x00\x07" "\xFFm\0\x0A" "k\0\x01" "\x00\x03" /* that counter's tally */;
/* clang-format on */

static void test_the_first_format_is_read_and_written_as_specified(void **unused)
{
    (void)unused;
    ll_state *state = new_state(7);
    ll_value *map = in_state(state, "m", LL_MAP);
    assert_ok(ll_counter_add(in_state(state, "c", LL_PN_COUNTER), 5));
    assert_ok(ll_counter_add(in_state(state, "c", LL_PN_COUNTER), -2));
    add(in_state(state, "g", LL_G_SET), "e");
    assert_ok(ll_register_set_at(in_map(map, "r", LL_LWW_REGISTER), 9, "w", 1));
    assert_ok(ll_counter_add(in_map(map, "k", LL_G_COUNTER), 3));
    add(in_state(state, "s", LL_RW_SET), "x");
    erase(in_state(state, "s", LL_RW_SET), "x");

    ll_buffer *bytes = new_buffer();
    assert_ok(ll_state_save(state, bytes));
    assert_int_equal(bytes->len, sizeof first_format - 1);
    assert_memory_equal(bytes->data, first_format, bytes->len);

    ll_state *loaded = new_state(1);
    assert_ok(ll_state_merge(loaded, (const uint8_t *)first_format, sizeof first_format - 1));
    assert_same_state(loaded, state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HEAP_TEST(test_the_first_format_is_read_and_written_as_specified),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
