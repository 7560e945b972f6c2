/* Values in a document. */
#include "fixtures.h"

#include <stdlib.h>
#include <string.h>

#include "types/objects.h"

static void exchange(ll_doc *a, ll_doc *b)
{
    pass_update(a, b);
    pass_update(b, a);
    pass_update(a, b);
}

/* Makes `doc` its own only member, and lets it forget all that it can. */
static void collect_alone(ll_doc *doc)
{
    assert_ok(ll_doc_add_member(doc, ll_doc_member_id(doc), LL_ROLE_EDITOR, "alone"));
    assert_ok(ll_doc_collect(doc, NULL));
}

static void test_bad_names_and_types_are_refused(void **unused)
{
    (void)unused;
    ll_doc *doc = new_doc(1);
    ll_value *value;
    char name[LL_NAME_MAX + 2] = {0};
    memset(name, 'n', LL_NAME_MAX);
    assert_ok(ll_doc_value(doc, name, LL_MAP, &value));
    name[LL_NAME_MAX] = 'n';
    assert_status(ll_doc_value(doc, name, LL_MAP, &value), LL_ERR_ARGUMENT);
    assert_status(ll_doc_value(doc, "", LL_OR_SET, &value), LL_ERR_ARGUMENT);
    assert_status(ll_doc_value(doc, NULL, LL_OR_SET, &value), LL_ERR_ARGUMENT);
    assert_status(ll_doc_value(doc, "\xFF", LL_MAP, &value), LL_ERR_UTF8);
    assert_status(ll_doc_value(doc, "v", (ll_type)0, &value), LL_ERR_ARGUMENT);
    assert_status(ll_doc_value(doc, "v", LL_NATURAL, &value), LL_ERR_ARGUMENT);
    assert_status(ll_map_value(in_doc(doc, "m", LL_MAP), "v", LL_DOT_SET, &value), LL_ERR_ARGUMENT);
    assert_null(value);

    assert_status(ll_counter_add(in_doc(doc, "v", LL_G_COUNTER), -1), LL_ERR_ARGUMENT);
    assert_status(ll_counter_reset(in_doc(doc, "v", LL_PN_COUNTER)), LL_ERR_ARGUMENT);
    assert_status(ll_counter_add(in_doc(doc, "v", LL_OR_SET), 1), LL_ERR_ARGUMENT);
    assert_status(ll_set_remove(in_doc(doc, "v", LL_G_SET), "a", 1), LL_ERR_ARGUMENT);
    assert_status(ll_set_add(in_doc(doc, "v", LL_MV_REGISTER), "a", 1), LL_ERR_ARGUMENT);
    assert_status(ll_register_set(in_doc(doc, "v", LL_MAP), "a", 1), LL_ERR_ARGUMENT);
    assert_true(ll_doc_is_blank(doc));
}

static void test_an_edit_that_changes_nothing_is_no_operation(void **unused)
{
    (void)unused;
    ll_doc *doc = new_doc(1);
    assert_ok(ll_counter_add(in_doc(doc, "v", LL_PN_COUNTER), 0));
    assert_ok(ll_counter_reset(in_doc(doc, "v", LL_RESET_COUNTER)));
    erase(in_doc(doc, "v", LL_OR_SET), "absent");
    assert_ok(ll_map_remove(in_doc(doc, "v", LL_MAP), "absent", LL_MAP));
    assert_true(ll_doc_is_blank(doc));
}

