/* test_postgres_store URL: the suite of all stores, and what only this one does. It empties the
 * database before each test. */
#include "store_suite.h"

#include "postgres/postgres.h"
#include "postgres/session.h"
#include "support/error.h"
#include "support/unit.h"

#include <string.h>

static const char *url;

static void run_sql(const char *sql)
{
    pg_session session;
    assert_ok(pg_session_init(&session, url, true, NULL));
    assert_ok(pg_session_connect(&session, NULL));
    assert_ok(pg_session_run(&session, sql, NULL, NULL, NULL));
    pg_session_disconnect(&session);
}

static ll__store *open_store(scratch *place)
{
    static char emptied_for[sizeof place->folder];
    if (strcmp(emptied_for, place->folder) != 0)
        run_sql("DROP SCHEMA coedit CASCADE");
    LL_COPY(emptied_for, place->folder);
    ll__store *store;
    postgres_options options = {.url = url, .mode = LL_DATABASE_CREATE};
    assert_ok(postgres_store_new(&place->loop, &place->latch, &options, &store, NULL));
    return store;
}

enum { ROOMS = 300 };

/* The two go through the rooms in opposite orders. */
static void race(scratch *place, ll__store *stores[2], ll__request_kind kind, uint64_t after)
{
    static ll__request requests[2][ROOMS];
    for (size_t i = 0; i < (size_t)2 * ROOMS; i++) {
        size_t side = i % 2, room = side ? i / 2 : ROOMS - 1 - i / 2;
        ll__request *request = &requests[side][room];
        *request = store_request(kind, "", after, "record");
        request->create = true;
        LL_FORMAT(request->room, "room%zu", room);
        ll__store_submit(stores[side], request);
    }
    for (size_t room = 0; room < ROOMS; room++) {
        RUN_UNTIL(place, !requests[0][room].user && !requests[1][room].user);
        int winners = 0;
        for (size_t side = 0; side < 2; side++) {
            const ll__answer *answer = &requests[side][room].answer;
            if (answer->status != LL_ERR_BUSY)
                assert_ok(answer->status);
            assert_int_equal(answer->state, LL_ROOM_PRESENT);
            winners += kind == LL_STORE_OPEN ? answer->made : answer->status == LL_OK;
            ll__request_clear(&requests[side][room]);
        }
        assert_int_equal(winners, 1);
    }
}

static void test_every_race_for_many_rooms_has_one_winner(void **state)
{
    scratch *place = *state;
    ll__store *stores[2] = {open_store(place), open_store(place)};
    race(place, stores, LL_STORE_OPEN, 0);
    for (uint64_t after = 0; after < 3; after++)
        race(place, stores, LL_STORE_APPEND, after);
    assert_in_range(stores[0]->commits + stores[1]->commits, 4, 8);
    store_close(place, stores[0]);
    store_close(place, stores[1]);
}

static void test_another_record_under_a_known_number_is_noticed(void **state)
{
    scratch *place = *state;
    ll__store *store = open_store(place);
    store_create(place, store, "a");
    uint64_t lost = store_append(place, store, "a", 0, "lost", false)->tag;
    run_sql("DELETE FROM coedit.records; UPDATE coedit.rooms SET last = 0");
    uint64_t kept = store_append(place, store, "a", 0, "kept", false)->tag;

    ll__request append = store_request(LL_STORE_APPEND, "a", 1, "follows the lost one");
    ll__request read = store_request(LL_STORE_READ, "a", 1, NULL);
    append.tag = read.tag = lost;
    assert_status(store_ask(place, store, append)->status, LL_ERR_BUSY);
    assert_status(store_ask(place, store, read)->status, LL_ERR_TOO_OLD);
    read.tag = kept;
    assert_ok(store_ask(place, store, read)->status);
    store_close(place, store);
}

