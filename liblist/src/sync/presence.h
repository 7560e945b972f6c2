/* Who is here. Each open replica numbers what it says of itself, and a higher number travels on,
 * so nothing loops. When a link goes, whoever was heard through it is said to be gone, under the
 * next number; one that is still reachable hears that, and answers with a higher one. */
#ifndef LL_SYNC_PRESENCE_H
#define LL_SYNC_PRESENCE_H

#include "doc/mark.h"

#include <liblist/sync.h>

/* The source of those who were heard of in another process's news. */
#define LL_SOURCE_NEWS UINT64_MAX

typedef struct ll__attendee {
    uint64_t session;
    uint64_t number;
    uint64_t revision; /* when it last changed, among all */
    uint64_t source;   /* the link that it came by */
    uint64_t gone_at;  /* a tick; for one heard of in news, the one at which it lapses */
    uint64_t in_news;  /* the revision that this process's news told of */
    ll_buffer body;    /* as on the wire; empty once gone */
    ll_text *text;     /* where the selection is */
    ll_mark *ends[2];  /* its anchor and head */
} ll__attendee;

typedef struct ll__news {
    uint64_t told;          /* the revision up to which all was told */
    uint64_t next_bulletin; /* the tick at which everything is told again */
    uint64_t company_until; /* the tick up to which some other process listens; 0 if none does */
    bool asked;             /* the others were asked for their bulletins */
} ll__news;

typedef struct ll__presence {
    ll__attendee self;
    ll__mark_ref told_ends[2];
    bool away;
    ll_buffer data;
    uint64_t told_member;
    bool self_changed;
    bool moved; /* the selection was set, perhaps beside the same characters */

    LL_ARRAY(ll__attendee) others; /* in order of session */
    size_t present;                /* those not gone */
    uint64_t revision;
    bool untold; /* LL_SYNC_PEERS is due */
    uint64_t next_sweep;
    ll__news news;
} ll__presence;

void ll__presence_init(ll_sync *sync);
void ll__presence_clear(ll_sync *sync);
ll_status ll__presence_step(ll_sync *sync, bool edited);
void ll__presence_drop_link(const ll_link *link);

uint64_t ll__presence_due(const ll_link *link);
ll_status ll__presence_write(ll_link *link);

void ll__presence_write_entry(const ll__attendee *attendee, ll__writer *writer);
/* Takes entries that came by `link`, or in news if that is NULL. */
ll_status ll__presence_take_entries(ll_sync *sync, ll_link *link, ll__reader *entries);

/* news.c: presence among processes that share a journal. */

void ll__news_step(ll_sync *sync);
uint64_t ll__news_due(const ll_sync *sync);

/* attendee.c: one replica's presence. */

void ll__attendee_clear(ll__attendee *attendee);
/* Writes this replica's body anew if it would say something else. */
ll_status ll__attendee_refresh_self(ll_sync *sync, bool edited);
/* Whether `body` is well formed. */
bool ll__attendee_check(ll__reader body);
/* Takes a body that was checked. A `viewer`'s says so, whatever it claims. */
ll_status ll__attendee_set(ll_sync *sync, ll__attendee *attendee, ll__reader body, bool viewer);

#endif
