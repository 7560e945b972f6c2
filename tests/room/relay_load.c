/* ll-relay-load ROOMS CLIENTS_PER_ROOM KEYS_PER_ROOM KEYS_PER_SECOND [RELAY OPTION...]
 *
 * Starts the coedit-relay that lies beside it, on loopback with a SQLite store in a temporary
 * folder, and types into its rooms at a fixed total rate. Every client is a whole replica, and each
 * room's typist changes every 20 keystrokes. Prints one JSON line. Linux only.
 *
 * Given the ws:// URLs of running relays in place of options, it spreads each room over those,
 * moves the typists' cursors too, and times acknowledgements. It then prints a line when typing
 * begins. */
#include "room/hub.h"
#include "support/error.h"
#include "support/must.h"
#include "transport/websocket.h"

#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { TURN = 20, DIALING_AT_ONCE = 256, PATIENCE_S = 120, SETTLE_MS = 2500 };

typedef VECTOR(uint64_t) times;

typedef struct client {
    ll__hub hub;
    ll__peer peer;
    ll__socket *socket;
    ll_text *text;
    size_t room;
    size_t seen;  /* keystrokes */
    times own_ns; /* when it typed each of its own */
    size_t acknowledged;
    bool live;
} client;

static struct {
    size_t rooms, per_room, keys, rate;
    uv_loop_t loop;
    ll__latch latch;
    ll__sockets *sockets;
    pid_t relay;
    char folder[PATH_MAX];
    ll_address *links;
    client *clients;
    uint64_t *typed_ns; /* by room, then keystroke */
    times latencies_ns;
    times acknowledgements_ns;
    VECTOR(ll_address) urls;
    size_t live;
} run;

static void clean_up(void)
{
    static const char *const names[] = {"store", "store-wal", "store-shm"};
    kill(run.relay, SIGKILL);
    waitpid(run.relay, NULL, 0);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        char path[PATH_MAX];
        LL_FORMAT(path, "%s/%s", run.folder, names[i]);
        unlink(path);
    }
    rmdir(run.folder);
}

static void require(bool condition, const char *failure)
{
    if (condition)
        return;
    fprintf(stderr, "ll-relay-load: %s\n", failure);
    if (run.relay)
        clean_up();
    _exit(EXIT_FAILURE);
}

static ll_address start_relay(int count, char **options)
{
    char program[PATH_MAX], store[PATH_MAX], line[LL_LINK_SIZE];
    size_t len = sizeof program;
    int output[2];
    LL_FORMAT(run.folder, "%s/relay-load-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    require(uv_exepath(program, &len) == 0 && mkdtemp(run.folder) && pipe(output) == 0,
            "cannot set up");
    char *name = strrchr(program, '/') + 1;
    ll__copy_string(name, sizeof program - (size_t)(name - program), "coedit-relay");
    LL_FORMAT(store, "--store=%s/store", run.folder);

    char **arguments = must_allocate((size_t)count + 4, sizeof *arguments);
    arguments[0] = program;
    arguments[1] = store;
    arguments[2] = "--listen=127.0.0.1:0";
    memcpy(arguments + 3, options, (size_t)count * sizeof *options);
    pid_t child = fork();
    require(child >= 0, "cannot start the relay");
    if (child == 0) {
        dup2(output[1], STDOUT_FILENO);
        execv(program, arguments);
        _exit(EXIT_FAILURE);
    }
    run.relay = child;
    free(arguments);
    close(output[1]);
    ll_address address = {.size = sizeof address};
    require(fscanf(fdopen(output[0], "r"), "listening on %1000s", line) == 1 &&
                ll_address_parse(line, &address, NULL) == LL_OK,
            "the relay did not start");
    return address;
}

static double relay_cpu_us(void)
{
    clockid_t clock;
    struct timespec used = {0};
    require(clock_getcpuclockid(run.relay, &clock) == 0 && clock_gettime(clock, &used) == 0,
            "cannot read the relay's clock");
    return (double)used.tv_sec * 1e6 + (double)used.tv_nsec / 1e3;
}

static double relay_resident_mb(void)
{
    char path[64], pages[32];
    LL_FORMAT(path, "/proc/%d/statm", (int)run.relay);
    FILE *file = fopen(path, "r");
    require(file && fscanf(file, "%*s %31s", pages) == 1, "cannot read the relay's memory");
    fclose(file);
    return strtod(pages, NULL) * (double)sysconf(_SC_PAGESIZE) / 1e6;
}

