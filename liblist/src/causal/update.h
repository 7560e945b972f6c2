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
    LL_OP_SIZE_MASK = 0x03,
    /* Added to the kind of an insert or a re-issue that is written without any text. */
    LL_OP_TEXTLESS = 6,
    /* What a reader that knows no such kinds gets for each wiped character: ASCII's "substitute".
     */
    LL_STAND_IN = 0x1A
};

typedef enum ll__target_form {
    LL_TARGET_PREVIOUS,
    LL_TARGET_OWN,
    LL_TARGET_OTHER,
    LL_TARGET_START
} ll__target_form;

/* One decoded segment. */
typedef struct ll__piece {
    ll__id id; /* of the first dot that is not known here */
    uint32_t len;
    uint32_t parents;
    uint32_t first_parent;
    uint32_t ops;
    uint32_t inserts;
    uint32_t planned; /* 1 if it extends the last segment, 2 for the first new one, …; else 0 */
    uint32_t bytes;   /* of payloads, labels and names */

    /* Where its operations start: at which counter, at which of the batch's operations or byte of
     * the update, and after how many replicas were spelled out. */
    uint32_t first_counter;
    uint32_t start;
    uint32_t named;
} ll__piece;

static inline size_t ll__piece_cost(const ll__piece *piece)
{
    return piece->bytes + (size_t)piece->ops * LL_OP_COST;
}

/* A decoded update. It points into the bytes, and is reused so that decoding seldom allocates. */
typedef struct ll__batch {
    LL_ARRAY(ll__piece) pieces;
    /* An operation takes many times its bytes, so those of a long update are not kept, but decoded
     * again when they are read. `long_update` is then all of it. */
    LL_ARRAY(ll__op) ops;
    ll__reader long_update;
    ll__ids parents; /* each piece's, followed by its replica's previous dot */
    LL_ARRAY(uint32_t) replicas;
    const uint8_t *doc_id; /* NULL unless some replica's first operation is here */
    bool plain;            /* all its operations are deletes, or inserts after an element */
} ll__batch;

void ll__batch_clear(ll__batch *batch, const ll_allocator *allocator);

/* Replaces `batch`. New replicas are added to the history's table even if this fails. */
ll_status ll__update_decode(ll__history *history, const uint8_t *bytes, size_t len,
                            ll__batch *batch);

/* The same, quicker, for the commonest update, a *continuation*: one short, plain piece with no
 * parents that goes on from the last segment, which must exist. It fills `piece` and the batch's
 * operations, or gives false. */
bool ll__update_decode_continuation(ll__history *history, const uint8_t *bytes, size_t len,
                                    ll__batch *batch, ll__piece *piece);

/* Reads the operations of a piece that was decoded. */
typedef struct ll__op_reader {
    const ll__batch *batch;
    const ll__piece *piece;
    uint32_t counter; /* these three move on from the piece's */
    uint32_t at;
    uint32_t named;
} ll__op_reader;

static inline ll__op_reader ll__piece_ops(const ll__batch *batch, const ll__piece *piece)
{
    return (ll__op_reader){batch, piece, piece->first_counter, piece->start, piece->named};
}

/* False after the last. */
bool ll__op_reader_next(ll__op_reader *reader, ll__op *op);

/* Drops the dots of `piece` up to `version`; it must have later ones. */
void ll__piece_skip_known(ll__batch *batch, ll__piece *piece, uint32_t version);

/* Which part of the log to write. */
typedef struct ll__selection {
    uint64_t from; /* a position, at least the floor; moved past what was written or skipped */
    /* How many of a replica's dots to skip; NULL for none. */
    uint32_t (*skipped)(const void *owner, uint32_t replica);
    const void *owner;
    /* 0: to the end. Otherwise stop after the segment that passes this many bytes, and write a
     * rejoin's transaction alone, so that the receiver judges copies on the finest evidence.
     * Either way, an update goes on through the deletes of all that is wiped in it. */
    size_t enough;
    /* How many stand-ins may still be written, for the sake of release 0.1.0. Wiped inserts that do
     * not fit are written without text, and that sets `textless`. */
    size_t stand_ins;
    bool textless;
} ll__selection;

/* Writes nothing if nothing is selected. No transaction may be open. */
void ll__update_write(ll__history *history, ll__selection *selection, ll__writer *writer);

/* The same, quicker, for all from a position in the last segment. It writes nothing and gives
 * false if some of that may have been deleted again. */
bool ll__update_write_tail(ll__history *history, uint64_t from, ll__writer *writer);

#endif
