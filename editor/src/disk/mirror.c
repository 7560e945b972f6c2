/* From the file to the document. */
#include "disk/file.h"
#include "disk/mirror_private.h"
#include "support/io.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* How long a file must have rested to be believed, since many programs truncate and then write. */
enum { EMPTY_RESTS_MS = 1500, PARTIAL_RESTS_MS = 300, RESTLESS_MAX_MS = 3000 };

enum { REWRITE_MAX_MS = 30000, FILE_CLOCK_LAG_MS = 20 };

static void on_text_change(void *user, const ll_change *change)
{
    mirror *m = user;
    if (!m->has_base)
        return;
    change_list_record(&m->changes, change->pos, change->removed, change->inserted);
    change_list_drop_if_restored(&m->changes, m->base.text, change->text);
    m->changes_unstored = true;
    m->in_step = false;
}

bool mirror_open(mirror *m, replica *r, const state_folder *folder, bool inspect, failure *why)
{
    char *parent = path_parent(folder->file);
    *m = (mirror){.replica = r, .folder = folder};
    m->staged = string_format("%s/.coedit-%.16s.tmp", parent,
                              bytes_fingerprint(folder->path, strlen(folder->path)).hex);
    m->exists = file_inode(folder->file) != 0;
    free(parent);
    if (ll_text_observe(r->text, LL_BYTES, on_text_change, m) != LL_OK)
        out_of_memory();
    return mirror_recover(m, inspect, why);
}

void mirror_close(mirror *m)
{
    if (!m->replica)
        return;
    mirror_store_changes(m);
    if (m->base_unwritten)
        base_write(m->folder, &m->print, &m->base.raw, true);
    ll_text_unobserve(m->replica->text, on_text_change, m);
    image_free(&m->base);
    image_free(&m->earlier);
    change_list_free(&m->changes);
    free(m->staged);
    *m = (mirror){0};
}

bool mirror_is_saved(const mirror *m)
{
    return m->has_base && (m->in_step || change_list_count(&m->changes) == 0) &&
           (m->exists || m->base.text.len == 0);
}

void mirror_store_changes(mirror *m)
{
    if (!m->changes_unstored)
        return;
    ll_buffer lines = {0};
    change_list_write(&m->changes, &lines);
    m->changes_unstored =
        ll_room_put(m->replica->room, CHANGES_VALUE, lines.data, lines.len) != LL_OK;
    ll_buffer_free(&lines);
}

void mirror_rebase(mirror *m, file_image *image, const fingerprint *print, change_list *changes)
{
    image_free(&m->base);
    image_free(&m->earlier);
    change_list_free(&m->changes);
    m->base = *image;
    m->changes = *changes;
    m->print = *print;
    *image = (file_image){0};
    *changes = (change_list){0};
    m->has_base = m->changes_unstored = true;
    m->in_step = m->base_unwritten = false;
    m->forced = (encoding){0};

    base_record_put(m->replica->room, BASE_VALUE, &(base_record){m->print, m->base.format, 0});
    ll_room_put(m->replica->room, SAVING_VALUE, NULL, 0);
    mirror_store_changes(m);
}

bool mirror_commit(const mirror *m, failure *why)
{
    ll_error error = {{0}};
    if (ll_room_commit_and_wait(m->replica->room, &error) != LL_OK)
        return FAIL(why, "%s" STORE_ADVICE, error.message);
    base_sweep(m->folder, &m->print);
    return true;
}

void mirror_publish_format(mirror *m)
{
    char name[ENCODING_NAME_MAX];
    encoding_name(&m->base.format.encoding, name);
    replica_set_fact(m->replica, FACT_ENCODING, name);
    replica_set_fact(m->replica, FACT_LINE_ENDING, line_ending_name(m->base.format.ending));
}

char *mirror_label(const mirror *m, const fingerprint *print)
{
    return string_format("%s %s", bytes_fingerprint(ll_doc_id(m->replica->doc), LL_DOC_ID_SIZE).hex,
                         print->hex);
}

