/* The folder that holds one file's state, and the lock that makes one process its keeper. */
#ifndef COEDIT_STATE_FOLDER_H
#define COEDIT_STATE_FOLDER_H

#include "support/bytes.h"

typedef struct state_folder {
    char *file; /* the user's file: absolute, without symbolic links */
    char *path;
    int lock; /* -1 unless it is held */
} state_folder;

/* Works out where the state of `file` belongs. Makes nothing. */
bool state_folder_find(state_folder *folder, const char *file, failure *why);
/* Gives up the lock too. */
void state_folder_free(state_folder *folder);

/* The path of `name` in the folder, to be freed. */
char *state_folder_entry(const state_folder *folder, const char *name);
bool state_folder_has(const state_folder *folder, const char *name);

/* Makes the folder and takes its lock, unless another process has it: see `lock` afterwards. */
bool state_folder_try_lock(state_folder *folder, failure *why);

/* Removes the entries that start with `prefix`, other than `keep`, which may be NULL. */
void state_folder_sweep(const state_folder *folder, const char *prefix, const char *keep);
/* Removes the locked folder with all that is in it. */
void state_folder_remove(state_folder *folder);

/* The keeper's socket. Both give a descriptor that does not block, or -1. */
int state_folder_listen(const state_folder *folder);
int state_folder_connect(const state_folder *folder);

/* The folder of all state folders, to be freed. NULL if there is no home. */
char *state_root(void);

#endif
