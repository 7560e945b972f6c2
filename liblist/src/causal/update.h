/* The update format (docs/formats.md): segments of operations, each with the dots it follows. */
#ifndef LL_CAUSAL_UPDATE_H
#define LL_CAUSAL_UPDATE_H

#include "base/codec.h"
#include "causal/history.h"

enum {
    LL_UPDATE_FORMAT = 1,
    /* A segment's first byte: the format in the high four bits, and these. */
    LL_SEGMENT_HAS_PARENTS = 0x01,
    LL_SEGMENT_MORE = 0x02,
    /* An operation's first byte: more follow, then kind, target form and size. */
    LL_OP_MORE = 0x80,
    LL_OP_KIND_SHIFT = 4,
    LL_OP_TARGET_SHIFT = 2,
    LL_OP_SIZE_MASK = 0x03
};

typedef enum ll__target_form {
    LL_TARGET_PREVIOUS,
    LL_TARGET_OWN,
    LL_TARGET_OTHER,
    LL_TARGET_START
} ll__target_form;

/* One decoded segment. */
typedef struct ll__piece {
    ll__id id;
    uint32_t len;
    uint32_t parents;
    size_t first_parent;
    size_t first_op;
    size_t ops;
    size_t bytes;   /* of payloads, labels and names */
    size_t segment; /* where it was planned; SIZE_MAX if it is known or early */
} ll__piece;

/* A decoded update. It points into the bytes, and is reused so that decoding seldom allocates. */
typedef struct ll__batch {
    LL_ARRAY(ll__piece) pieces;
    LL_ARRAY(ll__op) ops;
    ll__ids parents; /* each piece's, followed by its replica's previous dot */
    LL_ARRAY(uint32_t) replicas;
    const uint8_t *doc_id; /* NULL unless some replica's first operation is here */
} ll__batch;

void ll__batch_clear(ll__batch *batch, const ll_allocator *allocator);

/* Replaces `batch`. New replicas are added to the history's table even if this fails. */
ll_status ll__update_decode(ll__history *history, const uint8_t *bytes, size_t len,
                            ll__batch *batch);

/* Whether the update is one insert or delete that goes on from the last segment, with no new
 * parents and none unseen, and names only its own replica. Anything else needs decoding in full. */
bool ll__update_decode_lone(const ll__history *history, const uint8_t *bytes, size_t len,
                            ll__op *op);

/* Whether the update is just its last byte, an ASCII character typed straight after `previous`. */
LL_INLINE bool ll__update_types_on(const uint8_t *bytes, size_t len, ll_dot previous)
{
    enum { HEAD = 1 + 8, TAIL = 2, TYPED_ON = LL_TARGET_PREVIOUS << LL_OP_TARGET_SHIFT | 1 };
    if (len <= HEAD + TAIL || bytes[len - 2] != TYPED_ON || bytes[len - 1] >= 0x80 ||
        bytes[0] != LL_UPDATE_FORMAT << 4 || ll__load_u64(bytes + 1) != previous.replica)
        return false;
    const uint8_t *at = bytes + HEAD;
    uint64_t counter = previous.counter + 1;
    for (; at < bytes + len - TAIL - 1; counter >>= 7)
        if (*at++ != (uint8_t)(counter | 0x80))
            return false;
    return *at == counter && counter < 0x80 && len - HEAD - TAIL < LL_VARINT_MAX;
}

/* Which part of the log to write. */
typedef struct ll__selection {
    uint64_t from; /* a position, at least the floor; moved past what was written or skipped */
    /* How many of a replica's dots to skip; NULL for none. */
    uint32_t (*skipped)(const void *owner, uint32_t replica);
    const void *owner;
    /* 0: to the end. Otherwise stop after the segment that passes this many bytes, and write a
     * rejoin's transaction alone, so that the receiver judges copies on the finest evidence. */
    size_t enough;
} ll__selection;

/* Writes nothing if nothing is selected. No transaction may be open. */
void ll__update_write(ll__history *history, ll__selection *selection, ll__writer *writer);

#endif
