/* A line of input in a prompt. */
#ifndef COEDIT_UI_FIELD_H
#define COEDIT_UI_FIELD_H

#include "ui/keys.h"
#include "view/grid.h"

/* Empty when zeroed. */
typedef struct field {
    byte_string text;
    size_t cursor;
    bool suggested; /* The text is an earlier answer, which typing replaces. */
} field;

enum { LONGEST_FIELD = 4096 };

/* Offers the present text as a suggestion. */
void field_suggest(field *input);

/* Applies a key, if it is one for editing. Returns whether the text changed. */
bool field_handle(field *input, const key *pressed);

/* The text, never NULL. */
const char *field_text(const field *input);

/* Draws it from column `x` to the right edge, scrolled so that its cursor shows. */
void field_draw(const field *input, grid *screen, int x, int y);

#endif
