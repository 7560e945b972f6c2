/* One connection on the loop, with one batch under way at a time. Only connecting, which looks up
 * names and waits for one host after another, is done on a thread.
 *
 * A commit that was cut off while it waited for a standby becomes visible all the same. So no
 * answer is given, not even to a read, until a later commit of this connection is confirmed. */
#include "postgres.h"

#include "announcements.h"
#include "batch.h"
#include "statements.h"
#include "support/error.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Ledgers retry every second, so a refusal that lasts keeps being noted. */
enum { PROBE_MS = 2000, RECONNECT_MS = 250, RECOVERY_MS = 2500 };

typedef enum store_stage {
    CONNECTING,
    PROVING, /* connected again, but no commit has been confirmed yet */
    READY,
    AWAY
} store_stage;

typedef struct postgres_store {
    ll__store base;
    postgres_options options;
    ll__latch *latch;
    ll__latch parts;
    uv_idle_t dispatcher;
    uv_timer_t timer; /* for a silent server, the next probe or the next connection */
    uv_poll_t *socket;
    uv_work_t connector;
    ll_error connector_error;
    ll_error logged;

    pg_session session;
    store_stage stage;
    pg_queue queue;
    ll_buffer announcements;
    pg_batch batch;
    bool busy;
    bool closing;
    uint64_t probe_ms;     /* by the loop's clock, when a commit is next to be tried */
    uint64_t recovered_ms; /* before this, a commit does not clear the failure */
} postgres_store;

static void dispatch(uv_idle_t *dispatcher);
static void on_timer(uv_timer_t *timer);
static void on_socket(uv_poll_t *socket, int status, int events);

static bool serves(const postgres_store *self)
{
    return self->options.mode == LL_DATABASE_CREATE;
}

static uint64_t now_ms(const postgres_store *self)
{
    return uv_now(self->timer.loop);
}

static void set_timer(postgres_store *self, uint64_t delay_ms)
{
    /* The loop may have been held up, which is not the server's silence. */
    uv_update_time(self->timer.loop);
    uv_timer_start(&self->timer, on_timer, delay_ms, 0);
}

static void wake(postgres_store *self)
{
    uv_idle_start(&self->dispatcher, dispatch);
}

/* Clients and anyone who asks /healthz see `summary`. */
static void note_failure(postgres_store *self, const char *summary, const ll_error *cause)
{
    ll__describe(&self->base.failure, "%s", serves(self) ? summary : cause->message);
    if (self->options.log && strcmp(self->logged.message, cause->message) != 0)
        self->options.log("%s: %s", summary, cause->message);
    self->logged = *cause;
}

static void note_commit(postgres_store *self)
{
    bool was_away = self->stage == PROVING;
    self->stage = READY;
    self->probe_ms = now_ms(self) + PROBE_MS;
    self->base.commits += self->batch.writes;
    if (self->base.failure.message[0] && now_ms(self) >= self->recovered_ms) {
        self->base.failure.message[0] = self->logged.message[0] = '\0';
        if (self->options.log)
            self->options.log("the database at %s port %s commits again",
                              PQhost(self->session.connection), PQport(self->session.connection));
    }
    if (was_away && self->base.on_change && !self->closing)
        self->base.on_change(self->base.user, NULL);
}

static void free_socket(uv_handle_t *socket)
{
    postgres_store *self = socket->data;
    free(socket);
    ll__latch_release(&self->parts);
}

static void disconnect(postgres_store *self)
{
    if (self->socket)
        uv_close((uv_handle_t *)self->socket, free_socket);
    self->socket = NULL;
    pg_session_disconnect(&self->session);
}

static void lose_connection(postgres_store *self, const char *summary, ll_error cause)
{
    disconnect(self);
    self->stage = AWAY;
    self->busy = false;
    note_failure(self, summary, &cause);
    pg_batch_finish(&self->batch, PG_LOST, &self->base.failure, &self->queue);
    if (serves(self))
        set_timer(self, RECONNECT_MS);
    wake(self);
}

static void finish_batch(postgres_store *self, pg_verdict verdict)
{
    self->busy = false;
    if (verdict == PG_REFUSED) {
        note_failure(self, "the database refuses to commit", &self->batch.error);
        self->recovered_ms = now_ms(self) + RECOVERY_MS;
        self->probe_ms = now_ms(self) + RECONNECT_MS;
    } else if (verdict == PG_COMMITTED && self->batch.durable) {
        note_commit(self);
    }
    pg_batch_finish(&self->batch, verdict, &self->base.failure, &self->queue);
    wake(self);
}

