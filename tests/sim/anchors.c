/* Anchors are the same on every replica at rest, and stay with their characters. */
#include <stdio.h>

#include "sim/world.h"

typedef struct anchor_name {
    char letters[24];
} anchor_name;

static anchor_name name_of(size_t number)
{
    anchor_name name;
    snprintf(name.letters, sizeof name.letters, "%zu", number);
    return name;
}

void anchors_place(node *self)
{
    world *all = self->world;
    const glyph_string *shown = &self->window.shown;
    size_t pos = test_random_between(&all->random, 0, shown->count);
    ll_side side = test_random_chance(&all->random, 50) ? LL_SIDE_LEFT : LL_SIDE_RIGHT;
    size_t neighbour = side == LL_SIDE_LEFT ? pos - 1 : pos;
    if (self->lib != &current_library || all->anchor_count == ANCHORS)
        return;

    typist_begin(self, NULL);
    REQUIRE_OK(self,
               ll_anchor_set(self->text, name_of(all->anchor_count).letters, LL_CHARS, pos, side));
    typist_end(self);
    all->anchors[all->anchor_count++] = (placed_anchor){
        all->book.edits.count - 1, neighbour < shown->count ? shown->items[neighbour] : NONE, side};
    node_note(self, ANCHORS_PLACED);
    node_step(self);
}

static void check_anchor(node *self, const node *first, size_t number)
{
    world *all = self->world;
    const placed_anchor *placed = &all->anchors[number];
    ll_anchor ours = {.size = sizeof ours};
    ll_anchor theirs = ours;
    ll_status status = ll_anchor_get(self->text, name_of(number).letters, LL_CHARS, &ours);
    if ((status == LL_OK) != edit_set_has(&self->known, placed->edit))
        node_fail(self, "anchor %zu gives \"%s\"", number, ll_status_message(status));
    if (status != LL_OK)
        return;
    REQUIRE_OK(self, ll_anchor_get(first->text, name_of(number).letters, LL_CHARS, &theirs));
    if (ours.pos != theirs.pos || ours.gone != theirs.gone || ours.side != placed->side)
        node_breach(self, ANCHORS_AGREE, "it disagrees about the anchor at", placed->letter);

    bool left = placed->side == LL_SIDE_LEFT;
    size_t expected = left ? 0 : self->window.shown.count;
    bool gone = false;
    if (placed->letter != NONE) {
        const ledger_glyph *one = &all->book.glyphs.items[placed->letter];
        if (one->retyped)
            return;
        expected = one->place + left;
        gone = one->shown == 0;
    }
    if (ours.gone != gone || (!gone && ours.pos != expected))
        node_breach(self, ANCHORS_STAY, "an anchor did not stay with", placed->letter);
}

void anchors_check(node *self)
{
    world *all = self->world;
    const node *first = all->nodes;
    if (self->lib != &current_library)
        return;
    while (first->lib != &current_library)
        first++;
    ledger_index(&all->book, &self->window.shown);
    for (size_t i = 0; i < all->anchor_count; i++)
        check_anchor(self, first, i);
}
