#include "room/room.h"

#include "store/sqlite_store.h"
#include "support/error.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum { COMMIT_INTERVAL_MS = 50 };

/* The name under which a room of its own is stored. */
static const char own_name[] = "local";

static void free_room(ll__latch *latch)
{
    ll_room *room = LL_OWNER(latch, ll_room, latch);
    if (room->lock >= 0)
        close(room->lock);
    const char *failure = room->hub.ledger.failure.message;
    if (room->on_closed)
        room->on_closed(room->user, failure[0] ? failure : NULL);
    LL_RELEASE(NULL, &room->connections);
    free(room->store_path);
    free(room);
}

static void on_hub_closed(ll__hub *hub)
{
    ll_room *room = LL_OWNER(hub, ll_room, hub);
    if (hub->ledger.store)
        hub->ledger.store->ops->close(hub->ledger.store);
    ll__latch_release(&room->latch);
}

static bool peers_have_everything(const ll_room *room)
{
    for (size_t i = 0; i < room->connections.count; i++)
        if (ll__connection_is_owed(room->connections.items[i]))
            return false;
    return true;
}

static void go_on_closing(ll_room *room)
{
    ll__hub *hub = &room->hub;
    bool failing = hub->ledger.failure.message[0] != '\0';
    if (room->stage == LL_ROOM_LINGERING) {
        bool committed = failing || ll__ledger_is_idle(&hub->ledger);
        if (ll__wall_ms() < hub->alarm_ms && !(committed && peers_have_everything(room)))
            return;
        room->stage = LL_ROOM_COMMITTING;
        ll_sync_flush(hub->sync);
        while (room->connections.count)
            ll__connection_remove(room->connections.items[room->connections.count - 1]);
        hub->ledger.failure.message[0] = '\0';
        ll_room_commit(room);
    } else if (failing || hub->ledger.broken != LL_OK || ll__ledger_is_idle(&hub->ledger)) {
        ll__hub_close(hub, on_hub_closed);
    } else {
        hub->ledger.due_ms = 0;
    }
}

static void on_run(ll__hub *hub, unsigned changes)
{
    ll_room *room = LL_OWNER(hub, ll_room, hub);
    for (size_t i = 0; i < room->connections.count; i++)
        if (ll__connection_refresh(room->connections.items[i]))
            changes |= LL_ROOM_CONNECTIONS;
    if (room->stage != LL_ROOM_OPEN) {
        go_on_closing(room);
        return;
    }
    ll__discovery_run(room);
    if (room->on_change)
        room->on_change(room->user, changes);
}

static void on_sync_event(void *user, const ll_sync_event *event)
{
    ll_room *room = user;
    room->discovery.has_news |= event->kind == LL_SYNC_PEERS;
    room->hub.changes |= LL_ROOM_RECEIVED;
    if (room->sync.on_event && room->stage == LL_ROOM_OPEN)
        room->sync.on_event(room->sync.user, event);
}

/* A file of its own, as closing any descriptor of the database would drop SQLite's locks. */
static ll_status lock_store(ll_room *room, ll_error *error)
{
    char path[PATH_MAX];
    LL_FORMAT(path, "%s.lock", room->store_path);
    room->lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (room->lock >= 0 && flock(room->lock, LOCK_EX | LOCK_NB) == 0)
        return LL_OK;
    if (errno == EWOULDBLOCK)
        return LL_FAIL(error, LL_ERR_BUSY, "the store %s is open in another process",
                       room->store_path);
    return LL_FAIL(error, LL_ERR_IO, "cannot open the store %s: %s", room->store_path,
                   strerror(errno));
}

static ll_status read_store(ll_room *room, ll__database *database, ll_error *error)
{
    ll__ledger *ledger = &room->hub.ledger;
    ll__request request = {.kind = LL_STORE_READ};
    LL_COPY(request.room, own_name);
    ll__database_answer(database, &request);
    if (request.answer.status == LL_OK && request.answer.state == LL_ROOM_ABSENT &&
        !room->inspect) {
        request.kind = LL_STORE_OPEN;
        request.create = true;
        ll__database_answer(database, &request);
    }
    ll_status status = request.answer.status;
    ledger->failure = request.answer.error;
    if (status == LL_OK)
        status = ll__ledger_restore(ledger, &request.answer);
    ll__request_clear(&request);
    if (status != LL_OK)
        ll__describe(error, "cannot read the store %s: %s", room->store_path,
                     ledger->failure.message);
    return status;
}

static ll_status open_store(ll_room *room, const char *path, ll_error *error)
{
    ll__ledger *ledger = &room->hub.ledger;
    ll__database *database;
    room->store_path = strdup(path);
    if (!room->store_path)
        return ll__explain(error, LL_ERR_NOMEM);
    if (!room->inspect)
        LL_TRY(lock_store(room, error));
    LL_TRY(ll__database_open(path, room->inspect ? LL_DATABASE_INSPECT : LL_DATABASE_CREATE,
                             &database, error));
    ll_status status = read_store(room, database, error);
    if (status != LL_OK || room->inspect) {
        ll__database_close(database);
        return status;
    }
    LL_COPY(ledger->room, own_name);
    ledger->interval_ms = COMMIT_INTERVAL_MS;
    return ll__sqlite_store_new(room->loop, &room->latch, database, false, &ledger->store, error);
}

