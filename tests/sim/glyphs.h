/* Characters that are each typed once in a run, so that a text says which insertions it holds. */
#ifndef TESTS_SIM_GLYPHS_H
#define TESTS_SIM_GLYPHS_H

#include <liblist/text.h>

#include "support/must.h"
#include "support/random.h"

/* Glyphs are numbered from 0 in the order they were made. */
typedef size_t glyph;

typedef VECTOR(glyph) glyph_string;

enum { UTF8_MAX = 4 };

/* Empty when zeroed. */
typedef struct alphabet {
    VECTOR(uint32_t) code_points;  /* Of each glyph. */
    glyph_string widths[UTF8_MAX]; /* The glyphs of one to four bytes, by code point. */
} alphabet;

glyph alphabet_invent(alphabet *letters, test_random *random);
void alphabet_free(alphabet *letters);

/* The length of `count` glyphs. */
size_t glyphs_measure(const alphabet *letters, const glyph *glyphs, size_t count, ll_unit unit);

/* Appends their UTF-8. */
void glyphs_encode(const alphabet *letters, const glyph *glyphs, size_t count, ll_buffer *utf8);

/* Appends the glyphs of `utf8`. Fails if it holds anything else. */
bool glyphs_decode(const alphabet *letters, const char *utf8, size_t len, glyph_string *out);

/* The first place of `letter`, or the string's length. */
size_t glyphs_find(const glyph_string *string, glyph letter);

/* Replaces `removed` glyphs from `at` on. */
void glyphs_splice(glyph_string *string, size_t at, size_t removed, const glyph *inserted,
                   size_t count);

void glyphs_copy(glyph_string *to, const glyph_string *from);
bool glyphs_equal(const glyph_string *a, const glyph_string *b);

#endif
