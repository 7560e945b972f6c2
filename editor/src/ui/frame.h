/*
 * Puts one whole screen together:
 *
 *     title, and who is here
 *     the text, or a page
 *     status line
 *     a question, if there is one
 *     hints, or a message
 */
#ifndef COEDIT_UI_FRAME_H
#define COEDIT_UI_FRAME_H

#include "ui/editor.h"

void frame_draw(editor *ed, grid *screen);

/* Writes text over as many of `rows` as it needs, and returns how many that is. */
int draw_wrapped(grid *screen, area rows, const char *text, style look);

#endif
