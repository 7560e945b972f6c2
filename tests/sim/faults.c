/* Members that come and go, and everything that fails. */
#include "sim/world.h"

/* Excuses the edits that no longer exist anywhere but at viewers and in backups. */
static void write_off(world *self)
{
    edit_set held = {0};
    for (size_t i = 0; i < self->node_count; i++) {
        const node *one = &self->nodes[i];
        if (one->role != LL_ROLE_VIEWER && one->state != ABSENT)
            edit_set_join(&held, one->state == UP ? &one->known : &one->store.holds);
    }
    for (size_t edit = 0; edit < self->book.edits.count; edit++) {
        if (!edit_set_has(&held, edit))
            edit_set_add(&self->forfeit, edit);
    }
}

static void orphan_edits(const node *self)
{
    ledger *book = &self->world->book;
    for (size_t i = 0; i < book->edits.count; i++)
        book->edits.items[i].orphaned |= book->edits.items[i].place == self->index;
}

static void depart(node *self)
{
    orphan_edits(self);
    node_stop(self);
    self->state = ABSENT;
    self->member = 0;
    disk_copy(&self->store, &(disk){0});
    disk_copy(&self->backup, &(disk){0});
}

void faults_revive(node *self)
{
    if (self->state == ABSENT) {
        self->member = test_random_next(&self->world->random) | 1;
        node_note(self, JOINS);
    }
    if (self->state != UP)
        node_start(self);
}

void faults_see_off(node *self)
{
    world *all = self->world;
    bool linked = false;
    size_t neighbours = 0;
    if (self->state != UP || !self->leaving)
        return;
    for (size_t i = 0; i < 2 * all->wire_count; i++) {
        const wire_end *end = &all->wires[i / 2].ends[i % 2];
        const node *peer = all->wires[i / 2].ends[1 - i % 2].owner;
        neighbours += end->owner == self;
        if (end->owner != self || !end->link || peer->role == LL_ROLE_VIEWER)
            continue;
        if (!wire_inspect(end).stored)
            return;
        linked |= peer->state == UP && !peer->leaving;
    }
    if (!linked)
        return;
    node_note(self, LEAVES);
    if (neighbours > 1 && all->weather != STORM)
        *VECTOR_ADD(&all->strays) = self->member;
    depart(self);
    /* Otherwise, leaving properly must lose nothing. */
    if (all->weather != STEADY)
        write_off(all);
}

void faults_remove_strays(world *self)
{
    node *first = &self->nodes[0];
    for (size_t i = 0; i < self->strays.count; i++) {
        if (first->lib->doc_remove_member(first->doc, self->strays.items[i]) == LL_OK) {
            node_note(first, REMOVALS);
            node_step(first);
        }
    }
}

static bool is_greeting(const node *self)
{
    for (size_t i = 0; i < 2 * self->world->wire_count; i++) {
        const wire_end *end = &self->world->wires[i / 2].ends[i % 2];
        if (end->owner == self && end->link && wire_inspect(end).state < LL_LINK_LIVE)
            return true;
    }
    return false;
}

static void leave(node *self)
{
    if (self->index == 0 || self->leaving || self->role == LL_ROLE_VIEWER ||
        self->lib->doc_is_blank(self->doc))
        return;
    self->leaving = true;
    self->world->leaver_returned |= is_greeting(self);
    REQUIRE_OK(self, self->lib->sync_leave(self->sync));
    node_trace(self, "starts to leave");
    node_step(self);
}

static void cut(wire *self)
{
    if (!self->ends[0].link || !self->ends[1].link)
        return;
    test_random *random = &self->ends[0].owner->world->random;
    wire_end *end = &self->ends[test_random_below(random, 2)];
    node_note(end->owner, CUTS);
    if (test_random_chance(random, 25)) {
        self->silent = true;
        return;
    }
    /* The other end still gets some of what was on its way. */
    wire_end *other = &self->ends[end == self->ends];
    other->inbound.len = test_random_between(random, 0, other->inbound.len);
    wire_hang_up(end);
    node_step(end->owner);
}

