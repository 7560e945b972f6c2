#include "session/keeper.h"

#include "session/connections.h"
#include "session/report.h"
#include "session/tending.h"
#include "session/visitors.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

void keeper_tell(void *user, const char *message, notice_kind kind)
{
    keeper *k = user;
    k->news.notice(k->news.user, message, kind);
    visitors_tell(k->visitors, message, kind);
}

static void on_replica_changed(void *user)
{
    keeper *k = user;
    sharing_update(&k->sharing);
    if (k->folder) {
        tending_update(k);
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
        .news = {on_replica_changed, keeper_tell, k}};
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
    tending_begin(k, loop, options->lasts);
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
    tending_end(k);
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
