/* The examples in Paulo Sérgio Almeida's "Approaches to Conflict-free Replicated Data Types", each
 * with the outcome given there. */
#include "cluster.h"

/* The value of one type at two replicas of a cluster. */
typedef struct scene {
    cluster c;
    ll_value *left;
    ll_value *right;
} scene;

static void in_every_form(ll_type type, void (*play)(scene *s))
{
    for (form form = FORM_STATE; form < FORMS; form++) {
        scene s;
        cluster_open(&s.c, form);
        s.left = found_in(s.c.at[0].values, "v", type);
        s.right = found_in(s.c.at[1].values, "v", type);
        play(&s);
    }
}

static void assert_both_show(scene *s, const char *expected)
{
    cluster_settle(&s->c);
    assert_string_equal(shown(s->left), expected);
    assert_string_equal(shown(s->right), expected);
}

static void assert_both_sum(scene *s, int64_t expected)
{
    cluster_settle(&s->c);
    assert_int_equal(sum_of(s->left), expected);
    assert_int_equal(sum_of(s->right), expected);
}

static void increment_at_both(scene *s)
{
    assert_ok(ll_counter_add(s->left, 1));
    assert_ok(ll_counter_add(s->right, 1));
    assert_both_sum(s, 2);
    assert_both_sum(s, 2);
}

static void test_concurrent_increments_both_count_however_often_they_are_joined(void **unused)
{
    (void)unused;
    in_every_form(LL_G_COUNTER, increment_at_both);
}

static void go_below_zero(scene *s)
{
    assert_ok(ll_counter_add(s->left, 1));
    assert_ok(ll_counter_add(s->left, -1));
    assert_ok(ll_counter_add(s->right, -1));
    assert_both_sum(s, -1);
}

static void test_a_pn_counter_is_increments_less_decrements(void **unused)
{
    (void)unused;
    in_every_form(LL_PN_COUNTER, go_below_zero);
}

static void sample_and_reset(scene *s)
{
    int64_t sampled = 0;
    for (int round = 0; round < 3; round++) {
        assert_ok(ll_counter_add(s->right, 10));
        cluster_pass(&s->c, 1, 0);
        assert_ok(ll_counter_add(s->right, 1));
        sampled += sum_of(s->left);
        assert_ok(ll_counter_reset(s->left));
        assert_both_sum(s, 1);
    }
    assert_int_equal(sampled + sum_of(s->left), 33);
}

static void test_sample_and_reset_accounts_for_every_increment_once(void **unused)
{
    (void)unused;
    in_every_form(LL_RESET_COUNTER, sample_and_reset);
}

static void add_at_both(scene *s)
{
    add(s->left, "a");
    add(s->left, "b");
    add(s->right, "b");
    add(s->right, "c");
    assert_both_show(s, "a b c");
}

static void test_grow_only_sets_merge_by_union(void **unused)
{
    (void)unused;
    in_every_form(LL_G_SET, add_at_both);
}

static void add_again_after_remove(scene *s)
{
    add(s->left, "a");
    erase(s->left, "a");
    add(s->left, "a");
    add(s->right, "a");
    assert_both_show(s, "");
}

static void test_a_two_phase_set_never_takes_an_element_back(void **unused)
{
    (void)unused;
    in_every_form(LL_TWO_PHASE_SET, add_again_after_remove);
}

static void swap_add_and_remove(scene *s)
{
    add(s->left, "a");
    add(s->left, "b");
    erase(s->left, "b");
    erase(s->left, "c");
    add(s->left, "c");
    assert_both_show(s, "a c");
}

static void test_add_and_remove_in_sequence_keep_their_sequential_meaning(void **unused)
{
    (void)unused;
    in_every_form(LL_OR_SET, swap_add_and_remove);
    in_every_form(LL_RW_SET, swap_add_and_remove);
}

static void cross_adds_and_removes(scene *s)
{
    add(s->left, "a");
    erase(s->left, "b");
    add(s->right, "b");
    erase(s->right, "a");
    assert_both_show(s, ll_value_type(s->left) == LL_OR_SET ? "a b" : "");
}

static void test_crossed_adds_and_removes_keep_both_or_with_remove_wins_neither(void **unused)
{
    (void)unused;
    in_every_form(LL_OR_SET, cross_adds_and_removes);
    in_every_form(LL_RW_SET, cross_adds_and_removes);
}

