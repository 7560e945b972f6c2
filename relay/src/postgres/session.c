#include "session.h"

#include "base/memory.h"
#include "support/error.h"

#include <errno.h>
#include <inttypes.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

#define DEFAULT_PATIENCE_S "10"

enum { LONGEST_PATIENCE_S = 3600, SLOWEST_BYTES_PER_MS = 2000 };

static const char schema[] = {
#include "schema.inc"
    0};

/* The functions wait for each other's row locks and then look again, which needs READ COMMITTED.
 * Plans are kept, so one made while a table was small must not scan it once it is large.
 * The keepalives free the locks of a relay whose machine has gone. */
static const char settings[] =
    "SET default_transaction_isolation = 'read committed';"
    "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET jit = off;"
    "SET client_min_messages = warning;"
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 5;"
    "SELECT set_config('synchronous_commit', 'on', false)"
    "  WHERE current_setting('synchronous_commit') = 'off'";

/* A server process that waits for a standby or a lock does not notice that its client has left. A
 * relay that froze halfway through sending would hold that lock for good. */
static const char end_leftovers[] =
    "WITH own AS (SELECT pid, pg_blocking_pids(pid) AS blockers FROM pg_stat_activity"
    "             WHERE application_name = $1 AND pid <> pg_backend_pid())"
    "SELECT pg_terminate_backend(other.pid) FROM pg_stat_activity AS other, own"
    "  WHERE other.usename = current_user AND other.application_name LIKE 'coedit-relay %'"
    "    AND (other.pid = own.pid"
    "         OR other.pid = ANY (own.blockers) AND other.wait_event_type = 'Client')";

/* Else part of a password could be taken for a host, port or database, and be quoted as one. */
static bool has_stray_at_sign(const char *url)
{
    const char *rest = strstr(url, "://") + strlen("://");
    const char *at = strrchr(rest, '@');
    return at && at != rest + strcspn(rest, "@/");
}

ll_status pg_session_init(pg_session *session, const char *url, bool creates, ll_error *error)
{
    PQconninfoOption *options =
        strstr(url, "://") && !has_stray_at_sign(url) ? PQconninfoParse(url, NULL) : NULL;
    if (!options)
        return LL_FAIL(error, LL_ERR_ARGUMENT,
                       "the store's URL is not a valid libpq connection URI; check its parameters, "
                       "and write @ / %% in a name or password as %%40 %%2F %%25");
    long seconds = strtol(DEFAULT_PATIENCE_S, NULL, 10);
    for (const PQconninfoOption *each = options; each->keyword; each++)
        if (each->val && strcmp(each->keyword, "connect_timeout") == 0)
            seconds = strtol(each->val, NULL, 10);
    PQconninfoFree(options);
    seconds = seconds > 0 ? LL_MIN(seconds, LONGEST_PATIENCE_S) : LONGEST_PATIENCE_S;

    uint64_t id;
    if (uv_random(NULL, NULL, &id, sizeof id, 0, NULL) != 0)
        return ll__explain(error, LL_ERR_IO);
    *session =
        (pg_session){.url = url, .creates = creates, .patience_ms = (uint64_t)seconds * 1000};
    LL_FORMAT(session->name, "coedit-relay %016" PRIx64, id);
    return LL_OK;
}

uint64_t pg_session_patience(const pg_session *session, size_t bytes)
{
    return session->patience_ms + bytes / SLOWEST_BYTES_PER_MS;
}

void pg_session_describe(const pg_session *session, const PGresult *result, ll_error *error)
{
    const char *words = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    char line[sizeof error->message];
    size_t len = 0;
    for (words = words ? words : PQerrorMessage(session->connection);
         *words && len + 3 < sizeof line; words++) {
        if (*words != '\n') {
            line[len++] = *words;
            continue;
        }
        /* An indented line is only advice. */
        while (words[0] && words[1] == '\t')
            words += 1 + strcspn(words + 1, "\n");
        if (!words[0] || !words[1])
            break;
        line[len++] = ';';
        line[len++] = ' ';
    }
    line[len] = '\0';
    ll__describe(error, "%s", len ? line : "the connection was lost");
}

bool pg_failed_with(const PGresult *result, const char *const *prefixes)
{
    const char *code = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    for (; code && *prefixes; prefixes++)
        if (strncmp(code, *prefixes, strlen(*prefixes)) == 0)
            return true;
    return false;
}

static ll_status connection_failure(const pg_session *session, ll_error *error)
{
    pg_session_describe(session, NULL, error);
    return LL_ERR_IO;
}

int pg_session_pump(pg_session *session)
{
    PGconn *connection = session->connection;
    int unsent = PQconsumeInput(connection) ? PQflush(connection) : -1;
    /* Some releases of libpq leave the end of a long TLS record where polling does not show it. */
    for (const SSL *tls;
         unsent >= 0 && (tls = PQsslStruct(connection, "OpenSSL")) && SSL_pending(tls) > 0;)
        unsent = PQconsumeInput(connection) ? unsent : -1;
    return unsent;
}

bool pg_session_has_input(const pg_session *session)
{
    return poll(&(struct pollfd){PQsocket(session->connection), POLLIN, 0}, 1, 0) > 0;
}

