/* What each request means in SQLite. */
#include "store/database.h"

#include "base/codec.h"
#include "support/error.h"
#include "support/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* One request being carried out. */
typedef struct job {
    ll__database *database;
    const ll__request *request;
    ll__answer *answer;
    int64_t room; /* its row, once found */
} job;

/* A statement whose first parameter is the room's row. */
static sqlite3_stmt *about_room(job *work, const char *sql)
{
    sqlite3_stmt *statement = ll__database_statement(work->database, sql);
    sqlite3_bind_int64(statement, 1, work->room);
    return statement;
}

static ll_status finish(job *work, sqlite3_stmt *statement, int result)
{
    return ll__database_finish(work->database, statement, result, &work->answer->error);
}

static ll_status execute(job *work, sqlite3_stmt *statement)
{
    return finish(work, statement, sqlite3_step(statement));
}

static ll__room_state column_state(sqlite3_stmt *statement, int column)
{
    int state = sqlite3_column_int(statement, column);
    return state == LL_ROOM_PRESENT || state == LL_ROOM_REPLACED ? (ll__room_state)state
                                                                 : LL_ROOM_DELETED;
}

static void write_column(ll__writer *writer, sqlite3_stmt *statement, int column)
{
    const void *bytes = sqlite3_column_blob(statement, column);
    ll__write_blob(writer, bytes, (size_t)sqlite3_column_bytes(statement, column));
}

static ll_status find_room(job *work, const char *name)
{
    sqlite3_stmt *statement = ll__database_statement(
        work->database, "SELECT id, state, settled, (SELECT max(sequence) FROM records "
                        "WHERE room = rooms.id) FROM rooms WHERE name = ?1");
    sqlite3_bind_text(statement, 1, name, -1, SQLITE_STATIC);
    int result = sqlite3_step(statement);
    work->answer->state = LL_ROOM_ABSENT;
    if (result == SQLITE_ROW) {
        work->room = sqlite3_column_int64(statement, 0);
        work->answer->state = column_state(statement, 1);
        work->answer->settled = sqlite3_column_int(statement, 2) != 0;
        work->answer->last = (uint64_t)sqlite3_column_int64(statement, 3);
    }
    return finish(work, statement, result);
}

static ll_status add_name(job *work, const char *name, ll__room_state state)
{
    sqlite3_stmt *statement =
        ll__database_statement(work->database, "INSERT INTO rooms (name, state) VALUES (?1, ?2)");
    sqlite3_bind_text(statement, 1, name, -1, SQLITE_STATIC);
    sqlite3_bind_int(statement, 2, (int)state);
    return execute(work, statement);
}

static ll_status move_room(job *work)
{
    sqlite3_stmt *statement = about_room(work, "UPDATE rooms SET name = ?2 WHERE id = ?1");
    sqlite3_bind_text(statement, 2, work->request->room, -1, SQLITE_STATIC);
    LL_TRY(execute(work, statement));
    return add_name(work, work->request->replaces, LL_ROOM_REPLACED);
}

/* Rows are never removed, so the highest id counts the names and spares most requests a scan. */
static ll_status check_room_limit(job *work, bool moves)
{
    uint64_t most = work->request->max_rooms;
    ll_error *error = &work->answer->error;
    int64_t count;
    LL_TRY(ll__database_run(work->database, "SELECT max(id) FROM rooms", &count, error));
    if (!most || (uint64_t)count < most * (moves ? LL_NAMES_PER_ROOM : 1))
        return LL_OK;
    if (!moves)
        LL_TRY(ll__database_run(work->database, "SELECT count(*) FROM rooms WHERE state = 0",
                                &count, error));
    return (uint64_t)count < most ? LL_OK : ll__store_is_full(error, most, moves);
}

static ll_status open_room(job *work)
{
    const ll__request *request = work->request;
    ll__answer *answer = work->answer;
    if (answer->state != LL_ROOM_ABSENT)
        return LL_OK;
    if (request->replaces[0])
        LL_TRY(find_room(work, request->replaces));
    bool moves = answer->state == LL_ROOM_PRESENT;
    if (!moves && !(answer->state == LL_ROOM_ABSENT && request->create))
        return LL_OK;

    LL_TRY(check_room_limit(work, moves));
    LL_TRY(moves ? move_room(work) : add_name(work, request->room, LL_ROOM_PRESENT));
    answer->made = true;
    return find_room(work, request->room);
}

