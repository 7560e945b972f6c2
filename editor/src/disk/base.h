/*
 * Storing a base: the file as it was last read or written, which later changes are diffed against.
 *
 * Its bytes are a file in the state folder, named by their fingerprint. A short record in the
 * room's store names that file, so the base moves in the same commit as the edits that came from
 * it.
 */
#ifndef COEDIT_DISK_BASE_H
#define COEDIT_DISK_BASE_H

#include "disk/image.h"
#include "state/folder.h"

#include <liblist/net.h>

/* Names of values in the store. */
#define BASE_VALUE "base"
#define SAVING_VALUE "saving"   /* the next base, while a save may or may not have happened */
#define CHANGES_VALUE "changes" /* from the base to the text */

typedef struct base_record {
    fingerprint print;
    file_format format;
    uint64_t staged_inode; /* only while saving; 0 if the file is being overwritten in place */
} base_record;

void base_record_put(ll_room *room, const char *name, const base_record *record);
bool base_record_get(ll_room *room, const char *name, base_record *record);

/* On failure the cause is in errno. */
bool base_write(const state_folder *folder, const fingerprint *print, const ll_buffer *raw,
                bool durable);
/* False if the bytes are missing or damaged. */
bool base_read(const state_folder *folder, const fingerprint *print, ll_buffer *raw);
bool base_matches(const fingerprint *print, const ll_buffer *raw);
/* Removes every base but this one, and with them text that has since been deleted. */
void base_sweep(const state_folder *folder, const fingerprint *keep);

#endif