static void remove_beside_a_second_add(scene *s)
{
    add(s->left, "kept");
    add(s->left, "gone");
    assert_both_show(s, "gone kept");
    erase(s->right, "gone");
    erase(s->right, "kept");
    add(s->left, "kept");
    assert_both_show(s, "kept");
}

static void test_a_remove_cancels_only_the_adds_that_it_observed(void **unused)
{
    (void)unused;
    in_every_form(LL_OR_SET, remove_beside_a_second_add);
}

static void write_at_both(scene *s)
{
    assign(s->left, "old");
    assign(s->left, "x");
    assign(s->right, "y");
    assert_both_show(s, "x y");
    assign(s->right, "z");
    assert_both_show(s, "z");
}

static void test_a_multi_value_register_keeps_the_latest_concurrent_writes(void **unused)
{
    (void)unused;
    in_every_form(LL_MV_REGISTER, write_at_both);
}

static void write_at_different_times(scene *s)
{
    assert_ok(ll_register_set_at(s->left, 20, "late", 4));
    assert_ok(ll_register_set_at(s->right, 10, "soon", 4));
    assert_both_show(s, "late");
    assert_ok(ll_register_set_at(s->right, 11, "next", 4));
    assert_both_show(s, "next");
}

static void test_the_last_writer_wins_by_a_total_order_that_respects_causality(void **unused)
{
    (void)unused;
    in_every_form(LL_LWW_REGISTER, write_at_different_times);
}

static void test_an_add_replaces_the_ids_of_earlier_adds_from_any_replica(void **unused)
{
    (void)unused;
    ll_state *one = new_state(1);
    ll_state *two = new_state(2);
    add(in_state(one, "s", LL_OR_SET), "e");
    add(in_state(two, "s", LL_OR_SET), "e");
    assert_ok(ll_state_join(one, two));
    size_t with_two_ids = saved_size(one);
    add(in_state(one, "s", LL_OR_SET), "e");
    assert_true(saved_size(one) < with_two_ids);
}

static void exchange(ll_polog *one, ll_polog *two)
{
    pass_packet(ll_polog_broadcast(one), ll_polog_broadcast(two), 2);
    pass_packet(ll_polog_broadcast(two), ll_polog_broadcast(one), 1);
}

static void test_the_compacted_po_log_keeps_only_adds_that_nothing_follows(void **unused)
{
    (void)unused;
    ll_polog *log = new_polog(1, 2, ll_polog_add_wins_set());
    assert_ok(ll_polog_apply(log, LL_POLOG_REMOVE, "v", 1));
    assert_int_equal(ll_polog_count(log), 0);
    assert_ok(ll_polog_apply(log, LL_POLOG_ADD, "v", 1));
    assert_ok(ll_polog_apply(log, LL_POLOG_ADD, "v", 1));
    assert_ok(ll_polog_apply(log, LL_POLOG_ADD, "w", 1));
    assert_int_equal(ll_polog_count(log), 2);
    assert_ok(ll_polog_apply(log, LL_POLOG_REMOVE, "v", 1));
    assert_int_equal(ll_polog_count(log), 1);
    assert_string_equal(shown_in_log(log), "w");
}

static void test_a_stable_operation_loses_its_timestamp_and_precedes_all_to_come(void **unused)
{
    (void)unused;
    ll_polog *one = new_polog(1, 2, ll_polog_mv_register());
    ll_polog *two = new_polog(2, 2, ll_polog_mv_register());
    assert_ok(ll_polog_apply(one, LL_POLOG_WRITE, "x", 1));
    ll_polog_entry entry = {0};
    assert_true(ll_polog_next(one, &entry));
    assert_int_equal(entry.dot.counter, 1);

    exchange(one, two);
    entry = (ll_polog_entry){0};
    assert_true(ll_polog_next(one, &entry));
    assert_int_equal(entry.dot.counter, 0);
    assert_ok(ll_polog_apply(two, LL_POLOG_WRITE, "y", 1));
    exchange(one, two);
    assert_string_equal(shown_in_log(one), "y");
}

