/* Local edits of every shape, and their entries in the ledger. */
#include <stdlib.h>

#include "sim/world.h"

void typist_begin(node *self, undo_stack *recording)
{
    ledger *book = &self->world->book;
    uint64_t replica = self->lib->doc_replica(self->doc);
    *VECTOR_ADD(&book->edits) = (ledger_edit){.replica = replica,
                                              .after = self->lib->known_counter(self->doc, replica),
                                              .member = self->lib->doc_member_id(self->doc),
                                              .place = self->index,
                                              .session = self->session,
                                              .past = self->known,
                                              .by_release = node_is_outdated(self)};
    self->person.recording = recording;
}

void typist_end(node *self)
{
    ledger *book = &self->world->book;
    ledger_edit *edit = &book->edits.items[book->edits.count - 1];
    edit->last = self->lib->known_counter(self->doc, edit->replica);
    if (edit->last > edit->after)
        edit_set_add(&self->authored, book->edits.count - 1);
    self->person.recording = NULL;
    node_trace(self, "made edit %zu", book->edits.count - 1);
}

/* `text` is what the edit makes of the node's text. */
static void enter_splice(node *self, const glyph_string *text, size_t at, size_t removed,
                         size_t inserted)
{
    ledger *book = &self->world->book;
    edit_set_add(&self->known, book->edits.count - 1);
    for (size_t i = at; i < at + removed; i++) {
        glyph letter = self->window.shown.items[i];
        undoing_record(self, letter, ledger_delete(book, letter));
    }
    if (inserted > 0)
        ledger_type(book, text, at, inserted, &self->known);
    for (size_t i = at; i < at + inserted && !self->world->rewinds; i++)
        undoing_record(self, text->items[i], NONE);
}

/* Mostly a keystroke's worth. */
static size_t pick_amount(world *all)
{
    if (test_random_chance(&all->random, 60))
        return 1;
    size_t most = test_random_chance(&all->random, 85) ? 3 : all->length / 2 + 2;
    return test_random_between(&all->random, 1, most);
}

static void splice(node *self, size_t at, size_t removed, size_t inserted)
{
    world *all = self->world;
    const alphabet *letters = &all->book.letters;
    const glyph_string *shown = &self->window.shown;
    glyph_string fresh = {0};
    glyph_string expected = {0};
    ll_buffer utf8 = {0};
    for (size_t i = 0; i < inserted; i++)
        *VECTOR_ADD(&fresh) = ledger_invent(&all->book, &all->random);
    glyphs_encode(letters, fresh.items, inserted, &utf8);
    glyphs_copy(&expected, shown);
    glyphs_splice(&expected, at, removed, fresh.items, inserted);

    enter_splice(self, &expected, at, removed, inserted);
    if (all->rewinds)
        self->lib->undo_set_recording(self->person.undo, inserted == 0);

    ll_unit unit = (ll_unit)test_random_below(&all->random, 3);
    size_t pos = glyphs_measure(letters, shown->items, at, unit);
    size_t count = glyphs_measure(letters, shown->items, at + removed, unit) - pos;
    const char *bytes = (const char *)utf8.data;
    if (removed == 0)
        REQUIRE_OK(self, self->lib->text_insert(self->text, unit, pos, bytes, utf8.len));
    else if (inserted == 0)
        REQUIRE_OK(self, self->lib->text_delete(self->text, unit, pos, count));
    else
        REQUIRE_OK(self, self->lib->text_splice(self->text, unit, pos, count, bytes, utf8.len));
    if (!self->window.watched) {

        glyphs_copy(&self->window.shown, &expected);
        self->unchecked = true;
    }
    if (!glyphs_equal(shown, &expected))
        node_fail(self, "a local edit did not do what was asked");

    free(fresh.items);
    free(expected.items);
    ll_buffer_free(&utf8);
}

static void edit_once(node *self)
{
    world *all = self->world;
    test_random *random = &all->random;
    size_t length = self->window.shown.count;
    size_t *cursor = &self->person.cursor;
    if (*cursor > length || test_random_chance(random, 45))
        *cursor = test_random_between(random, 0, length);

    size_t removed = 0;
    if (length > 0 && test_random_chance(random, length > all->length ? 65 : 30)) {
        removed = pick_amount(all);
        removed = removed < length ? removed : length;
        bool backspace = *cursor >= removed && test_random_chance(random, 50);
        if (backspace)
            *cursor -= removed;
        else if (*cursor + removed > length)
            *cursor = length - removed;
    }
    bool types = removed == 0 || (!all->rewinds && test_random_chance(random, 15));
    size_t inserted = types ? pick_amount(all) : 0;
    splice(self, *cursor, removed, inserted);
    /* Otherwise the next insertion goes in front of this one. */
    if (test_random_chance(random, 80))
        *cursor += inserted;
}

/* Keystrokes in a row with no other call between them. */
static void type_keystrokes(node *self)
{
    test_random *random = &self->world->random;
    size_t *cursor = &self->person.cursor;
    if (*cursor > self->window.shown.count)
        *cursor = self->window.shown.count;
    for (size_t i = test_random_between(random, 2, 7); i > 0; i--) {
        if (*cursor > 0 && test_random_chance(random, 35))
            splice(self, --*cursor, 1, 0);
        else
            splice(self, (*cursor)++, 0, 1);
    }
}

void typist_edit(node *self)
{
    test_random *random = &self->world->random;
    if (test_random_chance(random, 50))
        undoing_end_step(self);
    typist_begin(self, &self->person.undoable);
    self->person.redoable.count = 0;
    if (test_random_chance(random, 15)) {
        REQUIRE_OK(self, self->lib->doc_begin(self->doc));
        for (size_t i = test_random_between(random, 2, 4); i > 0; i--)
            edit_once(self);
        REQUIRE_OK(self, self->lib->doc_commit(self->doc));
    } else if (test_random_chance(random, 10)) {
        type_keystrokes(self);
    } else {
        edit_once(self);
    }
    typist_end(self);
    self->world->counts->of[EDITS]++;
    node_step(self);
}

void typist_begin_document(node *self)
{
    typist_begin(self, &self->person.undoable);
    splice(self, 0, 0, pick_amount(self->world));
    typist_end(self);
    node_step(self);
}

void typist_edit_objects(node *self)
{
    world *all = self->world;
    typist_begin(self, NULL);
    REQUIRE_OK(self, self->lib->doc_begin(self->doc));
    node_require(self, sim_objects_edit(all->objects, self->lib, self->doc, &all->random,
                                        all->book.edits.count - 1, &self->known, &all->failure));
    REQUIRE_OK(self, self->lib->doc_commit(self->doc));
    typist_end(self);
    node_note(self, OBJECT_EDITS);
    node_step(self);
}
