#include "store_suite.h"

#include "base/codec.h"
#include "support/error.h"
#include "support/unit.h"

#include <string.h>

static store_opener *opener;
static ll__request latest;

static void on_answer(ll__request *request)
{
    request->user = NULL;
}

ll__request store_request(ll__request_kind kind, const char *room, uint64_t after,
                          const char *record)
{
    ll__request request = {.kind = kind, .after = after, .on_answer = on_answer, .user = &latest};
    LL_COPY(request.room, room);
    ll__writer writer = ll__writer_replace(&request.record);
    if (record)
        ll__write_bytes(&writer, record, strlen(record));
    return request;
}

const ll__answer *store_ask(scratch *place, ll__store *store, ll__request request)
{
    ll__request_clear(&latest);
    latest = request;
    ll__store_submit(store, &latest);
    RUN_UNTIL(place, !latest.user);
    return &latest.answer;
}

const ll__answer *store_create(scratch *place, ll__store *store, const char *room)
{
    ll__request request = store_request(LL_STORE_OPEN, room, 0, NULL);
    request.create = true;
    return store_ask(place, store, request);
}

const ll__answer *store_read(scratch *place, ll__store *store, const char *room, uint64_t after)
{
    return store_ask(place, store, store_request(LL_STORE_READ, room, after, NULL));
}

const ll__answer *store_append(scratch *place, ll__store *store, const char *room, uint64_t after,
                               const char *record, bool compacts)
{
    ll__request request = store_request(LL_STORE_APPEND, room, after, record);
    request.compacts = compacts;
    return store_ask(place, store, request);
}

void store_close(scratch *place, ll__store *store)
{
    size_t holds = place->latch.holds;
    store->ops->close(store);
    RUN_UNTIL(place, place->latch.holds < holds);
    ll__request_clear(&latest);
}

/* `expected` has each record followed by a space. */
static void assert_records(const ll__answer *answer, const char *expected)
{
    char joined[256] = "";
    assert_ok(answer->status);
    assert_int_equal(answer->state, LL_ROOM_PRESENT);
    ll__reader reader = ll__reader_over(answer->records.data, answer->records.len);
    while (ll__reader_left(&reader)) {
        size_t len;
        const uint8_t *record = ll__read_blob(&reader, &len);
        size_t used = strlen(joined);
        ll__format(joined + used, sizeof joined - used, "%.*s ", (int)len, (const char *)record);
    }
    assert_string_equal(joined, expected);
}

static void test_records_come_back_in_order_after_reopening(void **state)
{
    scratch *place = *state;
    ll__store *store = opener(place);
    assert_int_equal(store_append(place, store, "a", 0, "lost", false)->state, LL_ROOM_ABSENT);
    assert_true(store_create(place, store, "a")->made);
    assert_false(store_create(place, store, "a")->made);
    assert_true(store_create(place, store, "b")->made);
    assert_int_equal(store_append(place, store, "a", 0, "one", false)->last, 1);
    assert_int_equal(store_append(place, store, "b", 0, "other", false)->last, 1);
    assert_int_equal(store_append(place, store, "a", 1, "two", false)->last, 2);
    store_close(place, store);

    store = opener(place);
    assert_records(store_read(place, store, "a", 0), "one two ");
    assert_records(store_read(place, store, "a", 1), "two ");
    assert_int_equal(store_append(place, store, "a", 2, "all", true)->last, 3);
    assert_records(store_read(place, store, "a", 1), "all ");
    assert_records(store_read(place, store, "b", 0), "other ");
    store_close(place, store);
}

static void count_change(void *user, const char *room)
{
    (void)room;
    ++*(int *)user;
}

static void test_of_two_writers_one_wins_and_the_other_hears_of_it(void **state)
{
    scratch *place = *state;
    ll__store *first = opener(place);
    ll__store *second = opener(place);
    int changes = 0;
    second->on_change = count_change;
    second->user = &changes;
    store_create(place, first, "a");
    assert_ok(store_append(place, first, "a", 0, "won", false)->status);
    assert_status(store_append(place, second, "a", 0, "lost", true)->status, LL_ERR_BUSY);
    RUN_UNTIL(place, changes > 0);
    assert_records(store_read(place, second, "a", 0), "won ");
    store_close(place, first);
    store_close(place, second);
}

static const ll__answer *replace(scratch *place, ll__store *store, const char *old, const char *new)
{
    ll__request request = store_request(LL_STORE_OPEN, new, 0, NULL);
    LL_COPY(request.replaces, old);
    request.create = true;
    return store_ask(place, store, request);
}