static void test_a_winning_remove_stays_in_the_po_log_until_it_is_stable(void **unused)
{
    (void)unused;
    ll_polog *one = new_polog(1, 2, ll_polog_remove_wins_set());
    ll_polog *two = new_polog(2, 2, ll_polog_remove_wins_set());
    assert_ok(ll_polog_apply(one, LL_POLOG_REMOVE, "v", 1));
    assert_ok(ll_polog_apply(two, LL_POLOG_ADD, "v", 1));
    pass_packet(ll_polog_broadcast(two), ll_polog_broadcast(one), 1);
    assert_int_equal(ll_polog_count(one), 2);
    assert_string_equal(shown_in_log(one), "");
    exchange(one, two);
    assert_int_equal(ll_polog_count(one), 0);
    assert_int_equal(ll_polog_count(two), 0);
}

static void advance(ll_state *state, const char *name)
{
    assert_ok(ll_advancer_advance(in_state(state, "v", LL_LATTICE_MAP), name));
}

static void assert_standing(ll_state *state, const char *name, uint64_t number, bool ahead)
{
    ll_value *advancer = in_state(state, "v", LL_LATTICE_MAP);
    bool is_ahead;
    assert_ok(ll_advancer_is_ahead(advancer, name, &is_ahead));
    assert_int_equal(is_ahead, ahead);
    assert_int_equal(ll_natural_get(in_map(advancer, name, LL_NATURAL)), number);
}

static void test_the_advancer_is_idempotent_not_commutative_and_can_tie(void **unused)
{
    (void)unused;
    ll_state *one = new_state(1);
    ll_state *two = new_state(2);
    assert_standing(one, "a", 0, false);
    advance(one, "a");
    advance(one, "a");
    advance(two, "b");
    ll_state *concurrent = join_of(one, two);
    assert_standing(concurrent, "a", 1, true);
    assert_standing(concurrent, "b", 1, true);

    advance(one, "b");
    assert_standing(one, "a", 1, false);
    assert_standing(one, "b", 2, true);
    advance(two, "a");
    assert_standing(two, "a", 2, true);
    assert_standing(two, "b", 1, false);
}

/* A pair of a powerset and a natural. */
static ll_state *pair_of(ll_type type, const char *letters, uint64_t number)
{
    ll_state *state = new_state(1);
    ll_value *pair = in_state(state, "v", type);
    for (; *letters; letters++)
        assert_ok(ll_set_add(first_of(pair, LL_POWERSET), letters, 1));
    assert_ok(ll_natural_raise(second_of(pair, LL_NATURAL), number));
    return state;
}

static void test_a_product_joins_and_compares_side_by_side(void **unused)
{
    (void)unused;
    ll_state *a = pair_of(LL_PRODUCT, "a", 7);
    assert_same_state(join_of(a, pair_of(LL_PRODUCT, "b", 3)), pair_of(LL_PRODUCT, "ab", 7));
    assert_true(ll_state_leq(a, pair_of(LL_PRODUCT, "ab", 7)));
    assert_false(ll_state_leq(a, pair_of(LL_PRODUCT, "ab", 6)));
}

static void test_a_lexicographic_product_joins_by_its_four_cases(void **unused)
{
    (void)unused;
    ll_state *low = pair_of(LL_LEX_PAIR, "a", 7);
    ll_state *high = pair_of(LL_LEX_PAIR, "ab", 3);
    assert_same_state(join_of(high, low), high);
    assert_same_state(join_of(low, high), high);
    assert_same_state(join_of(low, pair_of(LL_LEX_PAIR, "a", 9)), pair_of(LL_LEX_PAIR, "a", 9));
    assert_same_state(join_of(low, pair_of(LL_LEX_PAIR, "b", 9)), pair_of(LL_LEX_PAIR, "ab", 0));
    assert_true(ll_state_leq(low, high));
    assert_false(ll_state_leq(high, low));
}

static void test_a_causal_join_keeps_shared_dots_and_those_the_other_has_not_seen(void **unused)
{
    (void)unused;
    ll_state *x = new_state(1);
    ll_value *xs = in_state(x, "v", LL_DOT_SET);
    for (int i = 0; i < 3; i++)
        assert_ok(ll_dots_add(xs, NULL));
    ll_state *y = copy_of(x, 2);
    ll_value *ys = in_state(y, "v", LL_DOT_SET);
    assert_ok(ll_dots_remove(xs, (ll_dot){1, 1}));
    assert_ok(ll_dots_remove(ys, (ll_dot){1, 2}));
    assert_ok(ll_dots_add(xs, NULL));
    assert_ok(ll_dots_add(ys, NULL));

    assert_ok(ll_state_join(x, y));
    const ll_dot survivors[] = {{1, 3}, {1, 4}, {2, 1}};
    ll_dot dot = {0};
    for (size_t i = 0; i < COUNT_OF(survivors); i++) {
        assert_true(ll_dots_next(xs, &dot));
        assert_memory_equal(&dot, &survivors[i], sizeof dot);
    }
    assert_false(ll_dots_next(xs, &dot));
    assert_string_equal(seen_by(x), "1:1-4 2:1");
}

