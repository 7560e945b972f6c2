/* Each agent of a trace has a replica, which is given exactly the ancestors of each of its txns. */
#include <stdlib.h>

#include "replay/replay.h"
#include "replay/replica.h"
#include "support/must.h"

/* Only the agent of the last txn keeps its replica once it has finished, which bounds memory. */
typedef struct agent {
    replica copy;
    bool *has;       /* For each txn, whether `copy` holds it. */
    size_t previous; /* Its latest txn so far. */
    size_t last;     /* Its last txn in the trace. */
} agent;

typedef struct player {
    const trace *played;
    agent *agents;
    ll_buffer base;     /* A snapshot of the starting text. */
    ll_buffer *updates; /* One for each txn. */
    VECTOR(size_t) missing;
    test_failure *failure;
} player;

static void close_agent(agent *one)
{
    ll_doc_free(one->copy.doc);
    free(one->has);
    one->copy.doc = NULL;
    one->has = NULL;
}

static int compare_indexes(const void *a, const void *b)
{
    size_t left = *(const size_t *)a;
    size_t right = *(const size_t *)b;
    return (left > right) - (left < right);
}

/* Adds the parents that `one` lacks to `missing`. Returns whether its previous txn is a parent. */
static bool note_parents(player *self, agent *one, size_t index)
{
    const trace_txn *txn = &self->played->txns[index];
    bool follows = false;
    for (size_t i = 0; i < txn->parent_count; i++) {
        size_t parent = txn->parents[i];
        follows |= parent == one->previous;
        if (!one->has[parent]) {
            one->has[parent] = true;
            *VECTOR_ADD(&self->missing) = parent;
        }
    }
    return follows;
}

static bool deliver(player *self, ll_doc *doc, size_t index)
{
    const ll_buffer *update = &self->updates[index];
    return TEST_OK(self->failure, ll_doc_apply(doc, update->data, update->len));
}

static bool catch_up(player *self, agent *one, size_t index)
{
    bool follows = !one->has;
    if (!one->has) {
        one->has = must_allocate(self->played->txn_count, sizeof *one->has);
        uint64_t id = self->played->txns[index].agent + 1;
        if (!replica_open(&one->copy, id, &self->base, self->failure))
            return false;
    }
    self->missing.count = 0;
    follows |= note_parents(self, one, index);
    for (size_t i = 0; i < self->missing.count; i++)
        follows |= note_parents(self, one, self->missing.items[i]);
    if (!follows)
        return test_fail(self->failure, "its agent's txn %zu is not among its ancestors",
                         one->previous);

    if (self->missing.count > 1)
        qsort(self->missing.items, self->missing.count, sizeof(size_t), compare_indexes);
    for (size_t i = 0; i < self->missing.count; i++) {
        if (!deliver(self, one->copy.doc, self->missing.items[i]))
            return false;
    }
    return true;
}

static bool play(player *self, size_t index)
{
    const trace_txn *txn = &self->played->txns[index];
    agent *one = &self->agents[txn->agent];
    if (!catch_up(self, one, index) || !TEST_OK(self->failure, trace_apply(txn, one->copy.text)) ||
        !TEST_OK(self->failure, ll_doc_take_update(one->copy.doc, &self->updates[index])))
        return test_fail_at(self->failure, "txn %zu", index);
    one->has[index] = true;
    one->previous = index;
    if (index == one->last && index + 1 < self->played->txn_count)
        close_agent(one);
    return true;
}

/* Gives a replica the txns that it lacks, and checks its text. */
static bool completes(player *self, const replica *copy, const bool *has)
{
    const trace *played = self->played;
    for (size_t i = 0; i < played->txn_count; i++) {
        if (!(has && has[i]) && !deliver(self, copy->doc, i))
            return test_fail_at(self->failure, "merging txn %zu", i);
    }
    return replica_shows(copy, played->end, played->end_len, self->failure) &&
           replica_reloads_as(copy, played->end, played->end_len, self->failure);
}

static bool play_all(player *self, replica *bystander)
{
    const trace *played = self->played;
    test_failure *failure = self->failure;
    if (!replica_open(bystander, played->agent_count + 1, NULL, failure) ||
        !TEST_OK(failure,
                 ll_text_insert(bystander->text, LL_CHARS, 0, played->start, played->start_len)) ||
        !TEST_OK(failure, ll_doc_save(bystander->doc, &self->base)))
        return false;

    for (size_t i = 0; i < played->txn_count; i++)
        self->agents[played->txns[i].agent].last = i;
    for (size_t i = 0; i < played->txn_count; i++) {
        if (!play(self, i))
            return false;
    }
    if (played->txn_count > 0) {
        const agent *closer = &self->agents[played->txns[played->txn_count - 1].agent];
        if (!completes(self, &closer->copy, closer->has))
            return false;
    }
    return completes(self, bystander, NULL);
}

bool replay_concurrent(const trace *played, test_failure *failure)
{
    enum { MAX_AGENTS = 1000000 };
    if (played->agent_count > MAX_AGENTS)
        return test_fail(failure, "agents must be numbered below %d", MAX_AGENTS);

    replica bystander = {0};
    player self = {.played = played,
                   .agents = must_allocate(played->agent_count, sizeof *self.agents),
                   .updates = must_allocate(played->txn_count, sizeof *self.updates),
                   .failure = failure};
    bool ok = play_all(&self, &bystander);

    ll_doc_free(bystander.doc);
    for (size_t i = 0; i < played->agent_count; i++)
        close_agent(&self.agents[i]);
    for (size_t i = 0; i < played->txn_count; i++)
        ll_buffer_free(&self.updates[i]);
    ll_buffer_free(&self.base);
    free(self.agents);
    free(self.updates);
    free(self.missing.items);
    return ok;
}
