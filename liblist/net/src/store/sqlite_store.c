#include "store/sqlite_store.h"

#include "support/error.h"

#include <stdlib.h>

/* Scrubbing costs two more syncs, so compactions share one. */
enum { SCRUB_MS = 1000, WATCH_MS = 500, RECOVERY_MS = 2500, NS_PER_MS = 1000000 };

typedef STAILQ_HEAD(request_queue, ll__request) request_queue;

typedef struct sqlite_store {
    ll__store base;
    ll__latch *latch;
    ll__latch handles;
    uv_prepare_t dispatcher; /* hands over all that one turn of the loop submitted */
    uv_async_t courier;      /* brings answers back */
    uv_timer_t recovery;
    request_queue submitted;
    size_t unanswered;
    bool closing;

    /* The thread's. */
    uv_thread_t thread;
    ll__database *database;
    bool shared;
    int64_t data_version;
    uint64_t scrub_ms;
    uint64_t watch_ms;

    /* Both sides', under the mutex. */
    uv_mutex_t mutex;
    uv_cond_t has_work;
    uv_cond_t has_rested;
    request_queue waiting;
    request_queue answered;
    uint64_t commits;
    bool working;
    bool changed;
    bool stopping;
} sqlite_store;

static uint64_t steady_ms(void)
{
    return uv_hrtime() / NS_PER_MS;
}

/* Does the chores that are due. Gives whether another process has committed. */
static bool do_chores(sqlite_store *store)
{
    if (store->database->erased && steady_ms() >= store->scrub_ms) {
        ll__database_scrub(store->database);
        store->scrub_ms = steady_ms() + SCRUB_MS;
    }
    if (!store->shared || steady_ms() < store->watch_ms)
        return false;
    int64_t before = store->data_version;
    store->watch_ms = steady_ms() + WATCH_MS;
    ll__database_run(store->database, "PRAGMA data_version", &store->data_version, NULL);
    /* What the other erased, it may have been unable to scrub. */
    store->database->erased |= store->data_version != before;
    return store->data_version != before;
}

static void await_work(sqlite_store *store)
{
    uint64_t due_ms = LL_MIN(store->database->erased ? store->scrub_ms : LL_NEVER,
                             store->shared ? store->watch_ms : LL_NEVER);
    uint64_t now_ms = steady_ms();
    if (due_ms == LL_NEVER)
        uv_cond_wait(&store->has_work, &store->mutex);
    else if (due_ms > now_ms)
        uv_cond_timedwait(&store->has_work, &store->mutex, (due_ms - now_ms) * NS_PER_MS);
}

/* Called and left with the mutex held. */
static void answer_waiting(sqlite_store *store)
{
    request_queue batch = STAILQ_HEAD_INITIALIZER(batch);
    STAILQ_CONCAT(&batch, &store->waiting);
    store->working = true;
    uv_mutex_unlock(&store->mutex);

    int changes = sqlite3_total_changes(store->database->sqlite);
    ll__database_answer_all(store->database, STAILQ_FIRST(&batch));

    uv_mutex_lock(&store->mutex);
    store->working = false;
    store->commits += changes != sqlite3_total_changes(store->database->sqlite);
    STAILQ_CONCAT(&store->answered, &batch);
    uv_cond_signal(&store->has_rested);
    uv_async_send(&store->courier);
}

static void work(void *argument)
{
    sqlite_store *store = argument;
    uv_mutex_lock(&store->mutex);
    while (!store->stopping) {
        if (STAILQ_EMPTY(&store->waiting))
            await_work(store);
        if (!STAILQ_EMPTY(&store->waiting))
            answer_waiting(store);

        uv_mutex_unlock(&store->mutex);
        bool changed = do_chores(store);
        uv_mutex_lock(&store->mutex);
        store->changed |= changed;
        if (changed)
            uv_async_send(&store->courier);
    }
    uv_mutex_unlock(&store->mutex);
    if (store->database->erased)
        ll__database_scrub(store->database);
}

static void on_all_closed(ll__latch *handles)
{
    sqlite_store *store = LL_OWNER(handles, sqlite_store, handles);
    ll__latch *latch = store->latch;
    ll__database_close(store->database);
    uv_cond_destroy(&store->has_rested);
    uv_cond_destroy(&store->has_work);
    uv_mutex_destroy(&store->mutex);
    free(store);
    ll__latch_release(latch);
}

static void on_handle_closed(uv_handle_t *handle)
{
    sqlite_store *store = handle->data;
    ll__latch_release(&store->handles);
}

