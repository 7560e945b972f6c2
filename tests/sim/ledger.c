#include "sim/ledger.h"

#include <stdlib.h>

void ledger_free(ledger *book)
{
    alphabet_free(&book->letters);
    oracle_free(&book->tree);
    for (size_t i = 0; i < book->sightings.count; i++)
        free(book->sightings.items[i].items);
    free(book->sightings.items);
    free(book->edits.items);
    free(book->deletions.items);
    free(book->glyphs.items);
}

glyph ledger_invent(ledger *book, test_random *random)
{
    *VECTOR_ADD(&book->glyphs) = (ledger_glyph){
        .edit = book->edits.count - 1, .sighting = book->sightings.count, .deletion = NONE};
    return alphabet_invent(&book->letters, random);
}

void ledger_type(ledger *book, const glyph_string *text, size_t at, size_t count,
                 const edit_set *known)
{
    size_t edit = book->edits.count - 1;
    glyph_string *sighting = VECTOR_ADD(&book->sightings);
    *sighting = (glyph_string){0};
    book->edits.items[edit].types = true;
    glyphs_copy(sighting, text);
    for (size_t i = at; i < at + count && ledger_oracle_binds(book); i++)
        oracle_insert(&book->tree, i > 0 ? text->items[i - 1] : NO_ELEMENT, edit,
                      book->edits.items[edit].replica, known);
}

size_t ledger_delete(ledger *book, glyph letter)
{
    size_t *latest = &book->glyphs.items[letter].deletion;
    *VECTOR_ADD(&book->deletions) = (ledger_deletion){book->edits.count - 1, NONE, *latest};
    *latest = book->deletions.count - 1;
    return *latest;
}

void ledger_undo(ledger *book, size_t deletion)
{
    book->deletions.items[deletion].undone_by = book->edits.count - 1;
    book->edits.items[book->edits.count - 1].restores = true;
    book->restored = true;
}

bool ledger_known(const ledger *book, const library *lib, ll_doc *doc, edit_set *known,
                  test_failure *failure)
{
    enum { REMEMBERED = 32 };
    struct {
        uint64_t replica;
        uint64_t counter;
    } asked[REMEMBERED] = {{0}};
    *known = (edit_set){0};
    for (size_t i = 0; i < book->edits.count; i++) {
        const ledger_edit *edit = &book->edits.items[i];
        size_t slot = edit->replica % REMEMBERED;
        if (asked[slot].replica != edit->replica) {
            asked[slot].replica = edit->replica;
            asked[slot].counter = lib->known_counter(doc, edit->replica);
        }
        uint64_t counter = asked[slot].counter;
        if (counter > edit->after && counter < edit->last)
            return test_fail(failure, "it has only part of edit %zu", i);
        if (counter >= edit->last && edit->last > edit->after)
            edit_set_add(known, i);
    }
    return true;
}

bool ledger_stands(const ledger *book, size_t deletion, const edit_set *known)
{
    const ledger_deletion *one = &book->deletions.items[deletion];
    return edit_set_has(known, one->edit) &&
           (one->undone_by == NONE || !edit_set_has(known, one->undone_by));
}

bool ledger_is_deleted(const ledger *book, glyph letter, const edit_set *known)
{
    size_t at = book->glyphs.items[letter].deletion;
    while (at != NONE && !ledger_stands(book, at, known))
        at = book->deletions.items[at].earlier;
    return at != NONE;
}

void ledger_index(ledger *book, const glyph_string *text)
{
    for (size_t i = 0; i < book->glyphs.count; i++)
        book->glyphs.items[i].shown = 0;
    for (size_t i = 0; i < text->count; i++) {
        book->glyphs.items[text->items[i]].shown++;
        book->glyphs.items[text->items[i]].place = i;
    }
}

void ledger_oracle_text(const ledger *book, const edit_set *known, glyph_string *text)
{
    text->count = 0;
    for (size_t i = 0; i < book->tree.order.count; i++) {
        glyph letter = book->tree.order.items[i];
        if (edit_set_has(known, book->glyphs.items[letter].edit) &&
            !ledger_is_deleted(book, letter, known))
            *VECTOR_ADD(text) = letter;
    }
}
