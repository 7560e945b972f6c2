/**
 * @file
 * A document: named objects under one causal history, and the bytes that carry it elsewhere.
 */
#ifndef LIBLIST_DOC_H
#define LIBLIST_DOC_H

#include <liblist/core.h>

#ifdef __cplusplus
extern "C" {
#endif

/** One replica of a document. */
typedef struct ll_doc ll_doc;

/** The length of a document's id. */
#define LL_DOC_ID_SIZE 16

/** Who caused a change. */
typedef enum ll_origin {
    LL_ORIGIN_LOCAL = 0,  /**< An edit through this replica's API. */
    LL_ORIGIN_REMOTE = 1, /**< An update, a snapshot or a rejoin. */
    LL_ORIGIN_UNDO = 2    /**< ll_undo_undo() or ll_undo_redo(). */
} ll_origin;

/** How to open a document. */
typedef struct ll_doc_options {
    size_t size;                   /**< `sizeof(ll_doc_options)`. */
    const ll_allocator *allocator; /**< Serves the document and all that hangs on it. */
    /** All zero: random. Replicas that start apart and are to merge must be given the same id. */
    uint8_t id[LL_DOC_ID_SIZE];
    /** This replica's lasting identity, and the author of its edits. 0: random. */
    uint64_t member;
    /** For tests: a replica id. Two replicas that write under one id diverge. 0: random. */
    uint64_t replica;
    /** For tests: makes all random ids repeatable. 0: seeded by `getentropy`. */
    uint64_t seed;
    /** Local edits may not grow all texts together past this many bytes. 0: 2 GiB, the most. */
    size_t max_text_bytes;
    /** Bytes of updates to keep while they wait for earlier ones. 0: 16 MiB. */
    size_t max_early_bytes;
} ll_doc_options;

/**
 * Makes a blank document. Until its first edit it takes on the id of whatever it is given, unless
 * the options fix one.
 *
 * @return LL_OK, LL_ERR_ARGUMENT, LL_ERR_IO (no random source) or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_new(const ll_doc_options *options, ll_doc **doc);

/**
 * Opens a snapshot from ll_doc_save() as a new replica.
 *
 * @return As ll_doc_new(), or LL_ERR_MALFORMED, LL_ERR_NEWER_FORMAT, LL_ERR_LIMIT or
 * LL_ERR_OTHER_DOCUMENT (the options fix another id).
 */
LL_API ll_status ll_doc_load(const ll_doc_options *options, const uint8_t *snapshot, size_t len,
                             ll_doc **doc);

/** Frees `doc` with its texts and other objects. */
LL_API void ll_doc_free(ll_doc *doc);

/**
 * Writes a compressed, checksummed snapshot of everything that is not yet collected. It never holds
 * deleted text.
 *
 * @return LL_OK, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_save(ll_doc *doc, ll_buffer *snapshot);

/** Whether `doc` holds no operation yet. For one that joins, this means "still loading". */
LL_API bool ll_doc_is_blank(const ll_doc *doc);

/** The document's id: LL_DOC_ID_SIZE bytes that live as long as `doc`. */
LL_API const uint8_t *ll_doc_id(const ll_doc *doc);

/** The id under which this replica writes now. A rejoin changes it. */
LL_API uint64_t ll_doc_replica(const ll_doc *doc);

/** Changes `max_text_bytes`, for instance to a relay's limit. Text that is there stays. */
LL_API void ll_doc_set_max_text_bytes(ll_doc *doc, size_t max_text_bytes);

/** @name Transactions
 * Edits between begin and commit take effect here at once, and reach others together or not at
 * all. An edit outside is a transaction of its own. Pairs nest. There is no rollback: use undo.
 * While one is open, calls that send, receive, save or collect return LL_ERR_BUSY.
 * @{ */

/** Opens a transaction. @return LL_OK or LL_ERR_BUSY (in a change callback). */
LL_API ll_status ll_doc_begin(ll_doc *doc);

/** Closes it. @return LL_OK, LL_ERR_ARGUMENT (none is open) or LL_ERR_BUSY. */
LL_API ll_status ll_doc_commit(ll_doc *doc);

/** @} @name Updates
 * For a transport of your own; sync.h does all this for you. Updates may arrive in any order and
 * any number of times. An update of no bytes is valid and holds nothing.
 * @{ */

/**
 * Writes this replica's own edits since the last call, as one update. Text that is deleted again is
 * left out. If others' edits came between it and its delete, it may include others' edits too.
 *
 * @return LL_OK, LL_ERR_TOO_OLD (once, if a sole member collected edits before they were taken:
 * send a snapshot for ll_doc_rejoin(), and call this again), LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_take_update(ll_doc *doc, ll_buffer *update);

/**
 * Describes what this replica has, for ll_doc_update_since() and ll_doc_acknowledge() elsewhere.
 *
 * @return LL_OK, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_version(ll_doc *doc, ll_buffer *version);

/**
 * Writes all that a replica at `version` lacks, as one update. No bytes stand for a blank replica.
 *
 * @return LL_OK, LL_ERR_TOO_OLD (some of it is collected: send a snapshot for ll_doc_rejoin()),
 * LL_ERR_MALFORMED, LL_ERR_NEWER_FORMAT, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_update_since(ll_doc *doc, const uint8_t *version, size_t len,
                                     ll_buffer *update);

/**
 * Merges an update. Known operations are skipped, and early ones wait for those they follow.
 *
 * @return LL_OK, LL_ERR_TOO_OLD (its author had not seen what is collected here, and must
 * rejoin), LL_ERR_MALFORMED, LL_ERR_NEWER_FORMAT, LL_ERR_OTHER_DOCUMENT, LL_ERR_LIMIT,
 * LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_apply(ll_doc *doc, const uint8_t *update, size_t len);

/** Whether early updates are waiting. If so, `missing` (may be NULL) gets a dot that they need. */
LL_API bool ll_doc_has_gap(const ll_doc *doc, ll_dot *missing);

/** What a rejoin had to do, in characters. */
typedef struct ll_rejoin_report {
    size_t size;       /**< `sizeof(ll_rejoin_report)`. */
    uint64_t reissued; /**< Only this replica had them; they were inserted again. */
    uint64_t deleted;  /**< Only this replica had deleted them; they were deleted again. */
    uint64_t orphaned; /**< Of `reissued`, those typed after text that others had deleted. */
} ll_rejoin_report;

/**
 * Carries on from another replica's snapshot when updates cannot be exchanged. What only this
 * replica knew is issued again in one transaction, to be sent like any edit. Observers see
 * ordinary changes; handles, marks and undo histories stay good. Early updates are dropped: apply
 * them again. `report` may be NULL.
 *
 * @return LL_OK, LL_ERR_MALFORMED, LL_ERR_NEWER_FORMAT, LL_ERR_OTHER_DOCUMENT, LL_ERR_LIMIT,
 * LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_rejoin(ll_doc *doc, const uint8_t *snapshot, size_t len,
                               ll_rejoin_report *report);

/** @} @name Inspection
 * @{ */

/** Sizes of a document's parts. */
typedef struct ll_doc_stats {
    size_t size;         /**< `sizeof(ll_doc_stats)`. */
    uint64_t text_bytes; /**< Visible text, in all texts together. */
    uint64_t tombstones; /**< Deleted characters that still have a place. */
    uint64_t logged;     /**< Operations in the log; each character inserted or deleted is one. */
    uint64_t early;      /**< Bytes of updates that wait for earlier ones. */
    uint64_t replicas;   /**< Replica ids ever seen. */
} ll_doc_stats;

/** Fills `stats` from running totals. */
LL_API void ll_doc_get_stats(const ll_doc *doc, ll_doc_stats *stats);

/**
 * Walks the whole document, verifies every invariant, and counts the tombstones that it meets
 * into `tombstones` (may be NULL).
 *
 * @return LL_OK, LL_ERR_CORRUPT or LL_ERR_BUSY (in a change callback).
 */
LL_API ll_status ll_doc_check(ll_doc *doc, uint64_t *tombstones);

/** A hash of all visible content. Replicas that hold the same operations have the same digest. */
LL_API uint64_t ll_doc_digest(ll_doc *doc);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
