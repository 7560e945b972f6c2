#include "session/keeper.h"

#include "session/connections.h"
#include "session/report.h"
#include "session/visitors.h"
#include "support/io.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define OTHER_RELEASE "another release of coedit has the file open; quit it first"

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

static void pass_on_notice(void *user, const char *message, bool is_error)
{
    keeper *k = user;
    k->news.notice(k->news.user, message, is_error);
    visitors_tell(k->visitors, message, is_error);
}

static void tell_once(keeper *k, failure *last, mirror_outcome outcome, const failure *why)
{
    if (outcome == MIRROR_DONE) {
        last->message[0] = '\0';
    } else if (outcome != MIRROR_LATER && strcmp(last->message, why->message) != 0) {
        *last = *why;
        if (k->mirror.has_base) /* until then it is why loading failed, and is in the status */
            pass_on_notice(k, why->message, true);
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

static void tend_file(keeper *k)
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

static void on_replica_changed(void *user)
{
    keeper *k = user;
    sharing_update(&k->sharing);
    if (k->folder) {
        tend_file(k);
        visitors_update(k->visitors);
    }
    k->news.changed(k->news.user);
}

static bool open_replica(keeper *k, uv_loop_t *loop, const keeper_options *options, failure *why)
{
    settings *remembered = &k->sharing.settings;
    char name[LL_NAME_MAX + 1];
    settings_choose_name(remembered, options->name, name);
    if (options->name[0] && options->remember_name)
        string_copy(remembered->name, sizeof remembered->name, name);
    char *store = k->folder ? state_folder_entry(k->folder, STORE_NAME) : NULL;
    replica_options wanted = {
        .store = store,
        .viewer = options->view_only || sharing_is_view_only(remembered, options->link),
        .name = name,
        .expire_ms = options->expire_ms ? options->expire_ms : remembered->expire_ms,
        .file = k->folder ? k->folder->file : NULL,
        .news = {on_replica_changed, pass_on_notice, k}};
    bool ok = replica_open(loop, &wanted, &k->replica, why) == LL_OK;
    k->sharing.replica = k->replica;
    free(store);
    return ok;
}

static bool open_file(keeper *k, uv_loop_t *loop, const keeper_options *options, failure *why)
{
    if (!settings_load(k->folder, &k->sharing.settings, why))
        return false;
    k->visitors = visitors_new(loop, k);
    if (!k->visitors)
        return FAIL(why, "cannot make a socket in %s: %s; set XDG_STATE_HOME to a local folder",
                    k->folder->path, strerror(errno));
    if (!open_replica(k, loop, options, why) ||
        !mirror_open(&k->mirror, k->replica, k->folder, false, why))
        return false;
    if (k->mirror.has_base)
        k->sharing.folder = k->folder;
    k->look_due = timer_new(loop, on_look_due, k);
    k->save_due = timer_new(loop, on_save_due, k);
    k->changes_due = timer_new(loop, on_changes_due, k);
    if (options->lasts)
        k->watcher = watcher_new(loop, k->folder->file, on_file_stirred, k);
    return true;
}

bool keeper_open(uv_loop_t *loop, const keeper_options *options, keeper **opened, failure *why)
{
    keeper *k = zeroed(sizeof *k);
    k->folder = options->folder;
    k->news = options->news;
    if (k->folder ? open_file(k, loop, options, why) : open_replica(k, loop, options, why)) {
        *opened = k;
        return true;
    }
    keeper_close(k, 0, NULL, NULL);
    return false;
}

void keeper_close(keeper *k, uint64_t linger_ms, void (*closed)(void *user, const char *failure),
                  void *user)
{
    visitors_free(k->visitors);
    watcher_free(k->watcher);
    timer_free(k->look_due);
    timer_free(k->save_due);
    timer_free(k->changes_due);
    mirror_close(&k->mirror);
    if (k->replica)
        replica_close(k->replica, linger_ms, closed, user);
    free(k);
}

void keeper_get_status(const keeper *k, keeper_status *status)
{
    const mirror *m = &k->mirror;
    ll_room_info room = {.size = sizeof room};
    ll_room_get_info(k->replica->room, &room);
    memset(status, 0, sizeof *status); /* padding too: statuses are compared as bytes */

    sharing_get_status(&k->sharing, status);
    connections_summarise(k->replica->room, &status->connection);
    status->connection.live += visitors_live(k->visitors, false);
    if (status->connection.state == SESSION_ALONE && status->connection.live)
        status->connection.state = SESSION_CONNECTED;
    bool passing_on = status->dialled && !status->stored && visitors_live(k->visitors, true);
    status->unsent = report_unsent(k->replica, &k->sharing.settings, room.live > 0 && !passing_on);
    status->blank = ll_doc_is_blank(k->replica->doc);
    status->loading = status->blank || (k->folder && !m->has_base);
    status->read_only = k->replica->viewer;
    status->saved = mirror_is_saved(m) && !k->holding && !k->file_error.message[0];
    status->all_stored = room.stored;
    string_copy(status->storage_error, sizeof status->storage_error,
                room.store_failure ? room.store_failure : "");
    string_copy(status->file_error, sizeof status->file_error, k->file_error.message);

    if (m->has_base) {
        encoding_name(&m->base.format.encoding, status->encoding);
        status->encoding_assumed = m->base.format.encoding.assumed;
        string_copy(status->line_ending, sizeof status->line_ending, image_ending_name(&m->base));
    } else {
        replica_get_fact(k->replica, FACT_ENCODING, status->encoding, sizeof status->encoding);
        replica_get_fact(k->replica, FACT_LINE_ENDING, status->line_ending,
                         sizeof status->line_ending);
    }
}

static void force_encoding(keeper *k, const char *name)
{
    if (name[0])
        (void)encoding_parse(name, &k->mirror.forced);
}

static bool start(keeper *k, bool peer_is_blank, failure *why)
{
    bool waits = k->awaits_content || settings_have_peers(&k->sharing.settings);
    if (!k->folder || !ll_doc_is_blank(k->replica->doc) || (waits && !peer_is_blank))
        return true;
    return mirror_import(&k->mirror, why) && (!peer_is_blank || start_remembering(k, why));
}

static bool store_now(keeper *k, failure *why)
{
    ll_error error = {{0}};
    mirror_store_changes(&k->mirror);
    return ll_room_commit_and_wait(k->replica->room, &error) == LL_OK ||
           FAIL(why, "%s", error.message);
}

static bool share(keeper *k, const request *asked, uint64_t *named, failure *why)
{
    if (asked->len != sizeof(share_options))
        return FAIL(why, OTHER_RELEASE);
    share_options *options = zeroed(sizeof *options); /* the argument may be unaligned */
    memcpy(options, asked->argument, sizeof *options);
    k->awaits_content = ll_doc_is_blank(k->replica->doc);
    if (k->mirror.has_base)
        k->sharing.folder = k->folder;

    /* A relay must not be remembered for a document that a crash could still undo. */
    peer_set peers = 0;
    bool ok = (!k->folder || !options->relays[0][0] || store_now(k, why)) &&
              sharing_apply(&k->sharing, options, &peers, why);
    *named = peers;
    free(options);
    return ok;
}

/* Waits out a program that is still writing the file. */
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

static bool remove_member(keeper *k, const char *who, answer *reply, failure *why)
{
    ll_member member;
    if (!report_find_member(k->replica, who, &member, why))
        return false;
    ll_status status = ll_doc_remove_member(k->replica->doc, member.id);
    if (status != LL_OK)
        return FAIL(why, "cannot remove %s: %s", who, ll_status_message(status));
    report_member(&member, &reply->text);
    return true;
}

static bool write_text(keeper *k, const char *encoding_name, answer *reply, failure *why)
{
    if (ll_doc_is_blank(k->replica->doc))
        return FAIL(why, NO_TEXT_YET);
    if (!k->folder) {
        replica_read(k->replica, &reply->text);
        return true;
    }
    encoding before = k->mirror.forced;
    force_encoding(k, encoding_name);
    bool ok = mirror_preview(&k->mirror, &reply->text, why);
    k->mirror.forced = before;
    return ok;
}

static answer_outcome outcome_of(bool ok)
{
    return ok ? ANSWER_DONE : ANSWER_FAILED;
}

static answer_outcome carry_out(keeper *k, const request *asked, const char *word, save_wish *wish,
                                answer *reply, failure *why)
{
    bool allow_utf8 = word[0] == SESSION_SAVE_AS_UTF8;
    size_t position = 0;
    switch (asked->verb) {
    case REQUEST_SHARE:
        return outcome_of(share(k, asked, &reply->number, why));
    case REQUEST_OPEN:
    case REQUEST_START:
        force_encoding(k, word);
        return outcome_of(start(k, asked->verb == REQUEST_START, why));
    case REQUEST_TAKE_IN:
        force_encoding(k, word);
        return outcome_of(insist(k, false, false, &position, why) == MIRROR_DONE);
    case REQUEST_SAVE: {
        mirror_outcome outcome = insist(k, true, allow_utf8, &position, why);
        reply->number = position;
        return outcome == MIRROR_UNENCODABLE ? ANSWER_UNENCODABLE
                                             : outcome_of(outcome == MIRROR_DONE);
    }
    case REQUEST_KEEP_SAVED:
        *wish = (save_wish){true, allow_utf8};
        return ANSWER_DONE;
    case REQUEST_STORE:
        return outcome_of(store_now(k, why));
    case REQUEST_TEXT:
        return outcome_of(write_text(k, word, reply, why));
    case REQUEST_REPORT:
        report_write(&k->mirror, &k->sharing.settings, k, &reply->text);
        return ANSWER_DONE;
    case REQUEST_REMOVE_MEMBER:
        return outcome_of(remove_member(k, word, reply, why));
    case REQUEST_REPLACE_KEY:
        return outcome_of(sharing_replace_key(&k->sharing, why));
    case REQUEST_DISCONNECT:
        return outcome_of(sharing_disconnect(&k->sharing, why));
    }
    return outcome_of(FAIL(why, OTHER_RELEASE));
}

void keeper_answer(keeper *k, const request *asked, save_wish *wish, answer *reply)
{
    failure why = {{0}};
    ll_buffer word = {0};
    bytes_add(&word, asked->argument, asked->len);
    *reply = (answer){0};
    reply->outcome = carry_out(k, asked, bytes_string(&word), wish, reply, &why);
    if (reply->outcome != ANSWER_DONE) {
        reply->text.len = 0;
        bytes_format(&reply->text, "%s", why.message);
    }
    ll_buffer_free(&word);
    ll_room_wake(k->replica->room);
}
