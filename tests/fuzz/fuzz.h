/* Parsers of untrusted bytes, as targets for a fuzzer. A finding aborts. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "support/must.h"
#include "support/peer.h"

typedef VECTOR(ll_buffer) fuzz_seeds;

typedef struct fuzz_target {
    const char *name;
    /* Called once, first. Adds inputs that `run` accepts. */
    void (*prepare)(fuzz_seeds *seeds);
    /* Returns whether the parser accepted the input. */
    bool (*run)(const uint8_t *bytes, size_t len);
} fuzz_target;

extern const fuzz_target fuzz_update, fuzz_snapshot, fuzz_record, fuzz_protocol, fuzz_link,
    fuzz_crdt;

/* Ends with NULL. */
extern const fuzz_target *const fuzz_targets[];

/* Adds an empty seed, good until the next is added. */
ll_buffer *fuzz_add_seed(fuzz_seeds *seeds);
void fuzz_free_seeds(fuzz_seeds *seeds);

/* An input may be several parts, each ended by a separator. Unlike a length in front, that
 * survives mutations that insert or remove bytes. */
void fuzz_add_part(ll_buffer *seed, const void *bytes, size_t len);

typedef struct fuzz_parts {
    const uint8_t *rest;
    size_t rest_len;
    uint8_t *part; /* In a block of exactly its size, so that a read past it is caught. */
    size_t len;
} fuzz_parts;

/* Call it until it returns false. */
bool fuzz_next_part(fuzz_parts *parts);

/* Appends the checksum that makes `bytes` a snapshot or a record. */
void fuzz_seal(ll_buffer *bytes);

/* Whatever a document has accepted, it must be sound, editable, collectable and savable. */
void fuzz_exercise(peer *self);

#endif
