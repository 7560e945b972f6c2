/* The store on PostgreSQL, which any number of relays share (docs/cluster.md). */
#ifndef RELAY_POSTGRES_POSTGRES_H
#define RELAY_POSTGRES_POSTGRES_H

#include "store/database.h"
#include "support/loop.h"

typedef struct postgres_options {
    const char *url; /* must outlive the store */
    /* Only LL_DATABASE_CREATE makes the schema, listens to others, and connects again. */
    ll__database_mode mode;
    /* Gets what is for the operator alone, such as hosts and users. May be NULL. */
    void (*log)(const char *format, ...);
} postgres_options;

/* Blocks for the first attempt to connect. With LL_DATABASE_CREATE, a database that is away is no
 * error: the store starts out failing, and keeps trying. */
ll_status postgres_store_new(uv_loop_t *loop, ll__latch *latch, const postgres_options *options,
                             ll__store **store, ll_error *error);

/* Copies every name in the SQLite store `path` that the database lacks, in one transaction, and
 * says on stdout what it did. */
ll_status postgres_migrate(const char *url, const char *path, ll_error *error);

#endif
