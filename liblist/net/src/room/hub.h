/* A document on the loop, with its ll_sync, ledger and peers. This is all that a room of a relay
 * and a room of an editor have in common, and all that keeps either in step. */
#ifndef LL_ROOM_HUB_H
#define LL_ROOM_HUB_H

#include "room/ledger.h"
#include "support/loop.h"
#include "transport/channel.h"

typedef struct ll__hub ll__hub;

/* A link over a channel. */
typedef struct ll__peer {
    /* Set by the owner. After `on_end` the peer is no longer in the hub, and may be freed. `last`
     * is the link's last condition, with the cause. */
    void (*on_end)(struct ll__peer *peer, const ll_link_info *last);
    void (*on_text)(struct ll__peer *peer, const char *text); /* may be NULL */
    /* Its link has failed for lack of memory, with none left to say whose. May be NULL. */
    void (*on_starved)(struct ll__peer *peer);

    ll__hub *hub;
    ll__channel *channel;
    ll_link *link; /* NULL while it is not in a hub */
    bool patient;  /* as in ll_link_options; set it before adding the peer */
    bool may_have_closed;
    uint64_t snapshots; /* that the channel was charged for */
    TAILQ_ENTRY(ll__peer) siblings;
} ll__peer;

struct ll__hub {
    /* Set by the owner. It follows every step, with ll_room_change bits, and may do anything. */
    void (*on_run)(ll__hub *hub, unsigned changes);
    uint64_t *bytes_sent; /* a counter; may be NULL */
    uint64_t alarm_ms;    /* when the owner wants `on_run` anyway, by the wall clock; 0: never */

    ll_doc *doc;
    ll_sync *sync;
    ll__ledger ledger;
    TAILQ_HEAD(, ll__peer) peers;
    unsigned changes;
    uv_timer_t timer;
    uv_check_t check; /* with `idle`, runs a woken hub in this turn of the loop */
    uv_idle_t idle;
    ll__latch handles;
    uint64_t ran_ms; /* by the loop's clock */
    bool woken;
    bool closed;
    void (*on_closed)(ll__hub *hub);
};

/* Starts from a zeroed hub, with a blank document. On failure there is nothing to close. */
ll_status ll__hub_init(ll__hub *hub, uv_loop_t *loop, const ll_doc_options *doc,
                       const ll_sync_options *sync);

/* Frees the document, once the ledger's request is answered. Peers must be gone. */
void ll__hub_close(ll__hub *hub, void (*on_closed)(ll__hub *hub));

/* Has the hub run soon, and adds to the changes that it reports then. */
void ll__hub_wake(ll__hub *hub, unsigned changes);

/* Takes the channel, and hangs it up if this fails. */
ll_status ll__hub_add(ll__hub *hub, ll__peer *peer, ll__channel *channel, bool read_only);

/* Tells the peer why, hangs up and calls `on_end`. */
void ll__peer_dismiss(ll__peer *peer, ll_status status, const char *reason);

void ll__hub_dismiss_all(ll__hub *hub, ll_status status, const char *reason);

ll_link_info ll__peer_info(const ll__peer *peer);

/* Whether connecting again may help after a link ended with `status`. */
bool ll__may_pass(ll_status status);

#endif
