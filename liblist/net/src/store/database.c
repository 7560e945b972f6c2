#include "store/database.h"

#include "support/error.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { APPLICATION_ID = 0x6C6C7374 /* "llst" */, BUSY_MS = 5000, RETRY_MS = 10 };

static const char schema[] = "PRAGMA application_id = 0x6C6C7374;"
                             "PRAGMA user_version = 1;"
                             "CREATE TABLE IF NOT EXISTS rooms ("
                             "  id INTEGER PRIMARY KEY,"
                             "  name TEXT NOT NULL UNIQUE,"
                             "  state INTEGER NOT NULL DEFAULT 0,"
                             "  settled INTEGER NOT NULL DEFAULT 1);"
                             "CREATE TABLE IF NOT EXISTS records ("
                             "  room INTEGER NOT NULL,"
                             "  sequence INTEGER NOT NULL,"
                             "  written_ms INTEGER NOT NULL,"
                             "  data BLOB NOT NULL,"
                             "  UNIQUE (room, sequence));"
                             "CREATE TABLE IF NOT EXISTS room_values ("
                             "  room INTEGER NOT NULL,"
                             "  name TEXT NOT NULL,"
                             "  data BLOB NOT NULL,"
                             "  UNIQUE (room, name));";

/* The cap on pages is what lets wiping_vfs.c tell the kinds of page apart. */
static const char settings[] = "PRAGMA synchronous = FULL;"
                               "PRAGMA fullfsync = ON;"
                               "PRAGMA secure_delete = ON;"
                               "PRAGMA temp_store = MEMORY;"
                               "PRAGMA max_page_count = 200000000;";

static ll_status failure(ll__database *database, ll_error *error)
{
    int code = sqlite3_errcode(database->sqlite);
    int cause = sqlite3_system_errno(database->sqlite);
    if (code == SQLITE_NOMEM)
        return ll__explain(error, LL_ERR_NOMEM);
    if (code == SQLITE_FULL)
        return LL_FAIL(error, LL_ERR_IO, "the disk is full");
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB)
        return LL_FAIL(error, LL_ERR_MALFORMED, "%s", sqlite3_errmsg(database->sqlite));
    if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && cause)
        return LL_FAIL(error, LL_ERR_IO, "%s (%s)", sqlite3_errstr(code), strerror(cause));
    return LL_FAIL(error, LL_ERR_IO, "%s", sqlite3_errmsg(database->sqlite));
}

static ll_status run_script(ll__database *database, const char *sql, ll_error *error)
{
    bool done = sqlite3_exec(database->sqlite, sql, NULL, NULL, NULL) == SQLITE_OK;
    return done ? LL_OK : failure(database, error);
}

sqlite3_stmt *ll__database_statement(ll__database *database, const char *sql)
{
    for (size_t i = 0; i < LL_STATEMENTS_MAX; i++) {
        if (database->statements[i].sql && database->statements[i].sql != sql)
            continue;
        sqlite3_stmt **prepared = &database->statements[i].prepared;
        database->statements[i].sql = sql;
        if (!*prepared)
            sqlite3_prepare_v3(database->sqlite, sql, -1, SQLITE_PREPARE_PERSISTENT, prepared,
                               NULL);
        return *prepared;
    }
    return NULL;
}

ll_status ll__database_finish(ll__database *database, sqlite3_stmt *statement, int result,
                              ll_error *error)
{
    bool done = result == SQLITE_DONE || result == SQLITE_ROW;
    ll_status status = done ? LL_OK : failure(database, error);
    sqlite3_reset(statement);
    return status;
}

ll_status ll__database_run(ll__database *database, const char *sql, int64_t *value, ll_error *error)
{
    sqlite3_stmt *statement = ll__database_statement(database, sql);
    int result = sqlite3_step(statement);
    if (value)
        *value = result == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    return ll__database_finish(database, statement, result, error);
}

/* Reads only, so that a file which is not ours to write stays as it is. */
static ll_status check_format(ll__database *database, bool *empty, ll_error *error)
{
    int64_t application;
    int64_t version;
    int64_t tables;
    LL_TRY(run_script(database, "BEGIN", error));
    LL_TRY(ll__database_run(database, "PRAGMA application_id", &application, error));
    LL_TRY(ll__database_run(database, "PRAGMA user_version", &version, error));
    LL_TRY(ll__database_run(database, "SELECT count(*) FROM sqlite_master", &tables, error));
    LL_TRY(run_script(database, "COMMIT", error));

    *empty = !application && !version && !tables;
    if (!*empty && application != APPLICATION_ID)
        return LL_FAIL(error, LL_ERR_MALFORMED, "it is another program's database");
    if (version > LL_STORE_VERSION)
        return LL_FAIL(error, LL_ERR_NEWER_FORMAT,
                       "it has format version %" PRId64 ", and this release reads up to %d; "
                       "upgrade to open it",
                       version, LL_STORE_VERSION);
    return LL_OK;
}

