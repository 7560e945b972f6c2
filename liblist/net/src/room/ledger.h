/* Keeps an ll_sync and one room of a store in step, with one request under way at a time. */
#ifndef LL_ROOM_LEDGER_H
#define LL_ROOM_LEDGER_H

#include "room/values.h"
#include "store/store.h"

typedef struct ll__ledger {
    /* Set by the owner; zero the rest. */
    ll_sync *sync;
    ll__store *store; /* NULL: nothing is kept */
    char room[LL_KEY_SIZE];
    uint64_t interval_ms; /* commits fall on multiples of this, so that rooms share them */
    uint64_t phase_ms;    /* shifts those, so that processes which share a room do not collide */
    void (*on_answer)(struct ll__ledger *ledger);
    bool stale;  /* the store may have records that were not read; set it at any time */
    bool settle; /* note in the store, when all is committed, that it holds no deleted text */

    ll__values values;
    bool loaded;        /* the first read is done */
    bool settled;       /* as the store has it */
    ll_error failure;   /* why the last request failed, if it did; it will be made again */
    ll_status broken;   /* why this replica can never go on; `failure` has the words */
    uint64_t requested; /* counts ll__ledger_hurry() */
    uint64_t committed; /* how many of those are durable */

    ll__request request;
    bool busy;
    uint64_t last;           /* the number of the last record that `sync` has */
    uint64_t tag;            /* and the store's tag for it */
    uint64_t asked_ms;       /* when the last append was made */
    uint64_t due_ms;         /* no request before this */
    uint64_t covers_request; /* `requested` and the values' revision as of the append under way */
    uint64_t covers_values;
} ll__ledger;

/* Takes in the answer to a read. A failure breaks the ledger. */
ll_status ll__ledger_restore(ll__ledger *ledger, const ll__answer *answer);

/* Makes the request that is due, if any. */
void ll__ledger_run(ll__ledger *ledger, uint64_t now_ms);

/* When a request is next due. */
uint64_t ll__ledger_deadline(const ll__ledger *ledger, uint64_t now_ms);

/* Makes a commit due at once. Gives what `committed` will be after it. */
uint64_t ll__ledger_hurry(ll__ledger *ledger);

/* Whether nothing is under way or waiting to be. */
bool ll__ledger_is_idle(const ll__ledger *ledger);

/* Not while it is busy. */
void ll__ledger_clear(ll__ledger *ledger);

/* Why a room that is not present cannot be had. */
const char *ll__room_state_reason(ll__room_state state);

#endif
