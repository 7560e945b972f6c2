/* What the operation-based types need of an ll_broadcast beyond its public face. */
#ifndef LL_TYPES_GROUP_H
#define LL_TYPES_GROUP_H

#include "types/objects.h"

#include <liblist/crdt_broadcast.h>

/* The allocator that `options` name. Gives LL_OK or LL_ERR_ARGUMENT. */
ll_status ll__group_allocator(const ll_group_options *options, const ll_allocator **allocator);

/* The messages delivered so far. */
ll__clock ll__group_clock(const ll_broadcast *broadcast);

/* The dot of this member's next message. Gives LL_OK or LL_ERR_BUSY. */
ll_status ll__group_next_dot(const ll_broadcast *broadcast, ll_dot *dot);

#endif
