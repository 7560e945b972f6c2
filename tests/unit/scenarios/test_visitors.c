/* Thousands of short visits leave next to nothing behind. */
#include <stdlib.h>
#include <string.h>
#include <zstd.h>

#include "star.h"

#ifdef __SANITIZE_ADDRESS__
enum { VISITORS = 300 };
#else
enum { VISITORS = 5000 };
#endif

/* Counters and the numbers of replicas are longer to write in an older document. */
enum { KEYSTROKE_SLACK = 4, RECONNECT_SLACK = 32 };

static const char marker[] = "<a visitor's secret>";

static bool contains(const uint8_t *bytes, size_t len, const void *wanted, size_t wanted_len)
{
    for (size_t i = 0; i + wanted_len <= len; i++) {
        if (memcmp(bytes + i, wanted, wanted_len) == 0)
            return true;
    }
    return false;
}

/* Looks inside every zstd frame too. */
static bool holds_marker(const test_journal *journal)
{
    enum { ROOM = 1 << 20 };
    const ll_buffer *stored = &journal->bytes;
    uint8_t *plain = must_allocate(ROOM, 1);
    bool found = contains(stored->data, stored->len, marker, strlen(marker));
    for (size_t i = 0; i < stored->len; i++) {
        size_t frame = ZSTD_findFrameCompressedSize(stored->data + i, stored->len - i);
        size_t len =
            ZSTD_isError(frame) ? 0 : ZSTD_decompress(plain, ROOM, stored->data + i, frame);
        found |= !ZSTD_isError(len) && contains(plain, len, marker, strlen(marker));
    }
    free(plain);
    return found;
}

typedef struct costs {
    size_t keystroke;
    size_t reconnect;
    size_t snapshot;
} costs;

static costs measure(network *net)
{
    costs found;
    ll_buffer snapshot = {0};
    ll_buffer *up = &net->sent[A][RELAY];
    network_cut(net, A, RELAY);
    network_connect(net, A, RELAY);
    network_run(net, 2 * SECOND);
    found.reconnect = up->len + net->sent[RELAY][A].len;

    for (size_t i = 0; i < 2; i++) {
        network_run(net, 0);
        up->len = 0;
        peer_type(at(net, A), i, "k");
        network_carry(net, A, RELAY);
        found.keystroke = up->len;
    }
    peer_erase(at(net, A), 0, 2);
    network_settle(net);
    assert_ok(ll_doc_save(at(net, RELAY)->doc, &snapshot));
    found.snapshot = snapshot.len;
    ll_buffer_free(&snapshot);
    return found;
}

static void visit(network *net, bool first)
{
    peer *visitor = network_start(net, B, LL_ROLE_GUEST);
    network_connect(net, B, RELAY);
    network_run(net, 0);
    peer_type(visitor, 2, marker);
    network_run(net, 0);
    if (first) {
        /* The search does find it, in the log and in a snapshot. */
        test_journal saved = {0};
        assert_true(holds_marker(&net->stations[RELAY].journal));
        assert_ok(ll_doc_save(visitor->doc, &saved.bytes));
        assert_true(holds_marker(&saved));
        test_journal_free(&saved);
    }
    peer_erase(visitor, 2, strlen(marker));
    assert_ok(ll_sync_leave(net->stations[B].sync));
    network_run(net, SECOND);
    assert_true(network_link(net, B, RELAY).stored);
    network_stop(net, B);
}

static void test_visitors_leave_no_text_and_cost_next_to_nothing(void **state)
{
    network *net = *state;
    star_found(net, 1, "host");
    costs fresh = measure(net);
    for (size_t i = 0; i < VISITORS; i++)
        visit(net, i == 0);
    network_run(net, 600 * SECOND);

    network_assert_rest(net, "host");
    assert_int_equal(ll_doc_member_count(at(net, RELAY)->doc), 2);
    assert_false(holds_marker(&net->stations[RELAY].journal));
    assert_false(holds_marker(&net->stations[A].journal));

    costs worn = measure(net);
    print_message("bytes before and after: keystroke %zu, %zu; reconnect %zu, %zu; snapshot %zu, "
                  "%zu\n",
                  fresh.keystroke, worn.keystroke, fresh.reconnect, worn.reconnect, fresh.snapshot,
                  worn.snapshot);
    assert_in_range(worn.keystroke, 1, fresh.keystroke + KEYSTROKE_SLACK);
    assert_in_range(worn.reconnect, 1, fresh.reconnect + RECONNECT_SLACK);
    assert_in_range(worn.snapshot, 1, fresh.snapshot + 16 * VISITORS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        network_test(test_visitors_leave_no_text_and_cost_next_to_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
