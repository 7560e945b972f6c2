/* Which characters a text must show: each that was typed and of which no deletion stands, once, and
 * under its typist's name. */
#include <inttypes.h>

#include "sim/world.h"

static const ledger_edit *edit_of(const ledger *book, size_t edit)
{
    return &book->edits.items[edit];
}

/* What befell the deletions of one glyph. */
typedef struct fate {
    bool contested;  /* Someone deleted it while another's deletion stood. */
    bool seen_again; /* They had that deletion, still saw the glyph, and later undid their own. */
    bool undone;
    bool apart;
    bool rejoined;  /* The author of a standing deletion has rejoined since. */
    bool abandoned; /* A standing deletion is orphaned, or was made with version 1. */
    bool closed;    /* The process of someone who undid a deletion has ended. */
} fate;

static fate fate_of(const node *self, glyph letter)
{
    const ledger *book = &self->world->book;
    const ledger_deletion *deletions = book->deletions.items;
    fate found = {0};
    for (size_t at = book->glyphs.items[letter].deletion; at != NONE; at = deletions[at].earlier) {
        const ledger_edit *edit = edit_of(book, deletions[at].edit);
        size_t undo = deletions[at].undone_by;
        for (size_t other = deletions[at].earlier; other != NONE;
             other = deletions[other].earlier) {
            bool stood = ledger_stands(book, other, &edit->past);
            found.contested |= stood || !edit_set_has(&edit->past, deletions[other].edit);
            found.seen_again |= stood && undo != NONE;
        }
        found.undone |= undo != NONE;
        found.apart |=
            edit->apart || edit->rejoined || (undo != NONE && edit_of(book, undo)->apart);
        found.rejoined |= edit->rejoined && ledger_stands(book, at, &self->known);
        found.abandoned |=
            (edit->orphaned || edit->by_release) && ledger_stands(book, at, &self->known);
        found.closed |= undo != NONE && !world_has_session(self->world, edit->session);
    }
    return found;
}

void presence_check_held(node *self, glyph letter)
{
    if (fate_of(self, letter).contested)
        self->world->counts->of[HELD]++;
    else if (self->world->forked)
        node_exempt(self, FORKED_MEMBER);
    else
        node_breach(self, UNDO_IS_EXACT, "undo or redo did not bring back", letter);
}

static void check_missing(node *self, glyph letter, bool at_rest)
{
    if (ledger_is_deleted(&self->world->book, letter, &self->known))
        return;
    fate past = fate_of(self, letter);
    /* Those who deleted it may not have heard yet that they have all undone. */
    if (past.contested && !at_rest)
        return;
    if (past.contested && past.apart)
        node_exempt(self, HELD_APART);
    else if (past.contested && past.closed)
        node_exempt(self, HELD_AND_CLOSED);
    else if (past.undone && self->world->forked)
        node_exempt(self, FORKED_MEMBER);
    else
        node_breach(self, NOTHING_IS_LOST, "it lost", letter);
}

/* Until its deleter has heard of it, a copy may show. So this is asked only at rest. */
static void check_shown(node *self, glyph letter)
{
    const ledger *book = &self->world->book;
    if (!ledger_is_deleted(book, letter, &self->known))
        return;
    fate past = fate_of(self, letter);
    if (past.seen_again)
        node_exempt(self, SEEN_AGAIN);
    else if (past.abandoned && book->restored)
        node_exempt(self, DELETER_GONE);
    else if ((past.undone && past.apart) || past.rejoined)
        node_exempt(self, DELETED_APART);
    else if (self->world->forked && book->restored)
        node_exempt(self, FORKED_MEMBER);
    else
        node_breach(self, DELETED_STAYS_DELETED, "it revived", letter);
}

void presence_check(node *self, bool at_rest)
{
    ledger *book = &self->world->book;
    /* The others wait for someone else to delete a second copy. */
    bool weeds = self->role != LL_ROLE_VIEWER && !node_is_outdated(self) && !self->starved;
    ledger_index(book, &self->window.shown);
    for (glyph letter = 0; letter < book->glyphs.count; letter++) {
        const ledger_glyph *one = &book->glyphs.items[letter];
        bool typed = edit_set_has(&self->known, one->edit);
        if (!typed && one->shown > 0)
            node_fail(self, "it shows a character of edit %zu, which it lacks", one->edit);
        if (!typed || one->retyped)
            continue;
        if (one->shown == 0)
            check_missing(self, letter, at_rest);
        else if (one->shown > 1 && (at_rest || weeds))
            node_breach(self, NOTHING_IS_DOUBLED, "it doubled", letter);
        else if (at_rest)
            check_shown(self, letter);
    }
}

void presence_check_authors(node *self)
{
    const ledger *book = &self->world->book;
    for (size_t i = 0; i < self->window.shown.count && !node_is_outdated(self); i++) {
        glyph letter = self->window.shown.items[i];
        const ledger_glyph *one = &book->glyphs.items[letter];
        uint64_t member = 0;
        REQUIRE_OK(self, self->lib->text_author(self->text, LL_CHARS, i, &member, NULL));
        if (one->retyped || member == edit_of(book, one->edit)->member)
            continue;
        node_trace(self, "names %" PRIx64 " as the author at %zu, not %" PRIx64, member, i,
                   edit_of(book, one->edit)->member);
        if (self->world->cloned)
            node_exempt(self, AUTHOR_CLONED);
        else if (fate_of(self, letter).undone &&
                 (self->world->dismissed || edit_of(book, one->edit)->apart))
            node_exempt(self, AUTHOR_FORGOTTEN);
        else if (self->world->dismissed && (member == 0 || edit_of(book, one->edit)->orphaned))
            node_exempt(self, AUTHOR_REMOVED);
        else if (self->world->mixed && (book->rejoined || book->restored))
            node_exempt(self, AUTHOR_BY_RELEASE);
        else
            node_breach(self, AUTHORS_STAY, "it names the wrong author for", letter);
    }
}
