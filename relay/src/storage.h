/* Where the relay keeps things: the store, and the secrets beside it. */
#ifndef RELAY_STORAGE_H
#define RELAY_STORAGE_H

#include "access/handshake.h"
#include "options.h"
#include "store/database.h"
#include "support/loop.h"

#include <limits.h>

ll_status storage_open(const relay_options *options, ll__database_mode mode, uv_loop_t *loop,
                       ll__latch *latch, ll__store **store, ll_error *error);

/* Copies the SQLite store `path` into the PostgreSQL one that the options name. */
ll_status storage_migrate(const relay_options *options, const char *path, ll_error *error);

/* Cuts a message off where it would quote a connection string, which may hold a password. */
void storage_hide_password(ll_error *error);

/* The store's path with `suffix` added. PostgreSQL has a name in the state folder for this. */
ll_status storage_path(const relay_options *options, const char *suffix, char path[PATH_MAX],
                       ll_error *error);

/* Reads the operator's token, after making the file if it is missing. */
ll_status storage_read_token(const char *path, char token[LL_TOKEN_SIZE], ll_error *error);

#endif
