/* A view of the fixture's buffer, drawn into a grid. */
#ifndef TESTS_UNIT_VIEW_STAGE_H
#define TESTS_UNIT_VIEW_STAGE_H

#include "edit/fixture.h"

#include "view/paint.h"

/* Sets the text, and gives a fresh view of it without line numbers. */
view *stage(fixture *f, const char *marked, int columns, int rows);

/* Paints the view. The grid is good until the next call. `extras` may be NULL. */
const grid *stage_paint(const decoration *extras);

/* A grid's text: rows without their trailing blanks, each ended by `/`. */
const char *picture(const grid *screen);

#define assert_shows(expected) assert_string_equal(picture(stage_paint(NULL)), expected)

#endif
