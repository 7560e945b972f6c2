#include "random_states.h"

#include "base/memory.h"

static const char *random_name(test_random *random)
{
    static const char *const names[] = {"a", "b", "c"};
    return names[test_random_below(random, COUNT_OF(names))];
}

static ll_status edit_plain(ll_value *value, test_random *random)
{
    if (ll_value_type(value) == LL_POWERSET)
        return ll_set_add(value, random_name(random), 1);
    return ll_natural_raise(value, ll_natural_get(value) + test_random_below(random, 3));
}

static ll_type plain_type(test_random *random)
{
    return test_random_chance(random, 50) ? LL_POWERSET : LL_NATURAL;
}

/* Goes down into second halves, which may be pairs again. */
static ll_status edit_pair(ll_value *pair, test_random *random)
{
    ll_value *half;
    if (test_random_chance(random, 40))
        LL_TRY(ll_pair_second(pair, LL_LEX_PAIR, &pair));
    if (test_random_chance(random, 25))
        LL_TRY(ll_pair_first(pair, plain_type(random), &half));
    else
        LL_TRY(ll_pair_second(pair, plain_type(random), &half));
    return edit_plain(half, random);
}

static ll_status edit_dots(ll_state *state, ll_value *dots, test_random *random)
{
    ll_dot dot = {0};
    bool exists = false;
    for (size_t steps = test_random_below(random, 3); steps > 0; steps--)
        exists = ll_dots_next(dots, &dot) || exists;
    if (exists && test_random_chance(random, 30))
        return ll_dots_remove(dots, dot);
    if (ll_value_type(dots) == LL_DOT_SET)
        return ll_dots_add(dots, NULL);
    ll_value *value;
    LL_TRY(ll_dot_fun_value(dots, exists ? dot : ll_state_next_dot(state), plain_type(random),
                            &value));
    return edit_plain(value, random);
}

static ll_status edit_borrow(ll_value *counter, test_random *random)
{
    size_t dice = test_random_below(random, 6);
    if (dice < 2)
        return ll_borrow_lend(counter, test_random_between(random, 1, 3));
    if (dice < 4)
        return dice == 2 ? ll_borrow_retire(counter) : ll_borrow_reclaim(counter);
    ll_status status = ll_counter_add(counter, 5);
    return status == LL_ERR_NOT_FOUND ? LL_OK : status;
}

ll_status edit_at_random(ll_state *state, test_random *random, unsigned kind)
{
    ll_value *value;
    if (kind < LL_MAP) {
        spec_op op = spec_random_op(random, (ll_type)kind);
        return spec_perform(spec_subject_of_state(state), &op);
    }
    if (kind == EDIT_BORROW) {
        LL_TRY(ll_state_value(state, "borrowed", LL_BORROW_COUNTER, &value));
        return edit_borrow(value, random);
    }
    const char *name = test_random_chance(random, 70) ? "x" : "y";
    if (kind == EDIT_LEX || kind == EDIT_PRODUCT) {
        LL_TRY(ll_state_value(state, "pairs", LL_LATTICE_MAP, &value));
        LL_TRY(ll_map_value(value, name, kind == EDIT_LEX ? LL_LEX_PAIR : LL_PRODUCT, &value));
        return edit_pair(value, random);
    }
    ll_type type = kind == EDIT_DOT_SET ? LL_DOT_SET : LL_DOT_FUN;
    LL_TRY(ll_state_value(state, "dots", LL_DOT_MAP, &value));
    if (test_random_chance(random, 10))
        return ll_map_remove(value, name, type);
    LL_TRY(ll_map_value(value, name, type, &value));
    return edit_dots(state, value, random);
}

void random_states(test_random *random, unsigned kind, ll_state *states[3])
{
    for (size_t i = 0; i < 3; i++)
        states[i] = new_state(i + 1);
    for (size_t steps = kind ? 30 : 60; steps > 0; steps--) {
        ll_state *state = states[test_random_below(random, 3)];
        ll_state *other = states[test_random_below(random, 3)];
        unsigned this_kind = kind ? kind : (unsigned)test_random_between(random, 1, EDIT_KINDS - 1);
        if (test_random_chance(random, 70))
            assert_ok(edit_at_random(state, random, this_kind));
        else /* A delta alone leaves loose dots in the context. */
            assert_ok(
                ll_state_join(state, test_random_chance(random, 50) ? other : delta_of(other)));
    }
}
