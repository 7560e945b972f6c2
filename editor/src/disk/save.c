/*
 * From the document to the file. A crash at any point must leave it clear which base the file
 * descends from, or the next start would merge saved edits a second time:
 *
 * 1. the new bytes go to the state folder and to a staged file;
 * 2. a commit stores all edits, and the intent to save with the staged file's inode;
 * 3. the staged file takes the file's place;
 * 4. a commit makes the new bytes the base.
 *
 * recover.c tells from the staged file whether step 3 happened.
 */
#include "disk/file.h"
#include "disk/mirror_private.h"
#include "state/recovery.h"
#include "support/io.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <utf8proc.h>

enum { LATE_WRITER_TRIES = 25, LATE_WRITER_PAUSE_MS = 10 };

static void explain_unencodable(const mirror *m, const ll_buffer *text, size_t position,
                                failure *why)
{
    utf8proc_int32_t code = 0;
    utf8proc_ssize_t width = utf8proc_iterate(text->data + position, -1, &code);
    failure_set(why, "%s cannot hold '%.*s' (U+%04X) on line %zu", m->base.format.encoding.charset,
                (int)GREATER(width, 0), bytes_string(text) + position, (unsigned)code,
                bytes_count(text->data, position, '\n') + 1);
}

static mirror_outcome encode(const mirror *m, const ll_buffer *text, bool allow_utf8,
                             file_image *next, size_t *position, failure *why)
{
    file_format format = m->base.format;
    while (!image_encode(&m->base, &m->changes, span_of(text), &format, &next->raw, position)) {
        if (!allow_utf8) {
            explain_unencodable(m, text, *position, why);
            return MIRROR_UNENCODABLE;
        }
        format.encoding = ENCODING_UTF8; /* which holds everything */
    }
    return image_decode(next, format, why) ? MIRROR_DONE : MIRROR_FAILED;
}

static bool staged_is_untouched(const mirror *m, const ll_buffer *raw)
{
    ll_buffer now = {0};
    file_condition condition;
    failure why;
    bool untouched = file_is_same(file_identify(m->staged), m->saved_as) &&
                     !file_is_open(m->staged) && file_read(m->staged, &now, &condition, &why) &&
                     bytes_equal(now.data, now.len, raw->data, raw->len);
    ll_buffer_free(&now);
    return untouched;
}

/* A program that is renaming a new version into place holds the swap up until it is done, so the
 * swap can take that version away. It could be merged afterwards, but its writer would see the file
 * go back, and its next change would clash with its last. So the swap is undone, unless someone has
 * already taken up the saved file. */
static bool undo_swap_if_replaced(const mirror *m, const ll_buffer *raw)
{
    failure why;
    file_identity taken = file_identify(m->staged);
    if (!taken.inode || file_is_same(taken, m->identity) ||
        !file_swap(m->folder->file, m->staged, &why))
        return false;
    return staged_is_untouched(m, raw) || !file_swap(m->folder->file, m->staged, &why);
}

static mirror_outcome swap_in(mirror *m, const ll_buffer *raw, failure *why)
{
    const char *path = m->folder->file;
    file_let_readers_finish(path);
    if (!file_is_same(file_identify(path), m->identity) || file_has_writer(path))
        return mirror_put_off(m, why);
    m->saved_as = file_identify(m->staged);
    m->saved_ms = 0;
    uint64_t now = io_epoch_ms();
    if (!file_swap(path, m->staged, why))
        return MIRROR_FAILED;
    bool undone = undo_swap_if_replaced(m, raw);
    io_sync_parent(path);
    if (undone)
        return mirror_put_off(m, why);
    m->saved_ms = now;
    return MIRROR_DONE;
}

/* Steps 1 to 3. Saving the user's work matters more than a state folder that is full, so only
 * writing in place, which has no other copy to fall back on, insists on it. */
static mirror_outcome replace_file(mirror *m, const file_image *next, const fingerprint *print,
                                   bool *base_written, failure *why)
{
    const char *path = m->folder->file;
    char *label = mirror_label(m, print);
    base_record intent = {*print, next->format, 0};
    ll_error error = {{0}};
    *base_written = base_write(m->folder, print, &next->raw, true);
    if (!*base_written)
        string_copy(error.message, sizeof error.message, strerror(errno));

    mirror_outcome outcome = MIRROR_FAILED;
    if (file_stage(path, m->staged, &next->raw, label, &intent.staged_inode, why)) {
        base_record_put(m->replica->room, SAVING_VALUE, &intent);
        bool recorded = ll_room_commit_and_wait(m->replica->room, &error) == LL_OK && *base_written;
        if (intent.staged_inode)
            outcome = swap_in(m, &next->raw, why);
        else if (!recorded)
            failure_set(why, "cannot keep a copy in %s while overwriting %s: %s", m->folder->path,
                        path, error.message);
        else if (mirror_file_has_changed(m)) /* here, a late write could not be found again */
            outcome = mirror_put_off(m, why);
        else if (file_overwrite(path, &next->raw, label, why))
            outcome = MIRROR_DONE;
        else if (mirror_file_has_changed(m)) /* half of each would be taken for someone's edit */
            file_overwrite(path, &m->base.raw, "", &(failure){{0}});
    }
    free(label);
    return outcome;
}

