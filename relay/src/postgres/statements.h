/* What each request means in PostgreSQL: a call of one function of schema.sql. */
#ifndef RELAY_POSTGRES_STATEMENTS_H
#define RELAY_POSTGRES_STATEMENTS_H

#include "parameters.h"
#include "store/store.h"

/* Prepares what the functions below send. */
extern const char pg_preparations[];

/* These add to a pipeline. They give LL_OK, LL_ERR_IO if the connection has failed, or why the
 * statement could not be made. */

ll_status pg_send_request(PGconn *connection, const ll__request *request);
ll_status pg_send_announcements(PGconn *connection, const uint8_t *payload, size_t len);
/* Makes the commit wait for the disk and the standbys even if nothing else was written. */
ll_status pg_send_barrier(PGconn *connection);

/* Fills in the answer from the result of the request's statement. */
void pg_take_answer(ll__request *request, const PGresult *result);

#endif
