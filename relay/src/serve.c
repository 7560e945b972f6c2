/* Starting, signals, and draining. */
#include "relay.h"

#include "log.h"
#include "storage.h"

#include <inttypes.h>
#include <signal.h>
#include <sys/resource.h>

/* Descriptors for the store, the loop, and telling those past the limit so. */
enum { SPARE_DESCRIPTORS = 64, SIGNALS = 3 };

typedef struct service {
    relay_state relay;
    ll__latch closing; /* what the loop runs dry of by itself */
    uv_signal_t signals[SIGNALS];
    char token_path[PATH_MAX];
} service;

static void on_traffic(void *user, size_t len)
{
    relay_state *relay = user;
    relay->counters.bytes_received += len;
    pacer_note_piece(&relay->pacer, len);
}

/* Gives how many connections the system leaves room for. */
static uint64_t raise_descriptor_limit(uint64_t connections)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return connections;
    limit.rlim_cur = LL_MIN(limit.rlim_max, (rlim_t)(connections + SPARE_DESCRIPTORS));
    setrlimit(RLIMIT_NOFILE, &limit);
    getrlimit(RLIMIT_NOFILE, &limit);
    if (limit.rlim_cur <= SPARE_DESCRIPTORS)
        return 1;
    return LL_MIN(connections, (uint64_t)limit.rlim_cur - SPARE_DESCRIPTORS);
}

static ll_status open_door(service *self, ll_error *error)
{
    relay_state *relay = &self->relay;
    const relay_options *options = relay->options;
    char own_certificate[PATH_MAX];
    LL_TRY(storage_path(options, ".pem", own_certificate, error));
    ll__server_options settings = {
        .listen = {.address = options->listen,
                   .certificate = options->certificate,
                   .private_key = options->private_key,
                   .plain = options->plain,
                   .public_url = options->public_url},
        .own_certificate = own_certificate,
        .limits = {.connections = raise_descriptor_limit(options->max_connections),
                   .per_address = options->max_per_address,
                   .rate = options->max_rate,
                   .burst = options->max_burst,
                   .loopback = options->limit_loopback},
        .handshake_ms = options->handshake_ms,
        .trust_proxy = options->trust_proxy,
        .origins = options->origins,
        .on_hello = client_arrive,
        .on_refusal = client_note_refusal,
        .on_traffic = on_traffic,
        .on_get = monitoring_answer,
        .user = relay,
    };
    LL_TRY(ll__server_new(relay->loop, &self->closing, &settings, &relay->server, error));

    if (options->token_file)
        LL_COPY(self->token_path, options->token_file);
    else if (!ll__server_is_local(relay->server))
        LL_TRY(storage_path(options, ".token", self->token_path, error));
    if (self->token_path[0])
        LL_TRY(storage_read_token(self->token_path, relay->token, error));

    if (self->token_path[0] && !options->open)
        log_event("creating a room needs the token in %s", self->token_path);
    /* The default is more than many systems allow, and more than most relays need. */
    if (settings.limits.connections < options->max_connections / 2)
        log_event("the limit on open files leaves room for %" PRIu64 " connections",
                  settings.limits.connections);
    return LL_OK;
}

static void reload(service *self)
{
    ll_error error;
    ll_status status = ll__server_reload(self->relay.server, &error);
    if (status == LL_OK && self->token_path[0])
        status = storage_read_token(self->token_path, self->relay.token, &error);
    if (status == LL_OK)
        log_event("reloaded");
    else
        log_event("cannot reload, so going on as before: %s", error.message);
}

static void on_drained(ll__latch *latch)
{
    relay_state *relay = LL_OWNER(latch, relay_state, latch);
    relay->store->ops->close(relay->store);
}

static void stop(service *self)
{
    relay_state *relay = &self->relay;
    if (relay->server)
        ll__server_close(relay->server);
    relay->server = NULL;
    relay_room *room;
    LIST_FOREACH (room, &relay->rooms, siblings)
        ll__hub_wake(&room->hub, 0);
    ll__latch_release(&relay->latch);
}

static void on_signal(uv_signal_t *handle, int number)
{
    service *self = handle->data;
    if (number == SIGHUP) {
        reload(self);
        return;
    }
    log_event("draining");
    /* A second signal then ends the process at once, which loses nothing acknowledged. */
    for (int i = 0; i < SIGNALS; i++)
        uv_close((uv_handle_t *)&self->signals[i], NULL);
    (void)signal(SIGHUP, SIG_IGN);
    pacer_close(&self->relay.pacer);
    sweep_close(&self->relay);
    stop(self);
}

static void begin(service *self)
{
    static const int numbers[SIGNALS] = {SIGTERM, SIGINT, SIGHUP};
    relay_state *relay = &self->relay;
    for (int i = 0; i < SIGNALS; i++) {
        uv_signal_init(relay->loop, &self->signals[i]);
        self->signals[i].data = self;
        uv_signal_start(&self->signals[i], on_signal, numbers[i]);
    }
    pacer_start(&relay->pacer, relay->loop, relay->options->batch_ms, &relay->counters.bytes_sent);
    sweep_start(relay);

    char url[LL_LINK_SIZE];
    ll_address_format(ll__server_direct_address(relay->server), url);
    printf("listening on %s\n", url);
    fflush(stdout);
}

ll_status relay_serve(const relay_options *options, ll_error *error)
{
    uv_loop_t loop;
    int result = uv_loop_init(&loop);
    if (result != 0)
        return LL_FAIL(error, LL_ERR_IO, "cannot start: %s", uv_strerror(result));
    /* A file that may not grow is a full disk like any other. */
    (void)signal(SIGXFSZ, SIG_IGN);

    service self = {.relay = {.options = options, .loop = &loop, .latch = {1, on_drained}}};
    relay_state *relay = &self.relay;
    budget_init(&relay->budget, options->max_memory);
    ll_status status =
        storage_open(options, LL_DATABASE_CREATE, &loop, &self.closing, &relay->store, error);
    if (status == LL_OK) {
        relay->store->on_change = room_note_change;
        relay->store->on_announcement = presence_note_announcement;
        relay->store->user = relay;
        if (ll__store_is_shared(relay->store))
            uv_random(NULL, NULL, &relay->phase_ms, sizeof relay->phase_ms, 0, NULL);
        status = open_door(&self, error);
        if (status == LL_OK)
            begin(&self);
        else
            stop(&self);
    }
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    if (relay->lost_commits)
        return LL_FAIL(error, LL_ERR_IO,
                       "some edits could not be stored; their editors will send them again");
    return status;
}