static void abandon(mirror *m)
{
    failure ignored; /* the save's own failure is the one to tell */
    ll_room_put(m->replica->room, SAVING_VALUE, NULL, 0);
    if (mirror_commit(m, &ignored))
        unlink(m->staged); /* only now: its absence would say that the save happened */
}

/* Reads the file that the swap took away. True if a program wrote to it after it was taken in. */
static bool read_late_write(const mirror *m, file_image *late)
{
    file_condition condition;
    failure why;
    for (int i = 0; i < LATE_WRITER_TRIES; i++) {
        if (!file_read(m->staged, &late->raw, &condition, &why) || !condition.exists)
            return false;
        if (!condition.has_writer)
            break;
        io_sleep(LATE_WRITER_PAUSE_MS);
    }
    return late->raw.len > 0 &&
           !bytes_equal(late->raw.data, late->raw.len, m->base.raw.data, m->base.raw.len);
}

static void rescue(const mirror *m, const ll_buffer *raw)
{
    char *path = state_write_recovery(m->folder->file, raw->data, raw->len);
    news_report(&m->replica->news, NOTICE_WARNING,
                "Another program wrote %s just as it was being saved. Its version %s%s",
                m->folder->file, path ? "is in " : "could not be kept", path ? path : "");
    free(path);
}

void mirror_finish_save(mirror *m, const ll_buffer *text, file_image *next,
                        const fingerprint *print)
{
    file_image late = {0};
    merge_plan plan = {0};
    change_list changes = {0};
    failure why;
    bool is_late = read_late_write(m, &late);
    bool planned = is_late && mirror_decode(m, &late, &why) &&
                   mirror_plan(m, &late, span_of(text), false, &plan, &why);
    bool converted = !encoding_equal(&next->format.encoding, &m->base.format.encoding);

    change_list_guess(&changes, next->text, span_of(text)); /* a lone CR reads back as a line end */
    file_image earlier = {0};
    if (m->saving_unasked) {
        earlier = m->base;
        m->base = (file_image){0};
    }
    mirror_rebase(m, next, print, &changes);
    m->earlier = earlier;
    m->exists = m->in_step = true;
    if (converted)
        mirror_publish_format(m);
    if (is_late && !(planned && mirror_apply(m, &plan, &why)))
        rescue(m, &late.raw);
    mirror_store_changes(m);
    if (mirror_commit(m, &why) || !is_late) /* the room reports a failure, and goes on trying */
        unlink(m->staged);
    merge_plan_free(&plan);
    image_free(&late);
}

static mirror_outcome write_image(mirror *m, const ll_buffer *text, file_image *next, failure *why)
{
    if (m->exists &&
        bytes_equal(next->raw.data, next->raw.len, m->base.raw.data, m->base.raw.len)) {
        m->in_step = true;
        return MIRROR_DONE;
    }
    /* What it writes after a save would go to a file that has lost its name, or over the text. */
    if (file_has_writer(m->folder->file))
        return mirror_put_off(m, why);
    fingerprint print = bytes_fingerprint(next->raw.data, next->raw.len);
    bool base_written = false;
    mirror_outcome outcome = replace_file(m, next, &print, &base_written, why);
    if (outcome != MIRROR_DONE) {
        abandon(m);
        return outcome;
    }
    mirror_finish_save(m, text, next, &print);
    m->base_unwritten = !base_written;
    return MIRROR_DONE;
}

mirror_outcome mirror_save(mirror *m, bool allow_utf8, size_t *position, failure *why)
{
    mirror_outcome outcome = mirror_take_in(m, why);
    if (outcome != MIRROR_DONE || (m->exists && mirror_is_saved(m)))
        return outcome;

    ll_buffer text = {0};
    file_image next = {0};
    replica_count_now(m->replica);
    replica_read(m->replica, &text);
    outcome = encode(m, &text, allow_utf8, &next, position, why);
    if (outcome == MIRROR_DONE)
        outcome = write_image(m, &text, &next, why);
    image_free(&next);
    ll_buffer_free(&text);
    return outcome;
}
