/* Sets up one run from its seed, plays it, and lets it come to rest. */
#include <stdlib.h>

#include "sim/world.h"

static void add_wire(world *self, size_t a, size_t b)
{
    wire *added = &self->wires[self->wire_count++];
    added->ends[0].owner = &self->nodes[a];
    added->ends[1].owner = &self->nodes[b];
}

/* Returns the nodes through which others must reach the rest. */
static unsigned lay_wires(world *self, event shape)
{
    unsigned carriers = 1;
    for (size_t i = 1; i < self->node_count; i++) {
        size_t parent = shape == STARS    ? 0
                        : shape == CHAINS ? i - 1
                                          : test_random_below(&self->random, i);
        carriers |= 1U << parent;
        add_wire(self, parent, i);
        for (size_t other = 0; shape == MESHES && other < i; other++) {
            if (other != parent && test_random_chance(&self->random, 45))
                add_wire(self, other, i);
        }
    }
    return carriers;
}

static ll_role pick_role(world *self, event shape, size_t index, bool carrier)
{
    size_t dice = test_random_below(&self->random, 100);
    if (shape == STARS && index == 0)
        return dice < 70 ? LL_ROLE_RELAY : LL_ROLE_EDITOR;
    if (index == 0 || (shape == STARS && index == 1))
        return LL_ROLE_EDITOR;
    if (dice < 12 && !carrier)
        return LL_ROLE_VIEWER;
    if (dice >= 92 && shape != STARS)
        return LL_ROLE_RELAY;
    return dice >= 80 ? LL_ROLE_GUEST : LL_ROLE_EDITOR;
}

static void set_up(world *self)
{
    static const weather climate[] = {STEADY, STEADY, CRASHES, STORM, STORM, STORM};
    static const size_t lengths[] = {2, 3, 4, 6, 6, 10, 20, 40};
    test_random *random = &self->random;
    self->weather = climate[test_random_below(random, sizeof climate / sizeof *climate)];
    self->length = test_random_chance(random, 2) ? 600 : lengths[test_random_below(random, 8)];
    self->now = 1700000000000;
    self->timeout_ms = test_random_between(random, 6000, 15000);
    self->ack_delay_ms = test_random_chance(random, 60) ? 1 : test_random_between(random, 1, 1000);
    self->expire_ms = self->weather == STORM ? test_random_between(random, 15000, 30000) : LL_NEVER;
    self->node_count =
        test_random_between(random, 2, test_random_chance(random, 70) ? 4 : MAX_NODES);
    self->objects = sim_objects_new();
    self->crowded = self->weather == STEADY && test_random_chance(random, 50);
    if (self->crowded) {
        self->length = test_random_between(random, 2, 5);
        self->ack_delay_ms = 1;
        self->node_count = 3;
    }

    self->rewinds = self->weather != CRASHES && test_random_chance(random, 15);

    self->undoes = !self->rewinds && test_random_chance(random, self->crowded ? 30 : 70);
    /* Drawn even without the release, so that the other seeds stay the same. */
    self->mixed = test_random_chance(random, 15) && !self->rewinds && library_of_release() &&
                  !self->options.on_release;
    size_t outdated = test_random_between(random, 1, (1U << self->node_count) - 2);
    self->counts->of[MIXED] += self->mixed;

    event shape = (event)test_random_between(random, STARS, MESHES);
    unsigned carriers = lay_wires(self, shape);
    self->counts->of[shape]++;
    for (unsigned i = 0; i < self->node_count; i++) {
        node *one = &self->nodes[i];
        *one = (node){.world = self, .index = i, .bit = 1U << i};
        bool released = self->options.on_release || (self->mixed && outdated & one->bit);
        one->lib = released ? library_of_release() : &current_library;
        one->role = pick_role(self, shape, i, carriers & one->bit);
        one->journal = one->role == LL_ROLE_VIEWER ? test_random_chance(random, 50)
                                                   : one->role != LL_ROLE_GUEST;
    }
    self->only_relay_expires =
        self->nodes[0].role == LL_ROLE_RELAY && test_random_chance(random, 50);
}