static void test_elements_are_any_bytes_up_to_the_limit(void **unused)
{
    (void)unused;
    ll_doc *doc = new_doc(1);
    ll_doc *copy = new_doc(2);
    ll_value *set = in_doc(doc, "s", LL_OR_SET);
    uint8_t *zeros = must_allocate(LL_ELEMENT_MAX + 1, 1);
    const size_t lengths[] = {0, 1, 200, LL_ELEMENT_MAX};
    for (size_t i = 0; i < COUNT_OF(lengths); i++)
        assert_ok(ll_set_add(set, zeros, lengths[i]));
    assert_status(ll_set_add(set, zeros, LL_ELEMENT_MAX + 1), LL_ERR_LIMIT);
    assert_ok(ll_set_remove(set, zeros, 2));
    free(zeros);

    rejoin_from(doc, copy);
    ll_bytes element = {0};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        assert_true(ll_set_next(in_doc(copy, "s", LL_OR_SET), &element));
        assert_int_equal(element.len, lengths[i]);
    }
    assert_false(ll_set_next(in_doc(copy, "s", LL_OR_SET), &element));
}

static void test_a_sum_out_of_range_is_an_error_and_loses_nothing(void **unused)
{
    (void)unused;
    ll_doc *a = new_doc(1);
    ll_doc *b = new_doc(2);
    ll_value *counter = in_doc(a, "c", LL_PN_COUNTER);
    assert_ok(ll_counter_add(counter, INT64_MAX));
    assert_status(ll_counter_add(counter, 1), LL_ERR_OVERFLOW);
    assert_int_equal(sum_of(counter), INT64_MAX);

    int64_t sum;
    assert_ok(ll_counter_add(in_doc(b, "c", LL_PN_COUNTER), 10));
    exchange(a, b);
    assert_status(ll_counter_get(counter, &sum), LL_ERR_OVERFLOW);
    assert_int_equal(sum, INT64_MAX);
    assert_ok(ll_counter_add(counter, -4));
    assert_ok(ll_counter_add(counter, -7));
    assert_int_equal(sum_of(counter), INT64_MAX - 1);

    ll_value *low = in_doc(a, "low", LL_PN_COUNTER);
    assert_ok(ll_counter_add(low, INT64_MIN));
    assert_status(ll_counter_add(low, -1), LL_ERR_OVERFLOW);
    assert_int_equal(sum_of(low), INT64_MIN);
    assert_ok(ll_counter_add(low, INT64_MAX));
    assert_ok(ll_counter_add(low, 1));
    assert_status(ll_counter_add(low, INT64_MIN), LL_ERR_OVERFLOW);
}

static void test_values_are_listed_by_name_and_type_without_the_members(void **unused)
{
    (void)unused;
    ll_doc *doc = new_doc(1);
    collect_alone(doc);
    add(in_doc(doc, "ab", LL_OR_SET), "x");
    assign(in_doc(doc, "a", LL_MV_REGISTER), "x");
    assert_ok(ll_counter_add(in_map(in_doc(doc, "a", LL_MAP), "c", LL_G_COUNTER), 1));
    erase(in_doc(doc, "empty", LL_RW_SET), "x");

    const ll_key expected[] = {{"a", LL_MV_REGISTER}, {"a", LL_MAP}, {"ab", LL_OR_SET}};
    ll_key key = {0};
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_true(ll_doc_next_value(doc, &key));
        assert_string_equal(key.name, expected[i].name);
        assert_int_equal(key.type, expected[i].type);
    }
    assert_false(ll_doc_next_value(doc, &key));
}

typedef struct watcher {
    int calls;
    ll_origin origin;
    int64_t sum;
} watcher;

static void watch(void *user, const ll_value_change *change)
{
    watcher *w = user;
    assert_string_equal(change->key.name, "m");
    assert_int_equal(change->key.type, LL_MAP);
    ll_value *counter = in_map(in_doc(change->doc, "m", LL_MAP), "c", LL_PN_COUNTER);
    assert_status(ll_counter_add(counter, 1), LL_ERR_BUSY);
    assert_status(ll_doc_unobserve_values(change->doc, watch, w), LL_ERR_BUSY);
    *w = (watcher){w->calls + 1, change->origin, sum_of(counter)};
}

static void assert_told(const watcher *w, int calls, ll_origin origin, int64_t sum)
{
    assert_int_equal(w->calls, calls);
    assert_int_equal(w->origin, origin);
    assert_int_equal(w->sum, sum);
}

