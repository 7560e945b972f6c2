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

/* The first byte of a last operation that inserts one byte after the previous dot. */
enum { LL_OP_TYPES_ON = LL_TARGET_PREVIOUS << LL_OP_TARGET_SHIFT | 1 };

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

static inline size_t ll__piece_cost(const ll__piece *piece)
{
    return piece->bytes + piece->ops * LL_OP_COST;
}

/* A decoded update. It points into the bytes, and is reused so that decoding seldom allocates. */
typedef struct ll__batch {
    LL_ARRAY(ll__piece) pieces;
    LL_ARRAY(ll__op) ops;
    ll__ids parents; /* each piece's, followed by its replica's previous dot */
    LL_ARRAY(uint32_t) replicas;
    const uint8_t *doc_id; /* NULL unless some replica's first operation is here */
    bool plain;            /* all its operations are deletes, or inserts after an element */
} ll__batch;

void ll__batch_clear(ll__batch *batch, const ll_allocator *allocator);

/* Replaces `batch`. New replicas are added to the history's table even if this fails. */
ll_status ll__update_decode(ll__history *history, const uint8_t *bytes, size_t len,
                            ll__batch *batch);

/* The same, quicker, for the commonest update: one plain piece with no parents that goes on from
 * the last segment, which must exist. It fills `piece` and the batch's operations, or gives false.
 */
bool ll__update_decode_sequel(ll__history *history, const uint8_t *bytes, size_t len,
                              ll__batch *batch, ll__piece *piece);

/* The updates that type on after a dot, one ASCII character each. Only the low byte of their
 * counters differs, so two words tell if an update is the next of them. */
typedef struct ll__typing {
    size_t len;    /* of each update */
    size_t left;   /* how many more there are before the counter carries */
    uint64_t head; /* the first eight bytes */
    uint64_t tail; /* the eight before the character */
    uint64_t step; /* what the tail grows by */
} ll__typing;

/* A quick first test for such an update. */
static inline bool ll__update_may_type_on(const uint8_t *bytes, size_t len)
{
    return len > 2 && bytes[len - 2] == LL_OP_TYPES_ON;
}

/* Expects at most `most` of them, and never more than 128, after the given dot. */
void ll__typing_expect(ll__typing *typing, uint64_t replica, uint32_t counter, size_t most);

/* Whether this is the next of them. If so, its character is its last byte. */
LL_INLINE bool ll__typing_take(ll__typing *typing, const uint8_t *bytes, size_t len)
{
    if (typing->left == 0 || len != typing->len || ll__load_u64(bytes) != typing->head ||
        ll__load_u64(bytes + len - 9) != typing->tail || bytes[len - 1] >= 0x80)
        return false;
    typing->left--;
    typing->tail += typing->step;
    return true;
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
