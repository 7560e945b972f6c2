/* Collects a diff's edits from left to right, and shapes them into ones that a person would make.
 */
#ifndef LL_BASE_SCRIPT_H
#define LL_BASE_SCRIPT_H

#include "base/align.h"

#include <liblist/diff.h>

typedef struct ll__script {
    const uint8_t *a; /* the old text */
    const uint8_t *b; /* the new text */
    ll_edits *edits;
} ll__script;

static inline bool ll__is_blank(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

/* Scripts encoded in three bytes or more are mostly written without spaces, and are left out. */
static inline bool ll__is_in_word(uint8_t byte)
{
    return (uint8_t)((byte | 0x20) - 'a') < 26 || (uint8_t)(byte - '0') < 10 || byte == '_' ||
           (byte >= 0x80 && byte < 0xE0);
}

/* Counts bytes that are not blank, and stops at `enough`. */
size_t ll__count_ink(const uint8_t *bytes, size_t len, size_t enough);

/* Replaces one side of `region` with the other. All since the last edit must be equal. */
ll_status ll__script_replace(ll__script *script, ll__region region);

/* Slides each plain insertion and deletion to the start of a line or word, where it can. */
void ll__script_finish(ll__script *script);

#endif
