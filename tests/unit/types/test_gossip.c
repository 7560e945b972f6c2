#include "fixtures.h"

#include <stdio.h>
#include <stdlib.h>

enum { NODES = 5 };

typedef struct node {
    ll_state *state;
    ll_gossip *gossip;
    ll_value *set;
} node;

/* Node `id` has the peers that `links` has bits for. */
static node new_node(uint64_t id, uint64_t run, unsigned links, size_t buffer)
{
    node made = {.state = new_state(run)};
    made.gossip = new_gossip(made.state, run, buffer);
    made.set = in_state(made.state, "s", LL_OR_SET);
    for (uint64_t peer = 1; peer <= NODES; peer++)
        if (peer != id && links >> peer & 1)
            assert_ok(ll_gossip_add_peer(made.gossip, peer));
    return made;
}

static size_t pass(node *nodes, size_t from, size_t to)
{
    return pass_message(nodes[from].gossip, from, nodes[to].gossip, to);
}

static void talk_until_silent(node *nodes, size_t a, size_t b)
{
    for (int round = 0; pass(nodes, a, b) + pass(nodes, b, a) > 0; round++)
        assert_true(round < 4);
}

static void add_many(node *at, const char *prefix, int count)
{
    for (int i = 0; i < count; i++) {
        char element[32];
        snprintf(element, sizeof element, "%s%d", prefix, i);
        add(at->set, element);
    }
}

static void open_mesh(node *nodes, size_t count, size_t buffer)
{
    for (size_t i = 1; i <= count; i++)
        nodes[i] = new_node(i, i, (2U << count) - 1, buffer);
    for (size_t a = 1; a <= count; a++)
        for (size_t b = a + 1; b <= count; b++)
            talk_until_silent(nodes, a, b);
}

static void test_a_delta_is_not_sent_back(void **unused)
{
    (void)unused;
    node nodes[3];
    open_mesh(nodes, 2, 0);
    add_many(&nodes[1], "e", 100);
    assert_true(pass(nodes, 1, 2) > 500);
    add(nodes[2].set, "reply");
    assert_true(pass(nodes, 2, 1) < 60);
    talk_until_silent(nodes, 1, 2);
    assert_same_state(nodes[1].state, nodes[2].state);
    assert_int_equal(ll_gossip_buffered(nodes[1].gossip) + ll_gossip_buffered(nodes[2].gossip), 0);
}

static void test_a_delta_is_not_sent_back_from_behind_an_own_edit(void **unused)
{
    (void)unused;
    node nodes[3];
    open_mesh(nodes, 2, 0);
    add(nodes[2].set, "own");
    add_many(&nodes[1], "e", 100);
    pass(nodes, 1, 2);
    assert_true(pass(nodes, 2, 1) < 60);
    assert_same_state(nodes[1].state, nodes[2].state);
}

static void test_only_what_was_new_is_forwarded(void **unused)
{
    (void)unused;
    node nodes[5];
    open_mesh(nodes, 4, 0);
    add_many(&nodes[1], "e", 100);
    talk_until_silent(nodes, 1, 2);
    talk_until_silent(nodes, 1, 3);
    talk_until_silent(nodes, 3, 4);

    add(nodes[2].set, "new");
    assert_true(pass(nodes, 2, 3) > 500);
    assert_true(pass(nodes, 3, 4) < 60);
    assert_true(ll_set_contains(nodes[4].set, "new", 3));
}

static void test_a_long_partition_bounds_the_buffer_and_ends_with_the_whole_state(void **unused)
{
    (void)unused;
    node nodes[3];
    open_mesh(nodes, 2, 200);
    ll_buffer *lost = new_buffer();
    add(nodes[1].set, "doomed");
    talk_until_silent(nodes, 1, 2);
    erase(nodes[1].set, "doomed");
    for (char prefix[2] = "a"; prefix[0] <= 'z'; prefix[0]++) {
        add_many(&nodes[1], prefix, 3);
        assert_ok(ll_gossip_write(nodes[1].gossip, 2, lost));
        assert_true(ll_gossip_buffered(nodes[1].gossip) <= 200);
    }
    assert_true(pass(nodes, 1, 2) > saved_size(nodes[1].state));
    assert_same_state(nodes[1].state, nodes[2].state);

    talk_until_silent(nodes, 1, 2);
    add(nodes[1].set, "after");
    assert_true(pass(nodes, 1, 2) < 60);
}

static void test_a_peer_that_lost_its_state_gets_back_even_its_own_edits(void **unused)
{
    (void)unused;
    node nodes[3];
    open_mesh(nodes, 2, 0);
    add(nodes[2].set, "theirs");
    talk_until_silent(nodes, 1, 2);
    add(nodes[1].set, "later");

    nodes[2] = new_node(2, 22, 1U << 1, 0);
    pass(nodes, 1, 2);
    assert_string_equal(shown(nodes[2].set), "");
    talk_until_silent(nodes, 1, 2);
    assert_string_equal(shown(nodes[2].set), "later theirs");
}

