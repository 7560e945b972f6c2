/* The laws of a join-semilattice and of its deltas, on seeded random states of every type. States
 * are compared by their bytes, so that the order is tested and not relied on. */
#include "random_states.h"

#include <stdlib.h>
#include <string.h>

enum { SEEDS = 20 * EDIT_KINDS, MAX_PIECES = 128 };

typedef struct sample {
    test_random random;
    unsigned kind;
    ll_state *a;
    ll_state *b;
    ll_state *c;
} sample;

static void for_all_samples(void (*law)(sample *s))
{
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        sample s = {.random = {seed}, .kind = seed % EDIT_KINDS};
        ll_state *states[3];
        random_states(&s.random, s.kind, states);
        s.kind = s.kind ? s.kind : EDIT_LEX;
        s.a = states[0];
        s.b = states[1];
        s.c = states[2];
        law(&s);
        free_made();
    }
}

static bool same(const ll_state *a, const ll_state *b)
{
    ll_buffer *left = new_buffer();
    ll_buffer *right = new_buffer();
    assert_ok(ll_state_save(a, left));
    assert_ok(ll_state_save(b, right));
    return left->len == right->len && memcmp(left->data, right->data, left->len) == 0;
}

static void join_laws(sample *s)
{
    assert_same_state(join_of(s->a, s->b), join_of(s->b, s->a));
    assert_same_state(join_of(join_of(s->a, s->b), s->c), join_of(s->a, join_of(s->b, s->c)));
    assert_same_state(join_of(s->a, s->a), s->a);
    assert_same_state(join_of(s->a, new_state(9)), s->a);
}

static void test_join_is_commutative_associative_and_idempotent(void **unused)
{
    (void)unused;
    for_all_samples(join_laws);
}

static void order_laws(sample *s)
{
    const ll_state *states[] = {s->a, s->b, join_of(s->a, s->b), delta_of(s->a), new_state(9)};
    for (size_t i = 0; i < COUNT_OF(states); i++)
        for (size_t j = 0; j < COUNT_OF(states); j++)
            assert_int_equal(ll_state_leq(states[i], states[j]),
                             same(join_of(states[i], states[j]), states[j]));
}

static void test_a_state_is_below_another_exactly_if_joining_it_changes_nothing(void **unused)
{
    (void)unused;
    for_all_samples(order_laws);
}

static void mutator_laws(sample *s)
{
    for (int edits = 1; edits <= 3; edits++) {
        ll_state *before = copy_of(s->a, 9);
        delta_of(s->a);
        for (int i = 0; i < edits; i++)
            assert_ok(edit_at_random(s->a, &s->random, s->kind));
        assert_same_state(join_of(s->a, before), s->a);
        assert_same_state(join_of(before, delta_of(s->a)), s->a);
    }
}

static void test_mutators_are_inflations_that_equal_the_join_of_their_deltas(void **unused)
{
    (void)unused;
    for_all_samples(mutator_laws);
}

static void round_trip(const ll_state *state)
{
    ll_buffer *bytes = new_buffer();
    ll_state *loaded = new_state(9);
    assert_ok(ll_state_save(state, bytes));
    assert_ok(ll_state_merge(loaded, bytes->data, bytes->len));
    assert_true(ll_state_leq(state, loaded) && ll_state_leq(loaded, state));
    assert_same_state(loaded, state);
}

static void encoding_laws(sample *s)
{
    round_trip(s->a);
    round_trip(delta_of(s->b));
}

static void test_encoding_round_trips(void **unused)
{
    (void)unused;
    for_all_samples(encoding_laws);
}

typedef struct pieces {
    ll_state *items[MAX_PIECES];
    size_t count;
} pieces;

static ll_status keep_piece(void *user, const ll_state *piece)
{
    pieces *kept = user;
    assert_true(kept->count < MAX_PIECES);
    kept->items[kept->count++] = copy_of(piece, 9);
    return LL_OK;
}

static pieces pieces_of(const ll_state *state)
{
    pieces kept = {.count = 0};
    assert_ok(ll_state_decompose(state, keep_piece, &kept));
    return kept;
}

static ll_state *join_all_but(const pieces *all, size_t skipped)
{
    ll_state *join = new_state(9);
    for (size_t i = 0; i < all->count; i++)
        if (i != skipped)
            assert_ok(ll_state_join(join, all->items[i]));
    return join;
}

static void decomposition_laws(sample *s)
{
    pieces all = pieces_of(s->a);
    assert_same_state(join_all_but(&all, SIZE_MAX), s->a);
    for (size_t i = 0; i < all.count; i++) {
        assert_int_equal(pieces_of(all.items[i]).count, 1);
        assert_false(same(join_all_but(&all, i), s->a));
    }
}

static void test_a_decomposition_joins_to_its_state_and_has_no_redundant_piece(void **unused)
{
    (void)unused;
    for_all_samples(decomposition_laws);
}

static void difference_laws(sample *s)
{
    ll_state *difference = difference_of(s->a, s->b);
    assert_same_state(join_of(s->b, difference), join_of(s->b, s->a));
    assert_true(ll_state_leq(difference, s->a));
    assert_true(ll_state_is_bottom(difference_of(s->a, join_of(s->a, s->c))));
    pieces all = pieces_of(difference);
    for (size_t i = 0; i < all.count; i++)
        assert_false(ll_state_leq(all.items[i], s->b));
}

static void test_a_difference_has_the_effect_of_the_join_and_nothing_already_known(void **unused)
{
    (void)unused;
    for_all_samples(difference_laws);
}

static void test_collapse_changes_nothing_that_can_be_read(void **unused)
{
    (void)unused;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        test_random random = {seed};
        value_spec spec = {0};
        ll_state *states[] = {new_state(1), new_state(2), new_state(3)};
        edit_set known[3] = {0};
        for (size_t edit = 0; edit < 40; edit++) {
            size_t at = edit < 30 ? test_random_below(&random, 3) : 0;
            spec_op op = spec_random_op(&random, (ll_type)(1 + seed % (LL_MAP - 1)));
            for (size_t other = 1; other < 3 && edit == 30; other++) {
                assert_ok(ll_state_join(states[0], states[other]));
                edit_set_join(&known[0], &known[other]);
            }
            if (edit == 30)
                assert_ok(ll_state_collapse(states[0]));
            op.replica = at + 1;
            op.edit = edit;
            op.past = known[at];
            spec_record(&spec, op);
            edit_set_add(&known[at], edit);
            assert_ok(spec_perform(spec_subject_of_state(states[at]), &op));
            test_failure failure;
            if (!spec_check(&spec, &known[at], spec_subject_of_state(states[at]), &failure))
                fail_msg("seed %u, edit %zu: %s", seed, edit, failure.message);
        }
        round_trip(states[0]);
        free(spec.ops.items);
        free_made();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HEAP_TEST(test_join_is_commutative_associative_and_idempotent),
        HEAP_TEST(test_a_state_is_below_another_exactly_if_joining_it_changes_nothing),
        HEAP_TEST(test_mutators_are_inflations_that_equal_the_join_of_their_deltas),
        HEAP_TEST(test_encoding_round_trips),
        HEAP_TEST(test_a_decomposition_joins_to_its_state_and_has_no_redundant_piece),
        HEAP_TEST(test_a_difference_has_the_effect_of_the_join_and_nothing_already_known),
        HEAP_TEST(test_collapse_changes_nothing_that_can_be_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
