/* What every implementation of the store must do. */
#ifndef TESTS_NET_STORE_SUITE_H
#define TESTS_NET_STORE_SUITE_H

#include "scratch.h"
#include "store/store.h"

/* Opens the store that belongs to `place`, which starts empty, as one more process would. */
typedef ll__store *store_opener(scratch *place);

int store_suite_run(store_opener *open_store);

/* These wait for the answer, which is good until the next call. */
const ll__answer *store_ask(scratch *place, ll__store *store, ll__request request);
const ll__answer *store_create(scratch *place, ll__store *store, const char *room);
const ll__answer *store_read(scratch *place, ll__store *store, const char *room, uint64_t after);
const ll__answer *store_append(scratch *place, ll__store *store, const char *room, uint64_t after,
                               const char *record, bool compacts);

/* A request whose `user` becomes NULL when it is answered. */
ll__request store_request(ll__request_kind kind, const char *room, uint64_t after,
                          const char *record);

/* Closes it, and waits if it was the last one open. */
void store_close(scratch *place, ll__store *store);

#endif