static void test_a_moved_or_deleted_room_never_comes_back_under_its_old_name(void **state)
{
    scratch *place = *state;
    ll__store *store = opener(place);
    store_create(place, store, "old");
    store_append(place, store, "old", 0, "kept", false);
    assert_true(replace(place, store, "old", "new")->made);
    assert_int_equal(replace(place, store, "old", "new")->state, LL_ROOM_PRESENT);
    assert_int_equal(replace(place, store, "old", "rival")->state, LL_ROOM_REPLACED);
    assert_int_equal(store_create(place, store, "old")->state, LL_ROOM_REPLACED);
    assert_int_equal(store_append(place, store, "old", 1, "late", false)->state, LL_ROOM_REPLACED);
    assert_records(store_read(place, store, "new", 0), "kept ");

    assert_ok(store_ask(place, store, store_request(LL_STORE_DELETE, "new", 0, NULL))->status);
    assert_int_equal(store_create(place, store, "new")->state, LL_ROOM_DELETED);
    assert_int_equal(store_read(place, store, "new", 0)->records.len, 0);
    store_close(place, store);
}

static void test_no_room_is_made_past_the_limit(void **state)
{
    scratch *place = *state;
    ll__store *store = opener(place);
    ll__request request = store_request(LL_STORE_OPEN, "a", 0, NULL);
    request.create = true;
    request.max_rooms = 1;
    assert_ok(store_ask(place, store, request)->status);
    assert_ok(store_ask(place, store, request)->status);
    LL_COPY(request.room, "b");
    assert_status(store_ask(place, store, request)->status, LL_ERR_LIMIT);
    assert_int_equal(store_read(place, store, "b", 0)->state, LL_ROOM_ABSENT);

    /* Keys are still replaced, though not without end, and only rooms that exist count. */
    for (int i = 0; i < LL_NAMES_PER_ROOM; i++) {
        LL_FORMAT(request.replaces, "%c", 'a' + i);
        LL_FORMAT(request.room, "%c", 'b' + i);
        assert_status(store_ask(place, store, request)->status,
                      i + 1 < LL_NAMES_PER_ROOM ? LL_OK : LL_ERR_LIMIT);
    }
    ll__request erase = store_request(LL_STORE_DELETE, request.replaces, 0, NULL);
    assert_ok(store_ask(place, store, erase)->status);
    request.replaces[0] = '\0';
    assert_true(store_ask(place, store, request)->made);
    store_close(place, store);
}

static void test_a_room_is_listed_as_unsettled_until_it_is_said_to_be_settled(void **state)
{
    scratch *place = *state;
    ll__store *store = opener(place);
    ll__request list = store_request(LL_STORE_LIST, "", 0, NULL);
    store_create(place, store, "empty");
    store_create(place, store, "used");
    store_append(place, store, "used", 0, "12345", false);
    assert_int_equal(store_ask(place, store, list)->rooms.count, 2);

    list.unsettled_only = true;
    const ll__answer *answer = store_ask(place, store, list);
    assert_int_equal(answer->rooms.count, 1);
    assert_string_equal(answer->rooms.items[0].name, "used");
    assert_int_equal(answer->rooms.items[0].bytes, 5);

    ll__request settle = store_request(LL_STORE_APPEND, "used", 1, NULL);
    settle.settled = true;
    assert_int_equal(store_ask(place, store, settle)->last, 1);
    assert_int_equal(store_ask(place, store, list)->rooms.count, 0);
    store_close(place, store);
}

static void test_values_are_written_replaced_and_removed(void **state)
{
    static const char both[] = "\1x\1\3old\1y\1\0";
    static const char changes[] = "\1x\1\3n\0w\1y\0";
    scratch *place = *state;
    ll__store *store = opener(place);
    store_create(place, store, "a");
    for (int turn = 0; turn < 2; turn++) {
        ll__request request = store_request(LL_STORE_APPEND, "a", 0, NULL);
        ll__writer writer = ll__writer_replace(&request.values);
        ll__write_bytes(&writer, turn ? changes : both, (turn ? sizeof changes : sizeof both) - 1);
        assert_ok(store_ask(place, store, request)->status);
        const ll_buffer *values = &store_read(place, store, "a", 0)->values;
        assert_int_equal(values->len, turn ? 7 : sizeof both - 1);
        assert_memory_equal(values->data, turn ? changes : both, values->len);
    }
    store_close(place, store);
}

int store_suite_run(store_opener *open_store)
{
    const struct CMUnitTest tests[] = {
        scratch_test(test_records_come_back_in_order_after_reopening),
        scratch_test(test_of_two_writers_one_wins_and_the_other_hears_of_it),
        scratch_test(test_a_moved_or_deleted_room_never_comes_back_under_its_old_name),
        scratch_test(test_values_are_written_replaced_and_removed),
        scratch_test(test_no_room_is_made_past_the_limit),
        scratch_test(test_a_room_is_listed_as_unsettled_until_it_is_said_to_be_settled),
    };
    opener = open_store;
    return cmocka_run_group_tests(tests, NULL, NULL);
}
