#include "support/network.h"

#include <string.h>

static size_t occurrences(const ll_buffer *bytes, const char *needle)
{
    size_t count = 0;
    for (size_t at = 0; at + strlen(needle) <= bytes->len; at++)
        count += memcmp(bytes->data + at, needle, strlen(needle)) == 0;
    return count;
}

static void start_pair(network *net, ll_role second)
{
    peer_type(network_start(net, 0, LL_ROLE_EDITOR), 0, "abc");
    network_start(net, 1, second);
    network_connect(net, 0, 1);
    network_settle(net);
}

static ll_status feed(network *net, const void *bytes, size_t len)
{
    return ll_link_receive(net->links[1][0], bytes, len);
}

static void test_an_edit_crosses_each_link_of_a_mesh_at_most_once_and_never_returns(void **state)
{
    network *net = *state;
    peer *author = network_start(net, 0, LL_ROLE_EDITOR);
    peer_type(author, 0, "abc");
    for (size_t a = 1; a < 4; a++) {
        network_start(net, a, LL_ROLE_EDITOR);
        for (size_t b = 0; b < a; b++)
            network_connect(net, a, b);
    }
    network_settle(net);
    peer_type(author, 3, "marker");
    network_settle(net);
    network_assert_rest(net, "abcmarker");
    for (size_t from = 0; from < 4; from++)
        for (size_t to = 0; to < 4; to++)
            assert_in_range(occurrences(&net->sent[from][to], "marker"), 0, to != 0);
}

static void test_withheld_edits_reach_no_peer_until_they_are_stored(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_EDITOR);
    station *author = &net->stations[0];
    ll_buffer earlier = {0};
    ll_record_kind kind;
    peer_type(&author->copy, 3, "d");
    assert_ok(ll_sync_take_record(author->sync, &kind, &earlier));
    peer_type(&author->copy, 4, "withheld");
    ll_sync_withhold(author->sync);
    test_journal_store(&author->journal, kind, &earlier);
    ll_sync_stored(author->sync);
    ll_buffer_free(&earlier);

    network_start(net, 2, LL_ROLE_EDITOR);
    network_connect(net, 0, 2);
    for (int second = 0; second < 30; second++) {
        net->now += SECOND;
        for (size_t other = 1; other <= 2; other++) {
            network_carry(net, 0, other);
            network_carry(net, other, 0);
        }
    }
    assert_text(&net->stations[1].copy, "abc");
    assert_text(&net->stations[2].copy, "");
    assert_int_equal(network_link(net, 1, 0).state, LL_LINK_LIVE);

    network_settle(net);
    network_assert_rest(net, "abcdwithheld");
}

static void test_a_link_is_stored_only_once_the_peer_has_committed(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_RELAY);
    ll_sync *relay = net->stations[1].sync;
    assert_true(network_link(net, 0, 1).stored);
    peer_type(&net->stations[0].copy, 0, "x");
    assert_false(network_link(net, 0, 1).stored);

    const uint8_t *bytes;
    size_t len = ll_link_output(net->links[0][1], &bytes);
    assert_ok(feed(net, bytes, len));
    ll_link_consume(net->links[0][1], len);
    ll_buffer record = {0};
    ll_record_kind kind;
    assert_ok(ll_sync_take_record(relay, &kind, &record));
    network_run(net, 5 * SECOND);
    assert_text(&net->stations[1].copy, "xabc");
    assert_false(network_link(net, 0, 1).stored);
    assert_int_equal(ll_sync_unsent(net->stations[0].sync), 1);

    ll_sync_not_stored(relay);
    network_run(net, SECOND);
    assert_true(network_link(net, 0, 1).stored);
    assert_int_equal(ll_sync_unsent(net->stations[0].sync), 0);
    ll_buffer_free(&record);
}

static void test_unsent_characters_leave_out_values_and_what_editors_keep(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_RELAY);
    peer *own = &net->stations[0].copy;
    const ll_sync *sync = net->stations[0].sync;
    network_start(net, 2, LL_ROLE_GUEST);
    network_connect(net, 0, 2);
    network_settle(net);
    peer_type(own, 0, "sent");
    network_settle(net);
    network_cut(net, 0, 1);

    ll_value *counter;
    assert_ok(ll_doc_value(own->doc, "typed", LL_G_COUNTER, &counter));
    assert_ok(ll_counter_add(counter, 4));
    ll_value_release(counter);
    assert_int_equal(ll_sync_unsent(sync), 1);
    assert_int_equal(ll_sync_unsent_chars(sync, true), 0);

    peer_type(own, 4, "né");
    peer_erase(own, 0, 3);
    peer_type(&net->stations[2].copy, 0, "guest's");
    network_run(net, SECOND);
    assert_int_equal(ll_sync_unsent_chars(sync, false), 5);
    assert_int_equal(ll_sync_unsent_chars(sync, true), 12);
    assert_int_equal(ll_sync_unsent_chars(net->stations[2].sync, true), 0);

    network_connect(net, 0, 1);
    network_settle(net);
    assert_int_equal(ll_sync_unsent_chars(sync, true), 0);
}

