/* Telling a listener, once each, which outermost values changed. Neither allocates. */
#ifndef LL_TYPES_CHANGES_H
#define LL_TYPES_CHANGES_H

#include "types/objects.h"

/* Takes a list from ll__store_absorb(), and returns it in another order. */
ll__entry *ll__changes_tell(ll__entry *changes, ll__objects_listener listener);

void ll__differences_tell(const ll__store *a, const ll__store *b, ll__objects_listener listener);

#endif
