/* A room with what coedit keeps in its document: the text, facts about the file, and tallies. */
#ifndef COEDIT_STATE_REPLICA_H
#define COEDIT_STATE_REPLICA_H

#include "support/bytes.h"
#include "support/notice.h"
#include "support/timer.h"

#include <liblist/net.h>

#define STORE_ADVICE "; make room on the state folder's disk, or check that it can be written"

/* How a part tells its owner of news. Neither may close the part. */
typedef struct news_sink {
    void (*changed)(void *user);
    void (*notice)(void *user, const char *message, notice_kind kind);
    void *user;
} news_sink;

void news_report(const news_sink *sink, notice_kind kind, const char *format, ...) PRINTF_LIKE(3);

/* Registers. */
#define FACT_NAME "name"
#define FACT_ENCODING "encoding"
#define FACT_LINE_ENDING "line-ending"

/* Counters of characters. */
typedef enum tally { TALLY_TYPED, TALLY_DELETED, TALLIES } tally;

typedef struct replica_options {
    const char *store; /* NULL to keep nothing */
    bool inspect;
    bool viewer;
    const char *name;
    uint64_t expire_ms;
    /* A recovery file goes beside it. It may be NULL, and must outlive the replica. */
    const char *file;
    news_sink news;
} replica_options;

typedef struct replica {
    ll_room *room;
    ll_doc *doc;
    ll_sync *sync;
    ll_text *text;
    bool viewer;
    uint64_t edits; /* how many changes to the text were made here */

    const char *file;
    news_sink news;
    size_t length;               /* in characters, as of the last change */
    uint64_t uncounted[TALLIES]; /* held back, so that a keystroke's update holds only text */
    timer *count_due;
    void (*closed)(void *user, const char *failure);
    void *closed_user;
} replica;

/* The status is that of ll_room_open(). */
ll_status replica_open(uv_loop_t *loop, const replica_options *options, replica **opened,
                       failure *why);
/* As ll_room_close(). `closed` may be NULL. */
void replica_close(replica *r, uint64_t linger_ms, void (*closed)(void *user, const char *failure),
                   void *user);

/* Gives a blank document its first text, which does not count as typed. */
ll_status replica_start(replica *r, const char *name, const char *utf8, size_t len);
/* Copies the whole text. */
void replica_read(const replica *r, ll_buffer *utf8);
/* Writes it to a recovery file, as state_write_recovery() does. */
char *replica_write_recovery(const replica *r);

void replica_set_fact(replica *r, const char *fact, const char *value);
/* Empty if it is unset. It is a peer's word. */
void replica_get_fact(const replica *r, const char *fact, char *value, size_t size);

/* Characters typed or deleted here that no other editor or relay has stored. */
uint64_t replica_unsent(const replica *r);

uint64_t replica_tally(const replica *r, tally which);
/* Adds what was held back to the document's counters. */
void replica_count_now(replica *r);

#endif
