/* Follows a text and some marks by change events, and compares them with the real ones. */
#include <stdlib.h>
#include <string.h>

#include "sim/world.h"

enum { STAND_IN = 0x1A };

/* How many glyphs from `from` on make up `units`. */
static size_t count_glyphs(node *self, size_t from, size_t units)
{
    const view *window = &self->window;
    size_t at = from;
    size_t passed = 0;
    for (; passed < units && at < window->shown.count; at++)
        passed +=
            glyphs_measure(&self->world->book.letters, &window->shown.items[at], 1, window->unit);
    if (passed != units)
        node_fail(self, "a change event lies past the end or inside a character");
    return at - from;
}

static void drop_mark(const node *self, watched_mark *watched)
{
    self->lib->mark_free(watched->mark);
    watched->mark = NULL;
}

static size_t after_removal(size_t pos, size_t at, size_t count)
{
    return pos <= at ? pos : pos - (pos - at < count ? pos - at : count);
}

static void follow_removal(watched_mark *watched, size_t at, size_t count)
{
    size_t neighbour = watched->side == LL_SIDE_LEFT ? watched->low - 1 : watched->low;
    if (neighbour >= at && neighbour < at + count)
        watched->attached = false;
    watched->low = after_removal(watched->low, at, count);
    watched->high = after_removal(watched->high, at, count);
}

static void follow_insertion(watched_mark *watched, size_t at, const glyph_string *inserted,
                             bool comes_back)
{
    bool left = watched->side == LL_SIDE_LEFT;
    if (at < watched->low || (at == watched->low && watched->attached && !left))
        watched->low += inserted->count;
    if (at < watched->high || (at == watched->high && !(watched->attached && left)))
        watched->high += inserted->count;
    /* It may have gone with its character already. */
    if (glyphs_find(inserted, watched->anchor) < inserted->count) {
        watched->returned = true;
        watched->attached = false;
    }
    /* Text that comes back may take a mark without a character along to where it belongs. */
    if (!watched->attached && comes_back) {
        watched->low = 0;
        watched->high = SIZE_MAX / 2;
    }
}

static void on_change(void *user, const ll_change *change)
{
    node *self = user;
    view *window = &self->window;
    const ledger *book = &self->world->book;
    const alphabet *letters = &book->letters;
    /* The release tells of stand-ins, and passes them on as text. They must be gone again by the
     * time the text is checked, which is all that is checked of this window from here on. */
    if (self->world->mixed && memchr(change->utf8, STAND_IN, change->len))
        window->watched = false;
    if (!window->watched) {
        self->unchecked = true;
        return;
    }
    size_t at = count_glyphs(self, 0, change->pos);
    size_t removed = count_glyphs(self, at, change->removed);
    glyph_string inserted = {0};
    if (!glyphs_decode(letters, change->utf8, change->len, &inserted) ||
        glyphs_measure(letters, inserted.items, inserted.count, window->unit) != change->inserted)
        node_fail(self, "a change event holds text that nobody typed, or miscounts it");
    if ((change->origin != LL_ORIGIN_REMOTE) != (self->person.recording != NULL))
        node_fail(self, "a change event has the wrong origin");

    for (size_t i = 0; i < inserted.count; i++)
        undoing_see_return(self, inserted.items[i]);
    glyphs_splice(&window->shown, at, removed, inserted.items, inserted.count);
    for (size_t i = 0; i < MARKS; i++) {
        follow_removal(&window->marks[i], at, removed);
        follow_insertion(&window->marks[i], at, &inserted,
                         !ledger_oracle_binds(book) || change->origin == LL_ORIGIN_UNDO ||
                             self->world->rewinds);
    }
    window->removed += removed;
    self->unchecked = true;
    free(inserted.items);
    if (self->lib->text_length(self->text, LL_CHARS) != window->shown.count)
        node_fail(self, "during a change event the text does not show the changes so far");
}

void view_open(node *self)
{
    self->window = (view){.unit = (ll_unit)test_random_below(&self->world->random, 3)};
    self->window.watched =
        test_random_chance(&self->world->random, self->role == LL_ROLE_RELAY ? 30 : 75) ||
        self->world->rewinds;
    if (self->window.watched)
        REQUIRE_OK(self, self->lib->text_observe(self->text, self->window.unit, on_change, self));
}

