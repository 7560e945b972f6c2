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

static void check_content(node *self, bool at_rest)
{
    world *all = self->world;
    strictness rule = at_rest                        ? SHOWS_EXACTLY
                      : self->role == LL_ROLE_VIEWER ? MAY_SHOW_COPIES
                                                     : MAY_LAG;
    REQUIRE_OK(self, ll_doc_check(self->doc, NULL));
    view_check(self);
    node_require(self, ledger_check(&all->book, &self->known, &self->window.shown, self->bit, rule,
                                    &all->failure));
    all->counts->of[all->book.rejoined ? CONTENT_CHECKS : ORACLE_CHECKS]++;
}

void check_node(node *self)
{
    world *all = self->world;
    edit_set known;
    self->member = ll_doc_member_id(self->doc); /* A copied store may take a new one. */
    node_require(self, ledger_known(&all->book, self->doc, &known, &all->failure));
    if (!self->unchecked && memcmp(&known, &self->known, sizeof known) == 0)
        return;
    /* A viewer cannot hand back what the others have lost, so it gives that up. */
    if (self->role != LL_ROLE_VIEWER)
        require_edits(self, &known, &self->known, "was here or in its journal, and is gone");
    self->known = known;
    self->unchecked = false;
    for (size_t i = 0; i < all->book.edits.count; i++) {
        if (edit_set_has(&known, i))
            all->book.edits.items[i].seen_by |= self->bit;
    }
    check_content(self, false);
    node_require(self, sim_objects_check(all->objects, self->doc, &known, false, &all->failure));
}

/* Where each glyph stands in `text`: NO_ELEMENT if nowhere. NULL if one stands there twice. */
static size_t *index_glyphs(const ledger *book, const glyph_string *text)
{
    size_t *places = must_allocate(book->glyphs.count, sizeof *places);
    for (size_t i = 0; i < book->glyphs.count; i++)
        places[i] = NO_ELEMENT;
    for (size_t i = 0; i < text->count; i++) {
        if (places[text->items[i]] != NO_ELEMENT) {
            free(places);
            return NULL;
        }
        places[text->items[i]] = i;
    }
    return places;
}

/* The nodes that ever had this glyph; 0 if an undo gave it a second element. */
static unsigned holders(const ledger *book, glyph letter)
{
    unsigned found = 0;
    for (size_t i = 0; i < book->elements.count; i++) {
        const ledger_element *element = &book->elements.items[i];
        if (element->letter == letter && found != 0)
            return 0;
        if (element->letter == letter)
            found = book->edits.items[element->edit].seen_by;
    }
    return found;
}

/* Text that only this node had stands right after the nearest survivor on its left, which keeps
 * each passage whole. And unless survivors changed places, observers see none of them deleted. */
static void check_placement(node *self, const size_t *places)
{
    const view *window = &self->window;
    size_t next = 0;  /* The place after the latest survivor. */
    bool sure = true; /* That one is the same element as before. */
    size_t survivors = 0;
    bool all_stayed = true;
    for (size_t i = 0; i < window->before.count; i++) {
        size_t place = places[window->before.items[i]];
        unsigned had_by = holders(&self->world->book, window->before.items[i]);
        if (had_by == self->bit && sure) {
            if (place != next)
                node_fail(self, "a rejoin lost or misplaced the character at %zu", i);
            self->world->counts->of[PLACEMENTS]++;
        }
        if (place == NO_ELEMENT)
            continue;
        sure = had_by != 0;
        all_stayed &= sure && place >= next;
        next = place + 1;
        survivors++;
    }
    if (all_stayed && window->removed != window->before.count - survivors)
        node_fail(self, "a rejoin showed %zu deletions where %zu would do", window->removed,
                  window->before.count - survivors);
}

void check_rejoin(node *self, const ll_rejoin_report *report)
{
    world *all = self->world;
    self->unchecked = true;
    if (self->role == LL_ROLE_VIEWER)
        return;
    if (all->weather == STEADY && !all->leaver_returned)
        node_fail(self, "a member had to rejoin although nobody expired or crashed");
    all->book.rejoined = true;
    node_note(self, REJOINS);
    all->counts->of[REISSUES] += report->reissued > 0;
    all->counts->of[REDELETES] += report->deleted > 0;
    all->counts->of[ORPHANS] += report->orphaned > 0;

    size_t *old_places = index_glyphs(&all->book, &self->window.before);
    size_t *places = index_glyphs(&all->book, &self->window.shown);
    if (old_places && places && self->window.watched)
        check_placement(self, places);
    free(old_places);
    free(places);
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

static bool has_member(ll_doc *doc, uint64_t id)
{
    ll_member member = {.size = sizeof member};
    for (size_t i = 0; ll_doc_member_at(doc, i, &member) == LL_OK; i++) {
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
    ll_doc_get_stats(self->doc, &stats);
    if (memcmp(&self->known, &first->known, sizeof self->known) != 0)
        return "it has other edits than node 0";
    if (!glyphs_equal(&self->window.shown, &first->window.shown))
        return "its text differs from that of node 0";
    if (ll_doc_digest(self->doc) != ll_doc_digest(first->doc))
        return "its digest differs from that of node 0";
    for (size_t i = 0; ll_doc_member_at(self->doc, i, &member) == LL_OK; i++) {
        if (!is_present(self->world, member.id))
            return "someone who has gone is still a member";
    }
    if (self->role != LL_ROLE_VIEWER && !ll_doc_is_blank(self->doc) &&
        !has_member(self->doc, self->member))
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
    node_require(self,
                 sim_objects_check(all->objects, self->doc, &self->known, true, &all->failure));
    REQUIRE_OK(self, ll_doc_check(self->doc, &tombstones));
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
    if (!self->journal)
        return;

    /* The same must hold of what it leaves on its disk. */
    edit_set known = self->known;
    ll_sync_flush(self->sync);
    while (node_store(self, false))
        continue;
    node_stop(self);
    node_start(self);
    require_edits(self, &self->known, &known, "is missing from the journal at rest");
    check_settled(self);
}