static void test_observers_hear_of_edits_updates_and_rejoins(void **unused)
{
    (void)unused;
    watcher w = {0};
    ll_doc *a = new_doc(1);
    ll_doc *b = new_doc(2);
    ll_value *mine = in_map(in_doc(a, "m", LL_MAP), "c", LL_PN_COUNTER);
    ll_value *theirs = in_map(in_doc(b, "m", LL_MAP), "c", LL_PN_COUNTER);
    assert_ok(ll_doc_observe_values(a, watch, &w));
    assert_ok(ll_counter_add(mine, 1));
    assert_told(&w, 1, LL_ORIGIN_LOCAL, 1);

    assert_ok(ll_counter_add(theirs, 10));
    assert_false(pass_update(b, a));
    assert_told(&w, 2, LL_ORIGIN_REMOTE, 11);

    assert_ok(ll_counter_add(theirs, 100));
    collect_alone(b);
    assert_true(pass_update(b, a));
    assert_told(&w, 3, LL_ORIGIN_REMOTE, 111);

    assert_ok(ll_doc_unobserve_values(a, watch, &w));
    assert_status(ll_doc_unobserve_values(a, watch, &w), LL_ERR_NOT_FOUND);
    assert_ok(ll_counter_add(mine, 1));
    assert_int_equal(w.calls, 3);
}

static void count_by_name(void *calls, const ll_value_change *change)
{
    ((int *)calls)[change->key.name[0] - 'a']++;
}

static void test_one_large_change_tells_of_each_value_once(void **unused)
{
    (void)unused;
    enum { ELEMENTS = 10000 };
    ll_doc *editor = new_doc(1);
    ll_doc *docs[] = {new_doc(2), new_doc(3)};
    const char *const names[] = {"a", "b", "c"};
    int calls[2][3] = {{0}};
    for (int i = 0; i < ELEMENTS; i++)
        assert_ok(ll_set_add(in_doc(editor, names[i % 3], LL_OR_SET), &i, sizeof i));
    for (size_t at = 0; at < 2; at++) {
        pass_update(editor, docs[at]);
        assert_ok(ll_doc_observe_values(docs[at], count_by_name, calls[at]));
    }
    for (int i = 0; i < ELEMENTS; i++)
        assert_ok(ll_set_remove(in_doc(editor, names[i % 3 % 2], LL_OR_SET), &i, sizeof i));

    rejoin_from(docs[0], editor);
    pass_update(editor, docs[0]);
    rejoin_from(editor, docs[1]);
    const int expected[2][3] = {{1, 1, 0}, {1, 1, 0}};
    assert_memory_equal(calls, expected, sizeof calls);
}

static void test_a_reset_holds_against_a_replica_that_was_given_up_on(void **unused)
{
    (void)unused;
    ll_doc *home = new_doc(1);
    ll_doc *away = new_doc(2);
    assert_ok(ll_counter_add(in_doc(away, "c", LL_RESET_COUNTER), 10));
    exchange(home, away);
    assert_ok(ll_counter_reset(in_doc(home, "c", LL_RESET_COUNTER)));
    collect_alone(home);
    assert_ok(ll_counter_add(in_doc(away, "c", LL_RESET_COUNTER), 5));
    collect_alone(away);
    exchange(home, away);
    assert_int_equal(sum_of(in_doc(home, "c", LL_RESET_COUNTER)), 5);
    assert_int_equal(sum_of(in_doc(away, "c", LL_RESET_COUNTER)), 5);
}

