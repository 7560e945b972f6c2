/* A text's elements set against its outline. Roots are cut into *atoms*, within which nothing
 * differs, and the tree's runs into *parts* of one atom each. Taking a survey costs a sort of the
 * text's runs, so only undo, mending and rejoining do it. */
#ifndef LL_DOC_SURVEY_H
#define LL_DOC_SURVEY_H

#include "doc/orphans.h"
#include "doc/text.h"

typedef struct ll__atom {
    ll__id root;
    uint32_t len;
    uint32_t prev; /* in the order believed, a ring through atom 0 */
    uint32_t next;
    uint32_t rank; /* its place in that order when it was last counted; 0 if it has none */
    ll__id shown;  /* the visible element that stands for it, or none */
    bool present;  /* the tree has some element of it */
    bool returned; /* `shown` is a copy that has just come */
    bool settled;  /* for whoever decides on a revision */

    /* If a revision is to insert it: its text there, and for a re-issue its name. */
    uint32_t size;
    size_t text_at;
    ll__id name;
} ll__atom;

typedef struct ll__part {
    ll__id id;
    ll__id name;
    uint32_t atom;
    uint32_t pos; /* the visible characters before it */
    uint64_t generation;
    bool moved;
    bool dropped; /* it is only in the outline now */
    bool shown;
    bool arrived;
    bool doomed; /* a revision is to delete it */
} ll__part;

typedef struct ll__survey {
    ll_text *text;
    LL_ARRAY(ll__atom) atoms; /* in order of root */
    LL_ARRAY(ll__part) parts; /* in the text's order */
    ll__orphans orphans;
    bool partial; /* it has only some roots, and no order */
} ll__survey;

enum { LL_SURVEY_LISTS = 4 };

/* Any of these may be NULL. */
typedef struct ll__survey_terms {
    /* A set of ids: those that came since the last mend. */
    const ll__ranges *arrived;
    const ll__ranges *ids[LL_SURVEY_LISTS];   /* sets that no part may straddle */
    const ll__ranges *roots[LL_SURVEY_LISTS]; /* lists that no atom may straddle */
    /* In a rejoin, two sets of roots: all that this replica showed, and those that only it has. */
    const ll__ranges *was_shown;
    const ll__ranges *unheard;
    const ll__ranges *only; /* a set of roots, for a partial survey, which is much quicker */
} ll__survey_terms;

/* The ties must be fresh. On failure there is nothing to end. */
ll_status ll__survey_take(ll__survey *survey, ll_text *text, const ll__survey_terms *terms);
/* Makes its order the text's outline, if memory allows, and frees it. */
void ll__survey_end(ll__survey *survey);

/* The atom that holds `root`, or 0. */
uint32_t ll__survey_find(const ll__survey *survey, ll__id root);

/* Of two parts of one atom, whether `a` is the one to stand for it. All replicas agree. */
bool ll__survey_prefers(const ll__survey *survey, const ll__part *a, const ll__part *b);

/* An unlinked atom keeps its `next`. */
void ll__survey_unlink(ll__survey *survey, uint32_t atom);
void ll__survey_link(ll__survey *survey, uint32_t atom, uint32_t after);
void ll__survey_count_ranks(ll__survey *survey);

/* Gives each atom its place in the order. Only for ll__survey_take(). */
ll_status ll__survey_arrange(ll__survey *survey, const ll__survey_terms *terms);

#endif