static void test_a_viewer_follows_without_snapshots_or_membership_and_cannot_edit(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_VIEWER);
    station *viewer = &net->stations[1];
    for (size_t i = 0; i < 3; i++) {
        peer_erase(&net->stations[0].copy, 0, 1);
        peer_type(&net->stations[0].copy, 2, "x");
        network_settle(net);
    }
    network_assert_rest(net, "xxx");
    assert_int_equal(viewer->rejoins, 0);
    assert_int_equal(ll_doc_member_count(viewer->copy.doc), 1);
    assert_true(network_link(net, 1, 0).read_only);
    assert_status(ll_text_insert(viewer->copy.text, LL_CHARS, 0, "y", 1), LL_ERR_READ_ONLY);

    static const uint8_t update[] = {1, 2};
    assert_status(ll_link_receive(net->links[0][1], update, sizeof update), LL_ERR_READ_ONLY);
    network_carry(net, 0, 1);
    assert_status(network_link(net, 1, 0).error, LL_ERR_READ_ONLY);
    assert_non_null(strstr(network_link(net, 1, 0).reason, "read-only"));
}

static void test_silence_closes_a_link_and_pings_keep_an_idle_one_open(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_EDITOR);
    network_run(net, 600 * SECOND);
    assert_int_equal(network_link(net, 0, 1).state, LL_LINK_LIVE);
    ll_sync *sync = net->stations[0].sync;
    uint64_t now = net->now;
    while (network_link(net, 0, 1).state == LL_LINK_LIVE)
        assert_ok(ll_sync_step(sync, now = ll_sync_deadline(sync)));
    assert_status(network_link(net, 0, 1).error, LL_ERR_TIMEOUT);
    assert_in_range(now - net->now, 8 * SECOND, 12 * SECOND);
}

static void carry(ll_link *from, ll_link *to)
{
    const uint8_t *bytes;
    for (size_t len; (len = ll_link_output(from, &bytes)) > 0; ll_link_consume(from, len))
        assert_ok(ll_link_receive(to, bytes, len));
}

static void test_a_patient_link_outlasts_a_paused_peer(void **state)
{
    network *net = *state;
    peer *author = network_start(net, 0, LL_ROLE_EDITOR);
    peer_type(author, 0, "abc");
    peer *sleeper = network_start(net, 1, LL_ROLE_GUEST);
    ll_link_options options = {.size = sizeof options, .patient = true};
    ll_link *ends[2];
    for (size_t i = 0; i < 2; i++)
        assert_ok(ll_link_new(net->stations[i].sync, &options, &ends[i]));
    for (uint64_t pauses = 0; pauses < 3; pauses++) {
        peer_type(author, 0, "x");
        for (size_t turn = 0; turn < 8; turn++) {
            assert_ok(ll_sync_step(net->stations[turn % 2].sync, net->now));
            carry(ends[turn % 2], ends[1 - turn % 2]);
        }
        assert_int_equal(ll_text_length(sleeper->text, LL_BYTES), 4 + pauses);
        for (size_t seconds = 0; seconds < 600; seconds++)
            assert_ok(ll_sync_step(net->stations[0].sync, net->now += SECOND));
    }
}

static void test_a_replica_alone_and_at_rest_has_no_deadline(void **state)
{
    network *net = *state;
    peer *alone = network_start(net, 0, LL_ROLE_EDITOR);
    peer_type(alone, 0, "abc");
    peer_erase(alone, 1, 1);
    network_settle(net);
    network_assert_rest(net, "ac");
    assert_true(ll_sync_deadline(net->stations[0].sync) == LL_NEVER);
}

static void test_a_long_message_is_refused_at_its_header(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_RELAY);
    static const uint8_t gigabyte[] = {0x80, 0x80, 0x80, 0x80, 0x04};
    assert_status(feed(net, gigabyte, sizeof gigabyte), LL_ERR_LIMIT);
    assert_non_null(strstr(network_link(net, 1, 0).reason, "1073741824 bytes"));
}

static void test_optional_messages_are_skipped_and_other_unknown_ones_are_not(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_RELAY);
    assert_ok(feed(net, "\x03\x40xy", 4));
    assert_status(feed(net, "\x03\x3Fxy", 4), LL_ERR_PROTOCOL);
}

static void test_a_peers_reason_arrives_without_control_characters(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_RELAY);
    static const char bye[] = "\x0D\x0A\x0F\x0A"
                              "a\x1B[2J\n\xC2\x9B"
                              "b\xFF";
    assert_status(feed(net, bye, sizeof bye - 1), LL_ERR_DENIED);
    assert_string_equal(network_link(net, 1, 0).reason, "a [2J  b");
}