static ll_value *nested_fun(ll_state *state)
{
    return in_map(in_map(in_state(state, "v", LL_DOT_MAP), "k1", LL_DOT_MAP), "k2", LL_DOT_FUN);
}

static void
test_a_dot_fun_of_powersets_in_two_dot_maps_joins_values_and_drops_empty_keys(void **unused)
{
    (void)unused;
    ll_state *x = new_state(1);
    ll_dot dot = ll_state_next_dot(x);
    add(at_dot(nested_fun(x), dot, LL_POWERSET), "a");
    ll_state *y = copy_of(x, 2);
    add(at_dot(nested_fun(x), dot, LL_POWERSET), "b");
    add(at_dot(nested_fun(y), dot, LL_POWERSET), "c");
    assert_ok(ll_state_join(x, y));
    assert_string_equal(shown(at_dot(nested_fun(x), dot, LL_POWERSET)), "a b c");

    assert_ok(ll_dots_clear(nested_fun(y)));
    assert_ok(ll_state_join(x, y));
    assert_string_equal(shown(in_state(x, "v", LL_DOT_MAP)), "");
    assert_status(ll_set_add(at_dot(nested_fun(x), dot, LL_POWERSET), "d", 1), LL_ERR_NOT_FOUND);
}

static void test_a_counters_delta_is_just_its_own_entry(void **unused)
{
    (void)unused;
    ll_state *other = new_state(2);
    assert_ok(ll_counter_add(in_state(other, "v", LL_G_COUNTER), 100));
    ll_state *state = copy_of(other, 1);
    assert_ok(ll_counter_add(in_state(state, "v", LL_G_COUNTER), 4));
    delta_of(state);
    assert_ok(ll_counter_add(in_state(state, "v", LL_G_COUNTER), 1));
    assert_int_equal(sum_of(in_state(delta_of(state), "v", LL_G_COUNTER)), 5);
}

static void test_a_sets_deltas_cover_only_the_dots_of_their_element(void **unused)
{
    (void)unused;
    ll_state *state = new_state(1);
    ll_value *set = in_state(state, "v", LL_OR_SET);
    add(set, "e");
    add(set, "other");
    delta_of(state);

    add(set, "e");
    ll_state *added = delta_of(state);
    assert_string_equal(shown(in_state(added, "v", LL_OR_SET)), "e");
    assert_string_equal(seen_by(added), "1:1 1:3");
    assert_false(ll_state_has_seen(added, (ll_dot){1, 2}));

    erase(set, "e");
    ll_state *removed = delta_of(state);
    assert_string_equal(shown(in_state(removed, "v", LL_OR_SET)), "");
    assert_string_equal(seen_by(removed), "1:3");
    assert_string_equal(seen_by(state), "1:1-3");
}

static void test_the_difference_of_powersets_is_set_difference(void **unused)
{
    (void)unused;
    assert_same_state(difference_of(pair_of(LL_PRODUCT, "abc", 0), pair_of(LL_PRODUCT, "bd", 0)),
                      pair_of(LL_PRODUCT, "ac", 0));
}

