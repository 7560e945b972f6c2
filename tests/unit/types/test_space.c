/* What stays in memory. Sizes are bytes from the counting allocator, at the same point of a round.
 */
#include "fixtures.h"

#include <stdio.h>

#ifdef __SANITIZE_ADDRESS__
enum { OPERATIONS = 40 * 1000 }; /* The ordinary build runs them all. */
#else
enum { OPERATIONS = 1000 * 1000 };
#endif

/* Each of two replicas makes half of the operations of a round. */
enum { ROUND = 2000, WARM_ROUNDS = 3, SLACK = 512 };

typedef struct pair {
    ll_value *sets[2];
    ll_doc *docs[2];
    ll_polog *logs[2];
} pair;

static void edit(pair *p, size_t at, bool adds, uint32_t element)
{
    ll_status status =
        p->logs[at] ? ll_polog_apply(p->logs[at], adds ? LL_POLOG_ADD : LL_POLOG_REMOVE, &element,
                                     sizeof element)
                    : (adds ? ll_set_add : ll_set_remove)(p->sets[at], &element, sizeof element);
    if (status != LL_OK)
        assert_ok(status);
}

static void stabilize(pair *p)
{
    for (size_t step = 0; step < 8; step++) {
        size_t from = step % 2;
        size_t to = 1 - from;
        if (p->docs[0]) {
            assert_false(pass_update(p->docs[from], p->docs[to]));
            pass_acknowledgement(p->docs[from], p->docs[to]);
        } else {
            pass_packet(ll_polog_broadcast(p->logs[from]), ll_polog_broadcast(p->logs[to]), to + 1);
        }
    }
}

/* No element comes twice. Both replicas add and then remove each, so they race. */
static void assert_constant_size(pair *p)
{
    size_t warm_size = 0;
    for (uint32_t round = 0; round < OPERATIONS / ROUND; round++) {
        for (uint32_t i = 0; i < ROUND; i++)
            edit(p, i % 2, i % 4 < 2, round * ROUND + i / 4);
        stabilize(p);
        if (round < WARM_ROUNDS)
            warm_size = heap.bytes;
        else
            assert_in_range(heap.bytes, 0, warm_size + SLACK);
    }
    /* Less than one round's tombstones would take. */
    assert_in_range(heap.bytes, 0, 100 * ROUND / 4);
}

static void open_documents(pair *p, ll_type type)
{
    for (size_t i = 0; i < 2; i++) {
        p->docs[i] = new_doc(i + 1);
        p->sets[i] = in_doc(p->docs[i], "s", type);
        assert_ok(ll_doc_add_member(p->docs[i], 1, LL_ROLE_EDITOR, "one"));
        assert_ok(ll_doc_add_member(p->docs[i], 2, LL_ROLE_EDITOR, "two"));
    }
}

static void test_a_million_edits_leave_a_documents_observed_remove_set_its_size(void **unused)
{
    (void)unused;
    pair p = {0};
    open_documents(&p, LL_OR_SET);
    assert_constant_size(&p);
}

static void test_a_million_edits_leave_a_documents_remove_wins_set_its_size(void **unused)
{
    (void)unused;
    pair p = {0};
    open_documents(&p, LL_RW_SET);
    assert_constant_size(&p);
}

static void test_a_million_edits_leave_the_pure_sets_their_size(void **unused)
{
    (void)unused;
    const ll_polog_type *types[] = {ll_polog_add_wins_set(), ll_polog_remove_wins_set()};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        pair p = {.logs = {new_polog(1, 2, types[i]), new_polog(2, 2, types[i])}};
        assert_constant_size(&p);
        assert_int_equal(ll_polog_count(p.logs[0]) + ll_polog_count(p.logs[1]), 0);
        free_made();
    }
}

static void test_removed_keys_and_released_handles_leave_nothing(void **unused)
{
    (void)unused;
    ll_state *state = new_state(1);
    ll_value *map = in_state(state, "m", LL_MAP);
    size_t size = 0;
    for (int i = 0; i < 10000; i++) {
        char name[16];
        snprintf(name, sizeof name, "%d", i);
        ll_value *reg = in_map(map, name, LL_LWW_REGISTER);
        assign(reg, name);
        ll_value_release(reg);
        assert_ok(ll_map_remove(map, name, LL_LWW_REGISTER));
        size = size ? size : heap.bytes;
    }
    assert_int_equal(heap.bytes, size);
}

/* The snapshot after `count` replicas have each typed, deleted and perhaps counted that. */
static size_t snapshot_after_visitors(size_t count, bool counting)
{
    test_random random = {1};
    ll_doc *host = new_doc(1);
    ll_buffer *bytes = new_buffer();
    assert_ok(ll_doc_add_member(host, 1, LL_ROLE_EDITOR, "host"));
    for (uint64_t member = 2; member < 2 + count; member++) {
        ll_doc *visitor;
        ll_doc_options options = {.size = sizeof options, .id = {1}, .seed = member};
        int64_t typed = (int64_t)test_random_between(&random, 1, 40);
        assert_ok(ll_doc_save(host, bytes));
        assert_ok(ll_doc_load(&options, bytes->data, bytes->len, &visitor));
        assign(in_doc(visitor, "last", LL_MV_REGISTER), "visitor");
        if (counting) {
            assert_ok(ll_counter_add(in_doc(visitor, "typed", LL_G_COUNTER), typed));
            assert_ok(ll_counter_add(in_doc(visitor, "deleted", LL_G_COUNTER), typed));
        }
        assert_false(pass_update(visitor, host));
        ll_doc_free(visitor);
        assert_ok(ll_doc_collect(host, NULL));
    }
    assert_ok(ll_doc_save(host, bytes));
    return bytes->len;
}

static void test_two_counters_cost_a_snapshot_at_most_four_bytes_a_visitor(void **unused)
{
    (void)unused;
    enum { VISITORS = 400 };
    size_t cost =
        snapshot_after_visitors(VISITORS, true) - snapshot_after_visitors(VISITORS, false);
    assert_in_range(cost, 1, 4 * VISITORS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HEAP_TEST(test_a_million_edits_leave_a_documents_observed_remove_set_its_size),
        HEAP_TEST(test_a_million_edits_leave_a_documents_remove_wins_set_its_size),
        HEAP_TEST(test_a_million_edits_leave_the_pure_sets_their_size),
        HEAP_TEST(test_removed_keys_and_released_handles_leave_nothing),
        HEAP_TEST(test_two_counters_cost_a_snapshot_at_most_four_bytes_a_visitor),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