static bool decode(const char *path, const encoding_hint *hint, line_ending ending,
                   file_image *image, failure *why)
{
    file_format format = {.ending = ending};
    return (encoding_detect(&image->raw, hint, &format.encoding, why) &&
            image_decode(image, format, why)) ||
           FAIL(why, "%s %s", path, why->message);
}

/* Only the user can have said that bytes which read as UTF-8 are something else. */
static bool base_overrules_utf8(const file_image *base)
{
    const ll_buffer *raw = &base->raw;
    return !encoding_is_utf8(&base->format.encoding) &&
           bytes_ascii(raw->data, raw->len) < raw->len &&
           bytes_valid_utf8(raw->data, raw->len) == raw->len;
}

bool mirror_decode(const mirror *m, file_image *image, failure *why)
{
    encoding_hint hint = {m->forced, m->forced.charset[0] != '\0', false};
    if (!hint.forced && m->has_base)
        hint = (encoding_hint){m->base.format.encoding, base_overrules_utf8(&m->base),
                               memchr(m->base.text.utf8, '\0', m->base.text.len) != NULL};
    return decode(m->folder->file, &hint, m->base.format.ending, image, why);
}

bool mirror_read_alone(const char *path, const encoding *forced, file_image *image, failure *why)
{
    file_condition condition;
    encoding_hint hint = {*forced, forced->charset[0] != '\0', false};
    return file_read(path, &image->raw, &condition, why) &&
           (condition.exists || FAIL(why, "%s does not exist; check the name", path)) &&
           decode(path, &hint, LINE_LF, image, why);
}

static bool refuse_edit(const mirror *m, ll_status status, failure *why)
{
    const char *path = m->folder->file;
    if (status == LL_ERR_READ_ONLY)
        return FAIL(why, "%s was changed, but its link only lets you view; move the file away",
                    path);
    if (status == LL_ERR_LIMIT)
        return FAIL(
            why,
            "%s is too large: a document holds at most %zu MB of text, or what its relay allows",
            path, LL_ROOM_MAX_TEXT_BYTES >> 20);
    return FAIL(why, "cannot take in %s: %s", path, ll_status_message(status));
}

bool mirror_plan(const mirror *m, const file_image *disk, text_span text, bool is_echo,
                 merge_plan *plan, failure *why)
{
    merge_sides sides = {m->base.text, text, &m->changes, disk->text, is_echo};
    ll_status status = merge_plan_make(&sides, plan);
    return status == LL_OK || refuse_edit(m, status, why);
}

bool mirror_apply(mirror *m, const merge_plan *plan, failure *why)
{
    ll_status status =
        plan->count ? ll_text_edit(m->replica->text, LL_BYTES, plan->edits, plan->count) : LL_OK;
    if (plan->count && status == LL_OK)
        ll_sync_withhold(m->replica->sync);
    ll_room_wake(m->replica->room);
    return status == LL_OK || refuse_edit(m, status, why);
}

static bool write_base(const mirror *m, const file_image *image, bool durable, fingerprint *print,
                       failure *why)
{
    *print = bytes_fingerprint(image->raw.data, image->raw.len);
    return base_write(m->folder, print, &image->raw, durable) ||
           FAIL(why, "cannot write to %s: %s; check the disk", m->folder->path, strerror(errno));
}

bool mirror_import(mirror *m, failure *why)
{
    file_image image = {0};
    file_condition condition;
    fingerprint print;
    /* Not synced, for a quick start: until the file changes, it is a copy of the base itself. */
    bool ok = file_read(m->folder->file, &image.raw, &condition, why) &&
              mirror_decode(m, &image, why) && write_base(m, &image, false, &print, why);
    if (ok) {
        ll_status status =
            replica_start(m->replica, path_name(m->folder->file), image.text.utf8, image.text.len);
        ok = status == LL_OK || refuse_edit(m, status, why);
    }
    if (ok) {
        m->exists = condition.exists;
        mirror_rebase(m, &image, &print, &(change_list){0});
        mirror_publish_format(m);
    }
    image_free(&image);
    return ok;
}

