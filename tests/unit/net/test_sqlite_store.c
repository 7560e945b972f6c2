#include "store_suite.h"

#include "store/sqlite_store.h"
#include "support/error.h"
#include "support/random.h"
#include "support/unit.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static ll__store *open_store(scratch *place)
{
    ll__database *database;
    ll__store *store;
    assert_ok(ll__database_open(place->store, LL_DATABASE_CREATE, &database, NULL));
    assert_ok(ll__sqlite_store_new(&place->loop, &place->latch, database, true, &store, NULL));
    return store;
}

enum { ROOMS = 40 };

static void name_room(size_t index, char name[LL_KEY_SIZE])
{
    ll__format(name, LL_KEY_SIZE, "room%zu", index);
}

static void ask_all(scratch *place, ll__store *store, ll__request requests[ROOMS])
{
    for (size_t i = 0; i < ROOMS; i++) {
        name_room(i, requests[i].room);
        ll__store_submit(store, &requests[i]);
    }
    for (size_t i = 0; i < ROOMS; i++) {
        RUN_UNTIL(place, !requests[i].user);
        assert_ok(requests[i].answer.status);
        ll__request_clear(&requests[i]);
    }
}

static void create_all(scratch *place, ll__store *store)
{
    ll__request requests[ROOMS];
    for (size_t i = 0; i < ROOMS; i++) {
        requests[i] = store_request(LL_STORE_OPEN, "", 0, NULL);
        requests[i].create = true;
    }
    ask_all(place, store, requests);
}

static void test_requests_made_together_share_a_commit(void **state)
{
    scratch *place = *state;
    ll__store *store = open_store(place);
    create_all(place, store);
    assert_int_equal(store->commits, 1);
    store_close(place, store);
}

static void test_an_open_store_scrubs_its_files_by_itself(void **state)
{
    scratch *place = *state;
    ll__store *store = open_store(place);
    store_create(place, store, "a");
    store_append(place, store, "a", 0, "SECRET", false);
    assert_true(scratch_holds(place, "SECRET"));
    store_append(place, store, "a", 1, "harmless", true);
    for (int waited_ms = 0; scratch_holds(place, "SECRET") && waited_ms < 60000; waited_ms += 20)
        uv_sleep(20);
    assert_false(scratch_holds(place, "SECRET"));
    assert_true(scratch_holds(place, "harmless"));
    store_close(place, store);
}

/* Rooms share pages, and compacting one makes SQLite move the others' rows about. With
 * secure_delete alone, a few copies of those rows stay behind. */
static void test_compacted_records_leave_no_copy_where_rows_were_moved(void **state)
{
    static const size_t repeats[] = {2, 4, 8, 40, 100};
    scratch *place = *state;
    ll__store *store = open_store(place);
    create_all(place, store);
    store_close(place, store);
    ll__database *database;
    assert_ok(ll__database_open(place->store, LL_DATABASE_EXISTING, &database, NULL));
    assert_ok(ll__database_run(database, "PRAGMA synchronous = OFF", NULL, NULL));

    test_random random = {1};
    uint64_t last[ROOMS] = {0};
    unsigned generation[ROOMS] = {0};
    for (int i = 0; i < 6000; i++) {
        size_t room = test_random_below(&random, ROOMS / 2);
        bool compacts = test_random_chance(&random, 3);
        char erased[32], marker[32], record[2048] = "";
        LL_FORMAT(erased, "<%02zu:%03u>", room, generation[room]);
        generation[room] += compacts;
        LL_FORMAT(marker, "<%02zu:%03u>", room, generation[room]);
        for (size_t n = repeats[test_random_below(&random, COUNT_OF(repeats))]; n; n--)
            strcat(record, marker);

        ll__request request = store_request(LL_STORE_APPEND, "", last[room]++, record);
        name_room(room, request.room);
        request.compacts = compacts;
        ll__database_answer(database, &request);
        assert_ok(request.answer.status);
        ll__request_clear(&request);
        if (compacts) {
            ll__database_scrub(database);
            assert_false(scratch_holds(place, erased));
            assert_true(scratch_holds(place, marker));
        }
    }
    ll__database_close(database);
    scratch_run_sql(place, "CREATE TEMP TABLE t (verdict CHECK (verdict = 'ok'));"
                           "INSERT INTO t SELECT * FROM pragma_integrity_check");
}

static void test_the_file_is_private_and_shrinks_after_compaction(void **state)
{
    enum { LARGE = 2 * 1024 * 1024 };
    scratch *place = *state;
    ll__store *store = open_store(place);
    char *large = calloc(1, LARGE + 1);
    memset(large, 'x', LARGE);
    store_create(place, store, "a");
    assert_ok(store_append(place, store, "a", 0, large, false)->status);
    assert_ok(store_append(place, store, "a", 1, "small", true)->status);
    store_close(place, store);
    free(large);

    struct stat file;
    assert_int_equal(stat(place->store, &file), 0);
    assert_int_equal(file.st_mode & 0777, 0600);
    assert_in_range(file.st_size, 1, LARGE / 20);
}

static void test_a_missing_record_fails_its_room_alone(void **state)
{
    scratch *place = *state;
    ll__store *store = open_store(place);
    store_create(place, store, "bad");
    store_create(place, store, "good");
    for (uint64_t i = 0; i < 3; i++)
        store_append(place, store, "bad", i, "record", false);
    scratch_run_sql(place, "DELETE FROM records WHERE sequence = 2");

    ll__request write = store_request(LL_STORE_APPEND, "good", 0, "record");
    ll__store_submit(store, &write);
    assert_status(store_read(place, store, "bad", 0)->status, LL_ERR_MALFORMED);
    assert_ok(write.answer.status);
    assert_int_equal(store_read(place, store, "good", 0)->last, 1);
    ll__request_clear(&write);
    store_close(place, store);
}

static void assert_refused(scratch *place, ll_status status, const char *words)
{
    ll__database *database;
    ll_error error;
    uint64_t before = scratch_fingerprint(place);
    assert_status(ll__database_open(place->store, LL_DATABASE_CREATE, &database, &error), status);
    assert_non_null(strstr(error.message, words));
    assert_int_equal(scratch_fingerprint(place), before);
}

static void test_a_newer_store_is_refused_untouched_with_both_versions(void **state)
{
    scratch *place = *state;
    store_close(place, open_store(place));
    scratch_run_sql(place, "PRAGMA user_version = 7");
    assert_refused(place, LL_ERR_NEWER_FORMAT, "version 7, and this release reads up to 1");
}

static void test_other_files_are_refused_untouched(void **state)
{
    scratch *place = *state;
    scratch_run_sql(place, "CREATE TABLE accounts (name)");
    assert_refused(place, LL_ERR_MALFORMED, "another program's");
    FILE *file = fopen(place->store, "w");
    fputs("Dear diary, this is not a database at all.\n", file);
    fclose(file);
    assert_refused(place, LL_ERR_MALFORMED, "not a database");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(test_requests_made_together_share_a_commit),
        scratch_test(test_an_open_store_scrubs_its_files_by_itself),
        scratch_test(test_compacted_records_leave_no_copy_where_rows_were_moved),
        scratch_test(test_the_file_is_private_and_shrinks_after_compaction),
        scratch_test(test_a_missing_record_fails_its_room_alone),
        scratch_test(test_a_newer_store_is_refused_untouched_with_both_versions),
        scratch_test(test_other_files_are_refused_untouched),
    };
    return store_suite_run(open_store) + cmocka_run_group_tests(tests, NULL, NULL);
}
