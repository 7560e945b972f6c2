/* Undo and redo, beside a plain list of what each step should remove and bring back. */
#include <stdlib.h>

#include "sim/world.h"

void undoing_open(node *self)
{
    if (self->window.watched)
        REQUIRE_OK(self, ll_undo_new(self->text, NULL, &self->person.undo));
}

void undoing_close(node *self)
{
    typist *person = &self->person;
    ll_undo_free(person->undo);
    free(person->undoable.items);
    free(person->redoable.items);
    free(person->elements.items);
    *person = (typist){0};
}

void undoing_end_step(node *self)
{
    if (self->person.undo)
        ll_undo_end_step(self->person.undo);
    self->person.step++;
}

void undoing_record(node *self, size_t element, bool inserted)
{
    undo_stack *stack = self->person.recording;
    size_t step = self->person.step;
    /* What one step both typed and deleted is no part of it. */
    for (size_t i = stack->count; !inserted && i > 0 && stack->items[i - 1].step == step; i--) {
        if (stack->items[i - 1].inserted && stack->items[i - 1].element == element) {
            stack->items[i - 1] = stack->items[--stack->count];
            return;
        }
    }
    *VECTOR_ADD(stack) = (undo_entry){step, element, inserted};
}

static bool holds(const glyph_string *elements, size_t element)
{
    for (size_t i = 0; i < elements->count; i++) {
        if (elements->items[i] == element)
            return true;
    }
    return false;
}

/* Whether the ledger can tell what reverting the steps of `stack` should do. */
static bool is_predictable(node *self, const undo_stack *stack)
{
    const ledger *book = &self->world->book;
    const glyph_string *elements = &self->person.elements;
    for (size_t i = 0; i < stack->count; i++) {
        if (stack->items[i].element == NO_ELEMENT)
            return false;
        glyph letter = book->elements.items[stack->items[i].element].letter;
        for (size_t at = 0; at < elements->count; at++) {
            if (elements->items[at] == NO_ELEMENT && self->window.shown.items[at] == letter)
                return false;
        }
    }
    return true;
}

/* Pops steps up to the latest that still has an effect, and lists that effect. */
static void pop_step(undo_stack *stack, const glyph_string *shown, undo_stack *effect)
{
    while (stack->count > 0 && effect->count == 0) {
        size_t step = stack->items[stack->count - 1].step;
        while (stack->count > 0 && stack->items[stack->count - 1].step == step) {
            undo_entry entry = stack->items[--stack->count];
            if (!entry.inserted || holds(shown, entry.element))
                *VECTOR_ADD(effect) = entry;
        }
    }
}

static void rename_element(undo_stack *stack, size_t old, size_t fresh)
{
    for (size_t i = 0; i < stack->count; i++) {
        if (stack->items[i].element == old)
            stack->items[i].element = fresh;
    }
}

/* Crosses off the entry of `effect` that `done` reverts. */
static void match(node *self, undo_entry done, undo_stack *effect)
{
    const ledger_element *elements = self->world->book.elements.items;
    for (size_t i = 0; i < effect->count && done.element != NO_ELEMENT; i++) {
        undo_entry wanted = effect->items[i];
        if (wanted.inserted == done.inserted ||
            elements[wanted.element].letter != elements[done.element].letter)
            continue;
        if (done.inserted) {
            rename_element(&self->person.undoable, wanted.element, done.element);
            rename_element(&self->person.redoable, wanted.element, done.element);
        } else if (wanted.element != done.element) {
            continue;
        }
        effect->items[i] = effect->items[--effect->count];
        return;
    }
    node_fail(self, "undo or redo %s text that is no part of its step",
              done.inserted ? "inserted" : "deleted");
}

/* Whether two entries have one glyph: then nothing tells which comes back as which. */
static bool has_twins(const ledger *book, const undo_stack *effect)
{
    for (size_t i = 0; i < effect->count; i++) {
        for (size_t j = 0; j < i; j++) {
            if (book->elements.items[effect->items[i].element].letter ==
                book->elements.items[effect->items[j].element].letter)
                return true;
        }
    }
    return false;
}

static void forget_history(node *self)
{
    undoing_close(self);
    undoing_open(self);
}

void undoing_revert(node *self, bool redo)
{
    typist *person = &self->person;
    ledger *book = &self->world->book;
    undo_stack *from = redo ? &person->redoable : &person->undoable;
    undo_stack *to = redo ? &person->undoable : &person->redoable;
    ledger_identify(book, &self->known, &self->window.shown, &person->elements);
    if (!is_predictable(self, from)) {
        forget_history(self);
        return;
    }
    undo_stack effect = {0};
    pop_step(from, &person->elements, &effect);
    ll_status expected = effect.count > 0 ? LL_OK : LL_ERR_NOT_FOUND;
    bool twins = has_twins(book, &effect);
    size_t first = to->count;

    person->step++;
    typist_begin(self, to);
    ll_status status = redo ? ll_undo_redo(person->undo) : ll_undo_undo(person->undo);
    typist_end(self);
    person->step++;

    if (status != expected)
        node_fail(self, "undo or redo gave \"%s\", not \"%s\"", ll_status_message(status),
                  ll_status_message(expected));
    for (size_t i = first; i < to->count; i++)
        match(self, to->items[i], &effect);
    if (effect.count > 0)
        node_fail(self, "undo or redo left out %zu characters of its step", effect.count);
    free(effect.items);
    if (twins)
        forget_history(self);
    if (status == LL_OK) {
        node_note(self, redo ? REDOS : UNDOS);
        self->world->counts->of[LATE_UNDOS] += book->rejoined;
    }
    node_step(self);
}
