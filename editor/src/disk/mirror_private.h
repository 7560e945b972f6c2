/* What the reading, saving and recovering parts of a mirror share. */
#ifndef COEDIT_DISK_MIRROR_PRIVATE_H
#define COEDIT_DISK_MIRROR_PRIVATE_H

#include "disk/merge.h"
#include "disk/mirror.h"

static inline text_span span_of(const ll_buffer *text)
{
    return (text_span){bytes_string(text), text->len};
}

/* Decodes `image->raw` as a later state of the base. */
bool mirror_decode(const mirror *m, file_image *image, failure *why);
/* Plans the merge of `disk` into `text`, a copy of the replica's. */
bool mirror_plan(const mirror *m, const file_image *disk, text_span text, bool is_echo,
                 merge_plan *plan, failure *why);
/* Makes the plan's edits, and says so if they are refused. Peers get them only once they are
 * stored, since a start that finds them missing merges again. */
bool mirror_apply(mirror *m, const merge_plan *plan, failure *why);
/* Takes over `image` and `changes` as the base and the way from it to the text. */
void mirror_rebase(mirror *m, file_image *image, const fingerprint *print, change_list *changes);
/* Blocks until the base and all edits are stored, then drops the bases before it. */
bool mirror_commit(const mirror *m, failure *why);
/* Gives MIRROR_LATER, and says why. */
mirror_outcome mirror_put_off(const mirror *m, failure *why);
/* Sets the registers that new copies are written by. */
void mirror_publish_format(mirror *m);
/* What file_stage() marks bytes with that this document wrote. */
char *mirror_label(const mirror *m, const fingerprint *print);

/* Makes `next`, which has just taken the file's place, the base. Whatever reached the old file at
 * the last moment is merged on top. `text` is a copy of the replica's. */
void mirror_finish_save(mirror *m, const ll_buffer *text, file_image *next,
                        const fingerprint *print);
/* Loads the base that the store names, and settles a save that was cut short. */
bool mirror_recover(mirror *m, bool inspect, failure *why);

#endif
