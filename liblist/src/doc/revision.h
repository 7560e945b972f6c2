/* The edits that an undo, a mend or a rejoin decides on, made as one transaction, whole or not at
 * all. Doom the surveys' parts and give their atoms text, and then commit. */
#ifndef LL_DOC_REVISION_H
#define LL_DOC_REVISION_H

#include "doc/survey.h"

typedef struct ll__revision {
    ll_doc *doc;
    LL_ARRAY(ll__survey) surveys;
    ll_buffer text;
    ll__ranges released; /* roots, for the note */
    ll__ranges objected;
    bool moves;
} ll__revision;

ll__revision ll__revision_begin(ll_doc *doc);
/* Ends its surveys too. */
void ll__revision_end(ll__revision *revision);

/* The survey of `text`, taken now if it is the first. It lasts until the next is added. */
ll_status ll__revision_survey(ll__revision *revision, ll_text *text, const ll__survey_terms *terms,
                              ll__survey **survey);

/* Has an atom inserted at its place in the order: as a copy, or with a `name` as a re-issue. */
ll_status ll__revision_put(ll__revision *revision, ll__survey *survey, uint32_t atom,
                           const uint8_t *bytes, uint32_t size, ll__id name);
void ll__revision_doom(ll__survey *survey, ll__part *part);

/* Appends the text of a visible part to `bytes`. */
ll_status ll__part_read(const ll__survey *survey, const ll__part *part, ll_buffer *bytes);

/* Makes the edits, and takes displaced marks back to their characters. An undo may not pass the
 * document's limit on text. */
ll_status ll__revision_commit(ll__revision *revision, ll_origin origin);

#endif
