/* The interactive editor. */
#ifndef COEDIT_UI_UI_H
#define COEDIT_UI_UI_H

#include "session/session.h"
#include "support/failure.h"

/* Runs the session's loop until the user quits or a signal says to. */
bool ui_run(session *owner, failure *why);

#endif
