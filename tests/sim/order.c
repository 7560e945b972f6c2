/* Where characters must stand: each between the surviving neighbours that its author saw. */

#include <stdlib.h>

#include "sim/world.h"

static bool survives(const ledger *book, glyph letter)
{
    return book->glyphs.items[letter].shown == 1 && !book->glyphs.items[letter].retyped;
}

/* Whether anyone typed while their text showed `right` before `left`. */
static bool was_seen_reversed(const ledger *book, glyph left, glyph right)
{
    for (size_t i = 0; i < book->sightings.count; i++) {
        const glyph_string *seen = &book->sightings.items[i];
        size_t at = glyphs_find(seen, left);
        if (at < seen->count && glyphs_find(seen, right) < at)
            return true;
    }
    return false;
}

/* Whether an undo of a delete, and another undo or an insert, were each made without the other. */
static bool was_undo_crossed(const ledger *book, bool by_undo)
{
    const ledger_edit *edits = book->edits.items;
    for (size_t undo = 0; undo < book->edits.count; undo++) {
        for (size_t i = 0; edits[undo].restores && i < book->edits.count; i++) {
            if (i != undo && (edits[i].types || (by_undo && edits[i].restores)) &&
                !edit_set_has(&edits[undo].past, i) && !edit_set_has(&edits[i].past, undo))
                return true;
        }
    }
    return false;
}

static bool was_restored(const ledger *book, glyph letter)
{
    size_t at = book->glyphs.items[letter].deletion;
    while (at != NONE && book->deletions.items[at].undone_by == NONE)
        at = book->deletions.items[at].earlier;
    return at != NONE;
}

static void check_pair(node *self, glyph left, glyph right, glyph typed)
{
    const ledger *book = &self->world->book;
    self->world->counts->of[NEIGHBOURS]++;
    if (book->glyphs.items[left].place < book->glyphs.items[right].place)
        return;
    uint64_t carriers = book->edits.items[book->glyphs.items[left].edit].carriers |
                        book->edits.items[book->glyphs.items[right].edit].carriers;
    bool restored = was_restored(book, left) || was_restored(book, right);
    if (was_seen_reversed(book, left, right))
        node_exempt(self, TYPED_AMID_DISORDER);
    else if (restored && book->rejoined)
        node_exempt(self, UNDONE_APART);
    else if (__builtin_popcountll(carriers) > 1)
        node_exempt(self, REJOINED_TWICE);
    else if (was_undo_crossed(book, true))
        node_exempt(self, UNDONE_AT_ONCE);
    else
        node_breach(self, NEIGHBOURS_STAY, "a neighbour changed sides with", typed);
}

void order_check(node *self)
{
    ledger *book = &self->world->book;
    ledger_index(book, &self->window.shown);
    for (size_t i = 0; i < self->window.shown.count; i++) {
        glyph letter = self->window.shown.items[i];
        const glyph_string *seen = &book->sightings.items[book->glyphs.items[letter].sighting];
        if (!survives(book, letter))
            continue;
        size_t left = glyphs_find(seen, letter);
        size_t right = left + 1;
        while (left > 0 && !survives(book, seen->items[left - 1]))
            left--;
        while (right < seen->count && !survives(book, seen->items[right]))
            right++;
        if (left > 0)
            check_pair(self, seen->items[left - 1], letter, letter);
        if (right < seen->count)
            check_pair(self, letter, seen->items[right], letter);
    }
}

/* Nobody typed after the first undo, so the oracle has every character. */
void order_check_rewound(node *self)
{
    world *all = self->world;
    glyph_string expected = {0};
    if (all->book.rejoined)
        return;
    ledger_oracle_text(&all->book, &self->known, &expected);
    if (!glyphs_equal(&expected, &self->window.shown)) {
        ll_buffer utf8 = {0};
        glyphs_encode(&all->book.letters, expected.items, expected.count, &utf8);
        node_trace(self, "should show %s", (const char *)utf8.data);
        ll_buffer_free(&utf8);
        if (was_undo_crossed(&all->book, false))
            node_exempt(self, UNDONE_AT_ONCE);
        else
            node_breach(self, UNDOING_ALL_RESTORES_ALL, "it is not the text with nothing deleted",
                        NONE);
    }
    free(expected.items);
}