void view_close(node *self)
{
    for (size_t i = 0; i < MARKS; i++)
        drop_mark(self, &self->window.marks[i]);
    free(self->window.shown.items);
    free(self->window.before.items);
    self->window = (view){0};
}

void view_place_mark(node *self)
{
    test_random *random = &self->world->random;
    const glyph_string *shown = &self->window.shown;
    watched_mark *watched = &self->window.marks[test_random_below(random, MARKS)];
    size_t pos = test_random_between(random, 0, shown->count);
    ll_side side = test_random_chance(random, 50) ? LL_SIDE_LEFT : LL_SIDE_RIGHT;
    size_t neighbour = side == LL_SIDE_LEFT ? pos - 1 : pos;

    drop_mark(self, watched);
    *watched = (watched_mark){.side = side, .attached = true, .low = pos, .high = pos};
    watched->anchor = neighbour < shown->count ? shown->items[neighbour] : NO_ELEMENT;
    REQUIRE_OK(self, self->lib->mark_new(self->text, LL_CHARS, pos, side, &watched->mark));
    REQUIRE_OK(self, self->lib->sync_set_selection(self->sync, self->text, LL_CHARS, pos, pos));
    node_trace(self, "puts a %s mark at %zu", side == LL_SIDE_LEFT ? "left" : "right", pos);
    node_step(self);
}

void view_checkpoint(node *self)
{
    glyphs_copy(&self->window.before, &self->window.shown);
    self->window.removed = 0;
}

static void check_mark(node *self, watched_mark *watched)
{
    ledger *book = &self->world->book;
    size_t pos = self->lib->mark_position(watched->mark, LL_CHARS);
    bool astray = pos < watched->low || pos > watched->high;
    if (pos > self->window.shown.count ||
        (astray && (watched->attached || ledger_oracle_binds(book))))
        node_fail(self, "a mark is at %zu, not between %zu and %zu", pos, watched->low,
                  watched->high);
    /* A viewer gives up the edits that its source lacks, and their marks with them. */
    if (watched->anchor != NO_ELEMENT &&
        !edit_set_has(&self->known, book->glyphs.items[watched->anchor].edit))
        watched->anchor = NO_ELEMENT;
    if (watched->anchor == NO_ELEMENT || !watched->returned || node_is_outdated(self) ||
        self->starved)
        return;
    ledger_index(book, &self->window.shown);
    const ledger_glyph *anchor = &book->glyphs.items[watched->anchor];
    if (anchor->shown != 1 || anchor->retyped)
        return;
    if (pos != anchor->place + (watched->side == LL_SIDE_LEFT)) {
        node_breach(self, MARKS_STAY, "a mark did not come back with", watched->anchor);
        return;
    }
    self->world->counts->of[RETURNS]++;
    watched->returned = false;
    watched->attached = true;
    watched->low = watched->high = pos;
}

void view_check(node *self)
{
    view *window = &self->window;
    glyph_string actual = {0};
    const char *utf8 = NULL;
    bool readable = true;
    for (size_t pos = 0, len; (len = self->lib->text_chunk(self->text, pos, &utf8)) > 0;
         pos += len) {
        /* No glyph is a stand-in, so the typists could not go on. */
        if (self->world->mixed && memchr(utf8, STAND_IN, len))
            node_give_up(self, STAND_IN_SHOWN);
        readable &= glyphs_decode(&self->world->book.letters, utf8, len, &actual);
    }
    if (!window->watched)
        glyphs_copy(&window->shown, &actual);
    bool same = glyphs_equal(&actual, &window->shown);
    free(actual.items);
    if (!readable || !same)
        node_fail(self, "the text is not what its change events add up to");

    for (size_t i = 0; i < MARKS; i++) {
        if (!window->watched)
            drop_mark(self, &window->marks[i]);
        if (window->marks[i].mark)
            check_mark(self, &window->marks[i]);
    }
}
