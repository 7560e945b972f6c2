/*
 * Keeping a file and a replica's text in step. The file is one more collaborator: what other
 * programs do to it is merged in as edits, exactly once, and saving never loses what they did.
 */
#ifndef COEDIT_DISK_MIRROR_H
#define COEDIT_DISK_MIRROR_H

#include "disk/base.h"
#include "disk/file.h"
#include "state/replica.h"

typedef struct mirror {
    replica *replica;
    const state_folder *folder;
    char *staged; /* where a save is written before it takes the file's place */

    bool has_base; /* false until the file and the document have met */
    file_image base;
    fingerprint print;
    bool base_unwritten; /* the state folder could not take its bytes */
    change_list changes;
    bool changes_unstored;
    bool state_failed; /* taking in failed for the state folder, not the file, so it may pass */
    bool in_step;      /* the text saves as the base even though it reads back differently */
    bool exists;
    file_identity identity; /* of the file that was last taken in */
    bool torn; /* only inspecting: a save was cut short, and the file is not to be believed */

    /* The base before the last save, if nobody asked for that save and so nobody expected it. */
    file_image earlier;
    file_identity saved_as;
    uint64_t saved_ms;
    bool saving_unasked; /* set by the owner */

    encoding forced;          /* for the next read; an empty charset if none */
    uint64_t unsettled_since; /* 0 if the file was at rest when last read */
} mirror;

typedef enum mirror_outcome {
    MIRROR_DONE,
    MIRROR_LATER, /* another program is still writing the file */
    MIRROR_UNENCODABLE,
    MIRROR_FAILED
} mirror_outcome;

/* Loads the base, and settles a save that a crash cut short. With `inspect` it changes nothing.
 * Close it whether or not this succeeds. */
bool mirror_open(mirror *m, replica *r, const state_folder *folder, bool inspect, failure *why);
void mirror_close(mirror *m);

/* Starts a blank document from the file. */
bool mirror_import(mirror *m, failure *why);

/* Merges what changed in the file. If there is no base yet, the document came from a peer: the
 * file must then be missing, empty or the same. */
mirror_outcome mirror_take_in(mirror *m, failure *why);

/* Whether there is something to take in. */
bool mirror_file_has_changed(const mirror *m);

/* Whether another replica of this document wrote the file, as when the state was restored from a
 * backup. Peers will bring those edits, so taking them in first would make them twice. */
bool mirror_file_is_ahead(const mirror *m);

/* Appends the text as it would be after mirror_take_in(), which it does not do. */
bool mirror_preview(const mirror *m, ll_buffer *text, failure *why);

/* Takes in, then writes. `position` is that of an unencodable character. */
mirror_outcome mirror_save(mirror *m, bool allow_utf8, size_t *position, failure *why);

bool mirror_is_saved(const mirror *m);

/* Adds the list of changes to the next commit. Without it, the next start has to guess them. */
void mirror_store_changes(mirror *m);

/* Reads a file that has no state. */
bool mirror_read_alone(const char *path, const encoding *forced, file_image *image, failure *why);

#endif
