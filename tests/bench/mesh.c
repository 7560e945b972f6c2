/* Bytes sent to keep 15 replicas in step, by three ways of spreading the same edits.
 *
 *     bench-mesh [ROUNDS]
 *
 * The nodes stand in a ring, each linked to the two on either side. In a round every node makes
 * one edit, and then each in turn writes to its neighbours. Nothing is lost. The run is seeded, so
 * the figures are the same on every machine. */
#include <liblist/crdt.h>

#include "support/random.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { NODES = 15, DEGREE = 4, DEFAULT_ROUNDS = 100, MAP_KEYS = 200, ELEMENTS_KEPT = 10 };

typedef enum method { FULL_STATE, NAIVE_DELTA, OPTIMISED_DELTA, METHODS } method;

typedef struct node {
    ll_state *state;
    ll_state *buffer;  /* for NAIVE_DELTA */
    ll_gossip *gossip; /* for OPTIMISED_DELTA */
} node;

typedef struct mesh {
    method method;
    node nodes[NODES];
    test_random random;
    ll_buffer message;
    uint64_t sent;
} mesh;

typedef struct workload {
    const char *name;
    ll_type type;
    void (*edit)(ll_value *value, test_random *random, size_t at, size_t round);
} workload;

static void must(ll_status status)
{
    if (status != LL_OK) {
        fprintf(stderr, "bench-mesh: %s\n", ll_status_message(status));
        exit(EXIT_FAILURE);
    }
}

static void increment(ll_value *counter, test_random *random, size_t at, size_t round)
{
    (void)at;
    (void)round;
    must(ll_counter_add(counter, (int64_t)test_random_between(random, 1, 10)));
}

static void change_set(ll_value *set, bool adds, size_t at, size_t round)
{
    char element[48];
    size_t len = (size_t)snprintf(element, sizeof element, "%zu-%zu", round, at);
    must(adds ? ll_set_add(set, element, len) : ll_set_remove(set, element, len));
}

static void add(ll_value *set, test_random *random, size_t at, size_t round)
{
    (void)random;
    change_set(set, true, at, round);
}

static void add_and_remove(ll_value *set, test_random *random, size_t at, size_t round)
{
    add(set, random, at, round);
    if (round >= ELEMENTS_KEPT)
        change_set(set, false, (at + 1) % NODES, round - ELEMENTS_KEPT);
}

static void assign(ll_value *map, test_random *random, size_t at, size_t round)
{
    (void)at;
    char key[24];
    uint64_t content = test_random_next(random);
    ll_value *reg;
    snprintf(key, sizeof key, "key%zu", test_random_below(random, MAP_KEYS));
    must(ll_map_value(map, key, LL_LWW_REGISTER, &reg));
    must(ll_register_set_at(reg, round, &content, sizeof content));
}

static size_t neighbour(size_t at, size_t link)
{
    static const size_t steps[DEGREE] = {1, 2, NODES - 2, NODES - 1};
    return (at + steps[link]) % NODES;
}

static void open_node(node *made, method method, size_t at)
{
    ll_state_options options = {sizeof options, NULL, at + 1, method == NAIVE_DELTA};
    must(ll_state_new(&options, &made->state));
    must(ll_state_new(&options, &made->buffer));
    if (method != OPTIMISED_DELTA)
        return;
    must(ll_gossip_new(made->state, NULL, &made->gossip));
    for (size_t link = 0; link < DEGREE; link++)
        must(ll_gossip_add_peer(made->gossip, neighbour(at, link)));
}

/* Writes the buffer, which holds the node's own deltas and all that it received, and empties it. */
static void write_buffer(node *from, ll_buffer *message)
{
    ll_state *delta;
    must(ll_state_take_delta(from->state, &delta));
    must(ll_state_join(from->buffer, delta));
    must(ll_state_save(from->buffer, message));
    ll_state_free(delta);
    ll_state_free(from->buffer);
    must(ll_state_new(NULL, &from->buffer));
}

static void spread(mesh *m, size_t at)
{
    node *from = &m->nodes[at];
    ll_buffer *message = &m->message;
    if (m->method == FULL_STATE)
        must(ll_state_save(from->state, message));
    if (m->method == NAIVE_DELTA)
        write_buffer(from, message);
    for (size_t link = 0; link < DEGREE; link++) {
        node *to = &m->nodes[neighbour(at, link)];
        if (m->method == OPTIMISED_DELTA) {
            must(ll_gossip_write(from->gossip, neighbour(at, link), message));
            must(ll_gossip_receive(to->gossip, at, message->data, message->len));
        } else {
            must(ll_state_merge(to->state, message->data, message->len));
        }
        if (m->method == NAIVE_DELTA)
            must(ll_state_merge(to->buffer, message->data, message->len));
        m->sent += message->len;
    }
}

static bool converged(const mesh *m)
{
    for (size_t at = 0; at < NODES; at++)
        if (!ll_state_leq(m->nodes[at].state, m->nodes[(at + 1) % NODES].state))
            return false;
    return true;
}

/* Runs until all nodes are equal, and tells the bytes sent and the size of the last state. */
static uint64_t run(const workload *load, method method, size_t rounds, size_t *state_size)
{
    mesh m = {.method = method, .random = {1}};
    for (size_t at = 0; at < NODES; at++)
        open_node(&m.nodes[at], method, at);
    for (size_t round = 0; round < rounds || !converged(&m); round++) {
        if (round > rounds + NODES) {
            fprintf(stderr, "bench-mesh: %s did not converge\n", load->name);
            exit(EXIT_FAILURE);
        }
        for (size_t at = 0; at < NODES && round < rounds; at++) {
            ll_value *value;
            must(ll_state_value(m.nodes[at].state, "v", load->type, &value));
            load->edit(value, &m.random, at, round);
        }
        for (size_t at = 0; at < NODES; at++)
            spread(&m, at);
    }
    must(ll_state_save(m.nodes[0].state, &m.message));
    *state_size = m.message.len;
    ll_buffer_free(&m.message);
    for (size_t at = 0; at < NODES; at++) {
        ll_gossip_free(m.nodes[at].gossip);
        ll_state_free(m.nodes[at].state);
        ll_state_free(m.nodes[at].buffer);
    }
    return m.sent;
}

int main(int argc, char **argv)
{
    static const workload loads[] = {
        {"Counter", LL_G_COUNTER, increment},
        {"Grow-only set", LL_G_SET, add},
        {"Observed-remove set", LL_OR_SET, add_and_remove},
        {"Map of registers", LL_MAP, assign},
    };
    char *end = NULL;
    size_t rounds = argc > 1 ? strtoul(argv[1], &end, 10) : DEFAULT_ROUNDS;
    if (argc > 2 || rounds == 0 || (end && *end)) {
        fputs("usage: bench-mesh [ROUNDS]\n", stderr);
        return 2;
    }
    puts("| Value | Final state | Full state | Naive delta | Optimised delta |");
    puts("|---|--:|--:|--:|--:|");
    for (size_t i = 0; i < sizeof loads / sizeof *loads; i++) {
        uint64_t sent[METHODS];
        size_t state_size;
        for (method method = FULL_STATE; method < METHODS; method++)
            sent[method] = run(&loads[i], method, rounds, &state_size);
        printf("| %s | %zu | %" PRIu64 " | %" PRIu64 " | %" PRIu64 " |\n", loads[i].name,
               state_size, sent[FULL_STATE], sent[NAIVE_DELTA], sent[OPTIMISED_DELTA]);
    }
    return EXIT_SUCCESS;
}
