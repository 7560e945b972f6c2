/* The truth for the status line, and the links to give out. */
#include "session/connections.h"
#include "session/private.h"
#include "support/io.h"

#include <string.h>

void session_read_keeper_status(session *s, keeper_status *status)
{
    if (s->keeper) {
        keeper_get_status(s->keeper, status);
        return;
    }
    *status = s->visit.status;
    if (!s->visit.has_status)
        status->blank = status->loading = true;
}

/* A second terminal is connected to the keeper, and through it to all the rest. */
static void add_guest_status(session *s, keeper_status *status)
{
    connection_summary *connection = &status->connection;
    ll_link_info link = channel_link_info(s->visit.channel);
    bool handed_over = replica_unsent(s->guest) == 0;
    if (link.state == LL_LINK_LIVE || s->keeper) {
        connections_summarise(s->guest->room, connection);
    } else {
        connection->state = s->visit.has_status ? SESSION_OFFLINE : SESSION_CONNECTING;
        connection->reached = 0;
        string_copy(connection->reason, sizeof connection->reason,
                    "waiting for the coedit that keeps this file");
    }
    status->loading |= ll_doc_is_blank(s->guest->doc);
    status->read_only = s->guest->viewer;
    status->saved &= handed_over || s->saved_edits == s->guest->edits;
    status->unsent += replica_unsent(s->guest);
}

void session_get_status(session *s, session_status *status)
{
    keeper_status *now = &s->status;
    replica *r = session_replica(s);
    session_read_keeper_status(s, now);
    if (s->guest)
        add_guest_status(s, now);
    if (now->connection.state == SESSION_OFFLINE && now->connection.reached)
        now->connection.state = SESSION_PARTLY_OFFLINE;
    if (s->stranded.message[0]) {
        now->connection.state = SESSION_REFUSED;
        string_copy(now->connection.reason, sizeof now->connection.reason, s->stranded.message);
    }
    if (s->options->file)
        string_copy(s->name, sizeof s->name, path_name(s->options->file));
    else if (r)
        replica_get_fact(r, FACT_NAME, s->name, sizeof s->name);

    bool saved = s->options->file ? now->saved : s->copy_is_current;
    bool is_unstored = s->guest || !s->options->file;
    bool only_here = is_unstored ? r && r->edits && replica_unsent(r) > 0
                                 : now->storage_error[0] && !now->all_stored;
    *status = (session_status){
        .name = s->name,
        .path = s->options->file ? s->options->file : "",
        .encoding = now->encoding[0] ? now->encoding : "UTF-8",
        .encoding_assumed = now->encoding_assumed,
        .line_ending = now->line_ending[0] ? now->line_ending : "LF",
        .loading = now->loading,
        .read_only = now->read_only,
        .saved = saved,
        .connection = now->connection.state,
        .reason = now->connection.reason,
        .unsent = now->unsent,
        .storage_error =
            now->storage_error[0] || !now->loading ? now->storage_error : now->file_error,
        .transfer_done = now->connection.transfer_done,
        .transfer_total = now->connection.transfer_total,
        .quit_loses_edits = only_here && !saved &&
                            (now->connection.state != SESSION_CONNECTED || !is_unstored) &&
                            !(s->guest && s->keeper)};
}

const char *session_link(session *s, bool view)
{
    keeper_status status;
    session_read_keeper_status(s, &status);
    if (!s->keeper && !s->visit.has_status) /* it is suspended */
        sharing_recall_invitation(&s->folder, &status);
    if (!status.invitation[0] || (status.read_only && !view))
        return NULL;
    string_copy(s->link, sizeof s->link, status.invitation);
    return !view || sharing_view_link(status.invitation, s->link) ? s->link : NULL;
}