/* Changing the journal mode does not wait for locks by itself. */
static ll_status use_write_ahead_log(ll__database *database, ll_error *error)
{
    for (int waited = 0;; waited += sqlite3_sleep(RETRY_MS)) {
        ll_status status = run_script(database, "PRAGMA journal_mode = WAL", error);
        if (sqlite3_errcode(database->sqlite) != SQLITE_BUSY || waited > BUSY_MS)
            return status;
    }
}

static ll_status set_up(ll__database *database, ll__database_mode mode, ll_error *error)
{
    bool empty;
    sqlite3_busy_timeout(database->sqlite, BUSY_MS);
    sqlite3_db_config(database->sqlite, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
    LL_TRY(check_format(database, &empty, error));
    if (empty && mode != LL_DATABASE_CREATE)
        return LL_FAIL(error, LL_ERR_NOT_FOUND, "it is empty");
    if (mode == LL_DATABASE_INSPECT)
        return run_script(database, "PRAGMA query_only = ON", error);

    LL_TRY(run_script(database, settings, error));
    if (empty)
        LL_TRY(run_script(database, "PRAGMA auto_vacuum = INCREMENTAL", error));
    LL_TRY(use_write_ahead_log(database, error));
    /* A process that was killed may have left its log unscrubbed. */
    database->erased = !empty;
    if (!empty)
        return LL_OK;
    LL_TRY(run_script(database, "BEGIN IMMEDIATE", error));
    LL_TRY(run_script(database, schema, error));
    return run_script(database, "COMMIT", error);
}

/* SQLite would make the file readable to all; it gives the log the file's mode. */
static ll_status find_file(const char *path, ll__database_mode mode, ll_error *error)
{
    struct stat file;
    if (mode == LL_DATABASE_CREATE) {
        int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
        if (fd >= 0)
            close(fd);
        else if (errno != EEXIST)
            return LL_FAIL(error, LL_ERR_IO, "%s", strerror(errno));
    }
    if (stat(path, &file) != 0) {
        ll_status status = errno == ENOENT ? LL_ERR_NOT_FOUND : LL_ERR_IO;
        return LL_FAIL(error, status, "%s", strerror(errno));
    }
    return S_ISREG(file.st_mode) ? LL_OK : LL_FAIL(error, LL_ERR_IO, "it is not a regular file");
}

static ll_status open_file(ll__database *database, const char *path, ll__database_mode mode,
                           ll_error *error)
{
    char name[PATH_MAX];
    LL_TRY(find_file(path, mode, error));

    /* A read-only connection would leave a log behind where there was none, and a writable one
     * would fold in a log that it found. */
    LL_FORMAT(name, "%s-wal", path);
    bool read_only = mode == LL_DATABASE_INSPECT && access(name, F_OK) == 0;
    int flags = SQLITE_OPEN_NOMUTEX | (read_only ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE);

    /* Names such as ":memory:" and "file:x" mean something else to SQLite. */
    LL_FORMAT(name, "%s%s", path[0] == '/' ? "" : "./", path);
    if (sqlite3_open_v2(name, &database->sqlite, flags, ll__wiping_vfs()) != SQLITE_OK)
        return failure(database, error);
    return set_up(database, mode, error);
}

ll_status ll__database_open(const char *path, ll__database_mode mode, ll__database **database,
                            ll_error *error)
{
    *database = calloc(1, sizeof **database);
    if (!*database)
        return ll__explain(error, LL_ERR_NOMEM);
    ll_error cause;
    ll_status status = open_file(*database, path, mode, &cause);
    if (status == LL_OK)
        return LL_OK;
    ll__database_close(*database);
    *database = NULL;
    return LL_FAIL(error, status, "cannot open the store %s: %s", path, cause.message);
}

void ll__database_close(ll__database *database)
{
    if (!database)
        return;
    for (size_t i = 0; i < LL_STATEMENTS_MAX; i++)
        sqlite3_finalize(database->statements[i].prepared);
    sqlite3_close(database->sqlite);
    free(database);
}

void ll__database_scrub(ll__database *database)
{
    /* Commits must not wait behind a long reader, such as a backup. */
    sqlite3_busy_timeout(database->sqlite, 0);
    run_script(database, "PRAGMA incremental_vacuum", NULL);
    database->erased = sqlite3_wal_checkpoint_v2(database->sqlite, NULL, SQLITE_CHECKPOINT_TRUNCATE,
                                                 NULL, NULL) != SQLITE_OK;
    sqlite3_busy_timeout(database->sqlite, BUSY_MS);
}
