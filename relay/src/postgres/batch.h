/* Requests that go to the database together, as one pipeline and one transaction. */
#ifndef RELAY_POSTGRES_BATCH_H
#define RELAY_POSTGRES_BATCH_H

#include "session.h"
#include "store/store.h"

enum { PG_BATCH_MAX = 512 };

typedef STAILQ_HEAD(pg_queue, ll__request) pg_queue;

typedef enum pg_verdict {
    PG_UNDER_WAY,
    PG_COMMITTED,
    PG_TRY_AGAIN, /* rolled back for a deadlock, or for the fault of one request */
    PG_REFUSED,   /* rolled back, as the next may be */
    PG_LOST       /* it may or may not have committed, and the connection is of no more use */
} pg_verdict;

typedef struct pg_batch {
    struct pg_member {
        ll__request *request;
        size_t place; /* in the queue */
        bool settled; /* its answer stands whatever becomes of the others */
    } members[PG_BATCH_MAX];
    size_t count;
    size_t next;  /* the member whose result comes next */
    bool durable; /* it ends with a barrier */
    bool writes;
    uint64_t patience_ms;
    pg_verdict fault; /* PG_UNDER_WAY while there is none */
    ll_error error;
} pg_batch;

/* Moves requests from `queue` into a batch and sends them, and all `announcements`. Gives
 * PG_UNDER_WAY or PG_LOST. */
pg_verdict pg_batch_send(pg_batch *batch, pg_session *session, pg_queue *queue,
                         ll_buffer *announcements, bool durable);

/* Takes the results that have arrived. */
pg_verdict pg_batch_receive(pg_batch *batch, pg_session *session);

/* Answers each request, with `failure` if it has to fail, or puts it back at the head of `queue`.
 */
void pg_batch_finish(pg_batch *batch, pg_verdict verdict, const ll_error *failure, pg_queue *queue);

void pg_answer_with_failure(ll__request *request, const ll_error *failure);

#endif
