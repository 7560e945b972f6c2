/* When a keeper takes in its file's changes, and when it saves. The mirror knows how. */
#ifndef COEDIT_SESSION_TENDING_H
#define COEDIT_SESSION_TENDING_H

#include "session/keeper.h"

void tending_begin(keeper *k, uv_loop_t *loop, bool watch);
/* Safe without tending_begin(). */
void tending_end(keeper *k);
/* Plans what is due after the replica or a connection has changed. */
void tending_update(keeper *k);

/* Starts a blank document from the file, unless a peer is to bring it. */
bool tending_import(keeper *k, bool peer_is_blank, failure *why);
/* These two block, to wait out a program that is still writing the file. */
bool tending_take_in_now(keeper *k, failure *why);
mirror_outcome tending_save_now(keeper *k, bool allow_utf8, size_t *position, failure *why);

#endif
