/* Sections of bytes, each compressed on its own, that never swell past a fixed ratio. */
#ifndef LL_BASE_PACK_H
#define LL_BASE_PACK_H

#include "base/codec.h"

typedef enum ll__effort {
    LL_PACK_QUICK, /* for an event loop */
    LL_PACK_SMALL  /* a few times slower */
} ll__effort;

ll_status ll__pack(const ll_allocator *allocator, const ll_buffer *sections, size_t count,
                   ll__effort effort, ll__writer *writer);

/* What the sections amount to once unpacked, if they are well formed. */
uint64_t ll__unpacked_size(ll__reader reader, size_t count);

/* Reads exactly `count` sections. They point into the input or into `storage`. */
ll_status ll__unpack(const ll_allocator *allocator, ll__reader *reader, ll__reader *sections,
                     size_t count, ll_buffer *storage);

#endif
