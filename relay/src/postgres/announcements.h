/* Announcements as the payloads of NOTIFY, which are text: a line of "ROOM LAST BASE64" each. */
#ifndef RELAY_POSTGRES_ANNOUNCEMENTS_H
#define RELAY_POSTGRES_ANNOUNCEMENTS_H

#include "store/store.h"

/* Adds a line, or drops it if too many wait. */
void pg_announcement_add(ll_buffer *lines, const ll__store_news *announcement);

/* How many of these bytes, in whole lines, the next payload takes. */
size_t pg_announcements_fit(const uint8_t *lines, size_t len);

/* Hands each one in `payload` to the store's owner, and skips what is malformed. */
void pg_announcements_deliver(const ll__store *store, const char *payload);

#endif
