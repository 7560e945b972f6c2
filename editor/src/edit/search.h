/* Finding and replacing literal text. */
#ifndef COEDIT_EDIT_SEARCH_H
#define COEDIT_EDIT_SEARCH_H

#include "edit/buffer.h"
#include "edit/reader.h"

/* What to look for. It points into the caller's string. */
typedef struct pattern {
    const char *utf8;
    size_t len;
    bool any_case;
    uint8_t leads[2]; /* A match starts with one of these bytes. */
} pattern;

/* Case is ignored unless `match_case` is set or the text has a capital. */
pattern pattern_of(const char *utf8, size_t len, bool match_case);

typedef struct match {
    size_t start;
    size_t end;
} match;

/* Whether a match starts at `pos`. If so, `found` gets it. */
bool match_at(const pattern *wanted, reader *in, size_t pos, match *found);

/* A search once around the text, in slices, so that a large one does not hold up the keyboard. */
typedef struct search {
    size_t origin;   /* Where it began, and so where it ends. */
    size_t position; /* How far it has come. */
    bool backwards;
    bool wrapped; /* It has passed the end of the text. */
} search;

typedef enum search_result { SEARCH_FOUND, SEARCH_NOT_FOUND, SEARCH_UNFINISHED } search_result;

search search_from(size_t origin, bool backwards);

/* Searches one slice. After a match, a further step goes on beyond it. */
search_result search_step(search *job, const pattern *wanted, const ll_text *text, match *found);

/* Keeps the search on its text while that is edited. */
void search_follow_change(search *job, const ll_change *change);

/* Replaces all matches that a forward `job` has yet to find, as one undo step. */
ll_status search_replace_rest(search *job, const pattern *wanted, buffer *buf, const char *utf8,
                              size_t len, size_t *count);

#endif