static ll_status read_values(job *work)
{
    ll__writer writer = ll__writer_replace(&work->answer->values);
    sqlite3_stmt *statement =
        about_room(work, "SELECT name, data FROM room_values WHERE room = ?1");
    int result;
    while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
        write_column(&writer, statement, 0);
        ll__write_byte(&writer, 1);
        write_column(&writer, statement, 1);
    }
    LL_TRY(finish(work, statement, result));
    return ll__explain(&work->answer->error, ll__writer_finish(&writer));
}

static ll_status read_room(job *work)
{
    ll__writer writer = ll__writer_replace(&work->answer->records);
    sqlite3_stmt *statement =
        about_room(work, "SELECT sequence, data FROM records WHERE room = ?1 AND sequence > ?2 "
                         "ORDER BY sequence");
    sqlite3_bind_int64(statement, 2, (int64_t)work->request->after);
    uint64_t previous = 0;
    bool gap = false;
    int result;
    while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
        uint64_t sequence = (uint64_t)sqlite3_column_int64(statement, 0);
        gap |= previous && sequence != previous + 1;
        previous = sequence;
        write_column(&writer, statement, 1);
    }
    LL_TRY(finish(work, statement, result));
    if (gap)
        return LL_FAIL(&work->answer->error, LL_ERR_MALFORMED, "a record is missing");
    LL_TRY(ll__explain(&work->answer->error, ll__writer_finish(&writer)));
    return work->request->after ? LL_OK : read_values(work);
}

static ll_status erase_records(job *work)
{
    work->database->erased = true;
    return execute(work, about_room(work, "DELETE FROM records WHERE room = ?1"));
}

static ll_status write_values(job *work)
{
    ll__reader reader = ll__reader_over(work->request->values.data, work->request->values.len);
    while (ll__reader_left(&reader)) {
        size_t len;
        const uint8_t *name = ll__read_blob(&reader, &len);
        bool present = ll__read_byte(&reader) != 0;
        sqlite3_stmt *statement =
            about_room(work, present ? "REPLACE INTO room_values VALUES (?1, ?2, ?3)"
                                     : "DELETE FROM room_values WHERE room = ?1 AND name = ?2");
        sqlite3_bind_text(statement, 2, (const char *)name, (int)len, SQLITE_STATIC);
        if (present) {
            const uint8_t *bytes = ll__read_blob(&reader, &len);
            sqlite3_bind_blob64(statement, 3, bytes, len, SQLITE_STATIC);
        }
        work->database->erased = true;
        LL_TRY(execute(work, statement));
    }
    return LL_OK;
}

static ll_status append(job *work)
{
    const ll__request *request = work->request;
    ll__answer *answer = work->answer;
    if (answer->last != request->after)
        return LL_FAIL(&answer->error, LL_ERR_BUSY, "another process wrote first");
    if (request->record.len) {
        if (request->compacts)
            LL_TRY(erase_records(work));
        sqlite3_stmt *statement = about_room(work, "INSERT INTO records VALUES (?1, ?2, ?3, ?4)");
        sqlite3_bind_int64(statement, 2, (int64_t)++answer->last);
        sqlite3_bind_int64(statement, 3, (int64_t)ll__wall_ms());
        sqlite3_bind_blob64(statement, 4, request->record.data, request->record.len, SQLITE_STATIC);
        LL_TRY(execute(work, statement));
    }
    if (answer->settled != request->settled) {
        answer->settled = request->settled;
        sqlite3_stmt *statement = about_room(work, "UPDATE rooms SET settled = ?2 WHERE id = ?1");
        sqlite3_bind_int(statement, 2, request->settled);
        LL_TRY(execute(work, statement));
    }
    return write_values(work);
}

static ll_status delete_room(job *work)
{
    LL_TRY(erase_records(work));
    LL_TRY(execute(work, about_room(work, "DELETE FROM room_values WHERE room = ?1")));
    return execute(work, about_room(work, "UPDATE rooms SET state = 2, settled = 1 WHERE id = ?1"));
}

