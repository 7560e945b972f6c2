#include "cluster.h"

enum { SMALL_BUFFER = 300 };

static void open_replica(replica *one, form form, uint64_t id)
{
    if (form == FORM_OPS) {
        one->values = spec_subject_of_op_values(one->ops = new_op_values(id, REPLICAS));
    } else if (form >= FORM_DOCUMENT) {
        one->values = spec_subject_of_doc(one->doc = new_doc(id));
    } else {
        one->values = spec_subject_of_state(one->state = new_state(id));
        if (form == FORM_GOSSIP)
            one->gossip = new_gossip(one->state, id, SMALL_BUFFER);
    }
    for (uint64_t other = 1; other <= REPLICAS; other++) {
        if (one->gossip && other != id)
            assert_ok(ll_gossip_add_peer(one->gossip, other));
        if (form == FORM_DOCUMENT)
            assert_ok(ll_doc_add_member(one->doc, other, LL_ROLE_EDITOR, "member"));
    }
}

void cluster_open(cluster *c, form form)
{
    *c = (cluster){.form = form};
    for (size_t i = 0; i < REPLICAS; i++)
        open_replica(&c->at[i], form, i + 1);
}

uint64_t cluster_replica_id(const cluster *c, size_t at)
{
    return c->at[at].doc ? ll_doc_replica(c->at[at].doc) : at + 1;
}

static void pass_state(const ll_state *from, ll_state *to)
{
    ll_buffer *bytes = new_buffer();
    assert_ok(ll_state_save(from, bytes));
    assert_ok(ll_state_merge(to, bytes->data, bytes->len));
}

static void pass_deltas(cluster *c, replica *from, replica *to)
{
    assert_true(c->delta_count < MAX_DELTAS);
    edit_set_add(&from->deltas, c->delta_count);
    c->deltas[c->delta_count++] = delta_of(from->state);
    for (size_t i = c->delta_count; i-- > 0;)
        if (edit_set_has(&from->deltas, i) && !edit_set_has(&to->deltas, i))
            pass_state(c->deltas[i], to->state);
    edit_set_join(&to->deltas, &from->deltas);
}

void cluster_pass(cluster *c, size_t from, size_t to)
{
    replica *giver = &c->at[from];
    replica *taker = &c->at[to];
    if (c->form == FORM_STATE) {
        pass_state(giver->state, taker->state);
    } else if (c->form == FORM_DELTA) {
        pass_deltas(c, giver, taker);
    } else if (c->form == FORM_GOSSIP) {
        pass_message(giver->gossip, from + 1, taker->gossip, to + 1);
    } else if (c->form == FORM_OPS) {
        pass_packet(ll_op_values_broadcast(giver->ops), ll_op_values_broadcast(taker->ops), to + 1);
        assert_ok(ll_op_values_collect(taker->ops));
    } else if (c->form == FORM_DOCUMENT) {
        assert_false(pass_update(giver->doc, taker->doc));
        pass_acknowledgement(giver->doc, taker->doc);
    } else if (c->form == FORM_REJOIN) {
        rejoin_from(giver->doc, taker->doc);
    } else {
        pass_update(giver->doc, taker->doc);
    }
}

void cluster_expire_others(cluster *c, size_t at)
{
    ll_doc *doc = c->at[at].doc;
    for (ll_member member = {.size = sizeof member}; ll_doc_member_at(doc, 0, &member) == LL_OK;)
        assert_ok(ll_doc_remove_member(doc, member.id));
    assert_ok(ll_doc_add_member(doc, at + 1, LL_ROLE_EDITOR, "alone"));
    assert_ok(ll_doc_collect(doc, NULL));
}

void cluster_settle(cluster *c)
{
    for (size_t from = 0; from < REPLICAS; from++)
        for (size_t to = 0; to < REPLICAS; to++)
            if (from != to)
                cluster_pass(c, from, to);
}