/* An empty base in the format that the document's registers give. */
static bool decode_as_new_copy(const mirror *m, file_image *image, failure *why)
{
    char name[ENCODING_NAME_MAX];
    file_format format = {m->forced, LINE_LF};
    replica_get_fact(m->replica, FACT_ENCODING, name, sizeof name);
    if (!format.encoding.charset[0] && !encoding_parse(name, &format.encoding))
        format.encoding = ENCODING_UTF8;
    replica_get_fact(m->replica, FACT_LINE_ENDING, name, sizeof name);
    (void)line_ending_parse(name, &format.ending);
    return image_decode(image, format, why);
}

static bool plan_first_meeting(const mirror *m, file_image *disk, text_span text, merge_plan *plan,
                               failure *why)
{
    if (disk->raw.len == 0) {
        change_list_record(&plan->changes, 0, 0, text.len);
        return decode_as_new_copy(m, disk, why);
    }
    return mirror_decode(m, disk, why) &&
           (bytes_equal(disk->text.utf8, disk->text.len, text.utf8, text.len) ||
            FAIL(why,
                 "%s holds other text than the shared document; move it away, or join under "
                 "another name",
                 m->folder->file));
}

static bool was_written_by_a_copy(const mirror *m, const file_image *disk)
{
    if (!file_has_label(m->folder->file, NULL))
        return false;
    fingerprint print = bytes_fingerprint(disk->raw.data, disk->raw.len);
    char *label = mirror_label(m, &print);
    bool labelled = file_has_label(m->folder->file, label);
    free(label);
    return labelled;
}

/* Whether a program made this file from the version before the last save, and put it in place
 * after. It lacks what was saved, but did not mean to delete that. */
static bool missed_the_last_save(const mirror *m, const file_image *disk)
{
    file_identity now = file_identify(m->folder->file);
    uint64_t born_ms = now.born_ns / 1000000;
    if (!m->earlier.text.utf8 || file_is_same(now, m->saved_as) || born_ms > m->saved_ms ||
        m->saved_ms - born_ms > REWRITE_MAX_MS)
        return false;
    size_t from_earlier = text_distance(m->earlier.text, disk->text);
    /* Files are dated by a clock that lags, so a prompt and exact undoing is taken at its word. */
    bool may_be_later = m->saved_ms - born_ms <= FILE_CLOCK_LAG_MS;
    return !(may_be_later && from_earlier == 0) &&
           from_earlier < text_distance(m->base.text, disk->text);
}

static bool plan_merge(const mirror *m, file_image *disk, text_span text, merge_plan *plan,
                       failure *why)
{
    if (!mirror_decode(m, disk, why))
        return false;
    if (!missed_the_last_save(m, disk))
        return mirror_plan(m, disk, text, was_written_by_a_copy(m, disk), plan, why);
    change_list ours = {0};
    change_list_guess(&ours, m->earlier.text, text);
    ll_status status =
        merge_plan_make(&(merge_sides){m->earlier.text, text, &ours, disk->text, false}, plan);
    change_list_free(&ours);
    return status == LL_OK || refuse_edit(m, status, why);
}

static bool differs_from_base(const mirror *m, const file_image *disk)
{
    return !bytes_equal(disk->raw.data, disk->raw.len, m->base.raw.data, m->base.raw.len) ||
           (m->forced.charset[0] && (m->base.format.encoding.assumed ||
                                     !encoding_equal(&m->forced, &m->base.format.encoding)));
}

mirror_outcome mirror_put_off(const mirror *m, failure *why)
{
    failure_set(why, "another program is still writing %s; try again when it is done",
                m->folder->file);
    return MIRROR_LATER;
}

static bool is_unsettled(mirror *m, const ll_buffer *raw, const file_condition *condition)
{
    bool emptied = raw->len == 0 && m->base.raw.len > 0;
    bool cut_short = raw->len < m->base.raw.len && !memcmp(raw->data, m->base.raw.data, raw->len);
    uint64_t rest = emptied                              ? EMPTY_RESTS_MS
                    : cut_short || condition->has_writer ? PARTIAL_RESTS_MS
                                                         : 0;
    if (emptied && condition->has_writer) /* as during `slow-command > file` */
        return true;
    if (condition->age_ms >= rest)
        return false;
    if (m->unsettled_since == 0)
        m->unsettled_since = io_monotonic_ms();
    return emptied || io_monotonic_ms() - m->unsettled_since < RESTLESS_MAX_MS;
}