static void test_another_protocol_is_named_as_such_from_its_first_byte(void **state)
{
    network *net = *state;
    network_start(net, 0, LL_ROLE_EDITOR);
    network_start(net, 1, LL_ROLE_EDITOR);
    network_connect(net, 0, 1);
    assert_status(feed(net, "W", 1), LL_ERR_PROTOCOL);
    assert_non_null(strstr(network_link(net, 1, 0).reason, "does not speak"));
}

static void test_a_guest_that_leaves_holds_nothing_back(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_GUEST);
    peer_type(&net->stations[1].copy, 3, "d");
    assert_ok(ll_sync_leave(net->stations[1].sync));
    network_run(net, SECOND);
    assert_true(network_link(net, 1, 0).stored);
    network_stop(net, 1);
    peer_erase(&net->stations[0].copy, 0, 1);
    network_settle(net);
    network_assert_rest(net, "bcd");
    assert_int_equal(ll_doc_member_count(net->stations[0].copy.doc), 1);
}

static void test_a_client_learns_who_is_waited_for_by_the_time_its_edit_is_stored(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_RELAY);
    network_start(net, 2, LL_ROLE_EDITOR);
    network_connect(net, 1, 2);
    network_settle(net);
    network_cut(net, 1, 2);
    network_cut(net, 0, 1);
    network_connect(net, 0, 1);
    network_run(net, 0);
    peer_erase(&net->stations[0].copy, 0, 2);
    network_run(net, SECOND / 5);
    assert_true(network_link(net, 0, 1).stored);
    ll_member holder = {.size = sizeof holder};
    assert_ok(ll_doc_waiting_for(net->stations[0].copy.doc, &holder));
    assert_string_equal(holder.name, "C");
}

static void test_a_process_that_was_held_up_reads_before_it_gives_a_link_up(void **state)
{
    network *net = *state;
    start_pair(net, LL_ROLE_RELAY);
    net->now += 60 * SECOND;
    network_settle(net);
    assert_int_equal(network_link(net, 0, 1).state, LL_LINK_LIVE);

    ll_sync *sync = net->stations[0].sync;
    assert_ok(ll_sync_step(sync, net->now += 60 * SECOND));
    assert_in_range(ll_sync_deadline(sync), net->now, net->now + SECOND);
    assert_ok(ll_sync_step(sync, net->now + SECOND));
    assert_status(network_link(net, 0, 1).error, LL_ERR_TIMEOUT);
}

static void test_a_lone_keystroke_costs_each_client_one_write_each_way_beyond_itself(void **state)
{
    enum { CLIENTS = 4, RELAY = CLIENTS };
    network *net = *state;
    network_start(net, RELAY, LL_ROLE_RELAY);
    peer *typist = network_start(net, 0, LL_ROLE_EDITOR);
    for (size_t i = 0; i < CLIENTS; i++) {
        if (i > 0)
            network_start(net, i, LL_ROLE_EDITOR);
        network_connect(net, i, RELAY);
        peer_type(typist, 0, "x");
        network_settle(net);
    }
    for (size_t i = 0; i < 2; i++) {
        peer_type(typist, 0, "x");
        network_run(net, 2 * SECOND);
    }

    net->writes = 0;
    peer_erase(typist, 0, 1);
    network_run(net, SECOND / 10);
    assert_true(network_link(net, 0, RELAY).stored);
    network_assert_rest(net, "xxxxx");
    network_run(net, 3 * SECOND);
    /* The typist's acknowledgement does not wait for the others'. */
    assert_in_range(net->writes, CLIENTS, 3 * CLIENTS + 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        network_test(test_an_edit_crosses_each_link_of_a_mesh_at_most_once_and_never_returns),
        network_test(test_withheld_edits_reach_no_peer_until_they_are_stored),
        network_test(test_a_link_is_stored_only_once_the_peer_has_committed),
        network_test(test_unsent_characters_leave_out_values_and_what_editors_keep),
        network_test(test_a_viewer_follows_without_snapshots_or_membership_and_cannot_edit),
        network_test(test_silence_closes_a_link_and_pings_keep_an_idle_one_open),
        network_test(test_a_patient_link_outlasts_a_paused_peer),
        network_test(test_a_replica_alone_and_at_rest_has_no_deadline),
        network_test(test_a_long_message_is_refused_at_its_header),
        network_test(test_optional_messages_are_skipped_and_other_unknown_ones_are_not),
        network_test(test_a_peers_reason_arrives_without_control_characters),
        network_test(test_another_protocol_is_named_as_such_from_its_first_byte),
        network_test(test_a_guest_that_leaves_holds_nothing_back),
        network_test(test_a_client_learns_who_is_waited_for_by_the_time_its_edit_is_stored),
        network_test(test_a_process_that_was_held_up_reads_before_it_gives_a_link_up),
        network_test(test_a_lone_keystroke_costs_each_client_one_write_each_way_beyond_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
