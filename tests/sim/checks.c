/* What must hold after every step, after a rejoin, and at rest. */
#include <stdlib.h>
#include <string.h>

#include "sim/world.h"

static void require_edits(node *self, const edit_set *set, const edit_set *wanted, const char *why)
{
    size_t missing = edit_set_lacks(set, wanted);
    if (missing < MAX_EDITS)
        node_fail(self, "edit %zu %s", missing, why);
}

static void check_against_oracle(node *self)
{
    const ledger *book = &self->world->book;
    glyph_string expected = {0};
    ledger_oracle_text(book, &self->known, &expected);
    if (!glyphs_equal(&self->window.shown, &expected)) {
        ll_buffer utf8 = {0};
        glyphs_encode(&book->letters, expected.items, expected.count, &utf8);
        node_fail(self, "the oracle has \"%s\"", (const char *)utf8.data);
    }
    free(expected.items);
}

static void check_content(node *self, bool at_rest)
{
    world *all = self->world;
    bool exact = ledger_oracle_binds(&all->book);
    REQUIRE_OK(self, self->lib->doc_check(self->doc, NULL));
    view_check(self);
    if (exact)
        check_against_oracle(self);
    else
        presence_check(self, at_rest);
    all->counts->of[exact ? ORACLE_CHECKS : CONTENT_CHECKS]++;
}

void check_node(node *self)
{
    world *all = self->world;
    edit_set known;
    self->member = self->lib->doc_member_id(self->doc); /* A copied store may take a new one. */
    node_require(self, ledger_known(&all->book, self->lib, self->doc, &known, &all->failure));
    if (!self->unchecked && memcmp(&known, &self->known, sizeof known) == 0)
        return;
    /* A viewer cannot hand back what the others have lost, so it gives that up. */
    if (self->role != LL_ROLE_VIEWER)
        require_edits(self, &known, &self->known, "was here or in its journal, and is gone");
    bool same_values =
        !self->values_unchecked && sim_objects_agree(all->objects, &known, &self->known);
    self->values_unchecked = false;
    self->known = known;
    self->unchecked = false;
    for (size_t i = 0; i < all->book.edits.count; i++) {
        if (edit_set_has(&known, i))
            all->book.edits.items[i].seen_by |= self->bit;
    }
    check_content(self, false);
    if (!same_values)
        node_require(self,
                     sim_objects_check(all->objects, self->lib, self->doc, &known, &all->failure));
}

/* Unless survivors changed places, observers see none of them deleted. */
static void check_events_of_rejoin(node *self)
{
    ledger *book = &self->world->book;
    const view *window = &self->window;
    size_t next = 0;
    size_t survivors = 0;
    ledger_index(book, &window->shown);
    for (size_t i = 0; i < window->before.count; i++) {
        const ledger_glyph *one = &book->glyphs.items[window->before.items[i]];
        if (one->shown == 0)
            continue;
        if (one->shown > 1 || one->place < next || one->retyped ||
            ((book->restored || self->world->mixed) && self->lib != &current_library))
            return;
        next = one->place + 1;
        survivors++;
    }
    if (window->removed != window->before.count - survivors)
        node_fail(self, "a rejoin showed %zu deletions where %zu would do", window->removed,
                  window->before.count - survivors);
}

/* Notes the rejoiner's edits, and those that someone lacks. */
static void note_apart(const node *rejoiner)
{
    world *all = rejoiner->world;
    for (size_t edit = 0; edit < all->book.edits.count; edit++)
        all->book.edits.items[edit].rejoined |=
            all->book.edits.items[edit].place == rejoiner->index;
    for (size_t i = 0; i < all->node_count; i++) {
        const node *one = &all->nodes[i];
        const edit_set *has = one->state == UP ? &one->known : &one->store.holds;
        for (size_t edit = 0; one->state != ABSENT && edit < all->book.edits.count; edit++) {
            ledger_edit *lacked = &all->book.edits.items[edit];
            if (edit_set_has(has, edit))
                continue;
            lacked->apart = true;
            if (edit_set_has(&rejoiner->known, edit))
                lacked->carriers |= UINT64_C(1) << all->book.rejoins % 64;
        }
    }
    all->book.rejoins++;
}