static void on_run(ll__hub *hub, unsigned changes)
{
    (void)changes;
    client *self = LL_OWNER(hub, client, hub);
    if (!self->live && self->peer.link && !ll_doc_is_blank(hub->doc) &&
        ll__peer_info(&self->peer).stored) {
        self->live = true;
        run.live++;
    }
    /* The text starts with one character that nobody typed. */
    while (self->seen + 1 < ll_text_length(self->text, LL_BYTES))
        *VECTOR_ADD(&run.latencies_ns) =
            uv_hrtime() - run.typed_ns[self->room * run.keys + self->seen++];
    if (self->acknowledged == self->own_ns.count)
        return;
    for (uint64_t unsent = ll_sync_unsent(hub->sync);
         self->acknowledged + unsent < self->own_ns.count;)
        *VECTOR_ADD(&run.acknowledgements_ns) =
            uv_hrtime() - self->own_ns.items[self->acknowledged++];
}

static void on_end(ll__peer *peer, const ll_link_info *last)
{
    (void)peer;
    require(false, last->reason);
}

static void on_open(void *owner)
{
    client *self = owner;
    ll__hello hello = {.create = true};
    char text[LL_HANDSHAKE_SIZE];
    LL_COPY(hello.key, run.links[self->room].key);
    ll__hello_format(&hello, text);
    self->socket->channel.ops->write_text(&self->socket->channel, text);
}

static void on_text(void *owner, const char *text)
{
    client *self = owner;
    require(strncmp(text, "welcome", strlen("welcome")) == 0, text);
    self->peer.on_end = on_end;
    require(ll__hub_add(&self->hub, &self->peer, &self->socket->channel, false) == LL_OK, "memory");
}

static void on_lost(void *owner, ll_status status, const char *reason)
{
    (void)owner, (void)status;
    require(false, reason);
}

static void connect_client(size_t room, size_t index)
{
    static const ll__channel_events events = {
        .on_open = on_open, .on_text = on_text, .on_lost = on_lost};
    client *self = &run.clients[room * run.per_room + index];
    ll_sync_options sync = {.size = sizeof sync, .name = "typist", .expire_ms = LL_NEVER};
    self->room = room;
    self->hub.on_run = on_run;
    require(ll__hub_init(&self->hub, &run.loop, NULL, &sync) == LL_OK &&
                ll_doc_text(self->hub.doc, "text", &self->text) == LL_OK &&
                (index || ll_text_insert(self->text, LL_BYTES, 0, ">", 1) == LL_OK),
            "cannot make a document");
    ll_address link = run.urls.items[(room + index) % run.urls.count];
    require(ll_address_set_key(&link, run.links[room].key) == LL_OK, "cannot make a link");
    self->socket = ll__socket_dial(run.sockets, &link, "127.0.0.1");
    require(self->socket, "cannot dial");
    ll__channel_own(&self->socket->channel, &events, self);
}

