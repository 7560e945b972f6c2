#include "store_suite.h"

#include "base/hash.h"
#include "store/sqlite_store.h"
#include "support/error.h"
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

/* Rooms share pages, and compacting one makes SQLite move the others' rows about. */
static void test_compacted_records_leave_no_trace_in_pages_or_log(void **state)
{
    enum { ROUNDS = 40, KEPT_EVERY = 5 };
    scratch *place = *state;
    ll__store *store = open_store(place);
    ll__request requests[ROOMS];
    create_all(place, store);
    for (size_t round = 0; round < 2 * ROUNDS; round++) {
        for (size_t i = 0; i < ROOMS; i++) {
            char record[400];
            bool kept = i % KEPT_EVERY == 0;
            bool secret = !kept && round < ROUNDS + i;
            int padding = (int)(ll__mix(round * ROOMS + i) % 300);
            LL_FORMAT(record, "%*s", padding, secret ? "SECRET" : "harmless");
            requests[i] = store_request(LL_STORE_APPEND, "", round, record);
            requests[i].compacts = !kept && round == ROUNDS + i;
        }
        ask_all(place, store, requests);
        if (round == 0)
            assert_true(scratch_holds(place, "SECRET"));
    }
    /* The store scrubs by itself, while it is open. */
    for (int waited_ms = 0; scratch_holds(place, "SECRET") && waited_ms < 30000; waited_ms += 50)
        uv_sleep(50);
    assert_false(scratch_holds(place, "SECRET"));
    assert_true(scratch_holds(place, "harmless"));
    store_close(place, store);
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
        scratch_test(test_compacted_records_leave_no_trace_in_pages_or_log),
        scratch_test(test_the_file_is_private_and_shrinks_after_compaction),
        scratch_test(test_a_missing_record_fails_its_room_alone),
        scratch_test(test_a_newer_store_is_refused_untouched_with_both_versions),
        scratch_test(test_other_files_are_refused_untouched),
    };
    return store_suite_run(open_store) + cmocka_run_group_tests(tests, NULL, NULL);
}
