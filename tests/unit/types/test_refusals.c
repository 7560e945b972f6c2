/* Bad bytes and failed allocations give a status and change nothing. */
#include "random_states.h"

#include <string.h>

#include "base/codec.h"

/* A saved state with one entry, whose dot is (7, 1) if `dotted`. */
static ll_buffer *state_with_key(const void *key, size_t len, bool dotted, uint64_t number)
{
    static const uint8_t context[] = {0xA1, 0, 1, 7, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 1};
    ll_buffer *bytes = new_buffer();
    ll__writer writer = ll__writer_replace(bytes);
    ll__write_bytes(&writer, context, sizeof context);
    const uint8_t row[] = {1, (uint8_t)((dotted ? 0x30 : 0) | (number != 0)), 0};
    ll__write_bytes(&writer, row, sizeof row);
    ll__write_blob(&writer, key, len);
    if (dotted)
        ll__write_bytes(&writer, "\x02\x01", 2);
    if (number)
        ll__write_varint(&writer, number);
    return bytes;
}

static ll_status merge_into_new(const ll_buffer *bytes)
{
    ll_state *state = new_state(1);
    ll_status status = ll_state_merge(state, bytes->data, bytes->len);
    assert_int_equal(ll_state_is_bottom(state), status != LL_OK);
    return status;
}

#define KEY(literal) (literal), sizeof(literal) - 1

