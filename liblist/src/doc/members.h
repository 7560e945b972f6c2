/* The member set, with what each member is known to have. */
#ifndef LL_DOC_MEMBERS_H
#define LL_DOC_MEMBERS_H

#include "causal/stability.h"

#include <liblist/members.h>

typedef struct ll__member {
    uint64_t id;
    ll_role role;
    char *name;
    ll__ack ack;

    /* Kept by the sync layer. */
    uint64_t stamp;    /* orders its acknowledgements; chosen by the member */
    uint64_t heard_ms; /* when the stamp last rose */
    uint64_t revision; /* when that was, among all members' news */
    bool heard_lately; /* since the clock was last set */
    uint64_t source;   /* the link that it came by */
} ll__member;

typedef struct ll__members {
    LL_ARRAY(ll__member) all; /* in order of id; a copy of the replicated set */
    bool stale;               /* the set changed since */
    bool left;                /* this replica has taken its own member out */
    bool waiting;             /* some acknowledgement may not count yet */
    uint64_t changes;         /* rises when the copy changes */
    uint64_t announced;       /* a position that a peer found stable */
    uint64_t hold;            /* a position that the sync layer still needs the log from */
    uint64_t reporter;        /* a relay that keeps the others' acknowledgements to itself, or 0 */
    uint64_t reported;        /* the member that it waits for, or 0 */
} ll__members;

void ll__members_clear(ll_doc *doc);

/* Brings the copy up to date. Pointers to members last until then. */
ll_status ll__members_refresh(ll_doc *doc);
ll__member *ll__members_find(const ll_doc *doc, uint64_t id);

/* Asks the set itself, so it needs no refreshing. */
bool ll__members_include(const ll_doc *doc, uint64_t id);

ll_status ll__members_retry_acks(ll_doc *doc);

/* After a rejoin: positions mean nothing in the new history. */
void ll__members_forget_acks(ll_doc *doc);

/* The other member that has acknowledged least, not counting `besides`; or NULL. */
ll__member *ll__members_slowest(const ll_doc *doc, uint64_t besides);

/* The position that the floor may rise to. */
uint64_t ll__members_stable(const ll_doc *doc);

#endif
