/* A message or a link, wrapped at spaces over the whole width of a grid. */
#ifndef COEDIT_VIEW_PARAGRAPH_H
#define COEDIT_VIEW_PARAGRAPH_H

#include "view/grid.h"

/* How many rows it needs, up to `most`. */
int paragraph_rows(const char *text, int columns, int most);

/* Writes it over as many of `rows` as it needs, and returns how many that is. */
int paragraph_draw(grid *screen, area rows, const char *text, style look);

#endif
