/* The bytes of stores and deltas, as docs/types-formats.md gives them. */
#ifndef LL_TYPES_ENCODING_H
#define LL_TYPES_ENCODING_H

#include "base/codec.h"
#include "types/delta.h"

#define LL_UNNUMBERED UINT64_MAX

/* Gives replicas the small numbers under which a snapshot lists them, or LL_UNNUMBERED. */
typedef struct ll__numbering {
    uint64_t (*number)(const void *owner, uint64_t replica);
    bool (*replica)(const void *owner, uint64_t number, uint64_t *replica);
    const void *owner;
} ll__numbering;

/* The first byte of whatever is sent without a document. */
typedef enum ll__format {
    LL_FORMAT_STATE = 0xA1,
    LL_FORMAT_GOSSIP = 0xB1,
    LL_FORMAT_PACKET = 0xC1
} ll__format;

/* Its high four bits are the kind, and its low four the version. Gives LL_OK, LL_ERR_MALFORMED or
 * LL_ERR_NEWER_FORMAT. */
ll_status ll__format_read(ll__reader *reader, ll__format format);

/* Where bytes come from decides what they may hold. */
typedef enum ll__source {
    LL_SOURCE_OPERATION, /* a document's types */
    LL_SOURCE_SNAPSHOT,  /* those, and which entries are stable */
    LL_SOURCE_STATE      /* every type */
} ll__source;

/* The readers fill an empty store or delta, which the caller clears if they fail. They give LL_OK,
 * LL_ERR_MALFORMED, LL_ERR_LIMIT, LL_ERR_NEWER_FORMAT or LL_ERR_NOMEM. */
void ll__store_write(const ll__store *store, ll__numbering numbering, ll__writer *writer);
ll_status ll__store_read(ll__store *store, ll__numbering numbering, ll__source source,
                         ll__reader *reader);

/* A delta lists its own replicas, except `author`, whom the reader knows. It may be 0. */
void ll__delta_write(const ll__delta *delta, uint64_t author, ll__writer *writer);
/* The same, as all of `bytes`. Gives LL_OK or LL_ERR_NOMEM. */
ll_status ll__delta_encode(const ll__delta *delta, uint64_t author, ll_buffer *bytes);
/* Reads to the end of `reader`. */
ll_status ll__delta_read(ll__delta *delta, uint64_t author, ll__source source, ll__reader *reader);

/* Visits the context of an encoded delta, allocating nothing unless `visit` does. */
typedef ll_status (*ll__range_visitor)(void *owner, ll__dot_range dots);
ll_status ll__delta_read_context(uint64_t author, ll__reader *reader, ll__range_visitor visit,
                                 void *owner);

#endif
