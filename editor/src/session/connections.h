/* How a room's connections stand, in the terms of a session. */
#ifndef COEDIT_SESSION_CONNECTIONS_H
#define COEDIT_SESSION_CONNECTIONS_H

#include "session/messages.h"

/* False if the room has no such connection. */
bool connection_find(ll_room *room, uint64_t id, ll_connection *found);
bool connection_has_failed(const ll_connection *connection);
/* Who failed, and why. */
void connection_explain(const ll_connection *failed, char message[LL_MESSAGE_SIZE]);
/* Folds the room's connections into `summary`, which starts from zero. The worst one counts. */
void connections_summarise(ll_room *room, connection_summary *summary);

#endif
