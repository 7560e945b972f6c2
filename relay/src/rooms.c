/* The rooms that are in memory: loading them, and letting them go. */
#include "relay.h"

#include "log.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { TRIM_MS = 10000 };

static int compare_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

relay_room *room_find(const relay_state *relay, const char *name)
{
    relay_room *const *found = tfind(name, &relay->table, compare_names);
    return found ? *found : NULL;
}

/* glibc keeps what was freed in the middle of its heap unless it is asked. */
static void give_memory_back(relay_state *relay)
{
    if (relay->room_count && uv_now(relay->loop) - relay->trimmed_ms < TRIM_MS)
        return;
    relay->trimmed_ms = uv_now(relay->loop);
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

static void free_room(ll__hub *hub)
{
    relay_room *room = LL_OWNER(hub, relay_room, hub);
    relay_state *relay = room->relay;
    presence_clear(room);
    free(room);
    give_memory_back(relay);
    ll__latch_release(&relay->latch);
}

static void release_sweep(relay_room *room)
{
    bool awaited = room->swept;
    room->swept = false;
    if (awaited)
        sweep_go_on(room->relay);
}

static void unload(relay_room *room)
{
    relay_state *relay = room->relay;
    tdelete(room, &relay->table, compare_names);
    LIST_REMOVE(room, siblings);
    relay->room_count--;
    budget_let_go(room);
    ll__hub_close(&room->hub, free_room);
    release_sweep(room);
}

static void turn_away(relay_room *room, ll__refusal refusal, ll_status status, const char *reason)
{
    while (!LIST_EMPTY(&room->waiting))
        client_refuse(LIST_FIRST(&room->waiting), refusal, reason);
    ll__hub_dismiss_all(&room->hub, status, reason);
}

/* The stored room stays as it is, and nothing that was acknowledged depends on this copy. */
static void abandon(relay_room *room)
{
    ll_status cause = room->hub.ledger.broken;
    const char *words = room->hub.ledger.failure.message;
    ll_error reason;
    ll__describe(&reason, "the relay cannot read this room: %s", words);
    log_sparingly("room %s: %s", room->name, cause == LL_ERR_DENIED ? words : reason.message);

    if (cause == LL_ERR_DENIED) {
        turn_away(room, LL_REFUSED_DENIED, cause, words);
    } else if (cause == LL_ERR_NEWER_FORMAT) {
        turn_away(room, LL_REFUSED_VERSION, cause, reason.message);
    } else if (room->share.starved) {
        turn_away(room, LL_REFUSED_BUSY, LL_ERR_CLOSED, RELAY_FULL);
    } else if (cause == LL_ERR_MALFORMED || cause == LL_ERR_LIMIT) {
        room->relay->counters.damaged++;
        turn_away(room, LL_REFUSED_DAMAGED, cause, reason.message);
    } else {
        turn_away(room, LL_REFUSED_UNAVAILABLE, LL_ERR_CLOSED, reason.message);
    }
    unload(room);
}

static void report_store(relay_room *room)
{
    const char *failure = room->hub.ledger.failure.message;
    if (room->failing == (failure[0] != '\0'))
        return;
    room->failing = !room->failing;
    if (room->failing)
        log_sparingly("room %s: cannot store, so nothing is acknowledged: %s", room->name, failure);
    else
        log_sparingly("room %s: storing again", room->name);
    ll__peer *peer;
    TAILQ_FOREACH (peer, &room->hub.peers, siblings)
        client_tell_of_store(peer, room->failing ? failure : NULL);
}

static bool must_leave(const relay_room *room)
{
    return relay_is_draining(room->relay) || room->share.evicted;
}

/* Clients stay until what they had sent is committed, so that they hear that it was. */
static void drain(relay_room *room)
{
    ll__ledger *ledger = &room->hub.ledger;
    ledger->due_ms = 0;
    if (!room->last_commit) {
        room->last_commit = ll__ledger_hurry(ledger);
        ll__hub_wake(&room->hub, 0);
    } else if (ledger->committed >= room->last_commit || room->failing) {
        ll_sync_flush(room->hub.sync);
        if (relay_is_draining(room->relay))
            turn_away(room, LL_REFUSED_UNAVAILABLE, LL_ERR_CLOSED, "the relay is shutting down");
        else
            turn_away(room, LL_REFUSED_BUSY, LL_ERR_CLOSED, RELAY_FULL);
    }
}

/* A room that cannot commit stays if it may, and keeps trying. */
static void unload_when_done(relay_room *room)
{
    ll__hub *hub = &room->hub;
    if (must_leave(room) && room->failing) {
        room->relay->lost_commits |= relay_is_draining(room->relay);
        unload(room);
        return;
    }
    if (!ll__ledger_is_idle(&hub->ledger))
        return;
    ll_doc_stats stats = {.size = sizeof stats};
    ll_sync_flush(hub->sync);
    ll_doc_get_stats(hub->doc, &stats);
    hub->ledger.settle = stats.tombstones == 0;
    if (ll__ledger_is_idle(&hub->ledger))
        unload(room);
}

/* What another relay acknowledged before a client came, that client must find here. */
static bool is_behind(const relay_room *room)
{
    const ll__ledger *ledger = &room->hub.ledger;
    return ledger->last < room->awaited && (ledger->stale || ledger->busy) && !room->failing;
}

static void on_run(ll__hub *hub, unsigned changes)
{
    (void)changes;
    relay_room *room = LL_OWNER(hub, relay_room, hub);
    budget_enforce(room);
    bool draining = must_leave(room);
    if (hub->ledger.broken != LL_OK) {
        abandon(room);
        return;
    }
    if (!hub->ledger.loaded)
        return;
    report_store(room);
    if (draining)
        drain(room);
    while (!draining && !is_behind(room) && !LIST_EMPTY(&room->waiting))
        client_admit(LIST_FIRST(&room->waiting));
    presence_run(room);

    bool was_occupied = room->occupied;
    room->occupied = room_is_occupied(room);
    if (room->occupied) {
        hub->ledger.settle = false;
        release_sweep(room);
        return;
    }
    if (was_occupied) {
        hub->alarm_ms = ll__wall_ms() + room->relay->options->idle_ms;
        ll_sync_flush(hub->sync);
    }
    if (draining || ll__wall_ms() >= hub->alarm_ms)
        unload_when_done(room);
}

relay_room *room_load(relay_state *relay, const char *name)
{
    relay_room *room = room_find(relay, name);
    if (room)
        return room;
    room = budget_make_way(relay) ? calloc(1, sizeof *room) : NULL;
    if (!room)
        return NULL;
    room->relay = relay;
    LL_COPY(room->name, name);

    const relay_options *options = relay->options;
    ll_doc_options doc = {.size = sizeof doc,
                          .allocator = budget_allocator(room),
                          .max_early_bytes = (size_t)options->max_early};
    ll_sync_options sync = {.size = sizeof sync,
                            .role = LL_ROLE_RELAY,
                            .name = "relay",
                            .journal = true,
                            .shared = ll__store_is_shared(relay->store),
                            .expire_ms = options->expire_ms,
                            .max_text_bytes = (size_t)options->max_document,
                            .max_message_bytes = (size_t)options->max_message,
                            .max_members = (size_t)options->max_members};
    if (!tsearch(room, &relay->table, compare_names) ||
        ll__hub_init(&room->hub, relay->loop, &doc, &sync) != LL_OK) {
        tdelete(room, &relay->table, compare_names);
        free(room);
        return NULL;
    }
    room->hub.on_run = on_run;
    room->hub.bytes_sent = &relay->counters.bytes_sent;
    room->hub.ledger.store = relay->store;
    room->hub.ledger.interval_ms = options->commit_ms;
    room->hub.ledger.phase_ms = relay->phase_ms;
    room->hub.ledger.stale = true;
    LL_COPY(room->hub.ledger.room, name);
    LIST_INSERT_HEAD(&relay->rooms, room, siblings);
    relay->room_count++;
    ll__latch_hold(&relay->latch);
    ll__hub_wake(&room->hub, 0);
    return room;
}

static void make_stale(relay_room *room)
{
    room->hub.ledger.stale = true;
    ll__hub_wake(&room->hub, 0);
}

void room_note_change(void *user, const char *name)
{
    relay_state *relay = user;
    relay_room *room = name ? room_find(relay, name) : NULL;
    if (room)
        make_stale(room);
    if (name)
        return;
    LIST_FOREACH (room, &relay->rooms, siblings) {
        make_stale(room);
        ll_sync_missed_news(room->hub.sync);
    }
}
