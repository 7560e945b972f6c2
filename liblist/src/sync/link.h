/* The inside of a link, and the messages that it carries (docs/protocol.md). */
#ifndef LL_SYNC_LINK_H
#define LL_SYNC_LINK_H

#include "causal/stability.h"
#include "sync/feed.h"

#include <liblist/sync.h>

/* These numbers are on the wire. */
typedef enum ll__message {
    LL_MESSAGE_HELLO = 1,
    LL_MESSAGE_UPDATE,
    LL_MESSAGE_SNAPSHOT,
    LL_MESSAGE_READY,
    LL_MESSAGE_ACKS,
    LL_MESSAGE_FLOOR,
    LL_MESSAGE_PRESENCE,
    LL_MESSAGE_DIGEST,
    LL_MESSAGE_PING,
    LL_MESSAGE_BYE,
    LL_MESSAGE_LEAF,
    LL_MESSAGE_FIRST_OPTIONAL = 64 /* from here on, one that is not known is skipped */
} ll__message;

enum {
    LL_HELLO_BLANK = 1,
    LL_HELLO_CONFLICT = 2,  /* operations cannot be exchanged: one side is to rejoin */
    LL_HELLO_DIVERGED = 4,  /* the same, for equal versions with different digests */
    LL_HELLO_LEAF = 8,      /* this is the sender's only link */
    LL_HELLO_NO_EDITS = 16, /* the sender takes no edits on this link */
    LL_HELLO_LEAVING = 32,
    LL_HELLO_SHARED = 64, /* others act as the same member, so only its floor says what is stable */
    LL_HELLO_TEXTLESS = 128 /* the sender reads wiped inserts and snapshots without stand-ins */
};

/* What each side said of itself in the current round. Both decide from the same two. */
typedef struct ll__hello {
    uint64_t flags;
    ll_role role;
    uint64_t session;
    uint64_t member;
    uint64_t replica;
    uint64_t floor;
    uint64_t end;
    uint64_t expire_ms;
    uint64_t timeout_ms;
} ll__hello;

typedef enum ll__phase {
    LL_PHASE_GREETING, /* whatever arrives before the peer's hello is from an earlier round */
    LL_PHASE_IDLE,     /* there is no document that may pass from one side to the other */
    LL_PHASE_OWES_SNAPSHOT,
    LL_PHASE_AWAITS_SNAPSHOT,
    LL_PHASE_STREAMING,
    LL_PHASE_CLOSED
} ll__phase;

/* All that starts afresh with each round of hellos. */
typedef struct ll__round {
    ll__phase phase;
    bool hello_sent;
    bool sends;   /* edits may go to the peer */
    bool accepts; /* edits may come from it */
    bool ready_sent;
    bool peer_ready;
    bool peer_leaf;
    bool peer_lacks_floor; /* as of its hello */
    bool told_leaf;
    ll__hello mine;
    uint64_t peer_replica; /* whose operations the peer has, being their author; or 0 */

    uint64_t due;        /* the position that the peer has to acknowledge */
    uint64_t owed;       /* the position that the peer waits to have acknowledged */
    uint64_t told_stamp; /* of this replica's acknowledgement */
    uint64_t told_position;
    uint64_t told_news; /* the revision of other members' acknowledgements */
    uint64_t told_floor;
    uint64_t floors_told;
    uint64_t told_holder;
    bool told_summary;
    uint64_t told_presence;
    uint64_t told_digest;     /* the position that it was for */
    uint64_t peer_digest_end; /* the same, for the peer's that waits to be compared */
    uint64_t peer_digest;

    /* Ticks before which these are held back; 0 until the first is sent. */
    uint64_t next_prompt_ack;
    uint64_t next_ack;
    uint64_t next_news;
    uint64_t next_floor;
    uint64_t next_holder;
    uint64_t next_presence;
} ll__round;

enum { LL_REASON_MAX = 200 };

struct ll_link {
    ll_sync *sync;
    size_t place; /* among the sync's links */
    uint64_t id;
    bool read_only;
    uint64_t timeout_ms;

    uint64_t round_number;
    uint64_t asked; /* hello flags that ask for a rejoin */
    ll__round round;
    ll__hello peer;
    ll__feed feed;
    ll__ack ack; /* the peer's own */

    ll_buffer in; /* the start of a message */
    uint64_t in_size;
    uint64_t skipping; /* bytes still to come of a message that is too long to keep */
    ll_buffer out;
    size_t out_at;
    bool opened;      /* the preamble was written */
    bool peer_opened; /* and read */
    bool owes_bye;
    bool asked_for_less; /* a rejoin was asked for, in place of a log that is over a limit */
    unsigned unread_hellos;
    unsigned rechecks;   /* rounds begun because the peer's hello may have been out of date */
    unsigned introduced; /* attendees that a viewer brought */

    bool heard; /* since the last step */
    uint64_t heard_at;
    uint64_t gives_up_at; /* a tick, once the silence is nearly too long; else 0 */
    uint64_t spoke_at;
    uint64_t presence_since; /* departures before this revision are not news to the peer */
    unsigned snapshots;
    uint64_t next_snapshot;

    ll_status error;
    char *reason;
};

/* A message is written in place: begin, write its body, end. */
ll__writer ll__link_begin(ll_link *link, ll__message type, size_t *start);
ll_status ll__link_end(ll__writer *writer, size_t start);

/* Closes with a reason, and gives `error` back. */
ll_status ll__link_fail(ll_link *link, ll_status error, const char *reason);
/* The same, for a message that is too long. */
ll_status ll__link_refuse_size(ll_link *link, uint64_t size, uint64_t most);

/* Begins a new round of hellos. It touches no buffer, so it is safe from another link's call. */
void ll__link_restart(ll_link *link, uint64_t asked);

/* After an edit over a limit: whether the link goes on, because a rejoin may bring less. */
bool ll__link_ask_for_less(ll_link *link);

/* Fails a link that has been silent for too long; and the tick at which to call it again. */
void ll__link_watch_silence(ll_link *link);
uint64_t ll__link_silence_due(const ll_link *link);

/* The tick at which the link has something new to send. */
uint64_t ll__link_due(const ll_link *link);
/* Writes all that is due. */
ll_status ll__link_produce(ll_link *link);
ll_status ll__link_handle(ll_link *link, uint8_t type, ll__reader body);

#endif