static void deliver_notifications(postgres_store *self)
{
    const ll__store *base = &self->base;
    for (PGnotify *each; (each = PQnotifies(self->session.connection)); PQfreemem(each)) {
        if (self->closing || each->be_pid == PQbackendPID(self->session.connection))
            continue;
        if (strcmp(each->relname, "coedit_change") == 0 && base->on_change)
            base->on_change(base->user, each->extra);
        else if (strcmp(each->relname, "coedit_presence") == 0 && base->on_announcement)
            pg_announcements_deliver(base, each->extra);
    }
}

/* Moves bytes both ways, and acts on what came. */
static void exchange(postgres_store *self)
{
    int unsent = pg_session_pump(&self->session);
    pg_verdict verdict = unsent < 0   ? PG_LOST
                         : self->busy ? pg_batch_receive(&self->batch, &self->session)
                                      : PG_UNDER_WAY;
    if (unsent < 0)
        pg_session_describe(&self->session, NULL, &self->batch.error);
    if (verdict == PG_LOST) {
        lose_connection(self, "the database is away", self->batch.error);
        return;
    }
    uv_poll_start(self->socket, UV_READABLE | (unsent ? UV_WRITABLE : 0), on_socket);
    if (verdict != PG_UNDER_WAY)
        finish_batch(self, verdict);
    else if (self->busy)
        set_timer(self, self->batch.patience_ms);
    deliver_notifications(self);
}

static void on_socket(uv_poll_t *socket, int status, int events)
{
    (void)status; /* libpq finds the error, and words it. */
    (void)events;
    exchange(socket->data);
}

static ll_status start_session(postgres_store *self, ll_error *error)
{
    pg_session *session = &self->session;
    LL_TRY(pg_session_connect(session, error));
    ll_status status = pg_session_run(session, pg_preparations, NULL, NULL, error);
    if (status == LL_OK && serves(self))
        status = pg_session_run(session, "LISTEN coedit_change; LISTEN coedit_presence", NULL, NULL,
                                error);
    if (status == LL_OK && !PQenterPipelineMode(session->connection))
        status = ll__explain(error, LL_ERR_IO);
    if (status != LL_OK)
        pg_session_disconnect(session);
    return status;
}

static ll_status watch_session(postgres_store *self, uv_loop_t *loop, ll_error *error)
{
    uv_poll_t *socket = malloc(sizeof *socket);
    if (!socket || uv_poll_init_socket(loop, socket, PQsocket(self->session.connection)) != 0) {
        free(socket);
        pg_session_disconnect(&self->session);
        return ll__explain(error, LL_ERR_NOMEM);
    }
    socket->data = self;
    self->socket = socket;
    ll__latch_hold(&self->parts);
    uv_poll_start(socket, UV_READABLE, on_socket);
    return LL_OK;
}

static void connect_on_thread(uv_work_t *connector)
{
    postgres_store *self = connector->data;
    (void)start_session(self, &self->connector_error);
}

static void on_connected(uv_work_t *connector, int status)
{
    (void)status;
    postgres_store *self = connector->data;
    if (!self->session.connection ||
        watch_session(self, connector->loop, &self->connector_error) != LL_OK) {
        lose_connection(self, "the database is away", self->connector_error);
        return;
    }
    self->stage = PROVING;
    self->probe_ms = 0;
    wake(self);
}

static void on_timer(uv_timer_t *timer)
{
    postgres_store *self = timer->data;
    ll_error cause;
    if (self->busy && pg_session_has_input(&self->session)) {
        exchange(self); /* It was this process that was held up. */
    } else if (self->busy) {
        ll__describe(&cause, "no answer for %" PRIu64 " s; is its synchronous standby away?",
                     self->batch.patience_ms / 1000);
        lose_connection(self, "the database does not confirm commits", cause);
    } else if (self->stage == AWAY && !self->closing) {
        self->stage = CONNECTING;
        uv_queue_work(timer->loop, &self->connector, connect_on_thread, on_connected);
    } else {
        wake(self);
    }
}

static void on_all_closed(ll__latch *parts)
{
    postgres_store *self = LL_OWNER(parts, postgres_store, parts);
    ll__latch *latch = self->latch;
    ll_buffer_free(&self->announcements);
    free(self);
    ll__latch_release(latch);
}

