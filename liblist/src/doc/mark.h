/* Marks as part of other messages. */
#ifndef LL_DOC_MARK_H
#define LL_DOC_MARK_H

#include "base/codec.h"

#include <liblist/text.h>

/* A mark as it travels: the character it stays with, and an offset to fall back on. */
typedef struct ll__anchor {
    ll_side side;
    ll_dot dot; /* none at the end of the text that it faces */
    uint32_t pos;
} ll__anchor;

ll__anchor ll__mark_anchor(const ll_mark *mark);
/* In characters. */
uint32_t ll__anchor_position(ll_text *text, const ll__anchor *anchor);

void ll__anchor_write(const ll__anchor *anchor, ll__writer *writer);
ll__anchor ll__anchor_read(ll__reader *reader);

#endif
