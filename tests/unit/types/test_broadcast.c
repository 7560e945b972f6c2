/* Tagged causal broadcast, and types that a user defines on it. */
#include "fixtures.h"

enum { MEMBERS = 3, MAX_MESSAGES = 128 };

/* A message is its number in the run. */
typedef struct run {
    ll_dot dots[MAX_MESSAGES];
    edit_set pasts[MAX_MESSAGES];
    size_t count;
} run;

typedef struct witness {
    run *run;
    ll_broadcast *broadcast;
    edit_set delivered;
    edit_set stable;
} witness;

static ll_status note_dot(void *user, ll_dot dot, ll_bytes operation, ll_bytes *message)
{
    ((witness *)user)->run->dots[operation.data[0]] = dot;
    *message = operation;
    return LL_OK;
}

static void check_delivery(void *user, const ll_timestamp *timestamp, ll_bytes message)
{
    witness *w = user;
    size_t number = message.data[0];
    const edit_set *past = &w->run->pasts[number];
    assert_false(edit_set_has(&w->delivered, number));
    assert_int_equal(edit_set_lacks(&w->delivered, past), MAX_EDITS);
    assert_int_equal(edit_set_lacks(past, &w->stable), MAX_EDITS);
    assert_int_equal(ll_timestamp_dot(timestamp).counter, w->run->dots[number].counter);
    for (size_t other = 0; other < w->run->count; other++)
        assert_int_equal(ll_timestamp_follows(timestamp, w->run->dots[other]),
                         edit_set_has(past, other));
    assert_status(ll_broadcast_send(w->broadcast, "x", 1), LL_ERR_BUSY);
    edit_set_add(&w->delivered, number);
}

static void check_stable(void *user, ll_dot dot, ll_bytes message)
{
    witness *w = user;
    assert_memory_equal(&dot, &w->run->dots[message.data[0]], sizeof dot);
    assert_true(edit_set_has(&w->delivered, message.data[0]));
    assert_false(edit_set_has(&w->stable, message.data[0]));
    edit_set_add(&w->stable, message.data[0]);
}

static void settle(ll_broadcast *const *members, size_t count)
{
    for (int round = 0; round < 2; round++)
        for (size_t from = 0; from < count; from++)
            for (size_t to = 0; to < count; to++)
                if (from != to)
                    pass_packet(members[from], members[to], to + 1);
}

static void play_lossy(unsigned seed)
{
    static const ll_op_type type = {sizeof type, note_dot,       NULL,
                                    NULL,        check_delivery, check_stable};
    static run r;
    test_random random = {seed};
    witness members[MEMBERS];
    ll_broadcast *broadcasts[MEMBERS];
    ll_buffer *packets[MAX_MESSAGES];
    size_t packet_count = 0;
    r.count = 0;
    for (size_t i = 0; i < MEMBERS; i++) {
        members[i] = (witness){.run = &r};
        members[i].broadcast = broadcasts[i] = new_broadcast(i + 1, MEMBERS, &type, &members[i]);
    }
    for (size_t step = 0; step < MAX_MESSAGES; step++) {
        size_t at = test_random_below(&random, MEMBERS);
        size_t dice = test_random_below(&random, 100);
        if (dice < 20) {
            uint8_t number = (uint8_t)r.count++;
            r.pasts[number] = members[at].delivered;
            assert_ok(ll_broadcast_send(broadcasts[at], &number, 1));
            assert_true(edit_set_has(&members[at].delivered, number));
        } else if (dice < 25) {
            pass_packet(broadcasts[(at + 1) % MEMBERS], broadcasts[at], at + 1);
        } else if (dice < 45 || packet_count == 0) {
            assert_ok(ll_broadcast_take(broadcasts[at], packets[packet_count++] = new_buffer()));
        } else {
            size_t age = test_random_below(&random, packet_count < 6 ? packet_count : 6);
            const ll_buffer *packet = packets[packet_count - 1 - age];
            assert_ok(ll_broadcast_receive(broadcasts[at], packet->data, packet->len));
        }
    }
    settle(broadcasts, MEMBERS);
    for (size_t i = 0; i < MEMBERS; i++) {
        assert_int_equal(ll_broadcast_unstable(broadcasts[i]), 0);
        for (size_t number = 0; number < r.count; number++)
            assert_true(edit_set_has(&members[i].stable, number));
    }
    free_made();
}

static void test_messages_arrive_once_in_causal_order_and_then_become_stable(void **unused)
{
    (void)unused;
    for (unsigned seed = 0; seed < 300; seed++)
        play_lossy(seed);
}

/* An operation-based register of one byte, whose prepare reads the state: it sends a difference. */
typedef struct dial {
    uint8_t position;
    uint8_t turn;
    int staged;
} dial;

