/* Logs and snapshots that are past a peer's limits. */
#include "support/network.h"

#include <string.h>

enum { CLIENT, HOST, ABSENT, NEWCOMER, LIMIT = 50000 };

static peer *start_with(network *net, size_t index, ll_sync_options options)
{
    station *one = &net->stations[index];
    options.size = sizeof options;
    peer_open_with(&one->copy, (ll_doc_options){.seed = 6 + index}, NULL);
    assert_ok(ll_sync_new(one->copy.doc, &options, &one->sync));
    return &one->copy;
}

/* Both hold "abc", and are then apart. */
static peer *start_apart(network *net, ll_sync_options limits)
{
    peer *host = start_with(net, HOST, limits);
    peer *client = network_start(net, CLIENT, LL_ROLE_EDITOR);
    peer_type(client, 0, "abc");
    network_connect(net, CLIENT, HOST);
    network_settle(net);
    network_cut(net, CLIENT, HOST);
    peer_type(host, 0, "<");
    return client;
}

static void paste_too_much(peer *client)
{
    static char pasted[3 * LIMIT];
    memset(pasted, 'x', sizeof pasted - 1);
    peer_type(client, 3, pasted);
}

static void keep_one_letter_of_it(peer *client)
{
    size_t length = ll_text_length(client->text, LL_CHARS);
    size_t first = (size_t)(strchr(peer_text(client), 'x') - (const char *)client->shown.data);
    peer_erase(client, first + 1, length - first - 1);
}

static void take_back_and_return(network *net, ll_sync_options limits)
{
    peer *client = start_apart(net, limits);
    for (size_t i = 0; i < 2; i++) {
        paste_too_much(client);
        keep_one_letter_of_it(client);
    }
    network_connect(net, CLIENT, HOST);
    network_settle(net);
    assert_status(network_link(net, CLIENT, HOST).error, LL_OK);
    network_assert_rest(net, "<abcx");
}

static void be_refused_and_return(network *net, ll_sync_options limits)
{
    peer *client = start_apart(net, limits);
    paste_too_much(client);
    network_connect(net, CLIENT, HOST);
    network_settle(net);
    assert_status(network_link(net, CLIENT, HOST).error, LL_ERR_LIMIT);
    assert_text(&net->stations[HOST].copy, "<abc");
    assert_in_range(ll_text_length(client->text, LL_CHARS), 3 * LIMIT + 2, 3 * LIMIT + 3);
    network_cut(net, CLIENT, HOST);

    keep_one_letter_of_it(client);
    network_connect(net, CLIENT, HOST);
    network_settle(net);
    network_assert_rest(net, "<abcx");
}

static void test_a_paste_past_a_relays_text_limit_that_was_cut_again_blocks_nothing(void **state)
{
    take_back_and_return(*state, (ll_sync_options){.role = LL_ROLE_RELAY, .max_text_bytes = LIMIT});
}

static void test_a_paste_past_a_relays_message_limit_that_was_cut_again_blocks_nothing(void **state)
{
    take_back_and_return(*state,
                         (ll_sync_options){.role = LL_ROLE_RELAY, .max_message_bytes = LIMIT});
}

static void test_a_paste_past_a_peers_text_limit_that_was_cut_again_blocks_nothing(void **state)
{
    take_back_and_return(*state, (ll_sync_options){.max_text_bytes = LIMIT});
}

static void test_a_client_past_the_text_limit_is_refused_until_it_has_cut_enough(void **state)
{
    be_refused_and_return(*state,
                          (ll_sync_options){.role = LL_ROLE_RELAY, .max_text_bytes = LIMIT});
}

static void test_a_client_past_the_message_limit_is_refused_until_it_has_cut_enough(void **state)
{
    be_refused_and_return(*state,
                          (ll_sync_options){.role = LL_ROLE_RELAY, .max_message_bytes = LIMIT});
}

