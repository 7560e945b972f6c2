/* Replicas for cmocka tests. Every call asserts that it succeeded; positions are code points. */
#ifndef TESTS_SUPPORT_PEER_H
#define TESTS_SUPPORT_PEER_H

#include <liblist/liblist.h>

#include "support/heap.h"
#include "support/unit.h"

/* A document with one text, on a heap of its own. It must not move while it is open. */
typedef struct peer {
    test_heap heap;
    ll_doc *doc;
    ll_text *text;
    ll_buffer shown; /* Backs peer_text(). */
} peer;

/* Opens a snapshot, or a blank document if that is NULL. The options need no size or allocator. */
void peer_open_with(peer *self, ll_doc_options options, const ll_buffer *snapshot);

/* Blank, with `id` as its member and replica id. */
void peer_open(peer *self, uint64_t id);

/* The same, from a snapshot of `source`. */
void peer_fork(peer *self, uint64_t id, peer *source);

/* Asserts that the document is sound and that nothing leaks. */
void peer_close(peer *self);

void peer_type(peer *self, size_t pos, const char *utf8);
void peer_erase(peer *self, size_t pos, size_t count);

/* Good until the next call. */
const char *peer_text(peer *self);

#define assert_text(self, expected) assert_string_equal(peer_text(self), expected)

ll_doc_stats peer_stats(const peer *self);

/* Counted by a full walk. */
uint64_t peer_tombstones(peer *self);

/* Writes what `from` has and `to` lacks. */
void peer_update_for(peer *from, peer *to, ll_buffer *update);

/* Applies that at `to`. */
void peer_send(peer *from, peer *to);

/* Tells `to` what `from` has, unless `from` is no member there. */
void peer_acknowledge(peer *from, peer *to);

/* Opens members with ids from 1 that all hold `utf8` and no history. */
void peers_found(peer *peers, size_t count, const char *utf8);

/* Everyone gets everything, and knows that the others have it. */
void peers_exchange(peer *peers, size_t count);

/* The same, and everyone collects. */
void peers_settle(peer *peers, size_t count);

void peers_close(peer *peers, size_t count);

#endif
