/* A burst of keystrokes at one place, made as one edit when something next looks at the document.
 *
 * Each keystroke is checked, and has its memory reserved, at once; only the work is put off. That
 * happens only while no mark, observer, undo history or ll_sync could tell. The text is exactly
 * that of making them one by one, though the log may group and order their dots otherwise. */
#ifndef LL_DOC_BURST_H
#define LL_DOC_BURST_H

#include "causal/update.h"

#include <liblist/text.h>

enum { LL_BURST_TYPED = 255, LL_BURST_REMOVED = 64 };

/* A short delete, then some ASCII. A peer's burst only types on, after its last dot. */
typedef struct ll__burst {
    ll_text *text;  /* NULL if there is no burst */
    ll_text *local; /* the same, unless it is a peer's */
    ll_unit unit;   /* the caller's, which counts as characters do in this text */
    size_t cursor;  /* after what is typed */
    size_t allowed; /* how many in a row, with this one, have room in the log */
    uint32_t removed;
    uint32_t after; /* characters beyond those removed */
    uint32_t typed;
    uint32_t lines;
    ll__typing peer; /* the updates that may follow; none are left unless it is a peer's */
    uint8_t bytes[LL_BURST_TYPED];
} ll__burst;

static inline void ll__burst_type(ll__burst *burst, uint8_t ascii)
{
    burst->lines += ascii == '\n';
    burst->bytes[burst->typed++] = ascii;
}

static inline ll__extent ll__burst_extent(const ll__burst *burst)
{
    return ll__extent_of_ascii(burst->typed, burst->lines);
}

/* Starts a peer's burst with this update, if it types on where the last operation ended and the
 * cursor is still there. ll_text_splice() starts local ones. */
bool ll__burst_start_remote(ll_doc *doc, const uint8_t *update, size_t len);

/* These make the edit, and cannot fail. */
void ll__burst_finish_local(ll_text *text);
void ll__burst_finish_remote(ll_text *text);

#endif
