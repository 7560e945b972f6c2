/**
 * @file
 * Text: editing, reading, positions, change events and marks.
 *
 * Text is UTF-8 and may hold NULs. A position lies between characters and is counted from 0 in the
 * unit that the call names. A line ends at `\n`. A function that takes a position returns
 * LL_ERR_RANGE if it is past the end and LL_ERR_BOUNDARY if it is inside a character. An edit can
 * also return LL_ERR_UTF8, LL_ERR_LIMIT, LL_ERR_READ_ONLY, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
#ifndef LIBLIST_TEXT_H
#define LIBLIST_TEXT_H

#include <liblist/doc.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A named text. It belongs to its document. */
typedef struct ll_text ll_text;

/** What a position counts. */
typedef enum ll_unit {
    LL_BYTES = 0, /**< UTF-8 bytes. */
    LL_CHARS = 1, /**< Code points. */
    LL_UTF16 = 2  /**< UTF-16 code units. */
} ll_unit;

/** A position as a line and a column, both from 0. The column is in the call's unit. */
typedef struct ll_point {
    size_t line;   /**< Line breaks before the position. */
    size_t column; /**< Units since the last of them. */
} ll_point;

/**
 * Finds the text called `name`, which is empty until someone writes to it.
 *
 * @return LL_OK, LL_ERR_ARGUMENT (empty or long name), LL_ERR_UTF8, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_text(ll_doc *doc, const char *name, ll_text **text);

/** The `index`th text in order of name, or NULL past the last. Empty ones may be among them. */
LL_API ll_text *ll_doc_text_at(ll_doc *doc, size_t index);

/** The name of `text`. It lives as long as the document. */
LL_API const char *ll_text_name(const ll_text *text);

/** The document that owns `text`. */
LL_API ll_doc *ll_text_doc(const ll_text *text);

/** @name Editing
 * The bytes given must not come from ll_text_chunk() on the same document: copy them first.
 * @{ */

/** Inserts `len` bytes of UTF-8 at `pos`. */
LL_API ll_status ll_text_insert(ll_text *text, ll_unit unit, size_t pos, const char *utf8,
                                size_t len);

/** Deletes `count` units from `pos` on. */
LL_API ll_status ll_text_delete(ll_text *text, ll_unit unit, size_t pos, size_t count);

/** Replaces `count` units from `pos` on with `len` bytes of UTF-8. */
LL_API ll_status ll_text_splice(ll_text *text, ll_unit unit, size_t pos, size_t count,
                                const char *utf8, size_t len);

/** One replacement among several. */
typedef struct ll_edit {
    size_t pos;       /**< Where, in the text as it was before any of them. */
    size_t count;     /**< Units to delete there. */
    const char *utf8; /**< What to insert there. */
    size_t len;       /**< Its length in bytes. */
} ll_edit;

/**
 * Makes `count` replacements as one transaction: all of them or, on failure, none.
 *
 * @return As any edit, or LL_ERR_ARGUMENT (they overlap or are not in ascending order).
 */
LL_API ll_status ll_text_edit(ll_text *text, ll_unit unit, const ll_edit *edits, size_t count);

/** @} @name Reading
 * @{ */

/** The length of `text` in `unit`. */
LL_API size_t ll_text_length(const ll_text *text, ll_unit unit);

/** The number of lines: one more than the number of line breaks. */
LL_API size_t ll_text_line_count(const ll_text *text);

/** Copies the whole text. @return LL_OK or LL_ERR_NOMEM. */
LL_API ll_status ll_text_read(const ll_text *text, ll_buffer *utf8);

/** Copies `count` units from `pos` on. */
LL_API ll_status ll_text_slice(const ll_text *text, ll_unit unit, size_t pos, size_t count,
                               ll_buffer *utf8);

/**
 * Points `*utf8` at stored bytes that start at byte `pos`, without a copy, and returns how many
 * there are: 0 at or past the end. A chunk ends between characters and has no NUL after it. It is
 * good until the next call that edits, receives, saves or collects.
 */
LL_API size_t ll_text_chunk(const ll_text *text, size_t pos, const char **utf8);

/** As ll_text_chunk(), for the bytes that end at byte `pos`. Returns 0 at the start. */
LL_API size_t ll_text_chunk_before(const ll_text *text, size_t pos, const char **utf8);

/**
 * Tells which member typed the character at `pos`, and for how many units, at least one
 * character's, that holds. The next stretch may have the same author.
 */
LL_API ll_status ll_text_author(const ll_text *text, ll_unit unit, size_t pos, uint64_t *member,
                                size_t *count);

/** @} @name Positions
 * Each takes O(log n).
 * @{ */

/** Converts `pos` from one unit to another. */
LL_API ll_status ll_text_convert(const ll_text *text, ll_unit from, size_t pos, ll_unit to,
                                 size_t *converted);

/** The line and column of `pos`. */
LL_API ll_status ll_text_point(const ll_text *text, ll_unit unit, size_t pos, ll_point *point);

/** The position of a line and column. A column past the end of its line is LL_ERR_RANGE. */
LL_API ll_status ll_text_position(const ll_text *text, ll_unit unit, size_t line, size_t column,
                                  size_t *pos);

