#include "support/network.h"

#include <string.h>

/* What station `at` knows of the peer called `name`; `size` is 0 if it is not there. */
static ll_peer peer_named(network *net, size_t at, const char *name)
{
    ll_sync *sync = net->stations[at].sync;
    for (size_t i = 0; i < ll_sync_peer_count(sync); i++) {
        ll_peer other = {.size = sizeof other};
        assert_ok(ll_sync_peer_at(sync, i, LL_CHARS, &other));
        if (strcmp(other.name, name) == 0)
            return other;
    }
    return (ll_peer){0};
}

static void start_chain(network *net, size_t count, ll_role middle)
{
    peer_type(network_start(net, 0, LL_ROLE_EDITOR), 0, "one two three");
    for (size_t i = 1; i < count; i++) {
        network_start(net, i, i == 1 ? middle : LL_ROLE_EDITOR);
        network_connect(net, i - 1, i);
    }
    network_settle(net);
}

static void select_at(network *net, size_t at, size_t anchor, size_t head)
{
    station *one = &net->stations[at];
    assert_ok(ll_sync_set_selection(one->sync, one->copy.text, LL_CHARS, anchor, head));
}

static void test_a_selection_crosses_a_relay_that_is_not_itself_listed(void **state)
{
    network *net = *state;
    start_chain(net, 3, LL_ROLE_RELAY);
    select_at(net, 0, 4, 7);
    ll_sync_set_away(net->stations[0].sync, true);
    assert_ok(ll_sync_set_data(net->stations[0].sync, (const uint8_t *)"data", 4));
    network_run(net, SECOND);

    assert_int_equal(ll_sync_peer_count(net->stations[2].sync), 1);
    ll_peer first = peer_named(net, 2, "A");
    assert_ptr_equal(first.text, net->stations[2].copy.text);
    assert_int_equal(first.anchor, 4);
    assert_int_equal(first.head, 7);
    assert_true(first.away);
    assert_int_equal(first.member, ll_doc_member_id(net->stations[0].copy.doc));
    assert_int_equal(first.data_len, 4);
    assert_memory_equal(first.data, "data", 4);
}

static void test_a_selection_follows_edits_without_being_sent_again(void **state)
{
    network *net = *state;
    start_chain(net, 2, LL_ROLE_EDITOR);
    select_at(net, 0, 4, 7);
    network_settle(net);
    peer_type(&net->stations[1].copy, 0, "zero ");
    assert_int_equal(peer_named(net, 1, "A").head, 12);

    size_t before = net->sent[0][1].len;
    network_run(net, SECOND);
    assert_int_equal(peer_named(net, 1, "A").head, 12);
    for (size_t at = before; at + 4 <= net->sent[0][1].len; at++)
        assert_memory_not_equal(net->sent[0][1].data + at, "text", 4);
}

static void test_a_newcomer_finds_a_cursor_whose_character_was_collected(void **state)
{
    network *net = *state;
    start_chain(net, 2, LL_ROLE_RELAY);
    select_at(net, 0, 7, 7);
    network_settle(net);
    peer_erase(&net->stations[1].copy, 3, 4);
    network_settle(net);
    network_start(net, 2, LL_ROLE_VIEWER);
    network_connect(net, 1, 2);
    network_settle(net);
    assert_int_equal(peer_named(net, 2, "A").head, 3);
    assert_int_equal(peer_named(net, 0, "C").role, LL_ROLE_VIEWER);
}

static void test_those_behind_a_lost_link_go_and_come_back(void **state)
{
    network *net = *state;
    start_chain(net, 4, LL_ROLE_EDITOR);
    assert_int_equal(ll_sync_peer_count(net->stations[0].sync), 3);
    network_cut(net, 1, 2);
    network_run(net, SECOND);
    assert_int_equal(ll_sync_peer_count(net->stations[0].sync), 1);
    assert_int_equal(ll_sync_peer_count(net->stations[3].sync), 1);
    network_connect(net, 0, 3);
    network_run(net, SECOND);
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(ll_sync_peer_count(net->stations[i].sync), 3);
}

static void test_in_a_ring_a_lost_link_loses_nobody_and_a_lost_peer_is_gone_for_all(void **state)
{
    network *net = *state;
    start_chain(net, 4, LL_ROLE_EDITOR);
    network_connect(net, 0, 3);
    network_settle(net);
    network_cut(net, 1, 2);
    network_run(net, SECOND);
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(ll_sync_peer_count(net->stations[i].sync), 3);
    network_connect(net, 1, 2);
    network_settle(net);
    network_stop(net, 2);
    network_run(net, SECOND);
    for (size_t i = 0; i < 4; i++)
        assert_true(i == 2 || ll_sync_peer_count(net->stations[i].sync) == 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        network_test(test_a_selection_crosses_a_relay_that_is_not_itself_listed),
        network_test(test_a_selection_follows_edits_without_being_sent_again),
        network_test(test_a_newcomer_finds_a_cursor_whose_character_was_collected),
        network_test(test_those_behind_a_lost_link_go_and_come_back),
        network_test(test_in_a_ring_a_lost_link_loses_nobody_and_a_lost_peer_is_gone_for_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
