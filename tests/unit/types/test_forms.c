/* On the same random histories, every form of a type agrees with its naive specification. */
#include "cluster.h"

#include <stdlib.h>

enum { SEEDS = 81, STEPS = 60, TYPES = LL_MAP - 1 };

/* Either an edit at `at`, or all that `from` has reaching `at`. */
typedef struct step {
    size_t at;
    size_t from;
    bool edits;
    spec_op op;
} step;

typedef struct history {
    test_random random;
    ll_type types[2];
    value_spec spec;
    edit_set known[REPLICAS];
    size_t steps;
} history;

static unsigned seed_count(void)
{
    const char *wanted = getenv("LL_TYPES_SEEDS");
    return wanted ? (unsigned)strtoul(wanted, NULL, 10) : SEEDS;
}

static history start_history(unsigned seed)
{
    return (history){.random = {seed},
                     .types = {(ll_type)(1 + seed % TYPES), (ll_type)(1 + seed / TYPES % TYPES)}};
}

static step next_step(history *h)
{
    step next = {.at = test_random_below(&h->random, REPLICAS)};
    next.from = (next.at + test_random_between(&h->random, 1, REPLICAS - 1)) % REPLICAS;
    next.edits = test_random_chance(&h->random, 55);
    next.op = spec_random_op(&h->random, h->types[test_random_chance(&h->random, 20)]);
    next.op.edit = h->steps++;
    next.op.past = h->known[next.at];
    if (next.edits)
        edit_set_add(&h->known[next.at], next.op.edit);
    else
        edit_set_join(&h->known[next.at], &h->known[next.from]);
    return next;
}

static void assert_specified(const history *h, const cluster *c, size_t at, unsigned seed)
{
    test_failure failure;
    if (!spec_check(&h->spec, &h->known[at], c->at[at].values, &failure))
        fail_msg("seed %u, step %zu, replica %zu: %s", seed, h->steps, at, failure.message);
}

static void play(form form, unsigned seed)
{
    cluster c;
    history h = start_history(seed);
    cluster_open(&c, form);
    h.spec.forgets_early = form == FORM_EXPIRING;
    while (h.steps < STEPS) {
        step next = next_step(&h);
        if (next.edits) {
            next.op.replica = cluster_replica_id(&c, next.at);
            spec_record(&h.spec, next.op);
            assert_ok(spec_perform(c.at[next.at].values, &next.op));
        } else {
            cluster_pass(&c, next.from, next.at);
        }
        if (form == FORM_EXPIRING && (h.steps + seed) % 7 == 0)
            cluster_expire_others(&c, next.at);
        assert_specified(&h, &c, next.at, seed);
    }
    cluster_settle(&c);
    for (size_t at = 0; at < REPLICAS; at++) {
        for (size_t other = 0; other < REPLICAS; other++)
            edit_set_join(&h.known[at], &h.known[other]);
        assert_specified(&h, &c, at, seed);
        if (c.at[at].doc)
            assert_int_equal(ll_doc_digest(c.at[at].doc), ll_doc_digest(c.at[0].doc));
        if (c.at[at].state)
            assert_same_state(c.at[at].state, c.at[0].state);
    }
    free(h.spec.ops.items);
    free_made();
}

static void play_all(form form)
{
    for (unsigned seed = 0; seed < seed_count(); seed++)
        play(form, seed);
}

static void test_states_agree_with_the_specification(void **unused)
{
    (void)unused;
    play_all(FORM_STATE);
}

static void test_deltas_in_reverse_agree_with_the_specification(void **unused)
{
    (void)unused;
    play_all(FORM_DELTA);
}

static void test_gossip_agrees_with_the_specification(void **unused)
{
    (void)unused;
    play_all(FORM_GOSSIP);
}

static void test_operations_agree_with_the_specification(void **unused)
{
    (void)unused;
    play_all(FORM_OPS);
}

static void test_documents_agree_with_the_specification(void **unused)
{
    (void)unused;
    play_all(FORM_DOCUMENT);
}

static void test_rejoining_documents_agree_with_the_specification(void **unused)
{
    (void)unused;
    play_all(FORM_REJOIN);
}

static void test_documents_that_expire_each_other_agree_with_the_specification(void **unused)
{
    (void)unused;
    play_all(FORM_EXPIRING);
}

static unsigned letters_in(const ll_polog *log)
{
    unsigned letters = 0;
    for (ll_bytes element = {0}; ll_polog_next_element(log, &element);)
        letters |= 1U << (element.data[0] - 'a');
    return letters;
}

/* A PO-Log is one value outside any map, so every edit of its type goes to that. */
static void play_pure(const ll_polog_type *rules, ll_type type, unsigned seed)
{
    ll_polog *logs[REPLICAS];
    history h = start_history(seed);
    h.types[0] = h.types[1] = type;
    for (size_t i = 0; i < REPLICAS; i++)
        logs[i] = new_polog(i + 1, REPLICAS, rules);
    while (h.steps < STEPS) {
        step next = next_step(&h);
        next.op.level = 0;
        if (!next.edits) {
            pass_packet(ll_polog_broadcast(logs[next.from]), ll_polog_broadcast(logs[next.at]),
                        next.at + 1);
        } else if (next.op.verb <= SPEC_REMOVE) {
            unsigned code = next.op.verb == SPEC_ADD ? LL_POLOG_ADD : LL_POLOG_REMOVE;
            spec_record(&h.spec, next.op);
            assert_ok(ll_polog_apply(logs[next.at], code, &next.op.letter, 1));
        }
        if (letters_in(logs[next.at]) != spec_evaluate(&h.spec, &h.known[next.at], type, 0).letters)
            fail_msg("type %d, seed %u, step %zu", (int)type, seed, h.steps);
    }
    free(h.spec.ops.items);
    free_made();
}

static void test_pure_operations_agree_with_the_specification(void **unused)
{
    (void)unused;
    for (unsigned seed = 0; seed < seed_count(); seed++) {
        play_pure(ll_polog_add_wins_set(), LL_OR_SET, seed);
        play_pure(ll_polog_remove_wins_set(), LL_RW_SET, seed);
        play_pure(ll_polog_mv_register(), LL_MV_REGISTER, seed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HEAP_TEST(test_states_agree_with_the_specification),
        HEAP_TEST(test_deltas_in_reverse_agree_with_the_specification),
        HEAP_TEST(test_gossip_agrees_with_the_specification),
        HEAP_TEST(test_operations_agree_with_the_specification),
        HEAP_TEST(test_documents_agree_with_the_specification),
        HEAP_TEST(test_rejoining_documents_agree_with_the_specification),
        HEAP_TEST(test_documents_that_expire_each_other_agree_with_the_specification),
        HEAP_TEST(test_pure_operations_agree_with_the_specification),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
