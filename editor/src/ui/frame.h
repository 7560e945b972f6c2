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

#endif
