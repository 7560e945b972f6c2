/* A store of rooms' journals, asked through requests that are answered later, on the loop.
 *
 * A journal is a run of records with rising sequence numbers. Other processes may use the same
 * store: they may append, compact, move or delete a room at any moment. A store may also be away
 * for a while, and then fails requests with LL_ERR_IO. */
#ifndef LL_STORE_STORE_H
#define LL_STORE_STORE_H

#include "base/memory.h"
#include "support/error.h"

#include <liblist/net.h>

#include <inttypes.h>
#include <sys/queue.h>

enum { LL_NAMES_PER_ROOM = 10 };

typedef enum ll__request_kind {
    /* Tells a room's `state`, after making it exist if need be and if it may: by moving the room
     * `replaces` to this name, or else with `create`, unless there are `max_rooms` (LL_ERR_LIMIT).
     * A move leaves a retired name for good, so it needs there to be fewer names of any kind than
     * LL_NAMES_PER_ROOM times that. If `replaces` is retired, that is the state told and nothing is
     * made. */
    LL_STORE_OPEN,
    /* Gives the room's records after number `after`, and with `after` 0 its values too. */
    LL_STORE_READ,
    /* If the room is present and its last record is number `after`: adds `record` as the next, if
     * it is not empty, and writes `values` and `settled`. Answered once that is durable. If the
     * last is another, nothing changes and the status is LL_ERR_BUSY: read, then try again. */
    LL_STORE_APPEND,
    /* Erases a present room, and retires its name. `state` is what it was before. */
    LL_STORE_DELETE,
    /* Gives every name in `rooms`, or with `unsettled_only` the present rooms not `settled`. */
    LL_STORE_LIST,
    /* Writes a consistent copy of the whole store to the new file `path`. */
    LL_STORE_BACK_UP
} ll__request_kind;

/* The numbers of those that exist are stored. A retired name is never used again. */
typedef enum ll__room_state {
    LL_ROOM_PRESENT = 0,
    LL_ROOM_REPLACED = 1, /* retired: the room went on under another key */
    LL_ROOM_DELETED = 2,  /* retired */
    LL_ROOM_ABSENT = 3
} ll__room_state;

typedef struct ll__room_entry {
    char name[LL_KEY_SIZE];
    ll__room_state state;
    uint64_t records;
    uint64_t bytes;
    uint64_t written_ms; /* when its last record was added; 0 if it has none */
} ll__room_entry;

typedef struct ll__answer {
    ll_status status;
    ll_error error; /* unless `status` is LL_OK */
    ll__room_state state;
    uint64_t last;     /* the number of the room's last record; 0 if it has none */
    uint64_t tag;      /* tells that record from another of its number; 0 if the store cannot */
    bool settled;      /* as the last append left it */
    bool made;         /* LL_STORE_OPEN created or moved it */
    ll_buffer records; /* one blob each, as ll__write_blob() makes them */
    ll_buffer values;  /* as in the request */
    LL_ARRAY(ll__room_entry) rooms;
} ll__answer;

/* Zero it, fill it in, and leave it alone until `on_answer`. */
typedef struct ll__request {
    ll__request_kind kind;
    char room[LL_KEY_SIZE];
    char replaces[LL_KEY_SIZE];
    bool create;
    uint64_t max_rooms;
    uint64_t after;
    /* Of record `after`, or 0. If a store that went back in time has another by that number, a
     * read gives LL_ERR_TOO_OLD and an append LL_ERR_BUSY. */
    uint64_t tag;
    ll_buffer record;
    bool compacts; /* the records before `record` go, in the same commit, and leave no trace */
    /* For each: its name as a blob; then a byte 0, or 1 and its bytes as a blob. */
    ll_buffer values;
    bool settled; /* the journal holds no deleted text, so the room need not be visited */
    bool unsettled_only;
    const char *path;

    ll__answer answer;
    void (*on_answer)(struct ll__request *request);
    void *user;
    STAILQ_ENTRY(ll__request) queue; /* the store's */
} ll__request;

/* Bytes for the other processes that have a room open. They are not stored, and may be lost. */
typedef struct ll__store_news {
    const char *room;
    uint64_t last; /* the record that they follow */
    const uint8_t *bytes;
    size_t len; /* at most LL_NEWS_MAX */
} ll__store_news;

typedef struct ll__store ll__store;

typedef struct ll__store_ops {
    /* Requests about one room are carried out in order. Never answers from within this call. */
    void (*submit)(ll__store *store, ll__request *request);
    /* Answers what is outstanding, then frees the store and releases the latch it was given. */
    void (*close)(ll__store *store);
    /* NULL unless the store is one that several processes serve rooms from. */
    void (*announce)(ll__store *store, const ll__store_news *announcement);
} ll__store_ops;

struct ll__store {
    const ll__store_ops *ops;
    /* Set by the owner: another process may have changed `room`, or any room if that is NULL. */
    void (*on_change)(void *user, const char *room);
    void (*on_announcement)(void *user, const ll__store_news *announcement);
    void *user;
    /* Set by the store: why it cannot commit at present; empty while it can. */
    ll_error failure;
    uint64_t commits;
};

static inline void ll__store_submit(ll__store *store, ll__request *request)
{
    store->ops->submit(store, request);
}

static inline bool ll__store_is_shared(const ll__store *store)
{
    return store->ops->announce != NULL;
}

static inline ll_status ll__store_is_full(ll_error *error, uint64_t max_rooms, bool moves)
{
    if (moves)
        return LL_FAIL(error, LL_ERR_LIMIT,
                       "the store has too many retired names; ask its operator to replace the key");
    return LL_FAIL(error, LL_ERR_LIMIT, "the store has reached its limit of %" PRIu64 " rooms",
                   max_rooms);
}

/* Whether a request may change the store. */
static inline bool ll__request_writes(const ll__request *request)
{
    if (request->kind == LL_STORE_OPEN)
        return request->create || request->replaces[0];
    return request->kind == LL_STORE_APPEND || request->kind == LL_STORE_DELETE;
}

static inline void ll__answer_clear(ll__answer *answer)
{
    ll_buffer_free(&answer->records);
    ll_buffer_free(&answer->values);
    LL_RELEASE(NULL, &answer->rooms);
    *answer = (ll__answer){.state = LL_ROOM_ABSENT};
}

/* Frees what a request holds and zeroes it. */
static inline void ll__request_clear(ll__request *request)
{
    ll__answer_clear(&request->answer);
    ll_buffer_free(&request->record);
    ll_buffer_free(&request->values);
    *request = (ll__request){0};
}

#endif
