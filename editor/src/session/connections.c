#include "session/connections.h"

#include <stdio.h>
#include <string.h>

bool connection_find(ll_room *room, uint64_t id, ll_connection *found)
{
    *found = (ll_connection){.size = sizeof *found};
    for (size_t i = 0; id && ll_room_connection_at(room, i, found) == LL_OK; i++)
        if (found->id == id)
            return true;
    return false;
}

bool connection_has_failed(const ll_connection *connection)
{
    /* A live one has an error while the other side cannot store. */
    return connection->state == LL_CONNECTION_OFFLINE || connection->state == LL_CONNECTION_ENDED ||
           connection->error != LL_OK;
}

void connection_explain(const ll_connection *failed, char message[LL_MESSAGE_SIZE])
{
    bool names_peer = strstr(failed->reason, failed->peer);
    const char *cure = failed->error == LL_ERR_OTHER_DOCUMENT
                           ? "; join under another file name, or drop this file's history with "
                             "--forget"
                           : "";
    (void)snprintf(message, LL_MESSAGE_SIZE, "%.200s%s%s%s", names_peer ? "" : failed->peer,
                   names_peer ? "" : ": ", failed->reason, cure);
}

static int severity(session_connection state)
{
    static const int order[] = {
        [SESSION_ALONE] = 0,          [SESSION_CONNECTED] = 1, [SESSION_CONNECTING] = 2,
        [SESSION_PARTLY_OFFLINE] = 3, [SESSION_OFFLINE] = 4,   [SESSION_REFUSED] = 5};
    return order[state];
}

static bool has_found_another_host(ll_room *room)
{
    ll_connection c = {.size = sizeof c};
    for (size_t i = 0; ll_room_connection_at(room, i, &c) == LL_OK; i++)
        if (c.kind == LL_CONNECTION_FOUND && c.state == LL_CONNECTION_LIVE)
            return true;
    return false;
}

void connections_summarise(ll_room *room, connection_summary *summary)
{
    static const session_connection states[] = {[LL_CONNECTION_CONNECTING] = SESSION_CONNECTING,
                                                [LL_CONNECTION_CATCHING_UP] = SESSION_CONNECTING,
                                                [LL_CONNECTION_LIVE] = SESSION_CONNECTED,
                                                [LL_CONNECTION_OFFLINE] = SESSION_OFFLINE,
                                                [LL_CONNECTION_ENDED] = SESSION_REFUSED};
    bool host_replaced = has_found_another_host(room);
    ll_connection c = {.size = sizeof c};
    for (size_t i = 0; ll_room_connection_at(room, i, &c) == LL_OK; i++) {
        bool live = c.state == LL_CONNECTION_LIVE;
        bool wanted = c.kind == LL_CONNECTION_COMMAND ||
                      (c.kind == LL_CONNECTION_LINK && (c.relay || !host_replaced));
        summary->live += live;
        summary->transfer_done += c.transfer_done;
        summary->transfer_total += c.transfer_total;
        session_connection state = live && c.error != LL_OK ? SESSION_OFFLINE : states[c.state];
        summary->reached += wanted && state == SESSION_CONNECTED;
        if ((live || wanted) && severity(state) > severity(summary->state)) {
            summary->state = state;
            string_copy(summary->reason, sizeof summary->reason, c.reason);
        }
    }
}
