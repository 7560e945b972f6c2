/* /healthz and /metrics. Neither names a room or a client. */
#include "relay.h"

#include "access/key.h"
#include "support/error.h"

#include <string.h>
#include <sys/resource.h>

static void add_metric(ll__response *response, const char *name, const char *help, double value)
{
    size_t used = strlen(response->body);
    ll__format(response->body + used, sizeof response->body - used,
               "# HELP %s %s\n# TYPE %s %s\n%s %.16g\n", name, help, name,
               strstr(name, "_total") ? "counter" : "gauge", name, value);
}

static double seconds(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

static void write_metrics(const relay_state *relay, ll__response *response)
{
    uint64_t tombstones = 0;
    const relay_room *room;
    LIST_FOREACH (room, &relay->rooms, siblings) {
        ll_doc_stats stats = {.size = sizeof stats};
        ll_doc_get_stats(room->hub.doc, &stats);
        tombstones += stats.tombstones;
    }
    const relay_counters *counters = &relay->counters;
    const struct {
        const char *name;
        const char *help;
        uint64_t value;
    } metrics[] = {
        {"connections", "Open connections, this one included.",
         ll__server_connections(relay->server)},
        {"rooms_loaded", "Rooms in memory.", relay->room_count},
        {"rooms_memory_bytes", "Memory of those rooms and their links.", relay->budget.used},
        {"rooms_memory_limit_bytes", "The most that they may have.", relay->budget.limit},
        {"tombstones", "Deleted characters not yet collected in those rooms.", tombstones},
        {"store_failing", "1 while commits fail.", relay->store->failure.message[0] != '\0'},
        {"admitted_total", "Clients let into a room.", counters->admitted},
        {"refused_total", "Connections turned away.", counters->refused},
        {"rooms_created_total", "Rooms made.", counters->created},
        {"rooms_damaged_total", "Attempts to load a damaged room.", counters->damaged},
        {"commits_total", "Transactions that wrote to the store.", relay->store->commits},
        {"received_bytes_total", "WebSocket payload received.", counters->bytes_received},
        {"sent_bytes_total", "Bytes of the sync protocol sent.", counters->bytes_sent},
    };
    *response = (ll__response){HTTP_STATUS_OK, "text/plain; version=0.0.4", ""};
    for (size_t i = 0; i < sizeof metrics / sizeof *metrics; i++) {
        char name[64];
        LL_FORMAT(name, "coedit_relay_%s", metrics[i].name);
        add_metric(response, name, metrics[i].help, (double)metrics[i].value);
    }

    size_t resident = 0;
    struct rusage usage = {0};
    uv_resident_set_memory(&resident);
    getrusage(RUSAGE_SELF, &usage);
    add_metric(response, "process_resident_memory_bytes", "Resident memory.", (double)resident);
    add_metric(response, "process_cpu_seconds_total", "User and system time.",
               seconds(usage.ru_utime) + seconds(usage.ru_stime));
}

static bool may_see_metrics(const relay_state *relay, const ll__caller *caller, const char *bearer)
{
    return relay->options->public_metrics || caller->local ||
           (relay->token[0] && ll__secrets_equal(bearer, relay->token));
}

void monitoring_answer(void *user, const ll__caller *caller, const char *path, const char *bearer,
                       ll__response *response)
{
    const relay_state *relay = user;
    const char *failure = relay->store->failure.message;
    /* A proxy may pass its prefix on. */
    const char *last = strrchr(path, '/');
    last = last ? last : path;
    if (strcmp(last, "/healthz") == 0) {
        response->status = failure[0] ? HTTP_STATUS_SERVICE_UNAVAILABLE : HTTP_STATUS_OK;
        LL_FORMAT(response->body, "%s%s\n", failure[0] ? "cannot store: " : "ok", failure);
    } else if (strcmp(last, "/metrics") == 0 && may_see_metrics(relay, caller, bearer)) {
        write_metrics(relay, response);
    } else if (strcmp(last, "/metrics") == 0) {
        response->status = HTTP_STATUS_FORBIDDEN;
        LL_COPY(response->body, "send the operator's token as: Authorization: Bearer TOKEN\n");
    }
}