static void connect_all(world *self)
{
    for (size_t i = 0; i < self->wire_count; i++)
        wire_connect(&self->wires[i]);
}

/* One editor makes the document, and stores it before anything can fail. */
static void found(world *self)
{
    node *founder = &self->nodes[self->nodes[0].role == LL_ROLE_RELAY];
    faults_revive(founder);
    /* So that everyone is there to see each character that will come back. */
    (self->rewinds ? typist_begin_document : typist_edit)(founder);
    for (size_t i = 0; i < self->node_count; i++) {
        if (i == 0 || self->rewinds || test_random_chance(&self->random, 75))
            faults_revive(&self->nodes[i]);
    }
    network_drain(self);
    connect_all(self);
    if (self->rewinds || test_random_chance(&self->random, 70))
        network_drain(self);
}

static void act(node *self)
{
    world *all = self->world;
    size_t dice = test_random_below(&all->random, 100);
    if (self->lib->doc_is_blank(self->doc) || self->role == LL_ROLE_RELAY || self->leaving ||
        all->rewinding || all->book.edits.count >= MAX_EDITS / (all->rewinds ? 2 : 1))
        return;
    if (dice < 10 && self->window.watched) {
        view_place_mark(self);
    } else if (self->role == LL_ROLE_VIEWER) {
        if (self->lib->text_insert(self->text, LL_CHARS, 0, " ", 1) != LL_ERR_READ_ONLY)
            node_fail(self, "a viewer was not refused an edit");
    } else if (dice < 22 && self->window.watched && all->undoes) {
        undoing_revert(self, self->person.redoable.count > 0 && dice < 17);
    } else if (dice >= 97) {
        anchors_place(self);
    } else if (dice >= 88) {
        typist_edit_objects(self);
    } else {
        typist_edit(self);
    }
}

static void let_time_pass(world *self, uint64_t duration)
{
    network_drain(self);
    for (uint64_t until = self->now + duration; self->now < until;)
        network_wait(self, until);
}

static void tick(world *self)
{
    self->now += test_random_between(&self->random, 1, 400);
    for (size_t i = 0; i < self->node_count; i++) {
        node *one = &self->nodes[i];
        if (one->state == UP && one->lib->sync_deadline(one->sync) <= self->now)
            node_step(one);
    }
}

static void play_crowded_step(world *self, node *one, wire *line)
{
    self->now++;
    faults_revive(one);
    if (test_random_chance(&self->random, 40)) {
        act(one);
        return;
    }
    size_t to = test_random_below(&self->random, 2);
    node *sender = line->ends[1 - to].owner;
    if (sender->state != UP)
        return;
    node_step(sender);
    while (node_store(sender, false))
        continue;
    wire_connect(line);
    wire_carry(line, to, false);
}

static void play_step(world *self)
{
    test_random *random = &self->random;
    node *one = &self->nodes[test_random_below(random, self->node_count)];
    wire *line = &self->wires[test_random_below(random, self->wire_count)];
    size_t dice = test_random_below(random, 1000);
    if (self->crowded) {
        play_crowded_step(self, one, line);
    } else if (dice < 430) {
        wire_connect(line);
        wire_carry(line, test_random_below(random, 2), false);
    } else if (dice < 500) {
        tick(self);
    } else if (dice < 520) {
        let_time_pass(self, test_random_below(random, 2 * self->ack_delay_ms));
    } else if (dice < 526) {
        let_time_pass(self, test_random_below(random, self->weather == STORM ? 45000 : 15000));
    } else if (dice < (self->weather == STORM ? 586U : 550U)) {
        faults_play(self);
    } else if (one->state != UP) {
        if (test_random_chance(random, 10))
            faults_revive(one);
    } else if (dice < 790) {
        if (node_store(one, self->weather != STEADY) && test_random_chance(random, 60))
            node_store(one, self->weather != STEADY);
    } else {
        act(one);
    }
}

/* The first node that is not at rest, or NULL. */
static node *find_restless(world *self, const char **why)
{
    for (size_t i = 0; i < self->node_count; i++) {
        node *one = &self->nodes[i];
        *why = one->state != UP || one->leaving ? "it has not finished leaving" : NULL;
        if (*why)
            return one;
    }
    for (size_t i = 0; i < self->node_count; i++) {
        *why = unrest(&self->nodes[i]);
        if (*why)
            return &self->nodes[i];
    }
    return NULL;
}

