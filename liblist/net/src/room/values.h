/* A room's named values, and which of them the store has yet to get. */
#ifndef LL_ROOM_VALUES_H
#define LL_ROOM_VALUES_H

#include "base/memory.h"

typedef struct ll__value {
    char name[LL_NAME_MAX + 1];
    uint8_t *bytes; /* NULL if it was removed */
    size_t len;
    uint64_t revision;
} ll__value;

/* Empty when zeroed. */
typedef struct ll__values {
    LL_ARRAY(ll__value) all;
    uint64_t revision; /* counts changes */
    uint64_t stored;   /* the revision that the store has */
} ll__values;

ll_status ll__values_put(ll__values *values, const char *name, const void *bytes, size_t len);
const ll__value *ll__values_get(const ll__values *values, const char *name);

/* Both in the form of a store's requests. Packing takes those that are not stored. */
ll_status ll__values_pack(const ll__values *values, ll_buffer *packed);
ll_status ll__values_unpack(ll__values *values, const ll_buffer *packed);

void ll__values_clear(ll__values *values);

#endif