static void test_earlier_content_and_joins_from_outside_are_spread_too(void **unused)
{
    (void)unused;
    node nodes[3] = {[1] = {.state = new_state(1)}, [2] = new_node(2, 2, 1U << 1, 0)};
    add(in_state(nodes[1].state, "s", LL_OR_SET), "earlier");
    nodes[1].gossip = new_gossip(nodes[1].state, 1, 0);
    assert_ok(ll_gossip_add_peer(nodes[1].gossip, 2));
    talk_until_silent(nodes, 1, 2);

    ll_state *outsider = new_state(3);
    add(in_state(outsider, "s", LL_OR_SET), "joined");
    assert_ok(ll_state_join(nodes[1].state, outsider));
    talk_until_silent(nodes, 1, 2);
    assert_string_equal(shown(nodes[2].set), "earlier joined");
}

static void test_misuse_is_refused(void **unused)
{
    (void)unused;
    node one = new_node(1, 1, 1U << 2, 0);
    ll_gossip *second;
    ll_state *delta;
    assert_status(ll_gossip_new(one.state, NULL, &second), LL_ERR_BUSY);
    assert_status(ll_state_take_delta(one.state, &delta), LL_ERR_ARGUMENT);
    assert_status(ll_state_collapse(one.state), LL_ERR_BUSY);
    assert_status(ll_gossip_add_peer(one.gossip, 2), LL_ERR_ARGUMENT);
    assert_status(ll_gossip_receive(one.gossip, 3, NULL, 0), LL_ERR_NOT_FOUND);

    add(one.set, "a");
    assert_ok(ll_gossip_write(one.gossip, 2, new_buffer()));
    assert_ok(ll_gossip_remove_peer(one.gossip, 2));
    assert_int_equal(ll_gossip_buffered(one.gossip), 0);
    assert_status(ll_gossip_write(one.gossip, 2, new_buffer()), LL_ERR_NOT_FOUND);
}

typedef struct flight {
    size_t from;
    size_t to;
    ll_buffer *message;
} flight;

/* Each edit stores, under its own name, the names of the edits that its replica had. */
static void edit_on_top(node *at, unsigned number)
{
    char name[16];
    snprintf(name, sizeof name, "%u", number);
    ll_value *edits = in_state(at->state, "edits", LL_LATTICE_MAP);
    ll_value *past = in_map(edits, name, LL_POWERSET);
    add(past, name);
    for (ll_key key = {0}; ll_map_next(edits, &key);)
        add(past, key.name);
    add(at->set, name);
}

static void assert_causally_whole(node *at)
{
    ll_value *edits = in_state(at->state, "edits", LL_LATTICE_MAP);
    for (ll_key key = {0}; ll_map_next(edits, &key);)
        for (ll_bytes earlier = {0}; ll_set_next(in_map(edits, key.name, key.type), &earlier);)
            assert_true(ll_set_contains(at->set, earlier.data, earlier.len));
    for (ll_dot_run run = {0}; ll_state_next_seen(at->state, &run);)
        assert_int_equal(run.first, 1);
}

static void play_ring(unsigned seed)
{
    test_random random = {seed};
    node nodes[NODES + 1];
    unsigned links[NODES + 1];
    VECTOR(flight) flights = {0};
    for (size_t i = 1; i <= NODES; i++) {
        links[i] = 1U << (i % NODES + 1) | 1U << ((i + NODES - 2) % NODES + 1);
        nodes[i] = new_node(i, i, links[i], seed % 2 ? 150 : 0);
    }
    for (unsigned step = 0; step < 300; step++) {
        size_t at = test_random_between(&random, 1, NODES);
        size_t dice = test_random_below(&random, 100);
        if (dice < 5) {
            edit_on_top(&nodes[at], step);
        } else if (dice < 7) {
            nodes[at] = new_node(at, 100 + step, links[at], 0);
        } else if (dice < 50 || flights.count == 0) {
            size_t to = (at + (dice % 2 ? 0 : NODES - 2)) % NODES + 1;
            *VECTOR_ADD(&flights) = (flight){at, to, new_buffer()};
            assert_ok(
                ll_gossip_write(nodes[at].gossip, to, flights.items[flights.count - 1].message));
        } else {
            /* Any recent message, so some are lost, some repeated and some overtaken. */
            size_t age = test_random_below(&random, flights.count < 12 ? flights.count : 12);
            flight f = flights.items[flights.count - 1 - age];
            assert_ok(
                ll_gossip_receive(nodes[f.to].gossip, f.from, f.message->data, f.message->len));
            assert_causally_whole(&nodes[f.to]);
        }
    }
    for (size_t i = 0; i < 2 * NODES; i++)
        talk_until_silent(nodes, i % NODES + 1, (i + 1) % NODES + 1);
    for (size_t i = 2; i <= NODES; i++)
        assert_same_state(nodes[i].state, nodes[1].state);
    free(flights.items);
    free_made();
}

static void test_a_ring_stays_causal_and_converges_through_loss_disorder_and_restarts(void **unused)
{
    (void)unused;
    for (unsigned seed = 0; seed < 100; seed++)
        play_ring(seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HEAP_TEST(test_a_delta_is_not_sent_back),
        HEAP_TEST(test_a_delta_is_not_sent_back_from_behind_an_own_edit),
        HEAP_TEST(test_only_what_was_new_is_forwarded),
        HEAP_TEST(test_a_long_partition_bounds_the_buffer_and_ends_with_the_whole_state),
        HEAP_TEST(test_a_peer_that_lost_its_state_gets_back_even_its_own_edits),
        HEAP_TEST(test_earlier_content_and_joins_from_outside_are_spread_too),
        HEAP_TEST(test_misuse_is_refused),
        HEAP_TEST(test_a_ring_stays_causal_and_converges_through_loss_disorder_and_restarts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
