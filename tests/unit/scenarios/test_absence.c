/* What journals and links do with deleted text while a member is away. */
#include "support/network.h"

#include <string.h>

enum { RELAY, ANN, BOB, AWAY };

static const char secret[] = "Zq7#pw";

static bool holds_secret(const ll_buffer *bytes)
{
    for (size_t at = 0; at + strlen(secret) <= bytes->len; at++)
        if (memcmp(bytes->data + at, secret, strlen(secret)) == 0)
            return true;
    return false;
}

/* Everyone joins and Bob and one more go away. The relay stores Ann's secret. */
static peer *begin(network *net)
{
    network_start(net, RELAY, LL_ROLE_RELAY);
    peer *ann = network_start(net, ANN, LL_ROLE_EDITOR);
    peer_type(ann, 0, "text");
    for (size_t i = ANN; i <= AWAY; i++) {
        if (i != ANN)
            network_start(net, i, LL_ROLE_EDITOR);
        network_connect(net, RELAY, i);
        network_settle(net);
    }
    network_cut(net, RELAY, BOB);
    network_cut(net, RELAY, AWAY);
    peer_type(ann, 2, secret);
    network_run(net, SECOND);
    assert_true(holds_secret(&net->stations[RELAY].journal.bytes));
    return ann;
}

static void test_journals_forget_within_a_minute_though_typing_never_pauses(void **state)
{
    network *net = *state;
    peer *ann = begin(net);
    peer_erase(ann, 2, strlen(secret));
    for (size_t i = 0; i < 59; i++) {
        peer_type(ann, 0, "k");
        network_run(net, SECOND);
    }
    assert_false(holds_secret(&net->stations[RELAY].journal.bytes));
    assert_false(holds_secret(&net->stations[ANN].journal.bytes));
}

static void test_a_relay_killed_before_it_forgot_does_so_when_it_is_back(void **state)
{
    network *net = *state;
    peer_erase(begin(net), 2, strlen(secret));
    network_run(net, SECOND);
    network_stop(net, RELAY);
    assert_true(holds_secret(&net->stations[RELAY].journal.bytes));

    network_start(net, RELAY, LL_ROLE_RELAY);
    network_connect(net, RELAY, BOB);
    network_run(net, 10 * SECOND);
    assert_false(holds_secret(&net->stations[RELAY].journal.bytes));
    assert_false(holds_secret(&net->sent[RELAY][BOB]));
    assert_int_equal(net->stations[BOB].rejoins, 0);

    network_connect(net, RELAY, ANN);
    network_connect(net, RELAY, AWAY);
    network_settle(net);
    network_assert_rest(net, "text");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        network_test(test_journals_forget_within_a_minute_though_typing_never_pauses),
        network_test(test_a_relay_killed_before_it_forgot_does_so_when_it_is_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