static ll_status prepare_turn(void *user, ll_dot dot, ll_bytes operation, ll_bytes *message)
{
    (void)dot;
    dial *d = user;
    d->turn = (uint8_t)(operation.data[0] - d->position);
    *message = (ll_bytes){&d->turn, 1};
    return d->turn ? LL_OK : LL_ERR_RANGE;
}

static ll_status stage_turn(void *user, ll_dot dot, ll_bytes message)
{
    (void)dot;
    ((dial *)user)->staged++;
    return message.len == 1 ? LL_OK : LL_ERR_MALFORMED;
}

static void unstage_turns(void *user)
{
    ((dial *)user)->staged = 0;
}

static void turn(void *user, const ll_timestamp *timestamp, ll_bytes message)
{
    (void)timestamp;
    dial *d = user;
    d->position = (uint8_t)(d->position + message.data[0]);
    d->staged--;
}

static const ll_op_type dial_type = {sizeof dial_type, prepare_turn, stage_turn,
                                     unstage_turns,    turn,         NULL};

static void test_prepare_reads_the_state_and_effect_runs_everywhere(void **unused)
{
    (void)unused;
    dial dials[2] = {0};
    ll_broadcast *ends[] = {new_broadcast(1, 2, &dial_type, &dials[0]),
                            new_broadcast(2, 2, &dial_type, &dials[1])};
    assert_ok(ll_broadcast_send(ends[0], "\x0A", 1));
    assert_ok(ll_broadcast_send(ends[0], "\x0C", 1));
    assert_status(ll_broadcast_send(ends[0], "\x0C", 1), LL_ERR_RANGE);
    assert_ok(ll_broadcast_send(ends[1], "\x01", 1));
    settle(ends, 2);
    assert_int_equal(dials[0].position, 13);
    assert_int_equal(dials[1].position, 13);
}

static void ignore(void *user, const ll_timestamp *timestamp, ll_bytes message)
{
    (void)user;
    (void)timestamp;
    (void)message;
}

static const ll_op_type any_bytes = {.size = sizeof any_bytes, .deliver = ignore};

static void test_one_bad_message_keeps_its_whole_packet_out(void **unused)
{
    (void)unused;
    dial d = {0};
    ll_broadcast *sender = new_broadcast(1, 2, &any_bytes, NULL);
    ll_broadcast *receiver = new_broadcast(2, 2, &dial_type, &d);
    ll_buffer *packet = new_buffer();
    assert_ok(ll_broadcast_send(sender, "a", 1));
    assert_ok(ll_broadcast_send(sender, "bad", 3));
    assert_ok(ll_broadcast_take(sender, packet));
    assert_status(ll_broadcast_receive(receiver, packet->data, packet->len), LL_ERR_MALFORMED);
    assert_int_equal(d.position, 0);
    assert_int_equal(d.staged, 0);
    assert_int_equal(ll_broadcast_unstable(receiver), 0);
}

static void test_strangers_and_other_groups_are_refused(void **unused)
{
    (void)unused;
    ll_broadcast *member = new_broadcast(1, 2, &any_bytes, NULL);
    ll_broadcast *stranger = new_broadcast(3, 3, &any_bytes, NULL);
    ll_buffer *packet = new_buffer();
    assert_ok(ll_broadcast_send(stranger, "x", 1));
    assert_ok(ll_broadcast_take(stranger, packet));
    assert_status(ll_broadcast_receive(member, packet->data, packet->len), LL_ERR_NOT_FOUND);
    assert_status(ll_broadcast_resend(member, 3, packet), LL_ERR_NOT_FOUND);
    assert_status(ll_broadcast_send(member, "", 0), LL_ERR_ARGUMENT);

    ll_broadcast *other;
    ll_group_options options = group_of(2, 2);
    options.id[0] = 1;
    assert_ok(ll_broadcast_new(&options, &any_bytes, NULL, &other));
    assert_ok(ll_broadcast_send(other, "x", 1));
    assert_ok(ll_broadcast_take(other, packet));
    ll_broadcast_free(other);
    assert_status(ll_broadcast_receive(member, packet->data, packet->len), LL_ERR_OTHER_DOCUMENT);

    const uint64_t lists[][2] = {{1, 3}, {2, 2}, {2, 0}};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        options.members = lists[i];
        assert_status(ll_broadcast_new(&options, &any_bytes, NULL, &other), LL_ERR_ARGUMENT);
    }
}

