/*
 * How the shared text differs from the text last on disk, its base.
 *
 * This follows each edit as it happens. A diff could only guess, and would take a peer's new words
 * for old ones wherever they happen to match.
 */
#ifndef COEDIT_DISK_CHANGES_H
#define COEDIT_DISK_CHANGES_H

#include "support/bytes.h"

#include <liblist/text.h>

/* A stretch of the base that the text no longer has, and how many bytes stand in its place. */
typedef struct hunk {
    size_t pos; /* in the base */
    size_t removed;
    size_t inserted;
} hunk;

/* Hunks in order, never touching. They sit in a gap buffer, so that an edit costs the distance from
 * the last one. Empty when zeroed. */
typedef struct change_list {
    hunk *items;
    size_t capacity;
    size_t before; /* hunks before the gap, at the start of `items` */
    size_t after;  /* hunks after the gap, at the end of `items` */
    size_t shift;  /* what those before the gap add to a position; it wraps if they take away */
} change_list;

typedef struct text_span {
    const char *utf8;
    size_t len;
} text_span;

void change_list_free(change_list *list);
size_t change_list_count(const change_list *list);
hunk change_list_at(const change_list *list, size_t index);

/* Notes that `removed` bytes at `pos` of the text gave way to `inserted` others. */
void change_list_record(change_list *list, size_t pos, size_t removed, size_t inserted);
/* Drops the hunk last recorded if `text` is back to what `base` has there, as after an undo. */
void change_list_drop_if_restored(change_list *list, text_span base, const ll_text *text);

/* Replaces the list by a diff, for when the edits are not known. */
ll_status change_list_guess(change_list *list, text_span base, text_span text);
/* The bytes that a diff removes and inserts. */
size_t text_distance(text_span from, text_span to);

void change_list_write(const change_list *list, ll_buffer *lines);
/* Replaces the list by one that was written. False unless it leads from `base` to `text`. */
bool change_list_read(change_list *list, const char *lines, text_span base, text_span text);

#endif