#define RUN_UNTIL(condition)                                                        \
    for (time_t began = time(NULL); !(condition);) {                                \
        require(time(NULL) - began < PATIENCE_S, "waited in vain for " #condition); \
        uv_run(&run.loop, UV_RUN_ONCE);                                             \
    }

static void tick(uv_timer_t *timer)
{
    (void)timer;
}

static void pass_time(uint64_t ms)
{
    uint64_t until = uv_hrtime() + ms * 1000000;
    RUN_UNTIL(uv_hrtime() >= until);
}

static void connect_all(void)
{
    for (size_t room = 0; room < run.rooms; room++) {
        char key[LL_KEY_SIZE];
        run.links[room] = run.urls.items[0];
        require(ll_key_new(key) == LL_OK && ll_address_set_key(&run.links[room], key) == LL_OK,
                "cannot make a key");
    }
    for (size_t index = 0, dialed = 0; index < run.per_room; index++) {
        for (size_t room = 0; room < run.rooms; room++, dialed++) {
            RUN_UNTIL(dialed - run.live < DIALING_AT_ONCE);
            connect_client(room, index);
        }
        if (index == 0 || index + 1 == run.per_room)
            RUN_UNTIL(run.live == dialed);
    }
}

static void type_all(void)
{
    uint64_t start_ns = uv_hrtime();
    for (size_t key = 0, sent = 0; key < run.keys; key++) {
        for (size_t room = 0; room < run.rooms; room++, sent++) {
            client *typist = &run.clients[room * run.per_room + key / TURN % run.per_room];
            RUN_UNTIL(typist->seen == key &&
                      (uv_hrtime() - start_ns) * run.rate >= sent * 1000000000);
            run.typed_ns[room * run.keys + key] = uv_hrtime();
            require(ll_text_insert(typist->text, LL_BYTES, ++typist->seen, "x", 1) == LL_OK,
                    "cannot type");
            if (!run.relay) {
                *VECTOR_ADD(&typist->own_ns) = uv_hrtime();
                ll_sync_set_selection(typist->hub.sync, typist->text, LL_BYTES, key + 2, key + 2);
            }
            ll__hub_wake(&typist->hub, 0);
        }
    }
    RUN_UNTIL(run.latencies_ns.count == run.rooms * run.keys * (run.per_room - 1));
    for (size_t i = 0; i < run.rooms * run.per_room; i++)
        RUN_UNTIL(ll_sync_unsent(run.clients[i].hub.sync) == 0);
}

static int compare_times(const void *a, const void *b)
{
    return LL_COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static double percentile_ms(times *all, size_t percentile)
{
    LL_SORT(all, compare_times);
    size_t rank = (all->count - 1) * percentile / 100;
    return (double)all->items[rank] / 1e6;
}

static void load_running_relays(void)
{
    connect_all();
    pass_time(SETTLE_MS);
    puts("typing");
    fflush(stdout);
    uint64_t start_ns = uv_hrtime();
    type_all();
    RUN_UNTIL(run.acknowledgements_ns.count == run.rooms * run.keys);
    printf("{\"sent\":%zu,\"typingS\":%.2f,\"p50Ms\":%.1f,\"p99Ms\":%.1f,\"ackP50Ms\":%.1f,"
           "\"ackP99Ms\":%.1f}\n",
           run.rooms * run.keys, (double)(run.typed_ns[run.rooms * run.keys - 1] - start_ns) / 1e9,
           percentile_ms(&run.latencies_ns, 50), percentile_ms(&run.latencies_ns, 99),
           percentile_ms(&run.acknowledgements_ns, 50),
           percentile_ms(&run.acknowledgements_ns, 99));
    fflush(stdout);
    _exit(EXIT_SUCCESS);
}

int main(int argc, char **argv)
{
    size_t *const numbers[] = {&run.rooms, &run.per_room, &run.keys, &run.rate};
    for (int i = 0; i < 4; i++)
        *numbers[i] = i + 1 < argc ? strtoul(argv[i + 1], NULL, 10) : 0;
    require(run.rooms && run.per_room > 1 && run.keys && run.rate,
            "usage: ROOMS CLIENTS_PER_ROOM KEYS_PER_ROOM KEYS_PER_SECOND [RELAY OPTION...]");
    size_t connections = run.rooms * run.per_room;
    run.links = must_allocate(run.rooms, sizeof *run.links);
    run.clients = must_allocate(connections, sizeof *run.clients);
    run.typed_ns = must_allocate(run.rooms * run.keys, sizeof *run.typed_ns);

    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = LL_MIN(files.rlim_max, (rlim_t)connections + 1024);
    setrlimit(RLIMIT_NOFILE, &files);
    for (int i = 5; i < argc && ll_is_address(argv[5]); i++) {
        ll_address url = {.size = sizeof url};
        require(ll_address_parse(argv[i], &url, NULL) == LL_OK, "not a relay's URL");
        *VECTOR_ADD(&run.urls) = url;
    }
    if (!run.urls.count)
        *VECTOR_ADD(&run.urls) = start_relay(argc - 5, argv + 5);
    uv_timer_t ticker;
    uv_loop_init(&run.loop);
    uv_timer_init(&run.loop, &ticker);
    uv_timer_start(&ticker, tick, 1, 1);
    /* A server's context, as a dialer's has room for only a few connections. */
    require(ll__sockets_new(&run.loop, &run.latch, true, false, &run.sockets, NULL) == LL_OK,
            "cannot start libwebsockets");

    if (!run.relay)
        load_running_relays();
    pass_time(500);
    double idle_mb = relay_resident_mb();
    connect_all();
    pass_time(SETTLE_MS);
    double connected_mb = relay_resident_mb();
    double cpu_us = relay_cpu_us();
    uint64_t start_ns = uv_hrtime();
    type_all();
    cpu_us = relay_cpu_us() - cpu_us;
    double seconds = (double)(uv_hrtime() - start_ns) / 1e9;

    printf("{\"rooms\":%zu,\"per\":%zu,\"rate\":%zu,\"sent\":%zu,\"delivered\":%zu,\"s\":%.1f,"
           "\"usPerDelivery\":%.1f,\"usPerKeystroke\":%.1f,\"p50Ms\":%.1f,\"p99Ms\":%.1f,"
           "\"idleMB\":%.1f,\"rssKBPerConn\":%.1f,\"endMB\":%.1f}\n",
           run.rooms, run.per_room, run.rate, run.rooms * run.keys, run.latencies_ns.count, seconds,
           cpu_us / (double)run.latencies_ns.count, cpu_us / (double)(run.rooms * run.keys),
           percentile_ms(&run.latencies_ns, 50), percentile_ms(&run.latencies_ns, 99), idle_mb,
           (connected_mb - idle_mb) * 1e3 / (double)connections, relay_resident_mb());
    fflush(stdout);
    clean_up();
    _exit(EXIT_SUCCESS);
}