static ll_status start_hub(ll_room *room, const ll_room_options *options)
{
    ll_doc_options doc;
    LL_TRY(ll__sized_read(&doc, sizeof doc, options->doc));
    LL_TRY(ll__sized_read(&room->sync, sizeof room->sync, options->sync));
    doc.size = sizeof doc;
    room->max_text_bytes = doc.max_text_bytes;

    ll_sync_options sync = room->sync;
    sync.size = sizeof sync;
    sync.journal = options->store != NULL;
    if (!sync.journal && sync.role == LL_ROLE_EDITOR)
        room->sync.role = sync.role = LL_ROLE_GUEST;
    sync.on_event = on_sync_event;
    sync.user = room;
    room->hub.on_run = on_run;
    return ll__hub_init(&room->hub, room->loop, &doc, &sync);
}

ll_status ll_room_open(struct uv_loop_s *loop, const ll_room_options *options, ll_room **room,
                       ll_error *error)
{
    ll_room_options own;
    if (!loop || !room || ll__sized_read(&own, sizeof own, options) != LL_OK ||
        (own.inspect && !own.store))
        return ll__explain(error, LL_ERR_ARGUMENT);
    ll_room *self = calloc(1, sizeof *self);
    *room = NULL;
    if (!self)
        return ll__explain(error, LL_ERR_NOMEM);
    self->latch = (ll__latch){1, free_room};
    self->loop = loop;
    self->lock = -1;
    self->inspect = own.inspect;
    self->on_change = own.on_change;
    self->user = own.user;

    ll_status status = start_hub(self, &own);
    if (status != LL_OK) {
        free(self);
        return ll__explain(error, status);
    }
    status = own.store ? open_store(self, own.store, error) : LL_OK;
    if (status != LL_OK) {
        self->stage = LL_ROOM_COMMITTING;
        if (self->lock >= 0)
            close(self->lock);
        self->lock = -1;
        ll__hub_close(&self->hub, on_hub_closed);
        return status;
    }
    ll__room_apply_limits(self);
    ll_room_wake(self);
    *room = self;
    return LL_OK;
}

void ll_room_close(ll_room *room, uint64_t linger_ms,
                   void (*on_closed)(void *user, const char *failure))
{
    if (!room)
        return;
    room->on_closed = on_closed;
    room->stage = LL_ROOM_LINGERING;
    if (room->inspect) {
        ll__hub_close(&room->hub, on_hub_closed);
        return;
    }
    uint64_t now_ms = ll__wall_ms();
    room->hub.alarm_ms = now_ms + LL_MIN(linger_ms, LL_NEVER - now_ms);
    ll__room_stop_listening(room);
    if (room->sync.role == LL_ROLE_GUEST)
        ll_sync_leave(room->hub.sync);
    ll_room_commit(room);
}

ll_doc *ll_room_doc(ll_room *room)
{
    return room->hub.doc;
}

ll_sync *ll_room_sync(ll_room *room)
{
    return room->hub.sync;
}

void ll_room_wake(ll_room *room)
{
    if (!room->inspect)
        ll__hub_wake(&room->hub, 0);
}

void ll_room_get_info(const ll_room *room, ll_room_info *info)
{
    const ll__ledger *ledger = &room->hub.ledger;
    ll_room_info own = {
        .stored = !ledger->store || (ll_sync_is_stored(room->hub.sync) &&
                                     ledger->values.stored == ledger->values.revision),
        .committed = ledger->committed,
        .store_failure = ledger->failure.message[0] ? ledger->failure.message : NULL,
    };
    for (size_t i = 0; i < room->connections.count; i++)
        own.live += room->connections.items[i]->state == LL_CONNECTION_LIVE;
    ll__sized_write(info, &own, sizeof own);
}

ll_status ll_room_put(ll_room *room, const char *name, const void *bytes, size_t len)
{
    if (room->inspect)
        return LL_ERR_READ_ONLY;
    ll_room_wake(room);
    return ll__values_put(&room->hub.ledger.values, name, bytes, len);
}

const void *ll_room_get(const ll_room *room, const char *name, size_t *len)
{
    const ll__value *value = name ? ll__values_get(&room->hub.ledger.values, name) : NULL;
    if (len)
        *len = value ? value->len : 0;
    return value ? value->bytes : NULL;
}

uint64_t ll_room_commit(ll_room *room)
{
    if (!room->inspect) {
        ll_sync_flush(room->hub.sync);
        ll__hub_wake(&room->hub, room->hub.ledger.store ? 0 : LL_ROOM_STORE);
    }
    return ll__ledger_hurry(&room->hub.ledger);
}

ll_status ll_room_commit_and_wait(ll_room *room, ll_error *error)
{
    ll__ledger *ledger = &room->hub.ledger;
    if (room->inspect)
        return ll__explain(error, LL_ERR_READ_ONLY);
    uint64_t now_ms = ll__wall_ms();
    LL_TRY(ll__explain(error, ll_sync_step(room->hub.sync, now_ms)));
    ll_room_wake(room);
    if (ledger->busy)
        ll__sqlite_store_wait(ledger->store);

    uint64_t awaited = ll__ledger_hurry(ledger);
    ll__ledger_run(ledger, now_ms);
    if (ledger->busy)
        ll__sqlite_store_wait(ledger->store);
    if (ledger->committed >= awaited)
        return LL_OK;
    return LL_FAIL(error, LL_ERR_IO, "cannot write the store %s: %s", room->store_path,
                   ledger->failure.message[0] ? ledger->failure.message : "it is busy");
}
