/* The way on when an edit needs a block, none is spare, and the allocator has none: every leaf is
 * filled from the next, which frees blocks and needs no memory. It takes as long as the forest is
 * large, but lets many edits reserve for full leaves and not for half-empty ones. */
#ifndef LL_LIST_REPACK_H
#define LL_LIST_REPACK_H

#include "list/tree.h"

/* So many blocks hold the forest, repacked, with `growth` more bytes, and let one leaf be split. */
size_t ll__forest_repacked_blocks(const ll__forest *forest, size_t growth);

/* The cursor keeps its place among the elements. */
void ll__forest_repack(ll__forest *forest);

#endif
