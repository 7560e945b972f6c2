/* States, gossip messages and broadcast packets. An input is offered to each of their decoders. */
#include <liblist/crdt.h>

#include "fuzz/fuzz.h"
#include "support/value_spec.h"

enum { EDITS = 24, PEER = 9 };

/* One of everything that takes bytes. */
typedef struct node {
    ll_state *state;
    ll_gossip *gossip;
    ll_op_values *values;
    ll_polog *log;
} node;

static ll_state *new_state(uint64_t replica)
{
    ll_state *state;
    assert_ok(ll_state_new(
        &(ll_state_options){.size = sizeof(ll_state_options), .replica = replica}, &state));
    return state;
}

static void edit_lattices(ll_state *state, uint64_t id)
{
    ll_value *outer;
    ll_value *inner;
    assert_ok(ll_state_value(state, "pair", LL_LEX_PAIR, &outer));
    assert_ok(ll_pair_first(outer, LL_NATURAL, &inner));
    assert_ok(ll_natural_raise(inner, 2));
    assert_ok(ll_pair_second(outer, LL_POWERSET, &inner));
    assert_ok(ll_set_add(inner, &id, 1));
    assert_ok(ll_state_value(state, "fun", LL_DOT_FUN, &outer));
    assert_ok(ll_dot_fun_value(outer, ll_state_next_dot(state), LL_NATURAL, &inner));
    assert_ok(ll_natural_raise(inner, id));
    assert_ok(ll_state_value(state, "borrowed", LL_BORROW_COUNTER, &outer));
    assert_ok(ll_borrow_lend(outer, id));
}

static node open_node(uint64_t id)
{
    static const uint64_t members[] = {1, 2};
    ll_group_options group = {
        .size = sizeof group, .replica = id, .members = members, .member_count = 2};
    node made = {.state = new_state(id)};
    assert_ok(ll_gossip_new(made.state, &(ll_gossip_options){sizeof(ll_gossip_options), 0, id},
                            &made.gossip));
    assert_ok(ll_gossip_add_peer(made.gossip, PEER));
    assert_ok(ll_op_values_new(&group, &made.values));
    assert_ok(ll_polog_new(&group, ll_polog_remove_wins_set(), NULL, &made.log));

    test_random random = {id};
    edit_lattices(made.state, id);
    for (unsigned i = 0; i < EDITS; i++) {
        spec_op op = spec_random_op(&random, (ll_type)(1 + i % LL_RW_SET));
        assert_ok(spec_perform(spec_subject_of_state(made.state), &op));
        assert_ok(spec_perform(spec_subject_of_op_values(made.values), &op));
        assert_ok(ll_polog_apply(made.log, i % 2, &op.letter, 1));
    }
    return made;
}

static void close_node(node *self)
{
    ll_gossip_free(self->gossip);
    ll_state_free(self->state);
    ll_op_values_free(self->values);
    ll_polog_free(self->log);
}

static void prepare(fuzz_seeds *seeds)
{
    node sender = open_node(1);
    assert_ok(ll_state_save(sender.state, fuzz_add_seed(seeds)));
    assert_ok(ll_gossip_write(sender.gossip, PEER, fuzz_add_seed(seeds)));
    assert_ok(ll_broadcast_take(ll_op_values_broadcast(sender.values), fuzz_add_seed(seeds)));
    assert_ok(ll_broadcast_take(ll_polog_broadcast(sender.log), fuzz_add_seed(seeds)));
    close_node(&sender);
}

static void assert_reloads(const ll_state *state)
{
    ll_buffer bytes = {0};
    ll_state *loaded = new_state(3);
    assert_ok(ll_state_save(state, &bytes));
    assert_ok(ll_state_merge(loaded, bytes.data, bytes.len));
    assert_true(ll_state_leq(state, loaded) && ll_state_leq(loaded, state));
    ll_state_free(loaded);
    ll_buffer_free(&bytes);
}

static void exercise(node *self)
{
    ll_buffer bytes = {0};
    assert_reloads(self->state);
    for (ll_key key = {0}; ll_state_next_value(self->state, &key);) {
        ll_value *value;
        assert_ok(ll_state_value(self->state, key.name, key.type, &value));
        if (key.type >= LL_MV_REGISTER && key.type <= LL_MAP)
            assert_true(ll_value_count(value) > 0);
    }
    assert_ok(ll_gossip_write(self->gossip, PEER, &bytes));
    assert_ok(ll_op_values_collect(self->values));
    assert_ok(ll_broadcast_resend(ll_op_values_broadcast(self->values), 1, &bytes));
    assert_ok(ll_broadcast_resend(ll_polog_broadcast(self->log), 1, &bytes));
    ll_buffer_free(&bytes);

    ll_gossip_free(self->gossip);
    self->gossip = NULL;
    if (ll_state_collapse(self->state) == LL_OK)
        assert_reloads(self->state);
}

static bool run(const uint8_t *bytes, size_t len)
{
    node self = open_node(2);
    bool accepted = ll_state_merge(self.state, bytes, len) == LL_OK;
    accepted |= ll_gossip_receive(self.gossip, PEER, bytes, len) == LL_OK;
    accepted |= ll_broadcast_receive(ll_op_values_broadcast(self.values), bytes, len) == LL_OK;
    accepted |= ll_broadcast_receive(ll_polog_broadcast(self.log), bytes, len) == LL_OK;
    if (accepted)
        exercise(&self);
    close_node(&self);
    return accepted;
}

const fuzz_target fuzz_crdt = {"crdt", prepare, run};
