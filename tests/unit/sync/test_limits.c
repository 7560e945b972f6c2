/* A replica whose log holds an edit past a peer's limit, and that has since taken it back. */
#include "support/network.h"

#include <string.h>

enum { CLIENT, HOST, LIMIT = 50000 };

/* Both hold "abc", and are then apart. */
static peer *start_apart(network *net, ll_sync_options limits)
{
    station *host = &net->stations[HOST];
    limits.size = sizeof limits;
    peer_open_with(&host->copy, (ll_doc_options){.seed = 7}, NULL);
    assert_ok(ll_sync_new(host->copy.doc, &limits, &host->sync));
    peer *client = network_start(net, CLIENT, LL_ROLE_EDITOR);
    peer_type(client, 0, "abc");
    network_connect(net, CLIENT, HOST);
    network_settle(net);
    network_cut(net, CLIENT, HOST);
    peer_type(&host->copy, 0, "<");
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        network_test(test_a_paste_past_a_relays_text_limit_that_was_cut_again_blocks_nothing),
        network_test(test_a_paste_past_a_relays_message_limit_that_was_cut_again_blocks_nothing),
        network_test(test_a_paste_past_a_peers_text_limit_that_was_cut_again_blocks_nothing),
        network_test(test_a_client_past_the_text_limit_is_refused_until_it_has_cut_enough),
        network_test(test_a_client_past_the_message_limit_is_refused_until_it_has_cut_enough),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
