/* The store on SQLite: a thread of its own answers all waiting requests with one synced commit. */
#ifndef LL_STORE_SQLITE_STORE_H
#define LL_STORE_SQLITE_STORE_H

#include "store/database.h"
#include "support/loop.h"

/* Takes over `database`, even if it fails. With `shared`, it looks out for other processes. */
ll_status ll__sqlite_store_new(uv_loop_t *loop, ll__latch *latch, ll__database *database,
                               bool shared, ll__store **store, ll_error *error);

/* Blocks until all that was submitted is carried out, and gives the answers. */
void ll__sqlite_store_wait(ll__store *store);

#endif
