/* Reading and replacing the user's file while other programs may be doing the same. */
#ifndef COEDIT_DISK_FILE_H
#define COEDIT_DISK_FILE_H

#include "support/bytes.h"

typedef struct file_condition {
    bool exists;
    bool has_writer; /* another program has it open for writing, as far as can be told */
    uint64_t age_ms; /* since it last changed */
} file_condition;

/* A missing file has no bytes. Refuses folders, devices and huge files by name. */
bool file_read(const char *path, ll_buffer *raw, file_condition *condition, failure *why);

/* Names `path` and what it is, unless it is a regular file or missing. */
bool file_check_kind(const char *path, failure *why);

/* Whether the file was saved with `label`, or with any if that is NULL. */
bool file_has_label(const char *path, const char *label);

/*
 * Writes `raw` durably to `staged`, beside `path` and with its mode, owner and attributes, plus
 * `label`. `*inode` is that of the staged file, or 0 if there is none because the file must be
 * overwritten in place: it has hard links, an owner or a folder that is not the user's, or a file
 * system that does not tell who has it open.
 */
bool file_stage(const char *path, const char *staged, const ll_buffer *raw, const char *label,
                uint64_t *inode, failure *why);

/* Whether a program has it open for writing, or at all, as far as can be told. */
bool file_has_writer(const char *path);
bool file_is_open(const char *path);

/* A program such as `sed -i` that is reading the file is about to replace it. Were it to do that
 * after a swap, its version would undo what was saved. A pager may stay, so the wait is short. */
void file_let_readers_finish(const char *path);

/* Puts the staged file in place at a stroke. Where the system can, what was there is left under
 * the name `staged`, so that a write which came at the last moment can still be found. It is
 * durable after io_sync_parent(). */
bool file_swap(const char *path, const char *staged, failure *why);

bool file_overwrite(const char *path, const ll_buffer *raw, const char *label, failure *why);

/* The inode of `path`, or 0 if it is missing. */
uint64_t file_inode(const char *path);

/* It changes when the file is replaced, even if the inode is used again. Zero where unknown. */
typedef struct file_identity {
    uint64_t inode;
    uint64_t born_ns;
} file_identity;

file_identity file_identify(const char *path);
bool file_is_same(file_identity a, file_identity b);

#endif