static void test_a_missing_record_is_noticed(void **state)
{
    scratch *place = *state;
    ll__store *store = open_store(place);
    store_create(place, store, "a");
    for (uint64_t after = 0; after < 4; after++)
        store_append(place, store, "a", after, "record", false);
    run_sql("DELETE FROM coedit.records WHERE sequence = 2");
    assert_status(store_read(place, store, "a", 0)->status, LL_ERR_MALFORMED);
    assert_ok(store_read(place, store, "a", 2)->status);
    run_sql("DELETE FROM coedit.records WHERE sequence = 4");
    assert_status(store_read(place, store, "a", 2)->status, LL_ERR_MALFORMED);
    store_close(place, store);
}

static void test_one_bad_request_does_not_fail_its_batch(void **state)
{
    static const char *const names[] = {"a'; DROP TABLE coedit.rooms; --", "b\xff", "c"};
    scratch *place = *state;
    ll__store *store = open_store(place);
    ll__request requests[COUNT_OF(names)];
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        requests[i] = store_request(LL_STORE_OPEN, names[i], 0, NULL);
        requests[i].create = true;
        ll__store_submit(store, &requests[i]);
    }
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        RUN_UNTIL(place, !requests[i].user);
        assert_status(requests[i].answer.status, i == 1 ? LL_ERR_IO : LL_OK);
        assert_int_equal(requests[i].answer.made, i != 1);
    }
    assert_string_equal(store->failure.message, "");
    const ll__answer *list = store_ask(place, store, store_request(LL_STORE_LIST, "", 0, NULL));
    assert_int_equal(list->rooms.count, 2);
    assert_string_equal(list->rooms.items[0].name, names[0]);
    store_close(place, store);
}

static const size_t lengths[] = {1, 2, 3, 4, LL_NEWS_MAX - 2, LL_NEWS_MAX - 1, LL_NEWS_MAX, 77};
static uint8_t pattern[LL_NEWS_MAX];

static void check_announcement(void *user, const ll__store_news *news)
{
    size_t *heard = user;
    assert_string_equal(news->room, "a");
    assert_int_equal(news->last, *heard);
    assert_int_equal(news->len, lengths[(*heard)++]);
    assert_memory_equal(news->bytes, pattern, news->len);
}

static void test_announcements_reach_the_others_whole_and_malformed_ones_nobody(void **state)
{
    scratch *place = *state;
    ll__store *stores[2] = {open_store(place), open_store(place)};
    size_t heard[2] = {0};
    for (size_t i = 0; i < sizeof pattern; i++)
        pattern[i] = (uint8_t)(i * 7);
    for (size_t i = 0; i < 2; i++) {
        stores[i]->on_announcement = check_announcement;
        stores[i]->user = &heard[i];
    }
    run_sql("SELECT pg_notify('coedit_presence', E'\\na\\na 1\\na 1 !!!!\\na 1 ====x\\n' || "
            "repeat('a', 200) || E' 1 AAAA\\na 1 ' || repeat('A', 7000) || E'\\na 1 AAAA')");
    for (size_t i = 0; i < COUNT_OF(lengths); i++)
        stores[0]->ops->announce(stores[0], &(ll__store_news){"a", i, pattern, lengths[i]});
    RUN_UNTIL(place, heard[1] == COUNT_OF(lengths));
    store_close(place, stores[0]);
    store_close(place, stores[1]);
    assert_int_equal(heard[0], 0);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(test_every_race_for_many_rooms_has_one_winner),
        scratch_test(test_another_record_under_a_known_number_is_noticed),
        scratch_test(test_a_missing_record_is_noticed),
        scratch_test(test_one_bad_request_does_not_fail_its_batch),
        scratch_test(test_announcements_reach_the_others_whole_and_malformed_ones_nobody),
    };
    if (argc != 2) {
        print_error("usage: test_postgres_store URL\n");
        return 2;
    }
    url = argv[1];
    return store_suite_run(open_store) + cmocka_run_group_tests(tests, NULL, NULL);
}
