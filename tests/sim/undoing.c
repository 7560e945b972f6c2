/* Undo and redo, beside a plain list of what each step should remove and bring back. */
#include <stdlib.h>

#include "sim/world.h"

void undoing_open(node *self)
{
    if (self->window.watched)
        REQUIRE_OK(self, self->lib->undo_new(self->text, NULL, &self->person.undo));
}

void undoing_close(node *self)
{
    typist *person = &self->person;
    self->lib->undo_free(person->undo);
    free(person->undoable.items);
    free(person->redoable.items);
    free(person->awaited.items);
    *person = (typist){0};
}

void undoing_end_step(node *self)
{
    if (self->person.undo)
        self->lib->undo_end_step(self->person.undo);
    self->person.step++;
}

void undoing_record(node *self, glyph letter, size_t deletion)
{
    undo_stack *stack = self->person.recording;
    size_t step = self->person.step;
    /* What one step both typed and deleted is no part of it. */
    for (size_t i = stack->count; i > 0 && stack->items[i - 1].step == step; i--) {
        if (stack->items[i - 1].letter == letter && stack->items[i - 1].deletion == NONE &&
            deletion != NONE) {
            stack->items[i - 1] = stack->items[--stack->count];
            return;
        }
    }
    *VECTOR_ADD(stack) = (undo_entry){step, letter, deletion};
}

void undoing_see_return(node *self, glyph letter)
{
    glyph_string *awaited = &self->person.awaited;
    size_t at = glyphs_find(awaited, letter);
    if (at < awaited->count)
        awaited->items[at] = awaited->items[--awaited->count];
}

static bool holds(const glyph_string *string, glyph letter)
{
    return glyphs_find(string, letter) < string->count;
}

/* Pops steps up to the latest that still has an effect, and lists that effect. `idle` gets the
 * deletions that are undone although their text is back already. */
static void pop_step(node *self, undo_stack *stack, undo_stack *effect, undo_stack *idle)
{
    while (stack->count > 0 && effect->count == 0) {
        size_t step = stack->items[stack->count - 1].step;
        while (stack->count > 0 && stack->items[stack->count - 1].step == step) {
            undo_entry entry = stack->items[--stack->count];
            bool shown = holds(&self->window.shown, entry.letter);
            if (entry.deletion == NONE ? shown || holds(&self->person.awaited, entry.letter)
                                       : !shown)
                *VECTOR_ADD(effect) = entry;
            else if (entry.deletion != NONE)
                *VECTOR_ADD(idle) = entry;
        }
    }
}

/* Enters what the user meant in the ledger, whatever the library did. */
static void enter_effect(node *self, const undo_stack *effect)
{
    ledger *book = &self->world->book;
    for (size_t i = 0; i < effect->count; i++) {
        undo_entry entry = effect->items[i];
        undoing_see_return(self, entry.letter);
        if (entry.deletion == NONE) {
            undoing_record(self, entry.letter, ledger_delete(book, entry.letter));
            continue;
        }
        ledger_undo(book, entry.deletion);

        undoing_record(self, entry.letter, NONE);
        if (!holds(&self->window.shown, entry.letter))
            *VECTOR_ADD(&self->person.awaited) = entry.letter;
    }
}

/* A step can delete a glyph again after someone else has brought it back. */
static bool is_listed_before(const undo_stack *effect, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (effect->items[i].letter == effect->items[index].letter)
            return true;
    }
    return false;
}

static void check_effect(node *self, const undo_stack *effect, const glyph_string *before)
{
    ledger *book = &self->world->book;
    size_t expected = before->count;
    ledger_index(book, &self->window.shown);
    for (size_t i = 0; i < effect->count; i++) {
        glyph letter = effect->items[i].letter;
        size_t shown = book->glyphs.items[letter].shown;
        if (is_listed_before(effect, i))
            continue;
        expected += shown;
        for (size_t at = 0; at < before->count; at++)
            expected -= before->items[at] == letter;
        if (book->glyphs.items[letter].retyped)
            continue;
        if (effect->items[i].deletion == NONE && shown > 0)
            node_breach(self, UNDO_IS_EXACT, "undo or redo did not remove", letter);
        else if (effect->items[i].deletion != NONE && shown == 0)
            presence_check_held(self, letter);
    }
    if (expected != self->window.shown.count)
        node_breach(self, UNDO_IS_EXACT, "undo or redo changed text outside its step", NONE);
}

/* Beside newer replicas, version 1 is taken at its word: it deletes, and it types anew. */
static void enter_as_seen(node *self, const glyph_string *before)
{
    ledger *book = &self->world->book;
    ledger_index(book, &self->window.shown);
    for (size_t i = 0; i < before->count; i++) {
        if (book->glyphs.items[before->items[i]].shown == 0)
            ledger_delete(book, before->items[i]);
        else
            book->glyphs.items[before->items[i]].shown--;
    }
    for (size_t i = 0; i < self->window.shown.count; i++) {
        ledger_glyph *one = &book->glyphs.items[self->window.shown.items[i]];
        one->retyped |= one->shown > 0;
        book->restored |= one->shown > 0;
    }
}

/* Nothing tells which of two twins a step means. */
static void forget_history_with_twins(node *self, const undo_stack *stack)
{
    for (size_t i = 0; i < stack->count && !node_is_outdated(self); i++) {
        if (self->world->book.glyphs.items[stack->items[i].letter].retyped) {
            undoing_close(self);
            undoing_open(self);
            self->session = ++self->world->sessions;
        }
    }
}

bool undoing_revert(node *self, bool redo)
{
    typist *person = &self->person;
    undo_stack effect = {0};
    glyph_string before = {0};
    undo_stack idle = {0};
    undo_stack *from = redo ? &person->redoable : &person->undoable;
    forget_history_with_twins(self, from);
    pop_step(self, from, &effect, &idle);
    glyphs_copy(&before, &self->window.shown);

    person->step++;
    typist_begin(self, redo ? &person->undoable : &person->redoable);
    ll_status status = (redo ? self->lib->undo_redo : self->lib->undo_undo)(person->undo);
    if (node_is_outdated(self))
        enter_as_seen(self, &before);
    else
        enter_effect(self, &effect);
    typist_end(self);
    /* That alone issues nothing, so it counts for whoever has the deletion. */
    for (size_t i = 0; i < idle.count && !node_is_outdated(self); i++) {
        ledger_deletion *deletion = &self->world->book.deletions.items[idle.items[i].deletion];
        deletion->undone_by = deletion->edit;
    }
    free(idle.items);
    person->step++;

    if (status != LL_ERR_NOT_FOUND)
        REQUIRE_OK(self, status);
    if (!node_is_outdated(self) && (status == LL_OK) != (effect.count > 0))
        node_breach(self, UNDO_IS_EXACT, "undo or redo was wrong about having a step", NONE);
    else if (!node_is_outdated(self))
        check_effect(self, &effect, &before);
    free(effect.items);
    free(before.items);
    if (status == LL_OK) {
        node_note(self, redo ? REDOS : UNDOS);
        self->world->counts->of[LATE_UNDOS] += self->world->book.rejoined;
    }
    self->unchecked = true;
    node_step(self);
    return status == LL_OK;
}
