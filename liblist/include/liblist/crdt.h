/**
 * @file
 * Replicated values without a document, for programs that bring their own transport.
 *
 * | Form | Start with | The transport may |
 * |---|---|---|
 * | State-based | ll_state_new() | lose, repeat and reorder |
 * | Delta-state | ll_gossip_new() | lose, repeat and reorder |
 * | Operation-based | ll_op_values_new(), ll_broadcast_new() | the same, in a fixed group |
 * | Pure operation-based | ll_polog_new() | the same, in a fixed group |
 *
 * The rules in liblist.h on ownership, errors, threads and growth hold here too. A function that
 * takes bytes from elsewhere can return LL_ERR_MALFORMED, LL_ERR_NEWER_FORMAT or LL_ERR_LIMIT, and
 * any that returns a status can return LL_ERR_NOMEM. The bytes carry no checksum.
 */
#ifndef LIBLIST_CRDT_H
#define LIBLIST_CRDT_H

#include <liblist/crdt_broadcast.h>
#include <liblist/crdt_gossip.h>
#include <liblist/crdt_lattice.h>
#include <liblist/crdt_polog.h>
#include <liblist/crdt_state.h>

#endif