static void test_overlapping_adoptions_and_late_originals_count_once(void **unused)
{
    (void)unused;
    for (int order = 0; order < 6; order++) {
        ll_doc *author = new_doc(1);
        ll_doc *senders[] = {new_doc(2), new_doc(3), author};
        ll_doc *home = new_doc(4);
        ll_value *counter = in_doc(author, "c", LL_G_COUNTER);
        ll_value *set = in_doc(author, "s", LL_OR_SET);
        assert_ok(ll_counter_add(counter, 1));
        add(set, "brief");
        add(set, "kept");
        pass_update(author, senders[0]);
        assert_ok(ll_counter_add(counter, 10));
        erase(set, "brief");
        pass_update(author, senders[1]);
        assert_ok(ll_counter_add(counter, 100));
        add(in_doc(home, "s", LL_OR_SET), "home");
        rejoin_from(home, senders[0]);
        rejoin_from(home, senders[1]);

        bool removed = false;
        for (int i = 0; i < 3; i++) {
            int next = (order + (order < 3 ? i : 3 - i)) % 3;
            assert_false(pass_update(senders[next], home));
            removed = removed || next > 0;
            assert_int_equal(ll_set_contains(in_doc(home, "s", LL_OR_SET), "brief", 5), !removed);
        }
        assert_int_equal(sum_of(in_doc(home, "c", LL_G_COUNTER)), 111);
        assert_string_equal(shown(in_doc(home, "s", LL_OR_SET)), "home kept");
        free_made();
    }
}

static void test_an_add_shows_at_a_replica_that_had_not_yet_forgotten_the_remove(void **unused)
{
    (void)unused;
    ll_doc *quick = new_doc(1);
    ll_doc *slow = new_doc(2);
    erase(in_doc(quick, "s", LL_RW_SET), "a");
    pass_update(quick, slow);
    collect_alone(quick);
    pass_update(quick, slow);
    add(in_doc(quick, "s", LL_RW_SET), "a");
    pass_update(quick, slow);
    assert_string_equal(shown(in_doc(slow, "s", LL_RW_SET)), "a");
}

static uint64_t no_number(const void *owner, uint64_t replica)
{
    (void)owner;
    (void)replica;
    return LL_UNNUMBERED;
}

static uint64_t nothing_known(const void *owner, uint64_t replica)
{
    (void)owner;
    (void)replica;
    return 0;
}

static void test_a_snapshot_keeps_unlisted_replicas_and_what_is_stable(void **unused)
{
    (void)unused;
    /* Replica 7 removes "a" from the remove-wins set "s". */
    static const uint8_t op[] = {0, 1, 0, 0, 1, 1, 0x31, 0, 4, 's', 0, LL_RW_SET, 'a', 0, 1, 1};
    ll__objects *saved;
    ll__objects *loaded;
    assert_ok(ll__objects_new(&heap.allocator, &saved));
    assert_ok(ll__objects_new(&heap.allocator, &loaded));
    assert_ok(ll__objects_stage(saved, (ll_dot){7, 1}, op, sizeof op));
    size_t requests = heap.requests;
    ll__objects_commit(saved, (ll__clock){nothing_known, NULL}, (ll__objects_listener){0});
    assert_false(ll__objects_can_forget(saved));
    ll__objects_stabilize(saved, (ll_dot){7, 1}, op, sizeof op);
    assert_int_equal(heap.requests, requests);

    ll_buffer *bytes = new_buffer();
    ll__writer writer = ll__writer_replace(bytes);
    ll__objects_save(saved, (ll__numbering){.number = no_number}, &writer);
    ll__reader reader = ll__reader_over(bytes->data, bytes->len);
    assert_ok(ll__objects_load(loaded, (ll__numbering){0}, &reader));
    assert_true(ll__store_has_dot(ll__objects_store(loaded), (ll_dot){7, 1}));
    assert_true(ll__objects_can_forget(loaded));
    ll__objects_free(saved);
    ll__objects_free(loaded);
}

