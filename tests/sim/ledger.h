/* Everything that users did in one run, and the text that follows from it. */
#ifndef TESTS_SIM_LEDGER_H
#define TESTS_SIM_LEDGER_H

#include "sim/glyphs.h"
#include "sim/oracle.h"
#include "support/failure.h"

/* One transaction or burst of keys: the dots of `replica` above `after`, up to `last`. */
typedef struct ledger_edit {
    uint64_t replica;
    uint64_t after;
    uint64_t last;
    unsigned seen_by; /* A bit for each node that ever had it. */
} ledger_edit;

/* One insertion of a glyph. Undoing a delete makes another element of the same glyph. */
typedef struct ledger_element {
    glyph letter;
    size_t edit;
    unsigned gone_at; /* A bit for each node that has dropped it since it started. */
    bool hidden;      /* Scratch: a known edit deleted it. */
} ledger_element;

typedef struct ledger_deletion {
    size_t element;
    size_t edit;
} ledger_deletion;

typedef struct ledger_glyph {
    /* After a rejoin someone deleted one of its several elements, and nothing tells which. */
    bool unsure;
    /* The rest is scratch, about one replica. */
    size_t known;     /* Elements that it has. */
    size_t live;      /* Of those, the ones that no edit it has deleted. */
    size_t lingering; /* Of the others, the ones that it has not dropped yet. */
    size_t shown;
    size_t element; /* A live element, or failing that any known one. */
} ledger_glyph;

/* Empty when zeroed. */
typedef struct ledger {
    alphabet letters;
    oracle tree;
    bool rejoined; /* From then on the oracle's order no longer binds. */
    VECTOR(ledger_edit) edits;
    VECTOR(ledger_element) elements;
    VECTOR(ledger_deletion) deletions;
    VECTOR(ledger_glyph) glyphs;
} ledger;

void ledger_free(ledger *book);

glyph ledger_invent(ledger *book, test_random *random);

/* These add to the latest edit. `known`, the edits of its author, includes that one. */
size_t ledger_insert(ledger *book, glyph letter, size_t left, const edit_set *known);
void ledger_delete(ledger *book, glyph letter, size_t element);

/* The edits that `doc` claims to have. Fails if it has part of one. */
bool ledger_known(const ledger *book, ll_doc *doc, edit_set *known, test_failure *failure);

/* The element behind each glyph of a replica's text; NO_ELEMENT where that cannot be told. */
void ledger_identify(ledger *book, const edit_set *known, const glyph_string *shown,
                     glyph_string *elements);

/* How much a replica may show of what it knows to be deleted, once there has been a rejoin. */
typedef enum strictness {
    SHOWS_EXACTLY,  /* Nothing. */
    MAY_LAG,        /* A re-issued copy, if it never dropped that character. */
    MAY_SHOW_COPIES /* Any copy: a viewer waits for others to delete those. */
} strictness;

/* Checks the text of the node whose bit is `node_bit`. */
bool ledger_check(ledger *book, const edit_set *known, const glyph_string *shown, unsigned node_bit,
                  strictness rule, test_failure *failure);

/* A node that starts again may have forgotten deletes. */
void ledger_restart(ledger *book, unsigned node_bit);

#endif