static void test_entries_that_break_their_types_rules_are_malformed(void **unused)
{
    (void)unused;
    static const struct {
        const char *key;
        size_t len;
        bool dotted;
        uint64_t number;
        ll_status status;
    } cases[] = {
        {KEY("s\0\x08x"), true, 0, LL_OK},
        {KEY("s\0\x08x"), false, 0, LL_ERR_MALFORMED},       /* no dot */
        {KEY("s\0\x08x"), true, 1, LL_ERR_MALFORMED},        /* a tombstone in an OR set */
        {KEY("s\0\x09x"), true, 2, LL_ERR_MALFORMED},        /* neither add nor tombstone */
        {KEY("s\0\x06x"), true, 0, LL_ERR_MALFORMED},        /* a dot in a powerset */
        {KEY("c\0\x01"), false, 5, LL_ERR_MALFORMED},        /* a tally of nobody */
        {KEY("n\0\x0B"), false, 0, LL_ERR_MALFORMED},        /* bottom */
        {KEY("n\0\x0Bx"), false, 1, LL_ERR_MALFORMED},       /* an element in a natural */
        {KEY("m\0\x0A"), true, 0, LL_ERR_MALFORMED},         /* it ends at a map */
        {KEY("m\0\x0An\0\x0B"), true, 1, LL_ERR_MALFORMED},  /* a natural in a DotMap */
        {KEY("p\0\x0Cx\0\x0B"), false, 1, LL_ERR_MALFORMED}, /* a third half */
        {KEY("\xC0\0\x08x"), true, 0, LL_ERR_MALFORMED},     /* not UTF-8 */
        {KEY("\xFFs\0\x08x"), true, 0, LL_ERR_MALFORMED},    /* marked, but no tally */
        {KEY("s\0\0x"), true, 0, LL_ERR_MALFORMED},
        {KEY("s"), true, 0, LL_ERR_MALFORMED},
        {KEY(""), true, 0, LL_ERR_MALFORMED},
        {KEY("s\0\x63x"), true, 0, LL_ERR_NEWER_FORMAT},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_status(merge_into_new(state_with_key(cases[i].key, cases[i].len, cases[i].dotted,
                                                    cases[i].number)),
                      cases[i].status);
}

static ll_buffer *state_nested(size_t depth)
{
    ll_buffer *key = new_buffer();
    for (size_t level = 1; level <= depth; level++)
        must_append(key, level < depth ? "m\0\x0A" : "s\0\x08", 3);
    return state_with_key(key->data, key->len, true, 0);
}

static void test_nesting_past_the_limit_is_refused(void **unused)
{
    (void)unused;
    assert_ok(merge_into_new(state_nested(LL_DEPTH_MAX)));
    assert_status(merge_into_new(state_nested(LL_DEPTH_MAX + 1)), LL_ERR_LIMIT);
    assert_status(merge_into_new(state_nested(100000)), LL_ERR_LIMIT);

    ll_value *map = in_state(new_state(1), "m", LL_MAP);
    for (int depth = 2; depth <= LL_DEPTH_MAX; depth++)
        map = in_map(map, "m", LL_MAP);
    assert_status(ll_map_value(map, "s", LL_OR_SET, &map), LL_ERR_LIMIT);
}

static void test_a_later_version_or_another_kind_of_bytes_is_named_as_such(void **unused)
{
    (void)unused;
    ll_buffer *bytes = state_nested(1);
    bytes->data[0] = 0xA2;
    assert_status(merge_into_new(bytes), LL_ERR_NEWER_FORMAT);
    bytes->data[0] = 0xB1;
    assert_status(merge_into_new(bytes), LL_ERR_MALFORMED);
}

/* Whatever takes bytes, and what is then to be seen of it. */
typedef enum decoder { STATE, GOSSIP, OP_VALUES, POLOG, DECODERS } decoder;

typedef struct target {
    ll_state *state;
    ll_gossip *gossip;
    ll_op_values *values;
    ll_polog *log;
    ll_broadcast *broadcast;
} target;

static target new_target(decoder kind, uint64_t id)
{
    target t = {0};
    if (kind == OP_VALUES)
        t.broadcast = ll_op_values_broadcast(t.values = new_op_values(id, 2));
    else if (kind == POLOG)
        t.broadcast = ll_polog_broadcast(t.log = new_polog(id, 2, ll_polog_remove_wins_set()));
    else
        t.state = new_state(id);
    if (kind == GOSSIP)
        assert_ok(ll_gossip_add_peer(t.gossip = new_gossip(t.state, id, 0), 0));
    return t;
}

static ll_status edit_target(target t, test_random *random)
{
    if (t.state)
        return edit_at_random(t.state, random,
                              (unsigned)test_random_between(random, 1, EDIT_KINDS - 1));
    spec_op op = spec_random_op(random, (ll_type)test_random_between(random, 1, LL_RW_SET));
    return t.log ? ll_polog_apply(t.log, op.level % 2, &op.letter, 1)
                 : spec_perform(spec_subject_of_op_values(t.values), &op);
}

/* All that it has, for the other of the two. */
static ll_status write_target(target t, uint64_t to, ll_buffer *bytes)
{
    if (t.broadcast)
        return ll_broadcast_resend(t.broadcast, to, bytes);
    return t.gossip ? ll_gossip_write(t.gossip, 0, bytes) : ll_state_save(t.state, bytes);
}

static ll_status feed_target(target t, const uint8_t *bytes, size_t len)
{
    if (t.broadcast)
        return ll_broadcast_receive(t.broadcast, bytes, len);
    return t.gossip ? ll_gossip_receive(t.gossip, 0, bytes, len)
                    : ll_state_merge(t.state, bytes, len);
}

static target edited_target(decoder kind, uint64_t id, unsigned seed, int edits)
{
    test_random random = {seed * 2 + id};
    target t = new_target(kind, id);
    while (edits-- > 0)
        assert_ok(edit_target(t, &random));
    return t;
}

/* Of replica 2: its state or unacknowledged messages, and what it shows. */
static ll_buffer *picture_of(target t)
{
    ll_buffer *picture = new_buffer();
    assert_ok(t.state ? ll_state_save(t.state, picture) : write_target(t, 1, picture));
    for (unsigned type = LL_MV_REGISTER; t.values && type <= LL_MAP; type++) {
        const char *name = type == LL_MAP ? "outer" : "v";
        const char *text =
            shown(found_in(spec_subject_of_op_values(t.values), name, (ll_type)type));
        must_append(picture, text, strlen(text) + 1);
    }
    if (t.log)
        must_append(picture, shown_in_log(t.log), strlen(shown_in_log(t.log)));
    return picture;
}

static void assert_picture(target t, const ll_buffer *expected)
{
    const ll_buffer *picture = picture_of(t);
    assert_int_equal(picture->len, expected->len);
    assert_memory_equal(picture->data, expected->data, expected->len);
}

static void damage(ll_buffer *bytes, test_random *random)
{
    size_t at = test_random_below(random, bytes->len);
    if (test_random_chance(random, 20))
        bytes->len = at;
    else if (test_random_chance(random, 50))
        bytes->data[at] ^= (uint8_t)(1U << test_random_below(random, 8));
    else
        bytes->data[at] = (uint8_t)test_random_below(random, 18);
}

static void test_damaged_bytes_are_refused_whole_or_leave_a_sound_replica(void **unused)
{
    (void)unused;
    size_t refused[DECODERS] = {0};
    for (unsigned seed = 0; seed < 4000; seed++) {
        test_random random = {seed};
        decoder kind = (decoder)(seed % DECODERS);
        ll_buffer *bytes = new_buffer();
        assert_ok(write_target(edited_target(kind, 1, seed, 12), 2, bytes));
        damage(bytes, &random);

        target t = edited_target(kind, 2, seed, 4);
        const ll_buffer *before = picture_of(t);
        if (feed_target(t, bytes->data, bytes->len) != LL_OK) {
            refused[kind]++;
            assert_picture(t, before);
        } else if (t.state) {
            assert_ok(ll_state_merge(new_state(3), picture_of(t)->data, picture_of(t)->len));
        }
        assert_ok(edit_target(t, &random));
        free_made();
    }
    for (size_t kind = 0; kind < DECODERS; kind++)
        assert_true(refused[kind] > 300);
}

typedef enum action { EDIT, FEED, WRITE, ACTIONS } action;

static ll_status act(target t, action what, const ll_buffer *input, unsigned seed)
{
    test_random random = {seed};
    if (what == WRITE) {
        ll_buffer output = {.allocator = &heap.allocator};
        ll_status status = write_target(t, 1, &output);
        ll_buffer_free(&output);
        return status;
    }
    return what == EDIT ? edit_target(t, &random) : feed_target(t, input->data, input->len);
}

static void fail_each_allocation(decoder kind, action what, unsigned seed)
{
    ll_buffer *input = new_buffer();
    assert_ok(write_target(edited_target(kind, 1, seed, 10), 2, input));
    target control = edited_target(kind, 2, seed, 10);
    target t = edited_target(kind, 2, seed, 10);
    const ll_buffer *before = picture_of(t);
    assert_ok(act(control, what, input, seed));
    for (size_t granted = 0;; granted++) {
        test_heap_fail_after(&heap, granted);
        ll_status status = act(t, what, input, seed);
        test_heap_recover(&heap);
        if (status == LL_OK)
            break;
        assert_status(status, LL_ERR_NOMEM);
        assert_picture(t, before);
    }
    /* An acknowledgement may have been dropped; then its packet comes again. */
    if (what == FEED)
        assert_ok(act(t, what, input, seed));
    assert_picture(t, picture_of(control));
}

static void test_a_failed_allocation_changes_nothing(void **unused)
{
    (void)unused;
    for (unsigned seed = 0; seed < 40 * DECODERS * ACTIONS; seed++) {
        fail_each_allocation((decoder)(seed % DECODERS), (action)(seed / DECODERS % ACTIONS), seed);
        free_made();
    }
}

static ll_status count_piece(void *count, const ll_state *piece)
{
    *(size_t *)count += !ll_state_is_bottom(piece);
    return LL_OK;
}

static void test_a_failed_allocation_stops_difference_decomposition_and_collapse(void **unused)
{
    (void)unused;
    ll_state *states[3];
    random_states(&(test_random){1}, 0, states);
    ll_state *before = copy_of(states[0], 9);
    for (size_t granted = 0;; granted++) {
        ll_state *difference;
        size_t pieces = 0;
        test_heap_fail_after(&heap, granted);
        ll_status status = ll_state_difference(states[0], states[1], &difference);
        ll_state_free(difference);
        if (status == LL_OK)
            status = ll_state_decompose(states[0], count_piece, &pieces);
        if (status == LL_OK)
            status = ll_state_collapse(states[0]);
        if (!test_heap_recover(&heap))
            break;
        assert_status(status, LL_ERR_NOMEM);
        assert_same_state(states[0], before);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HEAP_TEST(test_entries_that_break_their_types_rules_are_malformed),
        HEAP_TEST(test_nesting_past_the_limit_is_refused),
        HEAP_TEST(test_a_later_version_or_another_kind_of_bytes_is_named_as_such),
        HEAP_TEST(test_damaged_bytes_are_refused_whole_or_leave_a_sound_replica),
        HEAP_TEST(test_a_failed_allocation_changes_nothing),
        HEAP_TEST(test_a_failed_allocation_stops_difference_decomposition_and_collapse),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
