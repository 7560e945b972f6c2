/* The inside of the sync state machine.
 *
 * Each kind of message has a file, with a function that tells at which tick one is due, one that
 * writes it, and one that reads it. Ticks are milliseconds that never run backwards. */
#ifndef LL_SYNC_SYNC_H
#define LL_SYNC_SYNC_H

#include "doc/doc.h"
#include "sync/journal.h"
#include "sync/link.h"
#include "sync/presence.h"

#define LL_DEFAULT_EXPIRE_MS ((uint64_t)30 * 24 * 60 * 60 * 1000)
#define LL_DEFAULT_MESSAGE_BYTES ((size_t)256 << 20)

/* What this replica acknowledges: its heads at the last moment that is stored. */
typedef struct ll__own_ack {
    uint64_t position;
    uint64_t stamp;
    ll_buffer dots;
} ll__own_ack;

struct ll_sync {
    ll_doc *doc;
    ll_sync_options options; /* with the defaults filled in */
    char name[LL_NAME_MAX + 1];
    uint64_t session;
    LL_ARRAY(ll_link *) links;
    uint64_t links_made;

    uint64_t now_ms;
    uint64_t tick;
    uint64_t generation; /* of the state that all positions here refer to */
    uint64_t stepped_end;
    uint64_t changed_at; /* the tick at which the document last changed */
    bool step_again;     /* at once */
    bool collecting;
    uint64_t retry_at; /* after running out of memory */

    ll__own_ack own;
    uint64_t news; /* the latest revision of a member's acknowledgement */
    uint64_t dated_news;
    uint64_t member_changes;
    uint64_t holders[2]; /* at a relay, the two members that hold collection back most, or 0 */
    uint64_t held_since; /* the last tick at which there was none */
    bool named;          /* the member set has had this replica's present name */
    bool leaving;
    unsigned leaves; /* how often it has been put back in the member set since, and gone again */
    uint64_t next_expiry_ms;
    uint64_t overlong_ms; /* since when the log has been too long to keep; or 0 */
    uint64_t beat_at;

    uint64_t digest;
    uint64_t digest_end; /* the position that it holds for; 0 for none */

    ll__presence presence;
    ll__journal journal;
};

static inline ll__history *ll__sync_history(const ll_sync *sync)
{
    return ll__doc_history(sync->doc);
}

static inline uint64_t ll__later(uint64_t time, uint64_t delay)
{
    return delay > LL_NEVER - time ? LL_NEVER : time + delay;
}

/* Whether nothing in the log is left to send, so that what is sent now arrives behind it all. */
static inline bool ll__link_caught_up(const ll_link *link)
{
    return link->round.phase == LL_PHASE_STREAMING &&
           (!link->round.sends || link->feed.position == ll__sync_history(link->sync)->end);
}

void ll__sync_tell(ll_sync *sync, ll_sync_event_kind kind, const ll_rejoin_report *rejoin);
void ll__sync_restart_links(ll_sync *sync, const ll_link *spared);
/* Starts over if the document's state was replaced. `source` goes on, as it brought the new one. */
void ll__sync_follow_state(ll_sync *sync, const ll_link *source);
/* The tick by which the document counts as left alone for work that costs as much as its size. */
uint64_t ll__sync_quiet_at(const ll_sync *sync, uint64_t delays);

/* greeting.c */
/* Whether a replica in `role` may send edits to the one that said `to`. */
bool ll__hello_sends(ll_role role, const ll__hello *to);
ll_status ll__hello_write(ll_link *link);
ll_status ll__hello_read(ll_link *link, ll__reader *body);
ll_status ll__snapshot_write(ll_link *link);
ll_status ll__snapshot_read(ll_link *link, ll__reader *body);

/* acks.c */
void ll__acks_stamp(ll_sync *sync);
/* Acknowledges everything here. */
ll_status ll__acks_cover_all(ll_sync *sync);
/* Takes a member's acknowledgement if it is news, and gives the member, or else NULL. */
ll_status ll__acks_take(ll_sync *sync, uint64_t id, uint64_t stamp, ll__reader dots,
                        ll__member **member);
uint64_t ll__acks_due(const ll_link *link);
ll_status ll__acks_write(ll_link *link);
ll_status ll__acks_read(ll_link *link, ll__reader *body);
void ll__floor_find_holders(ll_sync *sync);
uint64_t ll__floor_due(const ll_link *link);
ll_status ll__floor_write(ll_link *link);
ll_status ll__floor_read(ll_link *link, ll__reader *body);

/* digest.c */
uint64_t ll__digest_due(const ll_link *link);
ll_status ll__digest_write(ll_link *link);
ll_status ll__digest_read(ll_link *link, ll__reader *body);

/* viewing.c */
void ll__viewing_step(ll_sync *sync);

/* membership.c */
ll_status ll__membership_step(ll_sync *sync);
uint64_t ll__membership_due(const ll_sync *sync);
/* Notes when a link's peer was last heard, before the link goes. */
void ll__membership_note_heard(const ll_link *link);

#endif
