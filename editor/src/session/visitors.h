/* The keeper's side of its socket: the other coedit processes that have the same file open. */
#ifndef COEDIT_SESSION_VISITORS_H
#define COEDIT_SESSION_VISITORS_H

#include "session/keeper.h"

/* NULL, with errno, if the socket cannot be made. The functions below take NULL for none. */
visitors *visitors_new(uv_loop_t *loop, keeper *k);
void visitors_free(visitors *all);

/* Sends each what its link has to say, and the status if that changed. */
void visitors_update(visitors *all);
void visitors_tell(visitors *all, const char *message, notice_kind kind);
/* Serves them without the loop, for a visitor in this process that is waiting. */
void visitors_serve_now(visitors *all);

/* How many are caught up. */
size_t visitors_live(const visitors *all, bool in_this_process_too);
void visitors_add_wishes(const visitors *all, save_wish *wish);

#endif
