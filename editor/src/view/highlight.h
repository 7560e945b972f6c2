/* Syntax colours for the lines on screen, at a cost that does not grow with the text. */
#ifndef COEDIT_VIEW_HIGHLIGHT_H
#define COEDIT_VIEW_HIGHLIGHT_H

#include "view/nanorc.h"

/* Beyond this many bytes, a line is plain. */
enum { COLOURED_BYTES = 2048 };

typedef struct highlighter highlighter;

/* Takes over `language`. Returns NULL if that is NULL or there is no memory. */
highlighter *highlighter_new(const ll_text *text, syntax *language);
void highlighter_free(highlighter *colours);

void highlighter_follow_change(highlighter *colours, const ll_change *change);

/* The colours of one line, good until the next is asked for. */
typedef struct line_colours {
    const syntax *language;
    const uint8_t *rules; /* For each byte, 0 or 1 + the rule that colours it. */
    size_t len;
} line_colours;

line_colours highlighter_line(highlighter *colours, const line_span *line);

/* The style of the byte at `offset` in the line. */
style line_colours_at(const line_colours *line, size_t offset);

#endif