static void partition(world *self)
{
    if (self->island != 0) {
        self->island = 0;
        node_trace(&self->nodes[0], "the partition heals");
        return;
    }
    self->island = (unsigned)test_random_between(&self->random, 1, (1U << self->node_count) - 2);
    node_note(&self->nodes[0], PARTITIONS);
    for (size_t i = 0; i < self->wire_count; i++) {
        wire_end *ends = self->wires[i].ends;
        if (!(self->island & ends[0].owner->bit) != !(self->island & ends[1].owner->bit))
            self->wires[i].silent = true;
    }
}

/* Whether the document would outlive the loss of this node's state. */
static bool is_spare(const node *self)
{
    for (size_t i = 0; i < self->world->node_count; i++) {
        const node *other = &self->world->nodes[i];
        /* A leaver may go at any moment, on the word that this node has stored everything. */
        if (other != self && other->role != LL_ROLE_VIEWER && !other->leaving &&
            edit_set_has(&other->store.holds, 0))
            return true;
    }
    return false;
}

static void vanish(node *self)
{
    if (!is_spare(self))
        return;
    node_note(self, VANISHINGS);
    depart(self);
}

static void crash(node *self)
{
    if (!self->journal && self->role != LL_ROLE_VIEWER) {
        if (self->world->weather == STORM)
            vanish(self);
        return;
    }
    node_note(self, CRASHED);
    node_stop(self);
    for (size_t i = 0; i < self->world->book.edits.count; i++)
        self->world->book.edits.items[i].orphaned |=
            self->world->book.edits.items[i].place == self->index &&
            !edit_set_has(&self->store.holds, i);
    if (edit_set_lacks(&self->store.holds, &self->authored) < MAX_EDITS)
        node_note(self, LOSSY_CRASHES);
    if (test_random_chance(&self->world->random, 50))
        node_start(self);
}

static void replace_store(node *self, const disk *source, uint64_t member, event what)
{
    if (!self->journal || !is_spare(self))
        return;
    node_note(self, what);
    orphan_edits(self);
    self->world->forked |= what != WIPES;
    self->world->cloned |= what == CLONES;
    node_stop(self);
    disk_copy(&self->store, source);
    if (member != self->member)
        disk_copy(&self->backup, source);
    self->member = member;
    node_start(self);
}

static void remove_member(node *self)
{
    ll_member member = {.size = sizeof member};
    size_t index = test_random_below(&self->world->random, self->lib->doc_member_count(self->doc));
    if (self->role == LL_ROLE_VIEWER || self->leaving ||
        self->lib->doc_member_at(self->doc, index, &member) != LL_OK || member.id == self->member)
        return;
    REQUIRE_OK(self, self->lib->doc_remove_member(self->doc, member.id));
    node_note(self, REMOVALS);
    node_step(self);
}

static void play_storm(node *self)
{
    world *all = self->world;
    const node *other = &all->nodes[test_random_below(&all->random, all->node_count)];
    size_t dice = test_random_below(&all->random, 100);
    if (dice < 45)
        remove_member(self);
    else if (dice < 55)
        vanish(self);
    else if (dice < 85 && self->backup.records.ends.count > 0)
        replace_store(self, &self->backup, self->member, RESTORES);
    else if (dice < 85)
        disk_copy(&self->backup, &self->store);
    else if (dice < 92)
        replace_store(self, &(disk){0}, test_random_next(&all->random) | 1, WIPES);
    else if (other != self && other->role == self->role && other->store.records.ends.count > 0 &&
             (!node_is_outdated(self) || node_is_outdated(other)))
        replace_store(self, &other->store, other->member, CLONES);
}

void faults_play(world *self)
{
    static const size_t reach[] = {[STEADY] = 30, [CRASHES] = 55, [STORM] = 100};
    test_random *random = &self->random;
    node *one = &self->nodes[test_random_below(random, self->node_count)];
    size_t dice = test_random_below(random, reach[self->weather]);
    if (dice < 18) {
        cut(&self->wires[test_random_below(random, self->wire_count)]);
    } else if (dice < 26) {
        partition(self);
    } else if (one->state != UP) {
        faults_revive(one);
    } else if (self->rewinds) {
        /* An undo history does not outlive its process. */
        if (dice >= 80)
            remove_member(one);
    } else if (dice < 30) {
        leave(one);
    } else if (dice < 45) {
        crash(one);
        write_off(self);
    } else if (dice < 55) {
        one->starve_after = test_random_between(random, 1, test_random_chance(random, 50) ? 4 : 40);
    } else {
        play_storm(one);
        write_off(self);
    }
}
