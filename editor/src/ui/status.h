/* The status line: the connection, the file, and where the edits are. */
#ifndef COEDIT_UI_STATUS_H
#define COEDIT_UI_STATUS_H

#include "session/session.h"
#include "view/grid.h"

/* Draws it on row `y`. A narrow one loses good news and details first, and warnings last. */
void status_draw(grid *screen, int y, const session_status *status, ll_point cursor);

#endif
