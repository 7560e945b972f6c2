/* The inside of a mark, and marks as part of other messages. */
#ifndef LL_DOC_MARK_H
#define LL_DOC_MARK_H

#include "base/codec.h"
#include "doc/survey.h"

struct ll_mark {
    ll__mark mark;
    ll_text *text;
    bool guessed;
};

/* The root of the character that it stays with; none at the end of the text that it faces. */
ll__id ll__mark_root(const ll_mark *mark);
/* Moves it back to what that gave. False, and it stays, if that character has no place here. */
bool ll__mark_go_to(ll_mark *mark, ll__id root);

/* After a revision: takes displaced marks back to their characters, or between their neighbours. */
void ll__marks_return(const ll__survey *survey);

/* A mark as it travels: the character it stays with, and an offset to fall back on. */
typedef struct ll__mark_ref {
    ll_side side;
    ll_dot dot; /* none at the end of the text that it faces */
    uint32_t pos;
} ll__mark_ref;

/* It names the element itself, as a peer of version 1 knows no roots. */
ll__mark_ref ll__mark_ref_of(const ll_mark *mark);
/* In characters. */
uint32_t ll__mark_ref_position(ll_text *text, const ll__mark_ref *ref);

void ll__mark_ref_write(const ll__mark_ref *ref, ll__writer *writer);
ll__mark_ref ll__mark_ref_read(ll__reader *reader);

#endif
