/* Picking up from the state folder, wherever in save.c's steps the last process stopped. */
#include "disk/file.h"
#include "disk/mirror_private.h"
#include "support/io.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The base's own file may have been lost to a power cut, but the file or the text often has the
 * same bytes. */
static bool load_base(const mirror *m, const base_record *record, const ll_buffer *text,
                      bool repair, file_image *image)
{
    failure why;
    if (base_read(m->folder, &record->print, &image->raw))
        return image_decode(image, record->format, &why);

    file_condition condition;
    size_t unencodable = 0;
    bool found = file_read(m->folder->file, &image->raw, &condition, &why) &&
                 base_matches(&record->print, &image->raw);
    if (!found)
        found = image_encode(&(file_image){.text = {"", 0}}, &(change_list){0}, span_of(text),
                             &record->format, &image->raw, &unencodable) &&
                base_matches(&record->print, &image->raw);
    if (found && repair)
        base_write(m->folder, &record->print, &image->raw, true);
    return found && image_decode(image, record->format, &why);
}

typedef enum save_fate { SAVE_NOT_MADE, SAVE_MADE, SAVE_TORN } save_fate;

/* Writing in place goes from the start, so a torn file is the new bytes and then the old. */
static save_fate fate_in_place(const ll_buffer *old, const ll_buffer *next, const ll_buffer *disk)
{
    if (bytes_equal(disk->data, disk->len, next->data, next->len))
        return SAVE_MADE;
    if (bytes_equal(disk->data, disk->len, old->data, old->len))
        return SAVE_NOT_MADE;
    size_t written = bytes_common_prefix(disk->data, disk->len, next->data, next->len);
    size_t from = LESSER(written, old->len);
    if (bytes_equal(disk->data + written, disk->len - written, old->data + from, old->len - from))
        return SAVE_TORN;
    /* It has been edited since. */
    return written > bytes_common_prefix(disk->data, disk->len, old->data, old->len)
               ? SAVE_MADE
               : SAVE_NOT_MADE;
}

static bool file_is_nearer_the_base(const mirror *m, const file_image *next)
{
    file_image disk = {0};
    file_condition condition;
    failure why;
    bool nearer = next->text.utf8 && file_read(m->folder->file, &disk.raw, &condition, &why) &&
                  mirror_decode(m, &disk, &why) &&
                  text_distance(m->base.text, disk.text) < text_distance(next->text, disk.text);
    image_free(&disk);
    return nearer;
}

static save_fate fate_staged(const mirror *m, const base_record *intent, const file_image *next)
{
    uint64_t inode = file_inode(m->staged);
    if (inode == intent->staged_inode)
        return SAVE_NOT_MADE;
    /* A rename leaves no staged file, but neither does someone who tidies up after a crash. */
    return inode == 0 && file_is_nearer_the_base(m, next) ? SAVE_NOT_MADE : SAVE_MADE;
}

static save_fate find_fate(const mirror *m, const base_record *intent, const file_image *next)
{
    if (intent->staged_inode)
        return fate_staged(m, intent, next);
    ll_buffer disk = {0};
    file_condition condition;
    failure why;
    save_fate fate = file_read(m->folder->file, &disk, &condition, &why)
                         ? fate_in_place(&m->base.raw, &next->raw, &disk)
                         : SAVE_NOT_MADE;
    ll_buffer_free(&disk);
    return fate;
}

static bool refuse_damaged(const mirror *m, failure *why)
{
    return FAIL(why,
                "the record of what was last saved is damaged; coedit --forget %s starts afresh",
                m->folder->file);
}

static void find_changes(mirror *m, const ll_buffer *text)
{
    const char *stored = ll_room_get(m->replica->room, CHANGES_VALUE, NULL);
    if (!change_list_read(&m->changes, stored ? stored : "", m->base.text, span_of(text)))
        change_list_guess(&m->changes, m->base.text, span_of(text));
    if (change_list_count(&m->changes) == 0 || !memchr(text->data, '\r', text->len))
        return;
    ll_buffer raw = {0};
    size_t unencodable = 0;
    m->in_step =
        image_encode(&m->base, &m->changes, span_of(text), &m->base.format, &raw, &unencodable) &&
        bytes_equal(raw.data, raw.len, m->base.raw.data, m->base.raw.len);
    ll_buffer_free(&raw);
}

/* Only in memory. */
static void pretend_saved(mirror *m, const ll_buffer *text, file_image *next)
{
    image_free(&m->base);
    m->base = *next;
    *next = (file_image){0};
    change_list_guess(&m->changes, m->base.text, span_of(text));
}

static bool complete_save(mirror *m, const base_record *intent, save_fate fate,
                          const ll_buffer *text, file_image *next, failure *why)
{
    if (fate == SAVE_NOT_MADE) {
        ll_room_put(m->replica->room, SAVING_VALUE, NULL, 0);
        return mirror_commit(m, why);
    }
    char *label = mirror_label(m, &intent->print);
    bool ok = fate != SAVE_TORN || file_overwrite(m->folder->file, &next->raw, label, why);
    free(label);
    if (!ok)
        return false;
    mirror_finish_save(m, text, next, &intent->print);
    m->in_step = false; /* there may have been typing since */
    return mirror_commit(m, why);
}

static bool settle_save(mirror *m, const base_record *intent, const ll_buffer *text, bool inspect,
                        failure *why)
{
    file_image next = {0};
    bool loaded = load_base(m, intent, text, !inspect, &next);
    save_fate fate = loaded || intent->staged_inode ? find_fate(m, intent, &next) : SAVE_NOT_MADE;
    bool ok = loaded || fate == SAVE_NOT_MADE || refuse_damaged(m, why);
    m->torn = inspect && fate == SAVE_TORN;
    if (ok && !inspect)
        ok = complete_save(m, intent, fate, text, &next, why);
    else if (ok && fate != SAVE_NOT_MADE)
        pretend_saved(m, text, &next);
    image_free(&next);
    return ok;
}

static bool recover(mirror *m, const ll_buffer *text, bool inspect, failure *why)
{
    ll_room *room = m->replica->room;
    base_record record;
    if (!base_record_get(room, BASE_VALUE, &record) ||
        !load_base(m, &record, text, !inspect, &m->base))
        return refuse_damaged(m, why);
    m->print = record.print;
    m->has_base = true;
    find_changes(m, text);
    if (base_record_get(room, SAVING_VALUE, &record) &&
        !settle_save(m, &record, text, inspect, why))
        return false;
    if (!inspect) {
        base_sweep(m->folder, &m->print);
        unlink(m->staged);
    }
    return true;
}

bool mirror_recover(mirror *m, bool inspect, failure *why)
{
    if (!ll_room_get(m->replica->room, BASE_VALUE, NULL))
        return true;
    ll_buffer text = {0};
    replica_read(m->replica, &text);
    bool ok = recover(m, &text, inspect, why);
    ll_buffer_free(&text);
    return ok;
}
