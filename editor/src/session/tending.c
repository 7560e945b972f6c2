#include "session/tending.h"

#include "session/visitors.h"
#include "support/io.h"

#include <string.h>

enum {
    LOOK_AFTER_MS = 40,  /* lets a burst of writes end */
    LOOK_AGAIN_MS = 100, /* while another program is still writing */
    PATIENCE_MS = 4000,  /* for that program, when someone is waiting */
    SAVE_EVERY_MS = 200,
    SAVE_BYTES_PER_MS = 10000, /* large files are saved less often */
    RETRY_MS = 2000,           /* after a failure to save, or to write the state folder */
    MANY_CHANGES = 256,        /* a longer list is not stored with every keystroke */
    MANY_CHANGES_EVERY_MS = 2000
};

static void tell_once(keeper *k, failure *last, mirror_outcome outcome, const failure *why)
{
    if (outcome == MIRROR_DONE) {
        last->message[0] = '\0';
    } else if (outcome != MIRROR_LATER && strcmp(last->message, why->message) != 0) {
        *last = *why;
        if (k->mirror.has_base) /* until then it is why loading failed, and is in the status */
            keeper_tell(k, why->message, NOTICE_SETBACK);
    }
}

static bool has_live_connection(const keeper *k)
{
    ll_room_info info = {.size = sizeof info};
    ll_room_get_info(k->replica->room, &info);
    return info.live > 0;
}

/* Nothing is remembered of a peer until its document has arrived. */
static bool start_remembering(keeper *k, failure *why)
{
    k->sharing.folder = k->folder;
    return settings_save(k->folder, &k->sharing.settings, why);
}

static mirror_outcome take_in(keeper *k, failure *why)
{
    if (ll_doc_is_blank(k->replica->doc))
        return MIRROR_DONE;
    k->holding = settings_have_peers(&k->sharing.settings) && !has_live_connection(k) &&
                 mirror_file_is_ahead(&k->mirror);
    if (k->holding)
        return MIRROR_DONE;
    if (k->mirror.has_base)
        return mirror_take_in(&k->mirror, why);
    if (mirror_take_in(&k->mirror, why) != MIRROR_DONE || !start_remembering(k, why))
        return MIRROR_FAILED;
    size_t position = 0;
    mirror_save(&k->mirror, false, &position, why); /* if this fails, the file shows as unsaved */
    return MIRROR_DONE;
}

static mirror_outcome save(keeper *k, bool allow_utf8, size_t *position, failure *why)
{
    mirror_outcome outcome = take_in(k, why);
    if (outcome != MIRROR_DONE)
        return outcome;
    if (k->holding)
        failure_set(why, "%s has edits from another copy of this document; connect to a peer first",
                    k->folder->file);
    else if (!k->mirror.has_base)
        failure_set(why, NO_TEXT_YET);
    else
        return mirror_save(&k->mirror, allow_utf8, position, why);
    return MIRROR_FAILED;
}

static void on_look_due(void *user)
{
    keeper *k = user;
    failure why;
    mirror_outcome outcome = take_in(k, &why);
    if (outcome == MIRROR_LATER)
        timer_restart(k->look_due, LOOK_AGAIN_MS);
    else if (outcome == MIRROR_FAILED && k->mirror.state_failed)
        timer_restart(k->look_due, RETRY_MS);
    tell_once(k, &k->file_error, outcome, &why);
    ll_room_wake(k->replica->room);
}

static void on_file_stirred(void *user)
{
    timer_within(((keeper *)user)->look_due, LOOK_AFTER_MS);
}

static save_wish everyones_wish(const keeper *k)
{
    save_wish wish = k->wish;
    visitors_add_wishes(k->visitors, &wish);
    return wish;
}

static bool wants_saving(const keeper *k)
{
    return everyones_wish(k).keep_saved && !mirror_is_saved(&k->mirror) &&
           change_list_count(&k->mirror.changes) > 0 && !k->file_error.message[0] && !k->holding;
}

static void on_save_due(void *user)
{
    keeper *k = user;
    if (!wants_saving(k))
        return;
    failure why;
    size_t position = 0;
    k->mirror.saving_unasked = true;
    mirror_outcome outcome = save(k, everyones_wish(k).allow_utf8, &position, &why);
    k->mirror.saving_unasked = false;
    if (outcome == MIRROR_UNENCODABLE)
        failure_set(&why, UNENCODABLE_ADVICE, k->folder->file, why.message);
    tell_once(k, &k->save_error, outcome, &why);
    k->saved_at = io_monotonic_ms();
    ll_room_wake(k->replica->room);
}

static void plan_saving(keeper *k)
{
    if (!wants_saving(k))
        return;
    uint64_t gap = (k->save_error.message[0] ? RETRY_MS : SAVE_EVERY_MS) +
                   k->mirror.base.raw.len / SAVE_BYTES_PER_MS;
    uint64_t since = io_monotonic_ms() - k->saved_at;
    timer_within(k->save_due, since < gap ? gap - since : 0);
}

static void on_changes_due(void *user)
{
    mirror_store_changes(&((keeper *)user)->mirror);
}

void tending_update(keeper *k)
{
    bool to_meet =
        !k->mirror.has_base && !ll_doc_is_blank(k->replica->doc) && !k->file_error.message[0];
    if ((to_meet || k->holding) && (has_live_connection(k) || visitors_live(k->visitors, true)))
        timer_within(k->look_due, k->holding ? LOOK_AFTER_MS : 0);
    if (k->mirror.changes_unstored)
        timer_within(k->changes_due, change_list_count(&k->mirror.changes) > MANY_CHANGES
                                         ? MANY_CHANGES_EVERY_MS
                                         : 0);
    plan_saving(k);
}

void tending_begin(keeper *k, uv_loop_t *loop, bool watch)
{
    k->look_due = timer_new(loop, on_look_due, k);
    k->save_due = timer_new(loop, on_save_due, k);
    k->changes_due = timer_new(loop, on_changes_due, k);
    if (watch)
        k->watcher = watcher_new(loop, k->folder->file, on_file_stirred, k);
}

void tending_end(keeper *k)
{
    watcher_free(k->watcher);
    timer_free(k->look_due);
    timer_free(k->save_due);
    timer_free(k->changes_due);
}

bool tending_import(keeper *k, bool peer_is_blank, failure *why)
{
    bool waits = k->awaits_content || settings_have_peers(&k->sharing.settings);
    if (!k->folder || !ll_doc_is_blank(k->replica->doc) || (waits && !peer_is_blank))
        return true;
    return mirror_import(&k->mirror, why) && (!peer_is_blank || start_remembering(k, why));
}

static mirror_outcome insist(keeper *k, bool saving, bool allow_utf8, size_t *position,
                             failure *why)
{
    uint64_t deadline = io_monotonic_ms() + PATIENCE_MS;
    for (;;) {
        mirror_outcome outcome = saving ? save(k, allow_utf8, position, why) : take_in(k, why);
        if (outcome == MIRROR_DONE)
            k->file_error.message[0] = '\0';
        if (outcome != MIRROR_LATER || io_monotonic_ms() > deadline)
            return outcome;
        io_sleep(LOOK_AFTER_MS);
    }
}

bool tending_take_in_now(keeper *k, failure *why)
{
    return insist(k, false, false, NULL, why) == MIRROR_DONE;
}

mirror_outcome tending_save_now(keeper *k, bool allow_utf8, size_t *position, failure *why)
{
    return insist(k, true, allow_utf8, position, why);
}