static void come_to_rest(world *self)
{
    uint64_t reconnected = self->now + 3 * self->timeout_ms;
    uint64_t limit = reconnected + 3 * self->timeout_ms + (self->weather == STORM ? 150000 : 0);
    const char *why = NULL;
    node *restless = NULL;
    self->island = 0;
    node_trace(&self->nodes[0], "from here on nothing fails");
    do {
        for (size_t i = 0; i < self->node_count; i++) {
            self->nodes[i].starve_after = 0;
            faults_revive(&self->nodes[i]);
        }
        if (self->now > reconnected)
            faults_remove_strays(self);
        connect_all(self);
        network_drain(self);
        network_wait(self, self->now + self->timeout_ms);
        restless = find_restless(self, &why);
    } while (restless && self->now < limit);
    if (restless)
        node_fail(restless, "it does not come to rest: %s", why);
}

/* Everyone undoes every delete, in any order, while the network goes on as before. */
static void undo_everything(world *self)
{
    if (test_random_chance(&self->random, 50))
        come_to_rest(self);
    self->rewinding = true;
    node_note(&self->nodes[0], REWINDS);
    for (unsigned busy = (1U << self->node_count) - 1; busy != 0; self->step++) {
        node *one = &self->nodes[test_random_below(&self->random, self->node_count)];
        if (!test_random_chance(&self->random, 25))
            play_step(self);
        else if (busy & one->bit &&
                 (one->person.undoable.count == 0 || !undoing_revert(one, false)))
            busy &= ~one->bit;
    }
}

static void play(world *self)
{
    set_up(self);
    found(self);
    size_t turns = self->crowded ? 200 : test_random_between(&self->random, 20, 120);
    if (test_random_chance(&self->random, 40))
        turns /= 4;
    size_t steps = turns * (self->node_count + 1);
    for (self->step = 1; self->step <= steps; self->step++)
        play_step(self);
    if (self->rewinds)
        undo_everything(self);
    come_to_rest(self);
    for (size_t i = 0; i < self->node_count; i++)
        check_at_rest(&self->nodes[i]);
    for (size_t i = 0; i < self->node_count; i++)
        check_stored_at_rest(&self->nodes[i]);

    for (size_t i = 0; i < self->node_count; i++)
        node_free(&self->nodes[i]);
    for (size_t i = 0; i < 2 * self->wire_count; i++)
        ll_buffer_free(&self->wires[i / 2].ends[i % 2].inbound);
    free(self->strays.items);
    ledger_free(&self->book);
    sim_objects_free(self->objects);
}

/* A failed run is not cleaned up: it may have stopped inside the library. */
static bool survives(world *self)
{
    if (setjmp(self->abandon) != 0)
        return self->given_up;
    play(self);
    return true;
}

bool world_has_session(const world *self, size_t session)
{
    for (size_t i = 0; i < self->node_count; i++) {
        if (self->nodes[i].state == UP && self->nodes[i].session == session)
            return true;
    }
    return false;
}

static void add_samples(sample *samples, unsigned bits, uint64_t seed, size_t edits)
{
    for (; bits != 0; bits >>= 1, samples++) {
        if (bits & 1 && (samples->seeds++ == 0 || edits < samples->edits))
            *samples = (sample){samples->seeds, seed, edits};
    }
}

bool world_run(uint64_t seed, run_options options, tally *counts, test_failure *failure)
{
    world *self = must_allocate(1, sizeof *self);
    self->random.state = test_random_next(&(test_random){seed});
    self->options = options;
    self->counts = counts;
    bool passed = survives(self) && self->broken == 0;
    *failure = self->broken ? self->breach : self->failure;
    add_samples(counts->breaches, self->broken, seed, self->book.edits.count);
    add_samples(counts->unmixed_exemptions, self->mixed ? 0 : self->exempted, seed,
                self->book.edits.count);
    add_samples(counts->exemptions, self->exempted, seed, self->book.edits.count);
    free(self);
    return passed;
}