/* Types text that does not compress away, and deletes it again. */
static void churn(network *net, peer *author, size_t times)
{
    char noise[LIMIT / 10 + 1] = "";
    for (uint64_t seed = 1; times-- > 0;) {
        for (size_t i = 0; i + 1 < sizeof noise; i++) {
            seed = seed * 6364136223846793005U + 1;
            noise[i] = (char)('0' + (seed >> 58));
        }
        peer_type(author, 0, noise);
        peer_erase(author, 0, sizeof noise - 1);
        network_settle(net);
    }
}

static void test_a_short_snapshot_that_would_unpack_past_the_limit_is_not_unpacked(void **state)
{
    network *net = *state;
    static char text[100 * LIMIT];
    memset(text, 'x', sizeof text - 1);
    peer_type(network_start(net, CLIENT, LL_ROLE_EDITOR), 0, text);
    peer *relay = start_with(
        net, HOST, (ll_sync_options){.role = LL_ROLE_RELAY, .max_message_bytes = 2 * LIMIT});
    network_connect(net, CLIENT, HOST);
    network_settle(net);
    assert_in_range(net->sent[CLIENT][HOST].len, 1, 2 * LIMIT);
    assert_in_range(relay->heap.peak_bytes, 1, 10 * LIMIT);
    assert_status(network_link(net, CLIENT, HOST).error, LL_ERR_LIMIT);
    assert_non_null(strstr(network_link(net, CLIENT, HOST).reason, "over the limit of 100000"));
}

static void test_a_snapshot_that_its_history_makes_too_long_is_refused_with_the_cause(void **state)
{
    network *net = *state;
    peer *author = network_start(net, HOST, LL_ROLE_EDITOR);
    peer_type(author, 0, "abc");
    assert_ok(ll_doc_add_member(author->doc, 99, LL_ROLE_EDITOR, "absent"));
    /* Deleted text is in no snapshot, but its places are. */
    for (size_t i = 0; i < LIMIT / 2; i++) {
        peer_type(author, 0, "x");
        peer_erase(author, 0, 1);
    }
    start_with(net, NEWCOMER, (ll_sync_options){.max_message_bytes = LIMIT});
    network_connect(net, NEWCOMER, HOST);
    network_settle(net);
    assert_status(network_link(net, HOST, NEWCOMER).error, LL_ERR_LIMIT);
    assert_non_null(strstr(network_link(net, HOST, NEWCOMER).reason, "absent members"));
}

static void test_an_absent_member_is_given_up_before_its_log_keeps_newcomers_out(void **state)
{
    network *net = *state;
    ll_sync_options limits = {.role = LL_ROLE_RELAY, .max_message_bytes = LIMIT};
    peer *author = start_apart(net, limits);
    peer *absent = network_start(net, ABSENT, LL_ROLE_EDITOR);
    network_connect(net, CLIENT, HOST);
    network_connect(net, ABSENT, HOST);
    network_settle(net);
    network_cut(net, ABSENT, HOST);
    peer_type(absent, 4, " offline");

    churn(net, author, 4);
    assert_int_equal(ll_doc_member_count(author->doc), 3);
    churn(net, author, 16);
    limits.role = LL_ROLE_EDITOR;
    peer *newcomer = start_with(net, NEWCOMER, limits);
    network_connect(net, NEWCOMER, HOST);
    network_settle(net);
    assert_text(newcomer, "<abc");

    network_connect(net, ABSENT, HOST);
    network_settle(net);
    network_assert_rest(net, "<abc offline");
    assert_int_equal(net->stations[CLIENT].rejoins, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        network_test(test_a_paste_past_a_relays_text_limit_that_was_cut_again_blocks_nothing),
        network_test(test_a_paste_past_a_relays_message_limit_that_was_cut_again_blocks_nothing),
        network_test(test_a_paste_past_a_peers_text_limit_that_was_cut_again_blocks_nothing),
        network_test(test_a_client_past_the_text_limit_is_refused_until_it_has_cut_enough),
        network_test(test_a_client_past_the_message_limit_is_refused_until_it_has_cut_enough),
        network_test(test_a_short_snapshot_that_would_unpack_past_the_limit_is_not_unpacked),
        network_test(test_a_snapshot_that_its_history_makes_too_long_is_refused_with_the_cause),
        network_test(test_an_absent_member_is_given_up_before_its_log_keeps_newcomers_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
