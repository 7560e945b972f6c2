/* Every object of a document other than its texts, as the document drives them.
 *
 * They form one dot store under the document's causal context. An operation is an opaque delta
 * that takes one dot and is joined into the store, so the state depends only on which operations
 * arrived. After a rejoin the context also covers dots that came by no operation. */
#ifndef LL_TYPES_OBJECTS_H
#define LL_TYPES_OBJECTS_H

#include "types/encoding.h"

typedef struct ll__objects ll__objects;

/* A version vector that someone else keeps. */
typedef struct ll__clock {
    uint64_t (*counter)(const void *owner, uint64_t replica);
    const void *owner;
} ll__clock;

/* Told of each top-level object that may have changed. `type` is an ll_type. */
typedef struct ll__objects_listener {
    void (*changed)(void *owner, const uint8_t *name, size_t len, unsigned type);
    void *owner;
} ll__objects_listener;

ll_status ll__objects_new(const ll_allocator *allocator, ll__objects **objects);
void ll__objects_free(ll__objects *objects);
const ll__store *ll__objects_store(const ll__objects *objects);

/* Delivery has two steps, so that an update is applied whole or not at all. Staging validates one
 * operation, allocates all that it can need, and queues it; nothing visible changes. Committing
 * applies the oldest staged one and cannot fail. `known` is the context before that operation: an
 * entry whose dot it covers is present already or was removed, and is not added. */
ll_status ll__objects_stage(ll__objects *objects, ll_dot dot, const uint8_t *op, size_t len);
void ll__objects_commit(ll__objects *objects, ll__clock known, ll__objects_listener listener);
/* Drops all that is staged. */
void ll__objects_unstage(ll__objects *objects);

/* Says that an operation committed earlier is causally stable. Cannot fail. */
void ll__objects_stabilize(ll__objects *objects, ll_dot dot, const uint8_t *op, size_t len);

/* Stable tombstones of remove-wins sets go by an operation, with the adds that they beat. Were each
 * replica to drop them in its own time, one that still had a tombstone would take it for concurrent
 * with the next add from one that had not. */
bool ll__objects_can_forget(const ll__objects *objects);
/* Builds that operation, for a bounded number of them. */
ll_status ll__objects_forget(const ll__objects *objects, ll__delta *delta);

/* Writes the operation that turns `theirs` into the join of both states, or nothing if `adopted`
 * is empty and they would not change. `adopted`, in order of replica, is what only `my_known`
 * covers. The operation carries it as its context: wherever it is committed, entries in those
 * ranges that it does not hold are removed. */
ll_status ll__objects_write_join(const ll__objects *mine, ll__clock my_known,
                                 const ll__objects *theirs, ll__clock their_known,
                                 const ll__dot_range *adopted, size_t adopted_count,
                                 ll__writer *op);

/* Tells the listener of each top-level object that differs. Cannot fail. */
void ll__objects_compare(const ll__objects *before, const ll__objects *after,
                         ll__objects_listener listener);

void ll__objects_save(const ll__objects *objects, ll__numbering numbering, ll__writer *writer);
/* Fills an empty store. */
ll_status ll__objects_load(ll__objects *objects, ll__numbering numbering, ll__reader *reader);

/* Covers only what can be read, so that it does not depend on what is stable here. It leaves out
 * the keys under `skipped`, unless that is NULL. */
uint64_t ll__objects_digest(const ll__objects *objects, const ll__key *skipped);

/* The members are the observed-remove set with the empty name, which users cannot give. These
 * write the operation, to be issued at `dot`, that adds or removes an element of it. */
ll_status ll__objects_write_member_op(const ll__objects *objects, ll_dot dot, bool add,
                                      const uint8_t *element, size_t len, ll__writer *op);
bool ll__objects_has_member(const ll__objects *objects, const uint8_t *prefix, size_t len);
/* Visits the member set's elements in bytewise order. */
void ll__objects_each_member(const ll__objects *objects,
                             void (*visit)(void *owner, const uint8_t *element, size_t len),
                             void *owner);

#endif