static ll_status await_result(pg_session *session, uint64_t patience_ms, ll_error *error)
{
    PGconn *connection = session->connection;
    while (PQisBusy(connection)) {
        int unsent = pg_session_pump(session);
        if (unsent < 0)
            return connection_failure(session, error);
        if (!PQisBusy(connection))
            break;
        struct pollfd socket = {PQsocket(connection), (short)(POLLIN | (unsent ? POLLOUT : 0)), 0};
        int ready = poll(&socket, 1, (int)patience_ms);
        if (ready == 0 || (ready < 0 && errno != EINTR))
            return LL_FAIL(error, LL_ERR_TIMEOUT, "the database has not answered for %" PRIu64 " s",
                           patience_ms / 1000);
    }
    return LL_OK;
}

ll_status pg_session_run(pg_session *session, const char *sql, const pg_parameters *parameters,
                         PGresult **result, ll_error *error)
{
    PGconn *connection = session->connection;
    PGresult *last = NULL;
    bool sent =
        parameters ? PQsendQueryParams(connection, sql, parameters->count, NULL, parameters->values,
                                       parameters->lengths, parameters->formats, PG_BINARY)
                   : PQsendQuery(connection, sql);
    ll_status status = sent ? LL_OK : connection_failure(session, error);
    uint64_t patience_ms = pg_session_patience(session, parameters ? parameters->bytes : 0);
    while (status == LL_OK && (status = await_result(session, patience_ms, error)) == LL_OK) {
        PGresult *next = PQgetResult(connection);
        if (!next)
            break;
        PQclear(last);
        last = next;
    }
    if (last && PQresultStatus(last) == PGRES_FATAL_ERROR) {
        pg_session_describe(session, last, error);
        status = LL_ERR_IO;
    }
    if (result)
        *result = last;
    else
        PQclear(last);
    return status;
}

static ll_status ask_number(pg_session *session, const char *sql, uint64_t *number, ll_error *error)
{
    PGresult *result;
    ll_status status = pg_session_run(session, sql, &(pg_parameters){0}, &result, error);
    *number = status == LL_OK ? pg_number_at(result, 0, 0) : 0;
    PQclear(result);
    return status;
}

static ll_status create_schema(pg_session *session, ll_error *error)
{
    /* Another relay has just made it. */
    static const char *const duplicate[] = {"23505", "42P06", "42P07", "42710", NULL};
    if (!session->creates)
        return LL_FAIL(error, LL_ERR_NOT_FOUND, "no relay has used this database yet");
    PGresult *result;
    ll_status status = pg_session_run(session, schema, NULL, &result, error);
    status = pg_failed_with(result, duplicate) ? LL_OK : status;
    PQclear(result);
    return status;
}

static ll_status check_schema(pg_session *session, ll_error *error)
{
    uint64_t exists, version;
    LL_TRY(ask_number(session, "SELECT count(to_regclass('coedit.format'))", &exists, error));
    if (!exists)
        LL_TRY(create_schema(session, error));
    LL_TRY(ask_number(session, "SELECT max(version) FROM coedit.format", &version, error));
    if (version > POSTGRES_STORE_VERSION)
        return LL_FAIL(error, LL_ERR_NEWER_FORMAT,
                       "it has format version %" PRIu64 ", and this release reads up to %d; "
                       "upgrade to open it",
                       version, POSTGRES_STORE_VERSION);
    return version ? LL_OK : LL_FAIL(error, LL_ERR_MALFORMED, "coedit.format holds no version");
}

static void on_notice(void *user, const PGresult *notice)
{
    pg_session *session = user;
    pg_session_describe(session, notice, &session->warning);
}

static ll_status set_up(pg_session *session, ll_error *error)
{
    PGconn *connection = session->connection;
    if (PQstatus(connection) != CONNECTION_OK || PQsetnonblocking(connection, 1) != 0)
        return connection ? connection_failure(session, error) : ll__explain(error, LL_ERR_NOMEM);
    PQsetNoticeReceiver(connection, on_notice, session);
    pg_parameters name = {0};
    pg_add_text(&name, session->name);
    LL_TRY(pg_session_run(session, settings, NULL, NULL, error));
    LL_TRY(pg_session_run(session, end_leftovers, &name, NULL, error));
    return check_schema(session, error);
}

/* The URL overrides what stands before it. */
#define KEYWORDS "target_session_attrs", "connect_timeout", "dbname", "application_name"
#define VALUES(session) "read-write", DEFAULT_PATIENCE_S, (session)->url, (session)->name

ll_status pg_session_connect(pg_session *session, ll_error *error)
{
    session->connection = PQconnectdbParams((const char *[]){KEYWORDS, NULL},
                                            (const char *[]){VALUES(session), NULL}, 1);
    ll_status status = set_up(session, error);
    if (status == LL_ERR_IO && PQstatus(session->connection) != CONNECTION_OK)
        status = LL_ERR_CLOSED;
    if (status != LL_OK)
        pg_session_disconnect(session);
    return status;
}

/* libpq gives no code for a failure to connect. But a server that answers, and would not let this
 * user in even to read, has said no. */
bool pg_session_is_refused(const pg_session *session)
{
    const char *const keywords[] = {KEYWORDS, "target_session_attrs", NULL};
    const char *const values[] = {VALUES(session), "any", NULL};
    PGPing answer = PQpingParams(keywords, values, 1);
    if (answer != PQPING_OK)
        return answer == PQPING_NO_ATTEMPT;
    PGconn *connection = PQconnectdbParams(keywords, values, 1);
    bool refused = PQstatus(connection) != CONNECTION_OK;
    PQfinish(connection);
    return refused;
}

void pg_session_disconnect(pg_session *session)
{
    PQfinish(session->connection);
    session->connection = NULL;
}
