/* Picking up from the state folder, wherever in save.c's steps the last process stopped. */
#include "disk/file.h"
#include "disk/mirror_private.h"
#include "support/io.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void mirror_rescue(const mirror *m, const ll_buffer *raw)
{
    char *path = state_write_recovery(m->folder->file, raw->data, raw->len);
    news_report(&m->replica->news, true,
                "Another program wrote %s just as it was being saved. Its version %s%s",
                m->folder->file, path ? "is in " : "could not be kept", path ? path : "");
    free(path);
}

/* The base's own file may have been lost to a power cut, but the file or the text often has the
 * same bytes. */
static bool load_base(const mirror *m, const base_record *record, const ll_buffer *text,
                      file_image *image, bool *found_elsewhere)
{
    failure why;
    size_t unencodable = 0;
    *found_elsewhere = !base_read(m->folder, &record->print, &image->raw);
    bool found = !*found_elsewhere;
    if (!found) {
        file_condition condition;
        found = file_read(m->folder->file, &image->raw, &condition, &why) &&
                base_matches(&record->print, &image->raw);
    }
    if (!found)
        found = image_encode(&(file_image){.text = {"", 0}}, &(change_list){0}, span_of(text),
                             &record->format, &image->raw, &unencodable) &&
                base_matches(&record->print, &image->raw);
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

static save_fate find_fate(const mirror *m, const base_record *intent, const file_image *next)
{
    if (intent->staged_inode)
        return file_inode(m->staged) == intent->staged_inode ? SAVE_NOT_MADE : SAVE_MADE;
    ll_buffer disk = {0};
    file_condition condition;
    failure why;
    save_fate fate = file_read(m->folder->file, &disk, &condition, &why)
                         ? fate_in_place(&m->base.raw, &next->raw, &disk)
                         : SAVE_NOT_MADE;
    ll_buffer_free(&disk);
    return fate;
}

static void rescue_swapped_out(const mirror *m)
{
    ll_buffer old = {0};
    if (io_read_file(m->staged, &old) && old.len &&
        !bytes_equal(old.data, old.len, m->base.raw.data, m->base.raw.len))
        mirror_rescue(m, &old);
    ll_buffer_free(&old);
}

static bool refuse_damaged(const mirror *m, failure *why)
{
    return FAIL(why,
                "the record of what was last saved is damaged; coedit --forget %s starts afresh",
                m->folder->file);
}

static bool settle_save(mirror *m, const base_record *intent, const ll_buffer *text, bool inspect,
                        failure *why)
{
    file_image next = {0};
    bool found_elsewhere = false;
    bool loaded = load_base(m, intent, text, &next, &found_elsewhere);
    save_fate fate = loaded || intent->staged_inode ? find_fate(m, intent, &next) : SAVE_NOT_MADE;
    bool ok = loaded || fate == SAVE_NOT_MADE || refuse_damaged(m, why);
    m->torn = inspect && fate == SAVE_TORN;
    if (ok && !inspect && fate == SAVE_TORN) {
        char *label = mirror_label(m, &intent->print);
        ok = file_overwrite(m->folder->file, &next.raw, label, why);
        free(label);
    }
    if (ok && fate != SAVE_NOT_MADE) {
        if (!inspect)
            rescue_swapped_out(m);
        image_free(&m->base);
        m->base = next;
        m->print = intent->print;
        m->base_unwritten = found_elsewhere && !inspect;
        next = (file_image){0};
    }
    image_free(&next);
    return ok;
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

static bool recover(mirror *m, const ll_buffer *text, bool inspect, failure *why)
{
    ll_room *room = m->replica->room;
    base_record record;
    bool found_elsewhere = false;
    if (!base_record_get(room, BASE_VALUE, &record) ||
        !load_base(m, &record, text, &m->base, &found_elsewhere))
        return refuse_damaged(m, why);
    m->print = record.print;
    m->base_unwritten = found_elsewhere && !inspect;

    bool was_saving = base_record_get(room, SAVING_VALUE, &record);
    if (was_saving && !settle_save(m, &record, text, inspect, why))
        return false;
    find_changes(m, text);
    m->has_base = true;
    if (inspect)
        return true;

    if (m->base_unwritten)
        m->base_unwritten = !base_write(m->folder, &m->print, &m->base.raw, true);
    if (was_saving) {
        base_record_put(room, BASE_VALUE, &(base_record){m->print, m->base.format, 0});
        ll_room_put(room, SAVING_VALUE, NULL, 0);
        if (!mirror_commit(m, why))
            return false;
    }
    base_sweep(m->folder, &m->print);
    unlink(m->staged);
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
