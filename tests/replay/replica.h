/* A document with one text, and the checks that every replay makes on it. */
#ifndef TESTS_REPLAY_REPLICA_H
#define TESTS_REPLAY_REPLICA_H

#include <liblist/liblist.h>

#include "support/failure.h"

typedef struct replica {
    ll_doc *doc; /* Free it whether or not opening succeeded. */
    ll_text *text;
} replica;

/* `id` is its replica and member id. It is blank if `snapshot` is NULL. */
bool replica_open(replica *self, uint64_t id, const ll_buffer *snapshot, test_failure *failure);

/* The text is this, and the document is sound. */
bool replica_shows(const replica *self, const char *utf8, size_t len, test_failure *failure);

/* The same after saving and loading. */
bool replica_reloads_as(const replica *self, const char *utf8, size_t len, test_failure *failure);

/* It holds no tombstone and no logged operation. */
bool replica_is_collected(const replica *self, test_failure *failure);

#endif