static ll_status list_rooms(job *work)
{
    sqlite3_stmt *statement = ll__database_statement(
        work->database,
        "SELECT name, state, count(sequence), sum(length(data)), max(written_ms) FROM rooms "
        "LEFT JOIN records ON room = id WHERE NOT (?1 AND settled) GROUP BY id ORDER BY id");
    sqlite3_bind_int(statement, 1, work->request->unsettled_only);
    int result;
    while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
        if (LL_RESERVE(NULL, &work->answer->rooms, 1) != LL_OK) {
            sqlite3_reset(statement);
            return ll__explain(&work->answer->error, LL_ERR_NOMEM);
        }
        ll__room_entry entry = {.state = column_state(statement, 1),
                                .records = (uint64_t)sqlite3_column_int64(statement, 2),
                                .bytes = (uint64_t)sqlite3_column_int64(statement, 3),
                                .written_ms = (uint64_t)sqlite3_column_int64(statement, 4)};
        LL_COPY(entry.name, (const char *)sqlite3_column_text(statement, 0));
        LL_PUSH(&work->answer->rooms) = entry;
    }
    return finish(work, statement, result);
}

static ll_status back_up(job *work)
{
    const char *path = work->request->path;
    ll_error *error = &work->answer->error;
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (fd < 0)
        return LL_FAIL(error, LL_ERR_IO, "cannot create %s: %s", path, strerror(errno));

    sqlite3_stmt *statement = ll__database_statement(
        work->database, "VACUUM INTO iif(substr(?1, 1, 1) = '/', '', './') || ?1");
    sqlite3_bind_text(statement, 1, path, -1, SQLITE_STATIC);
    ll_status status = execute(work, statement);
    if (status == LL_OK && fsync(fd) != 0)
        status = LL_FAIL(error, LL_ERR_IO, "cannot write %s: %s", path, strerror(errno));
    close(fd);
    if (status != LL_OK)
        unlink(path);
    return status;
}

static ll_status carry_out(job *work)
{
    ll__request_kind kind = work->request->kind;
    if (kind == LL_STORE_LIST)
        return list_rooms(work);
    if (kind == LL_STORE_BACK_UP)
        return back_up(work);
    LL_TRY(find_room(work, work->request->room));
    if (kind == LL_STORE_OPEN)
        return open_room(work);
    if (work->answer->state != LL_ROOM_PRESENT)
        return LL_OK;
    if (kind == LL_STORE_READ)
        return read_room(work);
    return kind == LL_STORE_APPEND ? append(work) : delete_room(work);
}

/* Gives a failure only if the request may have been carried out in part. */
static ll_status attempt(ll__database *database, ll__request *request)
{
    job work = {database, request, &request->answer, 0};
    ll__answer_clear(&request->answer);
    ll_status status = request->answer.status = carry_out(&work);
    return status == LL_ERR_BUSY || status == LL_ERR_LIMIT ? LL_OK : status;
}

/* Carries out the requests from `first` up to `end` in one transaction. If that fails they all
 * have, and the result says whether each might do better alone. */
static bool transact(ll__database *database, ll__request *first, const ll__request *end)
{
    bool writes = false;
    for (const ll__request *each = first; each != end; each = STAILQ_NEXT(each, queue))
        writes |= ll__request_writes(each);

    ll_error error;
    ll_status status =
        ll__database_run(database, writes ? "BEGIN IMMEDIATE" : "BEGIN", NULL, &error);
    bool began = status == LL_OK;
    for (ll__request *each = first; each != end && !status; each = STAILQ_NEXT(each, queue)) {
        status = attempt(database, each);
        error = each->answer.error;
    }
    if (status == LL_OK)
        status = ll__database_run(database, "COMMIT", NULL, &error);
    if (status == LL_OK)
        return false;

    if (!sqlite3_get_autocommit(database->sqlite))
        ll__database_run(database, "ROLLBACK", NULL, NULL);
    /* Folding the log into the file may be what makes room. */
    database->erased |= writes;
    for (ll__request *each = first; each != end; each = STAILQ_NEXT(each, queue)) {
        ll__answer_clear(&each->answer);
        each->answer.status = status;
        each->answer.error = error;
    }
    return began;
}

void ll__database_answer(ll__database *database, ll__request *request)
{
    if (request->kind == LL_STORE_BACK_UP)
        attempt(database, request);
    else
        transact(database, request, STAILQ_NEXT(request, queue));
}

void ll__database_answer_all(ll__database *database, ll__request *first)
{
    bool apart = !STAILQ_NEXT(first, queue);
    for (const ll__request *each = first; each; each = STAILQ_NEXT(each, queue))
        apart |= each->kind == LL_STORE_BACK_UP;
    /* One damaged room, or one record too large for the disk, must not fail the others. */
    if (apart || transact(database, first, NULL))
        for (ll__request *each = first; each; each = STAILQ_NEXT(each, queue))
            ll__database_answer(database, each);
}