static void test_a_stable_remove_is_kept_while_an_add_that_it_beats_is_not_stable(void **unused)
{
    (void)unused;
    ll_op_values *values[MEMBERS];
    ll_broadcast *ends[MEMBERS];
    ll_value *maps[MEMBERS];
    for (size_t i = 0; i < MEMBERS; i++) {
        ends[i] = ll_op_values_broadcast(values[i] = new_op_values(i + 1, MEMBERS));
        maps[i] = found_in(spec_subject_of_op_values(values[i]), "m", LL_MAP);
    }
    erase(in_map(maps[0], "s", LL_RW_SET), "a");
    add(in_map(maps[2], "s", LL_RW_SET), "a");
    for (size_t i = 1; i < MEMBERS; i++) {
        pass_packet(ends[0], ends[i], i + 1);
        pass_packet(ends[i], ends[0], 1);
    }
    assert_ok(ll_op_values_collect(values[0]));

    /* This cancels the remove, but has not seen the add. */
    assert_ok(ll_map_remove(maps[1], "s", LL_RW_SET));
    settle(ends, MEMBERS);
    for (size_t i = 0; i < MEMBERS; i++)
        assert_string_equal(shown(in_map(maps[i], "s", LL_RW_SET)), "a");
}

enum { INCREMENT, RESET };

static bool reset_obsoletes(void *user, const ll_polog_entry *entry, const ll_polog_entry *other,
                            ll_causality causality)
{
    (void)user;
    return entry->code == RESET || (other->code == RESET && causality == LL_HAPPENED_BEFORE);
}

static uint64_t increments_in(const ll_polog *log)
{
    uint64_t sum = 0;
    for (ll_polog_entry entry = {0}; ll_polog_next(log, &entry);)
        sum += entry.count;
    return sum;
}

static void test_a_users_pure_counter_resets_what_it_saw_and_shrinks_once_stable(void **unused)
{
    (void)unused;
    static const ll_polog_type counter = {sizeof counter, 2, false, reset_obsoletes, NULL};
    ll_polog *logs[] = {new_polog(1, 2, &counter), new_polog(2, 2, &counter)};
    ll_broadcast *ends[] = {ll_polog_broadcast(logs[0]), ll_polog_broadcast(logs[1])};
    for (size_t i = 0; i < 10; i++)
        assert_ok(ll_polog_apply(logs[i % 2], INCREMENT, NULL, 0));
    settle(ends, 2);
    assert_int_equal(increments_in(logs[0]), 10);
    assert_int_equal(ll_polog_count(logs[0]), 1);

    assert_ok(ll_polog_apply(logs[0], RESET, NULL, 0));
    assert_ok(ll_polog_apply(logs[1], INCREMENT, NULL, 0));
    assert_status(ll_polog_apply(logs[1], 2, NULL, 0), LL_ERR_ARGUMENT);
    settle(ends, 2);
    assert_int_equal(increments_in(logs[0]), 1);
    assert_int_equal(increments_in(logs[1]), 1);
}

static bool meddle(void *log, const ll_polog_entry *entry, const ll_polog_entry *other,
                   ll_causality causality)
{
    (void)entry;
    (void)other;
    (void)causality;
    assert_status(ll_polog_apply(*(ll_polog **)log, LL_POLOG_ADD, "z", 1), LL_ERR_BUSY);
    return false;
}

static void test_a_rule_that_tries_to_edit_leaves_the_operation_as_it_was(void **unused)
{
    (void)unused;
    static const ll_polog_type meddling = {sizeof meddling, 1, false, meddle, NULL};
    ll_polog *log;
    ll_polog *other = new_polog(2, 2, ll_polog_add_wins_set());
    ll_group_options options = group_of(1, 2);
    assert_ok(ll_polog_new(&options, &meddling, &log, &log));
    assert_ok(ll_polog_apply(log, LL_POLOG_ADD, "a", 1));
    pass_packet(ll_polog_broadcast(log), ll_polog_broadcast(other), 2);
    ll_polog_free(log);
    assert_string_equal(shown_in_log(other), "a");
}

static void test_a_group_of_one_is_stable_at_once(void **unused)
{
    (void)unused;
    ll_polog *log = new_polog(1, 1, ll_polog_remove_wins_set());
    assert_ok(ll_polog_apply(log, LL_POLOG_REMOVE, "a", 1));
    assert_int_equal(ll_polog_count(log), 0);
    assert_int_equal(ll_broadcast_unstable(ll_polog_broadcast(log)), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HEAP_TEST(test_messages_arrive_once_in_causal_order_and_then_become_stable),
        HEAP_TEST(test_prepare_reads_the_state_and_effect_runs_everywhere),
        HEAP_TEST(test_one_bad_message_keeps_its_whole_packet_out),
        HEAP_TEST(test_strangers_and_other_groups_are_refused),
        HEAP_TEST(test_a_stable_remove_is_kept_while_an_add_that_it_beats_is_not_stable),
        HEAP_TEST(test_a_users_pure_counter_resets_what_it_saw_and_shrinks_once_stable),
        HEAP_TEST(test_a_rule_that_tries_to_edit_leaves_the_operation_as_it_was),
        HEAP_TEST(test_a_group_of_one_is_stable_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