/** Where `line` starts, and its length without the line break. */
LL_API ll_status ll_text_line(const ll_text *text, ll_unit unit, size_t line, size_t *start,
                              size_t *count);

/** @} @name Change events
 * @{ */

/** One insertion or one deletion, in the observer's unit. Fields may be added at the end. */
typedef struct ll_change {
    ll_text *text;    /**< What changed. */
    ll_origin origin; /**< Why. */
    size_t pos;       /**< Where. */
    size_t removed;   /**< Units deleted from `pos` on. */
    size_t inserted;  /**< Units inserted at `pos`. */
    const char *utf8; /**< The inserted text, good until the callback returns. */
    size_t len;       /**< Its length in bytes. */
    ll_point start;   /**< `pos` as a line and column. */
    ll_point old_end; /**< Where the deleted text ended; `start` for an insertion. */
    /** After ll_text_report_deleted(), the deleted text, good until the callback returns. Else
     * NULL. */
    const char *deleted;
    size_t deleted_len; /**< Its length in bytes. */
} ll_change;

/**
 * Called after each change, in order: replaying them on a copy keeps it equal. It may read texts
 * and marks, which show exactly the changes so far. Calls that would change the document or its
 * observers return LL_ERR_BUSY, and nothing may be freed.
 */
typedef void (*ll_change_fn)(void *user, const ll_change *change);

/** Adds an observer. @return LL_OK, LL_ERR_ARGUMENT, LL_ERR_BUSY or LL_ERR_NOMEM. */
LL_API ll_status ll_text_observe(ll_text *text, ll_unit unit, ll_change_fn callback, void *user);

/** Removes the observer added with these. @return LL_OK, LL_ERR_NOT_FOUND or LL_ERR_BUSY. */
LL_API ll_status ll_text_unobserve(ll_text *text, ll_change_fn callback, void *user);

/**
 * While this is on, each deletion comes with its text, and a long one as several changes.
 *
 * @return LL_OK, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_text_report_deleted(ll_text *text, bool report);

/** What has happened to a document. Ignore kinds that you do not know. */
typedef enum ll_doc_event_kind {
    /** After the changes of one local transaction, or of one update or rejoin that brought news. */
    LL_TRANSACTION_ENDED = 0,
    /** Just before that, for each text that it was the first to write to. */
    LL_TEXT_CREATED = 1
} ll_doc_event_kind;

/** One such event. Fields may be added at the end. */
typedef struct ll_doc_event {
    ll_doc *doc;            /**< Where. */
    ll_doc_event_kind kind; /**< What. */
    ll_origin origin;       /**< Why. */
    ll_text *text;          /**< The new text, or NULL. */
} ll_doc_event;

/**
 * May read the document, find and observe texts, make marks and undo histories, and take versions
 * and updates. Other calls that would change something return LL_ERR_BUSY, and nothing may be
 * freed.
 */
typedef void (*ll_doc_event_fn)(void *user, const ll_doc_event *event);

/** Adds an observer of the document. @return LL_OK, LL_ERR_ARGUMENT, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_doc_observe(ll_doc *doc, ll_doc_event_fn callback, void *user);

/** Removes the observer added with these. @return LL_OK, LL_ERR_NOT_FOUND or LL_ERR_BUSY. */
LL_API ll_status ll_doc_unobserve(ll_doc *doc, ll_doc_event_fn callback, void *user);

/** @} @name Marks
 * @{ */

/** A position that follows edits, through collection and rejoins. */
typedef struct ll_mark ll_mark;

/** Which neighbour a mark stays with when text is inserted right at it. */
typedef enum ll_side {
    LL_SIDE_LEFT = 0, /**< The new text lands after the mark. */
    LL_SIDE_RIGHT = 1 /**< The new text lands before the mark. */
} ll_side;

/** Places a mark. If the text around it is deleted, it stays where that text was, and returns if
 * the text does. */
LL_API ll_status ll_mark_new(ll_text *text, ll_unit unit, size_t pos, ll_side side, ll_mark **mark);

/** Frees a mark. */
LL_API void ll_mark_free(ll_mark *mark);

/** Where the mark is now. */
LL_API size_t ll_mark_position(const ll_mark *mark, ll_unit unit);

/** Moves the mark. */
LL_API ll_status ll_mark_move(ll_mark *mark, ll_unit unit, size_t pos);

/** Describes the mark so that a peer can find the place. @return LL_OK or LL_ERR_NOMEM. */
LL_API ll_status ll_mark_save(const ll_mark *mark, ll_buffer *bytes);

/**
 * Places a mark that was saved, here or by a peer, beside the same character. If that character is
 * collected or has not arrived, the mark goes to the offset that it had when it was saved.
 *
 * @return LL_OK, LL_ERR_MALFORMED, LL_ERR_NEWER_FORMAT or LL_ERR_NOMEM.
 */
LL_API ll_status ll_mark_load(ll_text *text, const uint8_t *bytes, size_t len, ll_mark **mark);

/** Whether ll_mark_load() had to fall back on the offset, and the mark has not been moved since. */
LL_API bool ll_mark_guessed(const ll_mark *mark);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