static void test_transient_replicas_leave_no_trace_in_a_borrow_counter(void **unused)
{
    (void)unused;
    ll_state *server = new_state(1);
    ll_value *total = in_state(server, "v", LL_BORROW_COUNTER);
    size_t early_size = 0;
    for (uint64_t id = 2; id <= 101; id++) {
        ll_state *client = copy_of(server, id);
        ll_value *counter = in_state(client, "v", LL_BORROW_COUNTER);
        assert_status(ll_counter_add(counter, 1), LL_ERR_NOT_FOUND);
        assert_ok(ll_borrow_lend(total, id));
        assert_ok(ll_state_join(client, server));
        assert_ok(ll_counter_add(counter, 1));
        ll_state *stale = copy_of(client, id);
        assert_ok(ll_state_join(server, client));
        assert_ok(ll_borrow_reclaim(total));

        assert_ok(ll_counter_add(counter, 2));
        assert_ok(ll_borrow_retire(counter));
        assert_status(ll_counter_add(counter, 1), LL_ERR_NOT_FOUND);
        assert_ok(ll_state_join(server, client));
        assert_ok(ll_borrow_reclaim(total));
        assert_ok(ll_state_join(server, stale));
        assert_ok(ll_state_join(server, client));
        early_size = early_size ? early_size : saved_size(server);
    }
    assert_int_equal(sum_of(total), 300);
    assert_string_equal(seen_by(server), "1:1-101");
    assert_int_equal(saved_size(server), early_size + 1); /* 300 takes two bytes */
}

static void test_collapse_sums_a_counter_into_a_single_entry(void **unused)
{
    (void)unused;
    ll_state *server = new_state(1);
    ll_state *client = NULL;
    for (uint64_t id = 2; id <= 101; id++) {
        client = copy_of(server, id);
        assert_ok(ll_counter_add(in_state(client, "v", LL_G_COUNTER), 3));
        assert_ok(ll_state_join(server, client));
    }
    assert_ok(ll_state_collapse(server));
    ll_state *single = new_state(1);
    assert_ok(ll_counter_add(in_state(single, "v", LL_G_COUNTER), 300));
    assert_ok(ll_state_collapse(single));
    assert_same_state(server, single);

    assert_status(ll_state_join(server, client), LL_ERR_TOO_OLD);
    assert_status(ll_state_join(client, server), LL_ERR_TOO_OLD);
    client = copy_of(server, 2);
    assert_ok(ll_counter_add(in_state(client, "v", LL_G_COUNTER), 1));
    assert_ok(ll_state_join(server, delta_of(client)));
    assert_int_equal(sum_of(in_state(server, "v", LL_G_COUNTER)), 301);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HEAP_TEST(test_concurrent_increments_both_count_however_often_they_are_joined),
        HEAP_TEST(test_a_pn_counter_is_increments_less_decrements),
        HEAP_TEST(test_sample_and_reset_accounts_for_every_increment_once),
        HEAP_TEST(test_grow_only_sets_merge_by_union),
        HEAP_TEST(test_a_two_phase_set_never_takes_an_element_back),
        HEAP_TEST(test_add_and_remove_in_sequence_keep_their_sequential_meaning),
        HEAP_TEST(test_crossed_adds_and_removes_keep_both_or_with_remove_wins_neither),
        HEAP_TEST(test_a_remove_cancels_only_the_adds_that_it_observed),
        HEAP_TEST(test_a_multi_value_register_keeps_the_latest_concurrent_writes),
        HEAP_TEST(test_the_last_writer_wins_by_a_total_order_that_respects_causality),
        HEAP_TEST(test_an_add_replaces_the_ids_of_earlier_adds_from_any_replica),
        HEAP_TEST(test_the_compacted_po_log_keeps_only_adds_that_nothing_follows),
        HEAP_TEST(test_a_stable_operation_loses_its_timestamp_and_precedes_all_to_come),
        HEAP_TEST(test_a_winning_remove_stays_in_the_po_log_until_it_is_stable),
        HEAP_TEST(test_the_advancer_is_idempotent_not_commutative_and_can_tie),
        HEAP_TEST(test_a_product_joins_and_compares_side_by_side),
        HEAP_TEST(test_a_lexicographic_product_joins_by_its_four_cases),
        HEAP_TEST(test_a_causal_join_keeps_shared_dots_and_those_the_other_has_not_seen),
        HEAP_TEST(test_a_dot_fun_of_powersets_in_two_dot_maps_joins_values_and_drops_empty_keys),
        HEAP_TEST(test_a_counters_delta_is_just_its_own_entry),
        HEAP_TEST(test_a_sets_deltas_cover_only_the_dots_of_their_element),
        HEAP_TEST(test_the_difference_of_powersets_is_set_difference),
        HEAP_TEST(test_transient_replicas_leave_no_trace_in_a_borrow_counter),
        HEAP_TEST(test_collapse_sums_a_counter_into_a_single_entry),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
