/* The broadcast against plain version vectors: each operation once, after its past, and tagged with
 * exactly that past, while floors rise. */
#include "causal/broadcast.h"
#include "causal/stability.h"
#include "support/must.h"
#include "support/random.h"
#include "support/unit.h"

#include <string.h>

enum { NODES = 5, MESSAGES = 150 };

typedef struct message {
    size_t author;
    uint32_t past[NODES];
    ll_buffer bytes;
} message;

typedef struct node {
    ll__broadcast broadcast;
    uint32_t version[NODES];
    ll__ack acks[NODES];
    const message *all;
} node;

static ll_status accept_all(void *owner, const ll__delivery *delivery)
{
    (void)owner;
    (void)delivery;
    return LL_OK;
}

static void check_tag(void *owner, const ll__segment *segment, const ll__op *op)
{
    node *self = owner;
    const ll__history *history = &self->broadcast.history;
    const message *sent = &self->all[op->payload[0]];
    (void)segment;
    assert_int_equal(self->version[sent->author], sent->past[sent->author]);
    for (size_t other = 0; other < NODES; other++) {
        assert_true(self->version[other] >= sent->past[other]);
        for (uint32_t counter = 1; counter <= self->version[other]; counter++) {
            ll__id id = ll__replicas_id(&history->replicas, (ll_dot){other + 1, counter});
            assert_int_equal(ll__broadcast_saw(history, id), counter <= sent->past[other]);
        }
    }
    self->version[sent->author]++;
}

static void issue(node *self, size_t index, message *sent, uint8_t number)
{
    ll__history *history = &self->broadcast.history;
    *sent = (message){.author = index};
    memcpy(sent->past, self->version, sizeof sent->past);
    self->version[index]++;
    assert_ok(ll__history_reserve_local(history, 1, 1, 1));
    ll__history_begin_local(history, false);
    ll__history_issue(history,
                      &(ll__op){.kind = LL_OP_VALUE, .len = 1, .size = 1, .payload = &number});
    ll__writer writer = ll__writer_replace(&sent->bytes);
    ll__update_write(history, &(ll__selection){.from = history->end - 1}, &writer);
}

static void receive(node *self, const message *sent)
{
    assert_ok(ll__broadcast_receive(&self->broadcast, sent->bytes.data, sent->bytes.len,
                                    (ll__receiver){accept_all, check_tag, NULL, self}));
}

static void acknowledge(node *nodes, size_t from, size_t to)
{
    ll__history *history = &nodes[to].broadcast.history;
    ll_buffer dots = {0};
    ll__writer writer = ll__writer_replace(&dots);
    ll__dots_write_heads(&nodes[from].broadcast.history, LL_SET_HEADS, &writer);
    assert_ok(ll__ack_take(&nodes[to].acks[from], history, ll__reader_over(dots.data, dots.len)));
    ll_buffer_free(&dots);
    uint64_t stable = history->end;
    for (size_t other = 0; other < NODES; other++)
        stable = other == to ? stable : LL_MIN(stable, nodes[to].acks[other].position);
    while (history->floor < stable)
        ll__history_raise_floor(history, 1);
    assert_true(ll__history_check(history));
}

/* Gives how far the floors had risen before the end. */
static uint64_t play(uint64_t seed)
{
    test_random random = {seed};
    message all[MESSAGES];
    node nodes[NODES] = {0};
    for (size_t i = 0; i < NODES; i++) {
        ll__history_init(&nodes[i].broadcast.history, NULL, i + 1, i + 1, seed);
        nodes[i].broadcast.max_early_bytes = SIZE_MAX;
        nodes[i].all = all;
    }
    for (size_t count = 0; count < MESSAGES;) {
        size_t at = test_random_below(&random, NODES);
        size_t dice = test_random_below(&random, 100);
        if (dice < 3 || count == 0) {
            issue(&nodes[at], at, &all[count], (uint8_t)count);
            count++;
        } else if (dice < 25) {
            acknowledge(nodes, test_random_below(&random, NODES), at);
        } else {
            size_t recent = dice < 85 ? LL_MIN(count, 6) : count;
            receive(&nodes[at], &all[count - 1 - test_random_below(&random, recent)]);
        }
    }
    uint64_t floors = 0;
    for (size_t i = 0; i < NODES; i++) {
        floors += nodes[i].broadcast.history.floor;
        for (size_t at = MESSAGES; at-- > 0;)
            receive(&nodes[i], &all[at]);
        assert_int_equal(nodes[i].broadcast.history.end, MESSAGES);
        assert_int_equal(nodes[i].broadcast.early_bytes, 0);
        for (size_t other = 0; other < NODES; other++)
            ll__ack_clear(&nodes[i].acks[other]);
        ll__broadcast_clear(&nodes[i].broadcast);
    }
    for (size_t at = 0; at < MESSAGES; at++)
        ll_buffer_free(&all[at].bytes);
    return floors;
}

static void test_each_operation_is_delivered_once_with_its_exact_past(void **state)
{
    (void)state;
    enum { SEEDS = 20 };
    uint64_t floors = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++)
        floors += play(seed);
    assert_true(floors > SEEDS * NODES * MESSAGES / 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_operation_is_delivered_once_with_its_exact_past),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
