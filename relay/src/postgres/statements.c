#include "statements.h"

#include "base/codec.h"
#include "support/error.h"

/* The columns and the outcomes of coedit.answer, and the columns of coedit.list(). */
enum { OUTCOME, STATE, SETTLED, LAST, WRITTEN_US, NAME, DATA };
enum { DONE, MADE, LOST_RACE, TOO_MANY_ROOMS, OTHER_HISTORY, TOO_MANY_NAMES };
enum { LISTED_NAME, LISTED_STATE, LISTED_RECORDS, LISTED_BYTES, LISTED_WRITTEN_US };

const char pg_preparations[] =
    "PREPARE open_room AS SELECT * FROM coedit.open($1, $2, $3, $4);"
    "PREPARE read_room AS SELECT * FROM coedit.read($1, $2, $3);"
    "PREPARE append AS SELECT * FROM coedit.append($1, $2, $3, $4, $5, $6, $7, $8);"
    "PREPARE delete_room AS SELECT * FROM coedit.delete($1);"
    "PREPARE list_rooms AS SELECT * FROM coedit.list($1);"
    "PREPARE announce AS SELECT pg_notify('coedit_presence', $1);"
    "PREPARE barrier AS SELECT pg_logical_emit_message(true, 'coedit', '')";

static ll_status send_prepared(PGconn *connection, const char *name, pg_parameters *parameters)
{
    ll_status status = parameters->status;
    if (status == LL_OK &&
        !PQsendQueryPrepared(connection, name, parameters->count, parameters->values,
                             parameters->lengths, parameters->formats, PG_BINARY))
        status = LL_ERR_IO;
    pg_parameters_clear(parameters);
    return status;
}

ll_status pg_send_request(PGconn *connection, const ll__request *request)
{
    pg_parameters parameters = {0};
    if (request->kind == LL_STORE_BACK_UP)
        return LL_ERR_ARGUMENT;
    if (request->kind == LL_STORE_LIST) {
        pg_add_flag(&parameters, request->unsettled_only);
        return send_prepared(connection, "list_rooms", &parameters);
    }
    pg_add_text(&parameters, request->room);
    if (request->kind == LL_STORE_DELETE)
        return send_prepared(connection, "delete_room", &parameters);
    if (request->kind == LL_STORE_OPEN) {
        pg_add_text(&parameters, request->replaces);
        pg_add_flag(&parameters, request->create);
        pg_add_number(&parameters, request->max_rooms);
        return send_prepared(connection, "open_room", &parameters);
    }
    pg_add_number(&parameters, request->after);
    pg_add_number(&parameters, request->tag);
    if (request->kind == LL_STORE_READ)
        return send_prepared(connection, "read_room", &parameters);
    pg_add_bytes(&parameters, request->record.data, request->record.len);
    pg_add_flag(&parameters, request->compacts);
    pg_add_flag(&parameters, request->settled);
    pg_add_values(&parameters, &request->values);
    return send_prepared(connection, "append", &parameters);
}

ll_status pg_send_announcements(PGconn *connection, const uint8_t *payload, size_t len)
{
    pg_parameters parameters = {0};
    pg_add_bytes(&parameters, payload, len);
    return send_prepared(connection, "announce", &parameters);
}

ll_status pg_send_barrier(PGconn *connection)
{
    return send_prepared(connection, "barrier", &(pg_parameters){0});
}

static ll__room_state state_at(const PGresult *result, int row, int column)
{
    uint64_t state = pg_number_at(result, row, column);
    return state <= LL_ROOM_ABSENT ? (ll__room_state)state : LL_ROOM_DELETED;
}

static void write_column(ll__writer *writer, const PGresult *result, int row, int column)
{
    ll__write_blob(writer, PQgetvalue(result, row, column),
                   (size_t)PQgetlength(result, row, column));
}

static ll_status take_rooms(ll__answer *answer, const PGresult *result)
{
    LL_TRY(
        ll__explain(&answer->error, LL_RESERVE(NULL, &answer->rooms, (size_t)PQntuples(result))));
    for (int row = 0; row < PQntuples(result); row++) {
        ll__room_entry entry = {.state = state_at(result, row, LISTED_STATE),
                                .records = pg_number_at(result, row, LISTED_RECORDS),
                                .bytes = pg_number_at(result, row, LISTED_BYTES),
                                .written_ms = pg_number_at(result, row, LISTED_WRITTEN_US) / 1000};
        LL_COPY(entry.name, PQgetvalue(result, row, LISTED_NAME));
        LL_PUSH(&answer->rooms) = entry;
    }
    return LL_OK;
}

static ll_status take_records(ll__request *request, const PGresult *result)
{
    ll__answer *answer = &request->answer;
    ll__writer records = ll__writer_replace(&answer->records);
    ll__writer values = ll__writer_replace(&answer->values);
    uint64_t previous = 0;
    bool gap = false;
    for (int row = 1; row < PQntuples(result); row++) {
        if (PQgetisnull(result, row, NAME)) {
            uint64_t sequence = pg_number_at(result, row, LAST);
            gap |= previous && sequence != previous + 1;
            previous = sequence;
            write_column(&records, result, row, DATA);
        } else {
            write_column(&values, result, row, NAME);
            ll__write_byte(&values, 1);
            write_column(&values, result, row, DATA);
        }
    }
    if (gap || (answer->last > request->after && previous != answer->last))
        return LL_FAIL(&answer->error, LL_ERR_MALFORMED, "a record is missing");
    LL_TRY(ll__explain(&answer->error, ll__writer_finish(&records)));
    return ll__explain(&answer->error, ll__writer_finish(&values));
}

static ll_status take_room(ll__request *request, const PGresult *result)
{
    ll__answer *answer = &request->answer;
    uint64_t outcome = pg_number_at(result, 0, OUTCOME);
    answer->state = state_at(result, 0, STATE);
    answer->settled = pg_number_at(result, 0, SETTLED) != 0;
    answer->last = pg_number_at(result, 0, LAST);
    answer->tag = pg_number_at(result, 0, WRITTEN_US);
    answer->made = outcome == MADE;
    if (outcome == LOST_RACE)
        return LL_FAIL(&answer->error, LL_ERR_BUSY, "another process wrote first");
    if (outcome == TOO_MANY_ROOMS || outcome == TOO_MANY_NAMES)
        return ll__store_is_full(&answer->error, request->max_rooms, outcome == TOO_MANY_NAMES);
    if (outcome == OTHER_HISTORY)
        return LL_FAIL(&answer->error, LL_ERR_TOO_OLD, "the store has lost its latest records");
    return request->kind == LL_STORE_READ ? take_records(request, result) : LL_OK;
}

void pg_take_answer(ll__request *request, const PGresult *result)
{
    ll__answer_clear(&request->answer);
    request->answer.status = request->kind == LL_STORE_LIST ? take_rooms(&request->answer, result)
                                                            : take_room(request, result);
}
