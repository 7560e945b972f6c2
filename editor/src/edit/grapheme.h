/* Graphemes and words: the steps in which a cursor moves. */
#ifndef COEDIT_EDIT_GRAPHEME_H
#define COEDIT_EDIT_GRAPHEME_H

#include "edit/reader.h"

/* The end of the grapheme that starts at `pos`. A control character always stands alone. */
size_t grapheme_after(reader *in, size_t pos);

/* The start of the grapheme that ends at `pos`, or that holds it. */
size_t grapheme_before(reader *in, size_t pos);

/* The first boundary at or after `pos`, which may be any byte. */
size_t grapheme_align(reader *in, size_t pos);

/* The end of the next word, and the start of the previous one. A line break is a stop too. */
size_t word_after(reader *in, size_t pos);
size_t word_before(reader *in, size_t pos);

/* The run of letters, of punctuation or of blanks that holds `pos`. */
void word_around(reader *in, size_t pos, size_t *start, size_t *end);

bool is_blank(int32_t code);

/* The first position from `pos` on that holds no space or tab. */
size_t skip_blanks(reader *in, size_t pos);

#endif