static void test_a_failed_allocation_leaves_a_documents_values_as_they_were(void **unused)
{
    (void)unused;
    test_random random = {1};
    ll_doc *docs[] = {new_doc(1), new_doc(2)};
    ll_buffer *snapshot = new_buffer();
    for (int step = 0; step < 150; step++) {
        ll_doc *doc = docs[step % 2];
        spec_op op = spec_random_op(&random, (ll_type)test_random_between(&random, 1, LL_RW_SET));
        uint64_t digest = ll_doc_digest(doc);
        assert_ok(ll_doc_save(docs[1 - step % 2], snapshot));
        for (size_t granted = 0;; granted++) {
            test_heap_fail_after(&heap, granted);
            ll_status status = step % 25 == 24
                                   ? ll_doc_rejoin(doc, snapshot->data, snapshot->len, NULL)
                                   : spec_perform(spec_subject_of_doc(doc), &op);
            test_heap_recover(&heap);
            if (status == LL_OK)
                break;
            assert_status(status, LL_ERR_NOMEM);
            assert_int_equal(ll_doc_digest(doc), digest);
        }
    }
    exchange(docs[0], docs[1]);
    assert_int_equal(ll_doc_digest(docs[0]), ll_doc_digest(docs[1]));
}

static void test_a_state_writes_under_the_id_that_it_tells(void **unused)
{
    (void)unused;
    assert_int_equal(ll_state_replica(new_state(7)), 7);
    ll_state *state = new_state(0);
    uint64_t chosen = ll_state_replica(state);
    assert_int_not_equal(chosen, 0);
    assert_int_not_equal(chosen, ll_state_replica(new_state(0)));
    add(in_state(state, "s", LL_OR_SET), "x");
    assert_true(ll_state_has_seen(state, (ll_dot){chosen, 1}));
    assert_int_equal(ll_state_replica(delta_of(state)), 0);
}

static void test_replicas_read_the_same_one_of_concurrent_writes(void **unused)
{
    (void)unused;
    ll_state *a = new_state(1);
    ll_state *b = new_state(2);
    ll_bytes at_a = {0};
    ll_bytes at_b = {0};
    assert_status(ll_register_get(in_state(a, "r", LL_MV_REGISTER), &at_a), LL_ERR_NOT_FOUND);
    assert_status(ll_register_get(in_state(a, "s", LL_OR_SET), &at_a), LL_ERR_ARGUMENT);
    assign(in_state(a, "r", LL_MV_REGISTER), "a");
    assign(in_state(b, "r", LL_MV_REGISTER), "b");
    assert_ok(ll_register_get(in_state(join_of(a, b), "r", LL_MV_REGISTER), &at_a));
    assert_ok(ll_register_get(in_state(join_of(b, a), "r", LL_MV_REGISTER), &at_b));
    assert_int_equal(at_a.len, 1);
    assert_int_equal(at_b.len, 1);
    assert_in_range(at_a.data[0], 'a', 'b');
    assert_int_equal(at_a.data[0], at_b.data[0]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        HEAP_TEST(test_bad_names_and_types_are_refused),
        HEAP_TEST(test_an_edit_that_changes_nothing_is_no_operation),
        HEAP_TEST(test_elements_are_any_bytes_up_to_the_limit),
        HEAP_TEST(test_a_sum_out_of_range_is_an_error_and_loses_nothing),
        HEAP_TEST(test_values_are_listed_by_name_and_type_without_the_members),
        HEAP_TEST(test_observers_hear_of_edits_updates_and_rejoins),
        HEAP_TEST(test_one_large_change_tells_of_each_value_once),
        HEAP_TEST(test_a_reset_holds_against_a_replica_that_was_given_up_on),
        HEAP_TEST(test_overlapping_adoptions_and_late_originals_count_once),
        HEAP_TEST(test_an_add_shows_at_a_replica_that_had_not_yet_forgotten_the_remove),
        HEAP_TEST(test_a_snapshot_keeps_unlisted_replicas_and_what_is_stable),
        HEAP_TEST(test_a_failed_allocation_leaves_a_documents_values_as_they_were),
        HEAP_TEST(test_a_state_writes_under_the_id_that_it_tells),
        HEAP_TEST(test_replicas_read_the_same_one_of_concurrent_writes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