static void on_handle_closed(uv_handle_t *handle)
{
    postgres_store *self = handle->data;
    ll__latch_release(&self->parts);
}

static void shut(postgres_store *self)
{
    disconnect(self);
    uv_close((uv_handle_t *)&self->dispatcher, on_handle_closed);
    uv_close((uv_handle_t *)&self->timer, on_handle_closed);
}

static void fail_queued(postgres_store *self)
{
    pg_queue failing = STAILQ_HEAD_INITIALIZER(failing);
    STAILQ_CONCAT(&failing, &self->queue);
    ll_buffer_free(&self->announcements);
    for (ll__request *next, *request = STAILQ_FIRST(&failing); request; request = next) {
        next = STAILQ_NEXT(request, queue);
        pg_answer_with_failure(request, &self->base.failure);
    }
}

static void send_batch(postgres_store *self, bool durable)
{
    self->busy = true;
    if (pg_batch_send(&self->batch, &self->session, &self->queue, &self->announcements, durable) ==
        PG_LOST)
        lose_connection(self, "the database is away", self->batch.error);
    else
        exchange(self);
}

static void dispatch(uv_idle_t *dispatcher)
{
    postgres_store *self = dispatcher->data;
    uv_idle_stop(dispatcher);
    if (self->stage != READY)
        fail_queued(self);
    bool asked = !STAILQ_EMPTY(&self->queue);
    if (self->stage == CONNECTING || (asked && self->stage != READY))
        return;
    if (self->closing && !asked && !self->announcements.len &&
        (!self->busy || self->stage == PROVING)) {
        shut(self);
        return;
    }
    if (self->busy || self->stage == AWAY)
        return;
    bool probes = serves(self) && now_ms(self) >= self->probe_ms;
    if (asked || probes || self->announcements.len)
        send_batch(self, probes || (asked && self->options.mode != LL_DATABASE_INSPECT));
    else if (serves(self))
        uv_timer_start(&self->timer, on_timer, self->probe_ms - now_ms(self), 0);
}

static void submit(ll__store *base, ll__request *request)
{
    postgres_store *self = LL_OWNER(base, postgres_store, base);
    STAILQ_INSERT_TAIL(&self->queue, request, queue);
    wake(self);
}

static void announce(ll__store *base, const ll__store_news *announcement)
{
    postgres_store *self = LL_OWNER(base, postgres_store, base);
    pg_announcement_add(&self->announcements, announcement);
    wake(self);
}

static void close_store(ll__store *base)
{
    postgres_store *self = LL_OWNER(base, postgres_store, base);
    self->closing = true;
    wake(self);
}

/* Leaves the store without a connection, and gives LL_OK, if it is to wait for the database. */
static ll_status connect_first(postgres_store *self, uv_loop_t *loop, ll_error *error)
{
    ll_error *cause = &self->connector_error;
    ll_status status = start_session(self, cause);
    if (status == LL_OK)
        status = watch_session(self, loop, cause);
    if (status == LL_OK ||
        (serves(self) && (status == LL_ERR_TIMEOUT ||
                          (status == LL_ERR_CLOSED && !pg_session_is_refused(&self->session)))))
        return LL_OK;
    return LL_FAIL(error, status, "cannot open the store in PostgreSQL: %s", cause->message);
}

ll_status postgres_store_new(uv_loop_t *loop, ll__latch *latch, const postgres_options *options,
                             ll__store **store, ll_error *error)
{
    static const ll__store_ops ops = {submit, close_store, announce};
    postgres_store *self = calloc(1, sizeof *self);
    if (!self)
        return ll__explain(error, LL_ERR_NOMEM);
    self->base.ops = &ops;
    self->options = *options;
    self->parts = (ll__latch){2, on_all_closed};
    ll_status status = pg_session_init(&self->session, options->url, serves(self), error);
    if (status == LL_OK)
        status = connect_first(self, loop, error);
    if (status != LL_OK) {
        free(self);
        return status;
    }
    self->latch = ll__latch_hold(latch);
    self->stage = READY;
    STAILQ_INIT(&self->queue);
    ll__timer_init(loop, &self->timer, self);
    uv_idle_init(loop, &self->dispatcher);
    self->dispatcher.data = self->connector.data = self;
    if (!self->socket)
        lose_connection(self, "the database is away", self->connector_error);
    wake(self);
    *store = &self->base;
    return LL_OK;
}
