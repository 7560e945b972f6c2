/* The terminal itself. This is the only part that knows ncurses. */
#ifndef COEDIT_UI_TERMINAL_H
#define COEDIT_UI_TERMINAL_H

#include "view/grid.h"

typedef struct terminal terminal;

/* Takes over the terminal on stdin and stdout. On failure returns NULL and sets `*problem`. */
terminal *terminal_open(const char **problem);

/* Puts the terminal back as it was found. */
void terminal_close(terminal *term);

/* A descriptor for the keyboard that may be made non-blocking without touching stdout. */
int terminal_input(const terminal *term);

/* Hand the terminal back for a while, and take it again. Entering also redraws everything. */
void terminal_leave(terminal *term);
void terminal_enter(terminal *term);

/* Asks the terminal for its size again. */
void terminal_resized(terminal *term);

/* A blank grid of the terminal's size to draw in; NULL without memory. */
grid *terminal_begin_frame(terminal *term);

/* Shows what was drawn. */
void terminal_end_frame(terminal *term);

/* While the mouse is not reported, the terminal's own selection works. */
void terminal_report_mouse(terminal *term, bool on);

/* Offers text to the system's clipboard by OSC 52. Returns false if it is too long for that. */
bool terminal_copy(terminal *term, const char *utf8, size_t len);

/* 0 under NO_COLOR or on a terminal without colours. */
int terminal_colours(const terminal *term);

#endif
