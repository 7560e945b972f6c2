/* A store's SQLite file, used synchronously by one thread at a time. */
#ifndef LL_STORE_DATABASE_H
#define LL_STORE_DATABASE_H

#include "store/store.h"

#include <sqlite3.h>

enum { LL_STORE_VERSION = 1, LL_STATEMENTS_MAX = 32 };

typedef enum ll__database_mode {
    LL_DATABASE_CREATE,   /* read and write; made if missing */
    LL_DATABASE_EXISTING, /* read and write */
    LL_DATABASE_INSPECT   /* read, and leave the files as they are */
} ll__database_mode;

typedef struct ll__database {
    sqlite3 *sqlite;
    struct {
        const char *sql;
        sqlite3_stmt *prepared;
    } statements[LL_STATEMENTS_MAX];
    bool erased; /* something was deleted that the files may still show */
} ll__database;

ll_status ll__database_open(const char *path, ll__database_mode mode, ll__database **database,
                            ll_error *error);
void ll__database_close(ll__database *database);

/* The statement for the string constant `sql`, reset; NULL on failure, which binding and stepping
 * then report. */
sqlite3_stmt *ll__database_statement(ll__database *database, const char *sql);

/* Turns the result of a step into a status, and resets the statement. */
ll_status ll__database_finish(ll__database *database, sqlite3_stmt *statement, int result,
                              ll_error *error);

/* Runs the string constant `sql`. If `value` is not NULL it gets the first column, or 0. */
ll_status ll__database_run(ll__database *database, const char *sql, int64_t *value,
                           ll_error *error);

/* Gives free pages back and empties the write-ahead log. Clears `erased`, unless a reader is in
 * the way. */
void ll__database_scrub(ll__database *database);

/* Carries out one request, in a transaction of its own. See requests.c. */
void ll__database_answer(ll__database *database, ll__request *request);

/* Carries out `first` and those queued after it, sharing one commit if they can. */
void ll__database_answer_all(ll__database *database, ll__request *first);

/* The name of a SQLite VFS that leaves no stale rows in pages. See wiping_vfs.c. */
const char *ll__wiping_vfs(void);

#endif
