/* One replica's process: its document, its ll_sync and its journal. */
#include "sim/world.h"

void disk_copy(disk *to, const disk *from)
{
    test_journal_copy(&to->records, &from->records);
    to->holds = from->holds;
}

static void write_record(node *self)
{
    self->world->counts->of[COMPACTIONS] += self->writing == LL_RECORD_REPLACE;
    test_journal_store(&self->store.records, self->writing, &self->record);
    self->store.holds = self->record_holds;
}

static void on_event(void *user, const ll_sync_event *event)
{
    node *self = user;
    if (event->kind == LL_SYNC_DIVERGED)
        node_fail(self, "equal versions had different digests");
    if (event->kind == LL_SYNC_REJOINED)
        check_rejoin(self, event->rejoin);
}

static void open_document(node *self)
{
    world *all = self->world;
    test_heap_init(&self->heap);
    ll_doc_options options = {.size = sizeof options,
                              .allocator = &self->heap.allocator,
                              .member = self->member,
                              .seed = test_random_next(&all->random) | 1};
    REQUIRE_OK(self, self->lib->doc_new(&options, &self->doc));
    REQUIRE_OK(self, self->lib->doc_text(self->doc, "text", &self->text));
    view_open(self);
    undoing_open(self);

    bool expires = !all->only_relay_expires || self->role == LL_ROLE_RELAY;
    ll_sync_options syncing = {.size = sizeof syncing,
                               .role = self->role,
                               .name = "someone",
                               .journal = self->journal,
                               .expire_ms = expires ? all->expire_ms : LL_NEVER,
                               .timeout_ms = all->timeout_ms,
                               .ack_delay_ms = all->ack_delay_ms,
                               .on_event = on_event,
                               .user = self};
    REQUIRE_OK(self, self->lib->sync_new(self->doc, &syncing, &self->sync));
}

bool node_is_outdated(const node *self)
{
    return self->world->mixed && self->lib != &current_library;
}

void node_start(node *self)
{
    const disk *store = &self->store;
    open_document(self);
    REQUIRE_OK(self, self->lib->journal_restore(&store->records, self->sync));
    self->state = UP;
    self->leaving = false;
    self->values_unchecked = true;
    self->unchecked = true;
    self->known = store->holds;
    self->authored = (edit_set){0};
    self->session = ++self->world->sessions;

    node_trace(self, "starts%s from %zu records", node_is_outdated(self) ? " the release" : "",
               store->records.ends.count);
    if (self->role != LL_ROLE_EDITOR)
        node_note(self, self->role == LL_ROLE_RELAY   ? RELAYS
                        : self->role == LL_ROLE_GUEST ? GUESTS
                                                      : VIEWERS);
    node_step(self);
}

void node_stop(node *self)
{
    world *all = self->world;
    for (size_t i = 0; i < 2 * all->wire_count; i++) {
        wire_end *end = &all->wires[i / 2].ends[i % 2];
        if (end->owner == self)
            wire_hang_up(end);
    }
    if (self->writing != LL_RECORD_NONE && test_random_chance(&all->random, 50))
        write_record(self);
    self->writing = LL_RECORD_NONE;

    self->lib->sync_free(self->sync);
    undoing_close(self);
    view_close(self);
    self->lib->doc_free(self->doc);
    self->doc = NULL;
    self->state = DOWN;
    if (self->heap.blocks > 0)
        node_fail(self, "it leaked %zu bytes", self->heap.bytes);
}

void node_free(node *self)
{
    if (self->state == UP)
        node_stop(self);
    test_journal_free(&self->store.records);
    test_journal_free(&self->backup.records);
    ll_buffer_free(&self->record);
}

void node_starve(node *self)
{
    if (self->starve_after > 0)
        test_heap_fail_after(&self->heap, self->starve_after - 1);
}

bool node_feed(node *self)
{
    if (self->starve_after == 0 || !test_heap_recover(&self->heap))
        return false;
    self->starve_after = 0;
    self->starved = true;
    self->values_unchecked = true;
    self->unchecked = true;
    node_note(self, FAILED_ALLOCATIONS);
    return true;
}

void node_step(node *self)
{
    ll_doc_stats before = {.size = sizeof before};
    ll_doc_stats after = before;
    size_t members = self->lib->doc_member_count(self->doc);
    self->lib->doc_get_stats(self->doc, &before);
    view_checkpoint(self);

    node_starve(self);
    ll_status status = self->lib->sync_step(self->sync, self->world->now);
    if (node_feed(self) && status == LL_ERR_NOMEM)
        status = self->lib->sync_step(self->sync, self->world->now);
    node_require(self, test_status_ok(&self->world->failure, status, "ll_sync_step"));
    self->starved = false;

    self->lib->doc_get_stats(self->doc, &after);
    self->unchecked |= after.tombstones != before.tombstones || after.logged != before.logged;
    self->values_unchecked |= after.logged < before.logged;
    if (after.tombstones < before.tombstones)
        node_note(self, COLLECTIONS);
    if (self->lib->doc_member_count(self->doc) < members && !self->leaving)
        node_note(self, EXPIRIES);
    check_node(self);
}

static bool start_writing(node *self)
{
    if (!self->lib->sync_has_record(self->sync))
        return false;
    node_starve(self);
    ll_status status = self->lib->sync_take_record(self->sync, &self->writing, &self->record);
    if (node_feed(self) && status == LL_ERR_NOMEM)
        status = self->lib->sync_take_record(self->sync, &self->writing, &self->record);
    node_require(self, test_status_ok(&self->world->failure, status, "ll_sync_take_record"));
    self->record_holds = self->known;
    return self->writing != LL_RECORD_NONE;
}

bool node_store(node *self, bool may_fail)
{
    if (!self->journal)
        return false;
    if (self->writing == LL_RECORD_NONE)
        return start_writing(self);

    if (may_fail && test_random_chance(&self->world->random, 5)) {
        self->lib->sync_not_stored(self->sync);
        node_note(self, FAILED_WRITES);
    } else {
        write_record(self);
        self->lib->sync_stored(self->sync);
        node_trace(self, "stored %zu bytes, record %zu", self->record.len,
                   self->store.records.ends.count);
    }
    self->writing = LL_RECORD_NONE;
    node_step(self);
    return true;
}
