#include "sim/ledger.h"

#include <stdlib.h>

#include "sim/knowledge.h"

void ledger_free(ledger *book)
{
    alphabet_free(&book->letters);
    oracle_free(&book->tree);
    free(book->edits.items);
    free(book->elements.items);
    free(book->deletions.items);
    free(book->glyphs.items);
}

glyph ledger_invent(ledger *book, test_random *random)
{
    *VECTOR_ADD(&book->glyphs) = (ledger_glyph){0};
    return alphabet_invent(&book->letters, random);
}

size_t ledger_insert(ledger *book, glyph letter, size_t left, const edit_set *known)
{
    size_t edit = book->edits.count - 1;
    *VECTOR_ADD(&book->elements) = (ledger_element){.letter = letter, .edit = edit};
    if (!book->rejoined)
        oracle_insert(&book->tree, left, edit, book->edits.items[edit].replica, known);
    return book->elements.count - 1;
}

void ledger_delete(ledger *book, glyph letter, size_t element)
{
    if (element == NO_ELEMENT)
        book->glyphs.items[letter].unsure = true;
    else
        *VECTOR_ADD(&book->deletions) = (ledger_deletion){element, book->edits.count - 1};
}

bool ledger_known(const ledger *book, ll_doc *doc, edit_set *known, test_failure *failure)
{
    *known = (edit_set){0};
    uint64_t replica = 0;
    uint64_t counter = 0;
    for (size_t i = 0; i < book->edits.count; i++) {
        const ledger_edit *edit = &book->edits.items[i];
        if (edit->replica != replica) {
            replica = edit->replica;
            counter = known_counter(doc, replica);
        }
        if (counter > edit->after && counter < edit->last)
            return test_fail(failure, "it has only part of edit %zu", i);
        if (counter >= edit->last && edit->last > edit->after)
            edit_set_add(known, i);
    }
    return true;
}

static void mark_hidden(ledger *book, const edit_set *known)
{
    for (size_t i = 0; i < book->elements.count; i++)
        book->elements.items[i].hidden = false;
    for (size_t i = 0; i < book->deletions.count; i++) {
        const ledger_deletion *deletion = &book->deletions.items[i];
        if (edit_set_has(known, deletion->edit))
            book->elements.items[deletion->element].hidden = true;
    }
}

static void oracle_elements(ledger *book, const edit_set *known, glyph_string *elements)
{
    mark_hidden(book, known);
    elements->count = 0;
    for (size_t i = 0; i < book->tree.order.count; i++) {
        const ledger_element *element = &book->elements.items[book->tree.order.items[i]];
        if (!element->hidden && edit_set_has(known, element->edit))
            *VECTOR_ADD(elements) = book->tree.order.items[i];
    }
}

static void count_glyphs(ledger *book, const edit_set *known, const glyph_string *shown,
                         unsigned node_bit)
{
    mark_hidden(book, known);
    ledger_glyph *glyphs = book->glyphs.items;
    for (size_t i = 0; i < book->glyphs.count; i++)
        glyphs[i] = (ledger_glyph){.unsure = glyphs[i].unsure};
    for (size_t i = 0; i < shown->count; i++)
        glyphs[shown->items[i]].shown++;
    for (size_t i = 0; i < book->elements.count; i++) {
        const ledger_element *element = &book->elements.items[i];
        ledger_glyph *counts = &glyphs[element->letter];
        if (!edit_set_has(known, element->edit))
            continue;
        if (!element->hidden || counts->live == 0)
            counts->element = i;
        counts->known++;
        counts->live += !element->hidden;
        counts->lingering += element->hidden && !(element->gone_at & node_bit);
    }
}

void ledger_identify(ledger *book, const edit_set *known, const glyph_string *shown,
                     glyph_string *elements)
{
    if (!book->rejoined) {
        oracle_elements(book, known, elements);
        return;
    }
    count_glyphs(book, known, shown, 0);
    elements->count = 0;
    for (size_t i = 0; i < shown->count; i++) {
        const ledger_glyph *counts = &book->glyphs.items[shown->items[i]];
        bool sure =
            counts->known == 1 || (!counts->unsure && counts->live == 1 && counts->shown == 1);
        *VECTOR_ADD(elements) = sure ? counts->element : NO_ELEMENT;
    }
}

static bool complain(const ledger *book, const char *what, const glyph *letters, size_t count,
                     test_failure *failure)
{
    ll_buffer utf8 = {0};
    glyphs_encode(&book->letters, letters, count, &utf8);
    test_fail(failure, "%s \"%s\"", what, (const char *)utf8.data);
    ll_buffer_free(&utf8);
    return false;
}

static bool check_order(ledger *book, const edit_set *known, const glyph_string *shown,
                        test_failure *failure)
{
    glyph_string expected = {0};
    oracle_elements(book, known, &expected);
    for (size_t i = 0; i < expected.count; i++)
        expected.items[i] = book->elements.items[expected.items[i]].letter;
    bool ok = glyphs_equal(shown, &expected) ||
              complain(book, "the oracle has", expected.items, expected.count, failure);
    free(expected.items);
    return ok;
}

static const char *fault(const ledger_glyph *counts, strictness rule)
{
    if (counts->shown > 0 && counts->known == 0)
        return "no edit that it has inserted";
    if (counts->shown < counts->live && !counts->unsure)
        return "it lost";
    if (rule == MAY_SHOW_COPIES)
        return NULL;
    if (counts->shown > counts->known)
        return "it doubled";
    if (counts->shown > counts->live + (rule == MAY_LAG ? counts->lingering : 0))
        return "it revived";
    return NULL;
}

bool ledger_check(ledger *book, const edit_set *known, const glyph_string *shown, unsigned node_bit,
                  strictness rule, test_failure *failure)
{
    if (!book->rejoined)
        return check_order(book, known, shown, failure);

    count_glyphs(book, known, shown, node_bit);
    for (glyph letter = 0; letter < book->glyphs.count; letter++) {
        const char *what = fault(&book->glyphs.items[letter], rule);
        if (what)
            return complain(book, what, &letter, 1, failure);
    }
    for (size_t i = 0; i < book->elements.count; i++) {
        ledger_element *element = &book->elements.items[i];
        const ledger_glyph *counts = &book->glyphs.items[element->letter];
        if (element->hidden && counts->shown == counts->live && !counts->unsure)
            element->gone_at |= node_bit;
    }
    return true;
}

void ledger_restart(ledger *book, unsigned node_bit)
{
    for (size_t i = 0; i < book->elements.count; i++)
        book->elements.items[i].gone_at &= ~node_bit;
}
