/**
 * @file
 * State-based and delta-state replication: named values under one causal context, as an element of
 * a join-semilattice. A delta is a state too, usually a small one.
 */
#ifndef LIBLIST_CRDT_STATE_H
#define LIBLIST_CRDT_STATE_H

#include <liblist/values.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A state. The functions of values.h and crdt_lattice.h are its mutators and queries. */
typedef struct ll_state ll_state;

/** How to make a state. */
typedef struct ll_state_options {
    size_t size;                   /**< `sizeof(ll_state_options)`. */
    const ll_allocator *allocator; /**< Serves the state and all that is made from it. */
    /** The id under which it writes. Use one again only with all that it wrote. 0: random. */
    uint64_t replica;
    /** Keep the deltas of edits for ll_state_take_delta(). */
    bool keep_deltas;
} ll_state_options;

/** Makes the bottom state. @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_IO (no random source). */
LL_API ll_status ll_state_new(const ll_state_options *options, ll_state **state);

/** Frees `state` with its handles. */
LL_API void ll_state_free(ll_state *state);

/** The id under which `state` writes. It is 0 in deltas, which give LL_ERR_READ_ONLY to edits. */
LL_API uint64_t ll_state_replica(const ll_state *state);

/** Finds a value of any type, as ll_doc_value() does. The handle belongs to the state. */
LL_API ll_status ll_state_value(ll_state *state, const char *name, ll_type type, ll_value **value);

/** Steps through the state's values, as ll_map_next() does through a map's. */
LL_API bool ll_state_next_value(const ll_state *state, ll_key *key);

/** @name Join and order
 * @{ */

/** Joins `other` into `state`. @return LL_OK or LL_ERR_TOO_OLD (see ll_state_collapse()). */
LL_API ll_status ll_state_join(ll_state *state, const ll_state *other);

/** Whether joining `a` into `b` would succeed and change nothing. */
LL_API bool ll_state_leq(const ll_state *a, const ll_state *b);

/** Whether `state` is below every other. */
LL_API bool ll_state_is_bottom(const ll_state *state);

/** Writes `state`. Equal states give equal bytes. */
LL_API ll_status ll_state_save(const ll_state *state, ll_buffer *bytes);

/** Joins a saved state or delta, as ll_state_join() does. To load one, merge it into a new state.
 */
LL_API ll_status ll_state_merge(ll_state *state, const uint8_t *bytes, size_t len);

/** @} @name Deltas
 * @{ */

/**
 * Makes a state of the join of the deltas of all edits since the last call.
 *
 * @return LL_OK or LL_ERR_ARGUMENT (no `keep_deltas`, or an ll_gossip takes them).
 */
LL_API ll_status ll_state_take_delta(ll_state *state, ll_state **delta);

/**
 * Makes the smallest state that does to `b` what joining `a` would.
 *
 * @return LL_OK or LL_ERR_TOO_OLD.
 */
LL_API ll_status ll_state_difference(const ll_state *a, const ll_state *b, ll_state **difference);

/** Takes one piece, which is good until it returns. Anything but LL_OK ends the walk. */
typedef ll_status (*ll_piece_fn)(void *user, const ll_state *piece);

/**
 * Visits the join decomposition of `state`, which must not change meanwhile: pieces that cannot be
 * split, of which none is redundant. Every dot ever removed is a piece.
 *
 * @return LL_OK or what `visit` returned.
 */
LL_API ll_status ll_state_decompose(const ll_state *state, ll_piece_fn visit, void *user);

/** @} @name The causal context
 * @{ */

/** Dots of one replica in a row. From 1, they are its entry in the version vector. */
typedef struct ll_dot_run {
    uint64_t replica; /**< Whose. */
    uint64_t first;   /**< The lowest counter. */
    uint64_t last;    /**< The highest. */
} ll_dot_run;

/** Whether the context holds `dot`. */
LL_API bool ll_state_has_seen(const ll_state *state, ll_dot dot);

/** Moves `run` on to the context's next longest run, or returns false. Start from `{0}`. */
LL_API bool ll_state_next_seen(const ll_state *state, ll_dot_run *run);

/** The dot that the next edit will take, if it needs one. */
LL_API ll_dot ll_state_next_dot(const ll_state *state);

/** @} */

/**
 * Credits all that every replica did to this one, so that each counter has a single tally and the
 * context a single run. Nothing reads differently. It is for a server that holds all edits and has
 * no client out: from then on, joins between this state or its heirs and any from before, which
 * would count twice, give LL_ERR_TOO_OLD. Clients start again from a new state.
 *
 * @return LL_OK, LL_ERR_OVERFLOW, LL_ERR_READ_ONLY or LL_ERR_BUSY (it has an ll_gossip).
 */
LL_API ll_status ll_state_collapse(ll_state *state);

#ifdef __cplusplus
}
#endif

#endif
