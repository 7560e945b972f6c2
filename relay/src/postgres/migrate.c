/* Copying a SQLite store into PostgreSQL. A room's name is all that its links depend on. */
#include "postgres.h"

#include "session.h"
#include "support/error.h"

#include <stdio.h>

typedef struct migration {
    ll__database *source;
    pg_session target;
    size_t rooms;
    size_t retired;
    LL_ARRAY(const char *) taken; /* names that the target had already */
    ll_error *error;
} migration;

static ll_status ask_source(migration *work, ll__request *request)
{
    ll__database_answer(work->source, request);
    if (request->answer.status != LL_OK)
        ll__describe(work->error, "cannot read %s%s: %s",
                     request->room[0] ? "the room " : "the rooms", request->room,
                     request->answer.error.message);
    return request->answer.status;
}

static ll_status adopt(migration *work, const ll__room_entry *entry, const ll__answer *room)
{
    pg_parameters parameters = {0};
    pg_add_text(&parameters, entry->name);
    pg_add_number(&parameters, (uint64_t)room->state);
    pg_add_flag(&parameters, room->settled);
    pg_add_number(&parameters, room->last);
    pg_add_number(&parameters, entry->written_ms);
    pg_add_records(&parameters, &room->records);
    pg_add_values(&parameters, &room->values);

    PGresult *result = NULL;
    ll_status status = ll__explain(work->error, parameters.status);
    if (status == LL_OK)
        status = pg_session_run(&work->target,
                                "SELECT outcome FROM coedit.adopt($1, $2, $3, $4, $5, $6, $7, $8)",
                                &parameters, &result, work->error);
    bool made = pg_number_at(result, 0, 0) != 0;
    PQclear(result);
    pg_parameters_clear(&parameters);
    LL_TRY(status);
    if (!made)
        LL_PUSH(&work->taken) = entry->name;
    work->rooms += made && room->state == LL_ROOM_PRESENT;
    work->retired += made && room->state != LL_ROOM_PRESENT;
    return LL_OK;
}

static ll_status copy_room(migration *work, const ll__room_entry *entry)
{
    ll__request read = {.kind = LL_STORE_READ};
    LL_COPY(read.room, entry->name);
    ll_status status = ask_source(work, &read);
    if (status == LL_OK)
        status = adopt(work, entry, &read.answer);
    ll__request_clear(&read);
    return status;
}

static ll_status copy_all(migration *work, ll__request *list)
{
    pg_session *target = &work->target;
    LL_TRY(ask_source(work, list));
    LL_TRY(ll__explain(work->error, LL_RESERVE(NULL, &work->taken, list->answer.rooms.count)));
    LL_TRY(pg_session_connect(target, work->error));
    LL_TRY(pg_session_run(target, "BEGIN", NULL, NULL, work->error));
    for (size_t i = 0; i < list->answer.rooms.count; i++)
        LL_TRY(copy_room(work, &list->answer.rooms.items[i]));
    target->warning.message[0] = '\0';
    LL_TRY(pg_session_run(target, "COMMIT", NULL, NULL, work->error));
    if (target->warning.message[0])
        return LL_FAIL(work->error, LL_ERR_IO, "%s", target->warning.message);
    return LL_OK;
}

static void report(const migration *work)
{
    for (size_t i = 0; i < work->taken.count; i++) {
        ll_error line;
        ll__describe(&line, "%s is in the database already, and stays as it is there",
                     work->taken.items[i]);
        puts(line.message);
    }
    printf("rooms copied: %zu; retired names copied: %zu; already there: %zu\n", work->rooms,
           work->retired, work->taken.count);
}

ll_status postgres_migrate(const char *url, const char *path, ll_error *error)
{
    migration work = {.error = error};
    ll__request list = {.kind = LL_STORE_LIST};
    LL_TRY(pg_session_init(&work.target, url, true, error));
    LL_TRY(ll__database_open(path, LL_DATABASE_INSPECT, &work.source, error));
    ll_status status = copy_all(&work, &list);
    if (status == LL_OK)
        report(&work);
    else
        ll__describe(error, "migrate failed, and can be run again: %s", error->message);
    pg_session_disconnect(&work.target);
    ll__database_close(work.source);
    ll__request_clear(&list);
    LL_RELEASE(NULL, &work.taken);
    return status;
}