void check_rejoin(node *self, const ll_rejoin_report *report)
{
    world *all = self->world;
    self->unchecked = self->values_unchecked = true;
    if (self->role == LL_ROLE_VIEWER)
        return;
    if (all->weather == STEADY && !all->leaver_returned)
        node_fail(self, "a member had to rejoin although nobody expired or crashed");
    all->book.rejoined = true;
    node_note(self, REJOINS);
    all->counts->of[REISSUES] += report->reissued > 0;
    all->counts->of[REDELETES] += report->deleted > 0;
    all->counts->of[ORPHANS] += report->orphaned > 0;

    note_apart(self);
    if (self->window.watched)
        check_events_of_rejoin(self);
    view_checkpoint(self);
}

void check_acknowledged(node *self, const node *peer)
{
    if (peer->role != LL_ROLE_VIEWER)
        require_edits(self, peer->journal ? &peer->store.holds : &peer->known, &self->authored,
                      "counts as stored by a peer that has not stored it");
}

static bool is_present(const world *all, uint64_t member)
{
    for (size_t i = 0; i < all->node_count; i++) {
        const node *other = &all->nodes[i];
        if (other->member == member && other->role != LL_ROLE_VIEWER)
            return true;
    }
    return false;
}

static bool has_member(const node *self, uint64_t id)
{
    ll_member member = {.size = sizeof member};
    for (size_t i = 0; self->lib->doc_member_at(self->doc, i, &member) == LL_OK; i++) {
        if (member.id == id)
            return true;
    }
    return false;
}

const char *unrest(node *self)
{
    const node *first = &self->world->nodes[0];
    ll_doc_stats stats = {.size = sizeof stats};
    ll_member member = {.size = sizeof member};
    self->lib->doc_get_stats(self->doc, &stats);
    if (memcmp(&self->known, &first->known, sizeof self->known) != 0)
        return "it has other edits than node 0";
    if (!glyphs_equal(&self->window.shown, &first->window.shown))
        return "its text differs from that of node 0";
    /* The release's digest counts notes, which it takes for members. */
    if (self->lib == first->lib &&
        self->lib->doc_digest(self->doc) != first->lib->doc_digest(first->doc))
        return "its digest differs from that of node 0";
    for (size_t i = 0; self->lib->doc_member_at(self->doc, i, &member) == LL_OK; i++) {
        if (!is_present(self->world, member.id))
            return "someone who has gone is still a member";
    }
    if (self->role != LL_ROLE_VIEWER && !self->lib->doc_is_blank(self->doc) &&
        !has_member(self, self->member))
        return "it is not a member";
    if (stats.tombstones > 0 || stats.logged > 0 || stats.early > 0)
        return "it holds tombstones or operations";
    return NULL;
}

static void check_settled(node *self)
{
    world *all = self->world;
    uint64_t tombstones = 0;
    check_content(self, true);
    node_require(
        self, sim_objects_check(all->objects, self->lib, self->doc, &self->known, &all->failure));
    REQUIRE_OK(self, self->lib->doc_check(self->doc, &tombstones));
    if (tombstones > 0)
        node_fail(self, "a full walk finds tombstones at rest");
}

void check_at_rest(node *self)
{
    const world *all = self->world;
    for (size_t i = 0; i < all->book.edits.count; i++) {
        if (all->book.edits.items[i].seen_by != 0 && !edit_set_has(&self->known, i) &&
            !edit_set_has(&all->forfeit, i))
            node_fail(self, "edit %zu is lost, although no fault destroyed every copy", i);
    }
    check_settled(self);
    presence_check_authors(self);
    anchors_check(self);
    if (self->index == 0)
        order_check(self);
    if (self->index == 0 && all->rewinds)
        order_check_rewound(self);
}

/* The same must hold of what it leaves on its disk. */
void check_stored_at_rest(node *self)
{
    if (!self->journal)
        return;
    edit_set known = self->known;
    self->lib->sync_flush(self->sync);
    while (node_store(self, false))
        continue;
    node_stop(self);
    node_start(self);
    require_edits(self, &self->known, &known, "is missing from the journal at rest");
    check_settled(self);
    presence_check_authors(self);
    anchors_check(self);
}
