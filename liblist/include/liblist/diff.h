/**
 * @file
 * Differences between strings, for sources that know what the text is but not how it was edited.
 */
#ifndef LIBLIST_DIFF_H
#define LIBLIST_DIFF_H

#include <liblist/text.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Edits that you own and the library fills. Like an ll_buffer, start from `{0}` and reuse it
 * freely: each call replaces the contents, and leaves `count` 0 if it fails.
 */
typedef struct ll_edits {
    ll_edit *items;                /**< The contents. */
    size_t count;                  /**< Items in use. */
    size_t capacity;               /**< Items allocated. */
    const ll_allocator *allocator; /**< Set it before first use, or leave it NULL. */
} ll_edits;

/** Frees the contents and leaves `edits` empty and usable. */
LL_API void ll_edits_free(ll_edits *edits);

/**
 * Finds edits that turn `before` into `after`, ready for ll_text_edit() with LL_BYTES. They are in
 * ascending order, never touch one another, and never split a character. Each one's `utf8` points
 * into `after`, also when its `len` is 0. Working memory comes from the allocator of `edits`.
 *
 * They are the edits that a person would say were made, not the fewest bytes: a corrected word
 * changes by its letters, but a rewritten passage is replaced whole. Time is close to linear.
 *
 * @return LL_OK, LL_ERR_ARGUMENT, LL_ERR_UTF8, LL_ERR_LIMIT (a string is over 2 GiB) or
 * LL_ERR_NOMEM.
 */
LL_API ll_status ll_diff(const char *before, size_t before_len, const char *after, size_t after_len,
                         ll_edits *edits);

/**
 * Makes `text` equal to `len` bytes of UTF-8 by the edits of ll_diff(), as one transaction. What
 * stays keeps its authors and marks, and merges with others' concurrent edits.
 *
 * @return As any edit.
 */
LL_API ll_status ll_text_assign(ll_text *text, const char *utf8, size_t len);

#ifdef __cplusplus
}
#endif

#endif