static bool store_works(const mirror *m, failure *why)
{
    ll_room_info room = {.size = sizeof room};
    ll_room_get_info(m->replica->room, &room);
    return !room.store_failure || mirror_commit(m, why);
}

/* The edits and the new base go into one commit, and no peer sees the edits before it is durable.
 * So after a crash either both are there, or the merge is still to do and nobody has it. */
static bool merge(mirror *m, file_image *disk, failure *why)
{
    ll_buffer text = {0};
    merge_plan plan = {0};
    fingerprint print;
    replica_read(m->replica, &text);
    bool planned =
        (m->has_base ? plan_merge(m, disk, span_of(&text), &plan, why)
                     : plan_first_meeting(m, disk, span_of(&text), &plan, why)) &&
        (!m->replica->viewer || plan.count == 0 || refuse_edit(m, LL_ERR_READ_ONLY, why));
    m->state_failed = planned && !(store_works(m, why) && write_base(m, disk, true, &print, why));
    bool ok = planned && !m->state_failed && mirror_apply(m, &plan, why);
    if (ok) {
        bool reformatted = m->has_base && !file_format_equal(&disk->format, &m->base.format);
        mirror_rebase(m, disk, &print, &plan.changes);
        if (reformatted)
            mirror_publish_format(m);
        replica_count_now(m->replica);
        ok = mirror_commit(m, why);
        m->state_failed = !ok;
    }
    merge_plan_free(&plan);
    ll_buffer_free(&text);
    return ok;
}

static mirror_outcome take_in(mirror *m, file_image *disk, failure *why)
{
    file_condition condition;
    m->state_failed = false;
    m->identity = file_identify(m->folder->file);
    if (!file_read(m->folder->file, &disk->raw, &condition, why))
        return MIRROR_FAILED;
    m->exists = condition.exists;
    /* A missing file is not an empty one: the text stays, and the next save brings it back. */
    if (m->has_base && (!condition.exists || !differs_from_base(m, disk)))
        return MIRROR_DONE;
    if (m->has_base && is_unsettled(m, &disk->raw, &condition))
        return mirror_put_off(m, why);
    return merge(m, disk, why) ? MIRROR_DONE : MIRROR_FAILED;
}

mirror_outcome mirror_take_in(mirror *m, failure *why)
{
    file_image disk = {0};
    mirror_outcome outcome = take_in(m, &disk, why);
    if (outcome != MIRROR_LATER) {
        m->unsettled_since = 0;
        m->forced = (encoding){0};
    }
    image_free(&disk);
    return outcome;
}

static bool read_if_changed(const mirror *m, file_image *disk)
{
    file_condition condition;
    failure why;
    return m->has_base && file_read(m->folder->file, &disk->raw, &condition, &why) &&
           condition.exists && differs_from_base(m, disk);
}

bool mirror_file_has_changed(const mirror *m)
{
    file_image disk = {0};
    bool changed = read_if_changed(m, &disk);
    image_free(&disk);
    return changed;
}

bool mirror_file_is_ahead(const mirror *m)
{
    file_image disk = {0};
    bool ahead = file_has_label(m->folder->file, NULL) && read_if_changed(m, &disk) &&
                 was_written_by_a_copy(m, &disk);
    image_free(&disk);
    return ahead;
}

bool mirror_preview(const mirror *m, ll_buffer *merged, failure *why)
{
    file_image disk = {0};
    file_condition condition = {0};
    merge_plan plan = {0};
    ll_buffer text = {0};
    replica_read(m->replica, &text);
    bool ok = !m->has_base || m->torn || m->unsettled_since ||
              file_read(m->folder->file, &disk.raw, &condition, why);
    if (ok && condition.exists && differs_from_base(m, &disk))
        ok = plan_merge(m, &disk, span_of(&text), &plan, why);
    if (ok)
        merge_plan_preview(&plan, span_of(&text), merged);
    merge_plan_free(&plan);
    image_free(&disk);
    ll_buffer_free(&text);
    return ok;
}
