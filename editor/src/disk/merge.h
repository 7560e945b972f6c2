/*
 * The three-way merge of a changed file into the shared text.
 *
 *     base ---- ours ----> text
 *       |                    |
 *    theirs                edits
 *       v                    v
 *     disk --- changes --> merged
 *
 * Whatever either side inserted is kept, also inside a passage that the other deleted. A change
 * that both sides made is made once.
 */
#ifndef COEDIT_DISK_MERGE_H
#define COEDIT_DISK_MERGE_H

#include "disk/changes.h"

typedef struct merge_sides {
    text_span base;
    text_span text;
    const change_list *ours;
    text_span disk;
    /* The file is an earlier state of the shared text, so where both changed, ours has it all. */
    bool disk_is_echo;
} merge_sides;

typedef struct merge_plan {
    ll_edit *edits; /* for ll_text_edit() in bytes; they point into the disk's text */
    size_t count;
    size_t capacity;
    change_list changes;
} merge_plan;

ll_status merge_plan_make(const merge_sides *sides, merge_plan *plan);
void merge_plan_free(merge_plan *plan);

/* Appends `text` as the plan's edits leave it. */
void merge_plan_preview(const merge_plan *plan, text_span text, ll_buffer *merged);

#endif