static void close_handles(sqlite_store *store)
{
    uv_close((uv_handle_t *)&store->dispatcher, on_handle_closed);
    uv_close((uv_handle_t *)&store->courier, on_handle_closed);
    uv_close((uv_handle_t *)&store->recovery, on_handle_closed);
}

static void stop_if_finished(sqlite_store *store)
{
    if (!store->closing || store->unanswered || store->stopping)
        return;
    uv_mutex_lock(&store->mutex);
    store->stopping = true;
    uv_cond_signal(&store->has_work);
    uv_mutex_unlock(&store->mutex);
    uv_thread_join(&store->thread);
    close_handles(store);
}

static void on_recovered(uv_timer_t *recovery)
{
    sqlite_store *store = recovery->data;
    store->base.failure.message[0] = '\0';
}

/* Journals retry every second, so a fault that lasts keeps being noted. */
static void note_health(sqlite_store *store, const ll__request *request)
{
    if (request->answer.status != LL_ERR_IO || !ll__request_writes(request))
        return;
    store->base.failure = request->answer.error;
    uv_timer_start(&store->recovery, on_recovered, RECOVERY_MS, 0);
}

static void give_answers(uv_async_t *courier)
{
    sqlite_store *store = courier->data;
    request_queue answered = STAILQ_HEAD_INITIALIZER(answered);
    uv_mutex_lock(&store->mutex);
    STAILQ_CONCAT(&answered, &store->answered);
    bool changed = store->changed;
    store->changed = false;
    store->base.commits = store->commits;
    uv_mutex_unlock(&store->mutex);

    for (ll__request *next, *request = STAILQ_FIRST(&answered); request; request = next) {
        next = STAILQ_NEXT(request, queue);
        store->unanswered--;
        note_health(store, request);
        request->on_answer(request);
    }
    if (changed && store->base.on_change && !store->closing)
        store->base.on_change(store->base.user, NULL);
    stop_if_finished(store);
}

static void dispatch(uv_prepare_t *dispatcher)
{
    sqlite_store *store = dispatcher->data;
    uv_prepare_stop(dispatcher);
    uv_mutex_lock(&store->mutex);
    STAILQ_CONCAT(&store->waiting, &store->submitted);
    uv_mutex_unlock(&store->mutex);
    uv_cond_signal(&store->has_work);
}

static void submit(ll__store *base, ll__request *request)
{
    sqlite_store *store = LL_OWNER(base, sqlite_store, base);
    STAILQ_INSERT_TAIL(&store->submitted, request, queue);
    store->unanswered++;
    uv_prepare_start(&store->dispatcher, dispatch);
}

static void close_store(ll__store *base)
{
    sqlite_store *store = LL_OWNER(base, sqlite_store, base);
    store->closing = true;
    stop_if_finished(store);
}

void ll__sqlite_store_wait(ll__store *store)
{
    sqlite_store *self = LL_OWNER(store, sqlite_store, base);
    dispatch(&self->dispatcher);
    uv_mutex_lock(&self->mutex);
    while (self->working || !STAILQ_EMPTY(&self->waiting))
        uv_cond_wait(&self->has_rested, &self->mutex);
    uv_mutex_unlock(&self->mutex);
    give_answers(&self->courier);
}

ll_status ll__sqlite_store_new(uv_loop_t *loop, ll__latch *latch, ll__database *database,
                               bool shared, ll__store **store, ll_error *error)
{
    static const ll__store_ops ops = {.submit = submit, .close = close_store};
    sqlite_store *self = calloc(1, sizeof *self);
    if (!self || uv_mutex_init(&self->mutex) || uv_cond_init(&self->has_work) ||
        uv_cond_init(&self->has_rested) || uv_async_init(loop, &self->courier, give_answers)) {
        free(self);
        ll__database_close(database);
        return ll__explain(error, LL_ERR_NOMEM);
    }
    self->base.ops = &ops;
    self->latch = ll__latch_hold(latch);
    self->handles = (ll__latch){3, on_all_closed};
    self->database = database;
    self->shared = shared;
    ll__timer_init(loop, &self->recovery, self);
    uv_prepare_init(loop, &self->dispatcher);
    self->dispatcher.data = self->courier.data = self;
    STAILQ_INIT(&self->submitted);
    STAILQ_INIT(&self->waiting);
    STAILQ_INIT(&self->answered);
    ll__database_run(database, "PRAGMA data_version", &self->data_version, NULL);

    int result = uv_thread_create(&self->thread, work, self);
    if (result != 0) {
        close_handles(self);
        return LL_FAIL(error, LL_ERR_IO, "cannot start the store's thread: %s",
                       uv_strerror(result));
    }
    *store = &self->base;
    return LL_OK;
}
