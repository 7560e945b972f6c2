/**
 * @file
 * Anchors: named places that are stored in the document, for comments and bookmarks.
 *
 * A mark lives in one replica. An anchor is sent and saved like an edit, and is at the same place
 * on all replicas that have the same operations, whenever each collects. It stays with one
 * character, through undo and rejoins too. Each text has names of its own, of at most LL_NAME_MAX
 * bytes.
 */
#ifndef LIBLIST_ANCHOR_H
#define LIBLIST_ANCHOR_H

#include <liblist/text.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Where an anchor is now. */
typedef struct ll_anchor {
    size_t size;  /**< `sizeof(ll_anchor)`. */
    size_t pos;   /**< In the unit that was asked for. */
    ll_side side; /**< On which side its character is. */
    /** Its character is deleted. The anchor is then just before the text that followed it. */
    bool gone;
} ll_anchor;

/**
 * Places the anchor called `name`, or moves it. Of two that are placed at once, one stands.
 *
 * @return As any edit, or LL_ERR_ARGUMENT (empty or long name).
 */
LL_API ll_status ll_anchor_set(ll_text *text, const char *name, ll_unit unit, size_t pos,
                               ll_side side);

/** Finds an anchor. @return LL_OK, LL_ERR_NOT_FOUND, LL_ERR_ARGUMENT or LL_ERR_NOMEM. */
LL_API ll_status ll_anchor_get(const ll_text *text, const char *name, ll_unit unit,
                               ll_anchor *anchor);

/** Removes an anchor. @return As ll_anchor_set(), or LL_ERR_NOT_FOUND. */
LL_API ll_status ll_anchor_remove(ll_text *text, const char *name);

/**
 * The first anchor's name that comes after `name` bytewise, or NULL. Start with NULL. The result is
 * good until the next call that edits, receives or collects.
 */
LL_API const char *ll_anchor_next(const ll_text *text, const char *name);

#ifdef __cplusplus
}
#endif

#endif
