/* A replica that gets a relay's summaries leaves expiry to that relay, so it must learn when they
 * end. */
#include "support/network.h"

enum { FIRST, RELAY, GONE, OTHER };

static void share_with_one_who_goes(network *net, ll_role first_role)
{
    peer_type(network_start(net, GONE, LL_ROLE_EDITOR), 0, "text");
    network_start(net, RELAY, LL_ROLE_RELAY);
    network_start(net, FIRST, first_role);
    network_connect(net, GONE, RELAY);
    network_connect(net, FIRST, RELAY);
    network_settle(net);
    network_stop(net, GONE);
}

static void assert_first_expires_the_absent(network *net)
{
    ll_doc *doc = net->stations[FIRST].copy.doc;
    ll_sync_set_expiry(net->stations[FIRST].sync, 60 * SECOND);
    network_settle(net);
    size_t members = ll_doc_member_count(doc);
    network_run(net, 120 * SECOND);
    assert_int_equal(ll_doc_member_count(doc), members - 1);
}

static void test_a_leaf_that_comes_back_with_another_link_expires_members_again(void **state)
{
    network *net = *state;
    share_with_one_who_goes(net, LL_ROLE_EDITOR);
    network_cut(net, FIRST, RELAY);
    network_start(net, OTHER, LL_ROLE_VIEWER);
    network_connect(net, FIRST, OTHER);
    network_settle(net);

    /* The relay hears its own floor before it could tell it. */
    network_connect(net, FIRST, RELAY);
    network_carry(net, RELAY, FIRST);
    network_carry(net, FIRST, RELAY);
    assert_first_expires_the_absent(net);
}

static void test_two_relays_alone_do_not_leave_expiry_to_each_other(void **state)
{
    network *net = *state;
    share_with_one_who_goes(net, LL_ROLE_RELAY);
    assert_first_expires_the_absent(net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        network_test(test_a_leaf_that_comes_back_with_another_link_expires_members_again),
        network_test(test_two_relays_alone_do_not_leave_expiry_to_each_other),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
