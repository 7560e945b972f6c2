#include "causal/early.h"

#include <string.h>

ll__id ll__first_missing(const ll__history *history, const ll__id *dots, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (dots[i].counter > ll__history_replica(history, dots[i].replica)->version)
            return dots[i];
    return (ll__id){0};
}

size_t ll__early_footprint(const ll__piece *piece)
{
    return sizeof(ll__early) + piece->ops * sizeof(ll__op) +
           ((size_t)piece->parents + 1) * sizeof(ll__id) + piece->bytes;
}

static const uint8_t *keep(uint8_t **room, const uint8_t *bytes, size_t len)
{
    uint8_t *copy = *room;
    if (len)
        memcpy(copy, bytes, len);
    *room += len;
    return copy;
}

ll__early *ll__early_copy(const ll_allocator *allocator, const ll__batch *batch,
                          const ll__piece *piece)
{
    size_t footprint = ll__early_footprint(piece);
    ll__early *early = ll__alloc(allocator, footprint);
    if (!early)
        return NULL;
    *early = (ll__early){.footprint = footprint, .piece = *piece, .ops = (ll__op *)(early + 1)};
    early->piece.start = early->piece.first_parent = 0;
    early->piece.first_counter = piece->id.counter;
    early->parents = (ll__id *)(early->ops + piece->ops);
    size_t parents = (size_t)piece->parents + 1;
    memcpy(early->parents, batch->parents.items + piece->first_parent, parents * sizeof(ll__id));

    uint8_t *room = (uint8_t *)(early->parents + parents);
    ll__op_reader ops = ll__piece_ops(batch, piece);
    for (ll__op *op = early->ops; ll__op_reader_next(&ops, op); op++) {
        op->label = keep(&room, op->label, op->label_len);
        op->payload = keep(&room, op->payload, op->size);
    }
    return early;
}

ll__batch ll__early_as_batch(ll__early *early)
{
    return (ll__batch){.pieces = {&early->piece, 1, 0},
                       .ops = {early->ops, 0, 0},
                       .parents = {early->parents, 0, 0}};
}

static ll__early *merge(ll__early *a, ll__early *b)
{
    ll__early *root = NULL;
    ll__early **hook = &root;
    while (a && b) {
        ll__early *least = a->awaited <= b->awaited ? a : b;
        b = least == a ? b : a;
        a = least->right;
        least->right = least->left;
        *hook = least;
        hook = &least->left;
    }
    *hook = a ? a : b;
    return root;
}

void ll__early_push(ll__early **heap, ll__early *early)
{
    early->left = early->right = NULL;
    *heap = merge(*heap, early);
}

ll__early *ll__early_pop(ll__early **heap)
{
    ll__early *least = *heap;
    *heap = merge(least->left, least->right);
    return least;
}
