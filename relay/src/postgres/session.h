/* A connection to PostgreSQL: making it, with the schema in place, and using it with blocking. */
#ifndef RELAY_POSTGRES_SESSION_H
#define RELAY_POSTGRES_SESSION_H

#include "parameters.h"

#include <liblist/net.h>

enum { POSTGRES_STORE_VERSION = 1 };

typedef struct pg_session {
    const char *url;
    bool creates;         /* a missing schema is made */
    char name[32];        /* the application_name of each connection in turn */
    uint64_t patience_ms; /* how long the server may be silent */
    PGconn *connection;   /* non-blocking; NULL while there is none */
    ll_error warning;     /* the server's latest; clear it to watch for one */
} pg_session;

/* Checks the URL, which must outlive the session. No message repeats any of it. */
ll_status pg_session_init(pg_session *session, const char *url, bool creates, ll_error *error);

/* Blocks. It also ends what the session's earlier connections left running on the server. Gives
 * LL_ERR_CLOSED if there was no connection to be had, and LL_ERR_TIMEOUT if it fell silent. */
ll_status pg_session_connect(pg_session *session, ll_error *error);

/* Blocks. After LL_ERR_CLOSED: whether the fault lies with the URL, so that waiting is no use. */
bool pg_session_is_refused(const pg_session *session);

void pg_session_disconnect(pg_session *session);

/* Blocks. Without `parameters` there may be several statements. `result` may be NULL. */
ll_status pg_session_run(pg_session *session, const char *sql, const pg_parameters *parameters,
                         PGresult **result, ll_error *error);

/* Reads and writes what it can. Gives 1 if output is left, 0 if not, and -1 on failure. */
int pg_session_pump(pg_session *session);

/* Whether bytes from the server wait on the socket. */
bool pg_session_has_input(const pg_session *session);

/* How long to wait for an answer after sending this much. */
uint64_t pg_session_patience(const pg_session *session, size_t bytes);

/* Describes, on one line, the failure in `result` or, if that is NULL, the connection's. */
void pg_session_describe(const pg_session *session, const PGresult *result, ll_error *error);

/* Whether `result` has an SQLSTATE that starts with one of `prefixes`, a list that ends in NULL. */
bool pg_failed_with(const PGresult *result, const char *const *prefixes);

#endif
