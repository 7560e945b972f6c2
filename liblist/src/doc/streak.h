/* Typing on: one more ASCII character right after the last, by the same replica. Most edits and
 * most updates are that, so all that it depends on is checked once, after the edit before. Each
 * keystroke then searches nothing, allocates nothing and makes no new run. */
#ifndef LL_DOC_STREAK_H
#define LL_DOC_STREAK_H

#include "doc/text.h"

/* Call it after an edit, whose tree may then have a streak of up to `max_bytes` in the document. */
LL_INLINE void ll__streak_start(ll__state *state, ll__tree *tree, size_t max_bytes)
{
    const ll__history *history = &state->broadcast.history;
    size_t room = ll__tree_typing_room(tree);
    state->streak.room = 0;
    if (room == 0 || state->forest.bytes >= max_bytes)
        return;
    size_t in_log = ll__history_typing_room(history, ll__cursor_id(&tree->cursor));
    room = LL_MIN(room, max_bytes - state->forest.bytes);
    state->streak = (ll__streak){tree, history->end, LL_MIN(room, in_log)};
}

/* The tree that has a streak, or NULL. Any other operation ends one by moving the history on. */
static inline ll__tree *ll__streak_tree(const ll__state *state)
{
    const ll__streak *streak = &state->streak;
    return streak->room > 0 && streak->end == state->broadcast.history.end ? streak->tree : NULL;
}

LL_INLINE void ll__streak_type(ll__state *state, uint8_t ascii)
{
    state->streak.room--;
    state->streak.end++;
    state->forest.bytes++;
    ll__tree *tree = state->streak.tree;
    ll__history_type_on(&state->broadcast.history, ascii);
    ll__tree_type_on(tree, ascii);
}

#endif
