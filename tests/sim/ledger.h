/* Everything that users did and saw in one run. It knows characters, and nothing of copies. */
#ifndef TESTS_SIM_LEDGER_H
#define TESTS_SIM_LEDGER_H

#include "sim/glyphs.h"
#include "sim/library.h"
#include "sim/oracle.h"

/* No edit, or no deletion. */
#define NONE SIZE_MAX

/* One transaction or run of keystrokes: the dots of `replica` above `after`, up to `last`. */
typedef struct ledger_edit {
    uint64_t replica;
    uint64_t after;
    uint64_t last;
    uint64_t member;
    unsigned place;   /* The index of its node. */
    size_t session;   /* The process that made it. */
    edit_set past;    /* What its author had. */
    unsigned seen_by; /* A bit for each node that ever had it. */
    bool by_release;  /* Its author understands only version 1. */
    bool types;
    bool restores;     /* It is an undo or a redo of a delete. */
    bool apart;        /* Someone lacked it when there was a rejoin. */
    bool rejoined;     /* Its author has rejoined since. */
    uint64_t carriers; /* A bit for each rejoin by a node that had it while another lacked it. */
    bool orphaned;     /* Its author has gone for good, or has lost it from its store. */
} ledger_edit;

/* A deletion *stands* until its author undoes it. */
typedef struct ledger_deletion {
    size_t edit;
    size_t undone_by;
    size_t earlier; /* The previous deletion of the same glyph. */
} ledger_deletion;

typedef struct ledger_glyph {
    size_t edit;     /* That typed it. */
    size_t sighting; /* The text that its author saw then. */
    size_t deletion; /* The latest. */

    bool retyped; /* It may have a twin, as version 1 undoes a delete by typing anew. */
    size_t shown; /* Scratch: how often one text has it, */
    size_t place; /* and where. */
} ledger_glyph;

/* Empty when zeroed. The oracle's elements are the glyphs. */
typedef struct ledger {
    alphabet letters;
    oracle tree;
    bool rejoined;
    unsigned rejoins;
    bool restored; /* Some delete was undone. */
    VECTOR(ledger_edit) edits;
    VECTOR(ledger_deletion) deletions;
    VECTOR(ledger_glyph) glyphs;
    VECTOR(glyph_string) sightings;
} ledger;

void ledger_free(ledger *book);

/* FugueMax says where text goes only until some text comes back. */
static inline bool ledger_oracle_binds(const ledger *book)
{
    return !book->rejoined && !book->restored;
}

/* These add to the latest edit. */
glyph ledger_invent(ledger *book, test_random *random);
/* `text` now has `count` new glyphs from `at` on. `known` includes the edit. */
void ledger_type(ledger *book, const glyph_string *text, size_t at, size_t count,
                 const edit_set *known);
/* Returns the deletion's number. */
size_t ledger_delete(ledger *book, glyph letter);
void ledger_undo(ledger *book, size_t deletion);

/* The edits that `doc` claims to have. Fails if it has part of one. */
bool ledger_known(const ledger *book, const library *lib, ll_doc *doc, edit_set *known,
                  test_failure *failure);

/* Whether a deletion stands for someone who has the edits in `known`. */
bool ledger_stands(const ledger *book, size_t deletion, const edit_set *known);
/* Whether any deletion of `letter` does. */
bool ledger_is_deleted(const ledger *book, glyph letter, const edit_set *known);

/* Sets every glyph's `shown` and `place`. */
void ledger_index(ledger *book, const glyph_string *text);

/* The text that FugueMax makes of the edits in `known`. */
void ledger_oracle_text(const ledger *book, const edit_set *known, glyph_string *text);

#endif
