#include "batch.h"

#include "announcements.h"
#include "statements.h"
#include "support/error.h"

#include <stdlib.h>
#include <string.h>

/* A large record goes alone, so that no other room is locked while it travels. */
enum { SHARED_BYTES = 1 << 20, LIST_PATIENCES = 6 };

static void gather(pg_batch *batch, const pg_session *session, pg_queue *queue)
{
    size_t bytes = 0;
    bool lists = false;
    bool closed = false;
    for (ll__request *request; !closed && (request = STAILQ_FIRST(queue));) {
        /* One that is about two rooms has no place in an order by room. */
        bool alone = request->replaces[0] || bytes + request->record.len > SHARED_BYTES;
        if (alone && batch->count > 0)
            break;
        STAILQ_REMOVE_HEAD(queue, queue);
        batch->members[batch->count] = (struct pg_member){request, batch->count, false};
        closed = ++batch->count == PG_BATCH_MAX || alone;
        bytes += request->record.len;
        lists |= request->kind == LL_STORE_LIST;
    }
    batch->patience_ms = pg_session_patience(session, bytes) * (lists ? LIST_PATIENCES : 1);
}

/* All relays lock rooms in the same order, so they do not deadlock. */
static int compare_members(const void *a, const void *b)
{
    const struct pg_member *first = a, *second = b;
    int order = strcmp(first->request->room, second->request->room);
    return order ? order : LL_COMPARE(first->place, second->place);
}

static void settle(struct pg_member *member, ll_status status, const char *reason)
{
    ll__answer *answer = &member->request->answer;
    ll__answer_clear(answer);
    answer->status = LL_FAIL(&answer->error, status, "%s", reason);
    member->settled = true;
}

static ll_status send_all(pg_batch *batch, PGconn *connection, const ll_buffer *announcements)
{
    for (struct pg_member *each = batch->members; each < batch->members + batch->count; each++) {
        ll_status status = pg_send_request(connection, each->request);
        if (status == LL_ERR_IO)
            return status;
        if (status != LL_OK)
            settle(each, status,
                   status == LL_ERR_ARGUMENT ? "use pg_dump for a store in PostgreSQL"
                                             : ll_status_message(status));
    }
    for (size_t at = 0, len; at < announcements->len; at += len) {
        len = pg_announcements_fit(announcements->data + at, announcements->len - at);
        LL_TRY(pg_send_announcements(connection, announcements->data + at, len));
    }
    if (batch->durable)
        LL_TRY(pg_send_barrier(connection));
    return PQpipelineSync(connection) ? LL_OK : LL_ERR_IO;
}

pg_verdict pg_batch_send(pg_batch *batch, pg_session *session, pg_queue *queue,
                         ll_buffer *announcements, bool durable)
{
    batch->count = batch->next = 0;
    batch->durable = durable;
    batch->writes = false;
    batch->fault = PG_UNDER_WAY;
    session->warning.message[0] = '\0';
    gather(batch, session, queue);
    qsort(batch->members, batch->count, sizeof *batch->members, compare_members);
    ll_status status = send_all(batch, session->connection, announcements);
    ll_buffer_free(announcements);
    if (status == LL_OK)
        return PG_UNDER_WAY;
    pg_session_describe(session, NULL, &batch->error);
    return PG_LOST;
}

/* `member` is NULL if the statement was no request, or the commit itself failed. */
static void take_error(pg_batch *batch, const pg_session *session, struct pg_member *member,
                       const PGresult *result)
{
    static const char *const deadlock[] = {"40", NULL};
    static const char *const damage[] = {"XX001", "XX002", NULL};
    static const char *const bad_data[] = {"22", "23", "54", NULL};
    /* A connection's failure, a shutdown, or a primary that is one no longer. */
    static const char *const wrong_server[] = {"08", "57P", "25006", NULL};
    pg_session_describe(session, result, &batch->error);
    batch->fault = PG_TRY_AGAIN;
    if (member && pg_failed_with(result, damage))
        settle(member, LL_ERR_MALFORMED, batch->error.message);
    else if (member && pg_failed_with(result, bad_data))
        settle(member, LL_ERR_IO, batch->error.message);
    else if (pg_failed_with(result, wrong_server) || !PQresultErrorField(result, PG_DIAG_SQLSTATE))
        batch->fault = PG_LOST;
    else if (!pg_failed_with(result, deadlock))
        batch->fault = PG_REFUSED;
}

static void take_result(pg_batch *batch, const pg_session *session, const PGresult *result)
{
    while (batch->next < batch->count && batch->members[batch->next].settled)
        batch->next++;
    struct pg_member *member = batch->next < batch->count ? &batch->members[batch->next++] : NULL;
    if (PQresultStatus(result) == PGRES_FATAL_ERROR) {
        take_error(batch, session, member, result);
    } else if (member && PQresultStatus(result) == PGRES_TUPLES_OK) {
        const ll__request *request = member->request;
        pg_take_answer(member->request, result);
        batch->writes |= request->answer.status == LL_OK && ll__request_writes(request) &&
                         (request->kind != LL_STORE_OPEN || request->answer.made);
    }
}

static pg_verdict conclude(pg_batch *batch, const pg_session *session)
{
    if (batch->fault != PG_UNDER_WAY)
        return batch->fault;
    if (!batch->durable || !session->warning.message[0])
        return PG_COMMITTED;
    /* A cancelled wait for the standby is reported as a success, with only this to show for it. */
    batch->error = session->warning;
    return PG_REFUSED;
}

pg_verdict pg_batch_receive(pg_batch *batch, pg_session *session)
{
    /* Each statement's results end with one NULL; only a failed connection gives more. */
    for (int ends = 0; !PQisBusy(session->connection) && batch->fault != PG_LOST;) {
        PGresult *result = PQgetResult(session->connection);
        ends = result ? 0 : ends + 1;
        if (ends > 2) {
            pg_session_describe(session, NULL, &batch->error);
            return PG_LOST;
        }
        bool last = PQresultStatus(result) == PGRES_PIPELINE_SYNC;
        if (result && !last)
            take_result(batch, session, result);
        PQclear(result);
        if (last)
            return conclude(batch, session);
    }
    return batch->fault == PG_LOST ? PG_LOST : PG_UNDER_WAY;
}

void pg_answer_with_failure(ll__request *request, const ll_error *failure)
{
    ll__answer_clear(&request->answer);
    request->answer.status = LL_ERR_IO;
    request->answer.error = *failure;
    request->on_answer(request);
}

void pg_batch_finish(pg_batch *batch, pg_verdict verdict, const ll_error *failure, pg_queue *queue)
{
    size_t count = batch->count;
    batch->count = 0;
    for (size_t i = count; verdict == PG_TRY_AGAIN && i-- > 0;)
        if (!batch->members[i].settled)
            STAILQ_INSERT_HEAD(queue, batch->members[i].request, queue);
    for (const struct pg_member *each = batch->members; each < batch->members + count; each++) {
        if (each->settled || verdict == PG_COMMITTED)
            each->request->on_answer(each->request);
        else if (verdict != PG_TRY_AGAIN)
            pg_answer_with_failure(each->request, failure);
    }
}
