/* Keeps an ll_sync and one room of a store in step, with one request under way at a time. */
#ifndef LL_ROOM_JOURNAL_H
#define LL_ROOM_JOURNAL_H

#include "room/values.h"
#include "store/store.h"

typedef struct ll__journal {
    /* Set by the owner; zero the rest. */
    ll_sync *sync;
    ll__store *store; /* NULL: nothing is kept */
    char room[LL_KEY_SIZE];
    uint64_t interval_ms; /* commits fall on multiples of this, so that rooms share them */
    void (*on_answer)(struct ll__journal *journal);
    bool stale;  /* the store may have records that were not read; set it at any time */
    bool settle; /* note in the store, when all is committed, that it holds no deleted text */

    ll__values values;
    bool loaded;        /* the first read is done */
    bool settled;       /* as the store has it */
    ll_error failure;   /* why the last request failed, if it did; it will be made again */
    ll_status broken;   /* why this replica can never go on; `failure` has the words */
    uint64_t requested; /* counts ll__journal_hurry() */
    uint64_t committed; /* how many of those are durable */

    ll__request request;
    bool busy;
    uint64_t last;           /* the number of the last record that `sync` has */
    uint64_t due_ms;         /* no request before this */
    uint64_t covers_request; /* `requested` and the values' revision as of the append under way */
    uint64_t covers_values;
} ll__journal;

/* Takes in the answer to a read. A failure breaks the journal. */
ll_status ll__journal_restore(ll__journal *journal, const ll__answer *answer);

/* Makes the request that is due, if any. */
void ll__journal_run(ll__journal *journal, uint64_t now_ms);

/* When a request is next due. */
uint64_t ll__journal_deadline(const ll__journal *journal, uint64_t now_ms);

/* Makes a commit due at once. Gives what `committed` will be after it. */
uint64_t ll__journal_hurry(ll__journal *journal);

/* Whether nothing is under way or waiting to be. */
bool ll__journal_is_idle(const ll__journal *journal);

/* Not while it is busy. */
void ll__journal_clear(ll__journal *journal);

/* Why a room that is not present cannot be had. */
const char *ll__room_state_reason(ll__room_state state);

#endif
