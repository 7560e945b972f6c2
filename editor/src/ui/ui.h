/* The interactive editor. */
#ifndef COEDIT_UI_UI_H
#define COEDIT_UI_UI_H

#include "session/session.h"

/* Runs the session's loop until the user quits or a signal says to. Returns the exit status. */
int ui_run(session *owner);

#endif
