/* Local edits of every shape, entered in the ledger as their change events arrive. */
#include <stdlib.h>

#include "sim/knowledge.h"
#include "sim/world.h"

void typist_begin(node *self, undo_stack *recording)
{
    ledger *book = &self->world->book;
    uint64_t replica = ll_doc_replica(self->doc);
    ledger_identify(book, &self->known, &self->window.shown, &self->person.elements);
    *VECTOR_ADD(&book->edits) =
        (ledger_edit){.replica = replica, .after = known_counter(self->doc, replica)};
    self->person.recording = recording;
}

void typist_end(node *self)
{
    ledger *book = &self->world->book;
    ledger_edit *edit = &book->edits.items[book->edits.count - 1];
    edit->last = known_counter(self->doc, edit->replica);
    if (edit->last > edit->after)
        edit_set_add(&self->authored, book->edits.count - 1);
    self->person.recording = NULL;
    node_trace(self, "made edit %zu", book->edits.count - 1);
}

void typist_observe(node *self, size_t at, size_t removed, const glyph_string *inserted)
{
    ledger *book = &self->world->book;
    glyph_string *elements = &self->person.elements;
    edit_set_add(&self->known, book->edits.count - 1);
    for (size_t i = at; i < at + removed; i++) {
        ledger_delete(book, self->window.shown.items[i], elements->items[i]);
        undoing_record(self, elements->items[i], false);
    }
    glyphs_splice(elements, at, removed, NULL, 0);
    for (size_t i = 0; i < inserted->count; i++, at++) {
        size_t left = at > 0 ? elements->items[at - 1] : NO_ELEMENT;
        size_t element = ledger_insert(book, inserted->items[i], left, &self->known);
        glyphs_splice(elements, at, 0, &element, 1);
        undoing_record(self, element, true);
    }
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

    ll_unit unit = (ll_unit)test_random_below(&all->random, 3);
    size_t pos = glyphs_measure(letters, shown->items, at, unit);
    size_t count = glyphs_measure(letters, shown->items, at + removed, unit) - pos;
    const char *bytes = (const char *)utf8.data;
    if (removed == 0)
        REQUIRE_OK(self, ll_text_insert(self->text, unit, pos, bytes, utf8.len));
    else if (inserted == 0)
        REQUIRE_OK(self, ll_text_delete(self->text, unit, pos, count));
    else
        REQUIRE_OK(self, ll_text_splice(self->text, unit, pos, count, bytes, utf8.len));
    if (!self->window.watched) {
        typist_observe(self, at, removed, &fresh);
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
    size_t inserted = removed == 0 || test_random_chance(random, 15) ? pick_amount(all) : 0;
    splice(self, *cursor, removed, inserted);
    /* Otherwise the next insertion goes in front of this one. */
    if (test_random_chance(random, 80))
        *cursor += inserted;
}

/* Keystrokes in a row with no other call between them, which the library may batch. */
static void type_burst(node *self)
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
        REQUIRE_OK(self, ll_doc_begin(self->doc));
        for (size_t i = test_random_between(random, 2, 4); i > 0; i--)
            edit_once(self);
        REQUIRE_OK(self, ll_doc_commit(self->doc));
    } else if (test_random_chance(random, 10)) {
        type_burst(self);
    } else {
        edit_once(self);
    }
    typist_end(self);
    self->world->counts->of[EDITS]++;
    node_step(self);
}

void typist_edit_objects(node *self)
{
    world *all = self->world;
    typist_begin(self, NULL);
    REQUIRE_OK(self, ll_doc_begin(self->doc));
    node_require(self, sim_objects_edit(all->objects, self->doc, &all->random,
                                        all->book.edits.count - 1, &self->known, &all->failure));
    REQUIRE_OK(self, ll_doc_commit(self->doc));
    typist_end(self);
    node_note(self, OBJECT_EDITS);
    node_step(self);
}
