/**
 * @file
 * The sync protocol as a state machine: bytes and time in, bytes out.
 *
 * An ll_sync keeps one document in step over any number of links, in any topology. It sends and
 * forwards edits, acknowledgements and presence, manages members, collects, and rejoins. A link is
 * an ordered byte stream that you carry, cut into pieces of any size. After editing, receiving or
 * storing, and when ll_sync_deadline() comes:
 *
 * 1. call ll_sync_step();
 * 2. for each link, send what ll_link_output() offers, as fast as the transport takes it;
 * 3. if you keep a journal, store what ll_sync_take_record() offers.
 *
 * Times are milliseconds since the Unix epoch, as they are stored and compared across restarts.
 */
#ifndef LIBLIST_SYNC_H
#define LIBLIST_SYNC_H

#include <liblist/members.h>
#include <liblist/text.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The state machine of one document. */
typedef struct ll_sync ll_sync;

/** One connection to one peer. For a new connection, make a new link. */
typedef struct ll_link ll_link;

/** The version of the protocol that this release speaks. */
#define LL_PROTOCOL_VERSION 1

/** A time that never comes, or a duration that never ends. */
#define LL_NEVER UINT64_MAX

/** What an ll_sync reports. New kinds may be added: ignore those you do not know. */
typedef enum ll_sync_event_kind {
    LL_SYNC_LOADED = 0,   /**< A blank document received its content from a peer. */
    LL_SYNC_REJOINED = 1, /**< This replica rejoined; see `rejoin`. */
    LL_SYNC_DIVERGED = 2, /**< Digests differ, and a peer's content is about to replace this one's.
                               Read the texts now to keep them. */
    LL_SYNC_PEERS = 3,    /**< A peer came, went or moved. */
    LL_SYNC_MEMBERS = 4   /**< The member set changed. */
} ll_sync_event_kind;

/** One event. Fields may be added at the end. */
typedef struct ll_sync_event {
    ll_sync_event_kind kind;        /**< What happened. */
    const ll_rejoin_report *rejoin; /**< For LL_SYNC_REJOINED; otherwise NULL. */
} ll_sync_event;

/** How to sync. */
typedef struct ll_sync_options {
    size_t size;      /**< `sizeof(ll_sync_options)`. */
    ll_role role;     /**< A viewer's document refuses local edits. */
    const char *name; /**< What others see. Copied. */
    /** You store records, and only what ll_sync_stored() confirms is acknowledged. */
    bool journal;
    /** Other processes write the same journal; see ll_sync_restore(). Collection then waits a
     * moment for what they are about to store, and presence can be passed among them. */
    bool shared;
    /** Members silent for this long are removed. 0: 30 days. A client of a relay, which hears
     * nothing of the others, should pass LL_NEVER and leave it to the relay. Otherwise a member
     * also goes once the edits kept for it threaten to take a snapshot past `max_message_bytes`. */
    uint64_t expire_ms;
    /** A link silent for this long fails; a third of it passes between pings. 0: 12 s. */
    uint64_t timeout_ms;
    /** How long acknowledgements that nobody waits for are held to be sent together. 0: 1 s. */
    uint64_t ack_delay_ms;
    /** Peers may not grow the texts together past this many bytes. 0: 2 GiB, the most. */
    size_t max_text_bytes;
    /** The longest message taken, such as an unpacked snapshot or one transaction. 0: 256 MiB. */
    size_t max_message_bytes;
    /** Newcomers are refused once there are this many members. 0: 10,000. */
    size_t max_members;
    /** May read the document and the ll_sync, but not change them. May be NULL. */
    void (*on_event)(void *user, const ll_sync_event *event);
    void *user; /**< Passed to `on_event`. */
} ll_sync_options;

/**
 * Starts syncing `doc`. A blank one waits for a peer's content: do not edit it meanwhile, unless
 * you mean to start a new document.
 *
 * @return LL_OK, LL_ERR_ARGUMENT (also if `doc` has one already), LL_ERR_UTF8 or LL_ERR_NOMEM.
 */
LL_API ll_status ll_sync_new(ll_doc *doc, const ll_sync_options *options, ll_sync **sync);

/** Frees `sync` and its remaining links, but not the document. */
LL_API void ll_sync_free(ll_sync *sync);

/**
 * Sets the clock and does what is due: membership, timeouts, and a short step of collection.
 *
 * @return LL_OK, LL_ERR_BUSY or LL_ERR_NOMEM (it tries again at the next step).
 */
LL_API ll_status ll_sync_step(ll_sync *sync, uint64_t now_ms);

/** When the next step is due if nothing else happens: perhaps now, perhaps LL_NEVER. Ask last. */
LL_API uint64_t ll_sync_deadline(const ll_sync *sync);

/** Changes `max_text_bytes` and `max_message_bytes`. For either, 0 means the default. */
LL_API void ll_sync_set_limits(ll_sync *sync, size_t max_text_bytes, size_t max_message_bytes);

/** Changes `expire_ms`. */
LL_API void ll_sync_set_expiry(ll_sync *sync, uint64_t expire_ms);

/**
 * Takes this replica out of the member set, as a guest should before it exits. Keep the links
 * going until they are `stored`.
 *
 * @return LL_OK, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_sync_leave(ll_sync *sync);

/** Operations of this member that the log holds and no other editor or relay has stored. */
LL_API uint64_t ll_sync_unsent(const ll_sync *sync);

/**
 * The figure to show a user: how many of those operations insert or delete a character. With
 * `guests`, it adds those of guests and former members, who may have kept no copy.
 */
LL_API uint64_t ll_sync_unsent_chars(const ll_sync *sync, bool guests);

/** @name Links
 * @{ */

/** How to treat one peer. */
typedef struct ll_link_options {
    size_t size;    /**< `sizeof(ll_link_options)`. */
    bool read_only; /**< The peer may only view. It is told so, and cut off if it sends an edit. */
    /** Silence never fails this link: the peer may be paused, and your transport tells its end. */
    bool patient;
} ll_link_options;

/** How far a link has come. */
typedef enum ll_link_state {
    LL_LINK_GREETING = 0,    /**< Waiting for the peer to say what it has. */
    LL_LINK_CATCHING_UP = 1, /**< Receiving what the peer had and this replica lacked. */
    LL_LINK_LIVE = 2,        /**< Caught up. The document is still blank if the peer's is too. */
    LL_LINK_CLOSED = 3       /**< Send the remaining output, then hang up and free the link. */
} ll_link_state;

/** A link's condition. */
typedef struct ll_link_info {
    size_t size;         /**< `sizeof(ll_link_info)`. */
    ll_link_state state; /**< How far it has come. */
    bool stored;         /**< It is live, and the peer has acknowledged all it was due from here. */
    bool read_only;      /**< The peer takes no edits from here. */
    ll_role peer_role;   /**< Known after the greeting. */
    uint64_t peer_member; /**< Known after the greeting. */
    uint64_t receiving;   /**< The size of a message that is partly here; else 0. */
    uint64_t received;    /**< How much of it is. */
    uint64_t sending;     /**< The size of the output that is partly consumed; else 0. */
    uint64_t sent;        /**< How much of it is. */
    ll_status error;      /**< Why it closed, at either end. Connecting again may help after
                               LL_ERR_CLOSED, LL_ERR_TIMEOUT, LL_ERR_IO and LL_ERR_NOMEM. */
    const char *reason;   /**< The same in words: UTF-8 without controls. Lives with the link. */
    uint64_t snapshots;   /**< How many were made for the peer. Each costs a pass over the text. */
} ll_link_info;

/** Adds a link. Both ends do the same. @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_NOMEM. */
LL_API ll_status ll_link_new(ll_sync *sync, const ll_link_options *options, ll_link **link);

/** Removes a link, whatever its state. */
LL_API void ll_link_free(ll_link *link);

/**
 * Takes the next bytes from the peer, as of the latest ll_sync_step()'s time or the next's.
 *
 * @return LL_OK, LL_ERR_BUSY (nothing was taken), or why the link is now closed.
 */
LL_API ll_status ll_link_receive(ll_link *link, const uint8_t *bytes, size_t len);

/**
 * Points `*bytes` at what to send next and returns its length, or 0 for nothing. Output is made on
 * demand, so a slow peer costs no queue. It is good until the next call on `link`.
 */
LL_API size_t ll_link_output(ll_link *link, const uint8_t **bytes);

/** Says that the first `len` bytes of the output were sent. */
LL_API void ll_link_consume(ll_link *link, size_t len);

/** Whether ll_link_output() may have something. Unlike it, this makes nothing. */
LL_API bool ll_link_has_output(const ll_link *link);

/** Closes the link; its last output tells the peer why. `reason` may be NULL. */
LL_API void ll_link_close(ll_link *link, ll_status error, const char *reason);

/** Fills `info`. */
LL_API void ll_link_get_info(const ll_link *link, ll_link_info *info);

/** @} @name Presence
 * Who is here and where. It is never stored. Relays are not listed.
 * @{ */

/** The most bytes of your own that presence carries. */
#define LL_PRESENCE_DATA_MAX 1024

/** Another open replica, reached directly or through others. */
typedef struct ll_peer {
    size_t size;         /**< `sizeof(ll_peer)`. */
    uint64_t session;    /**< Stays the same while it is open. */
    uint64_t member;     /**< As ll_text_author() and ll_member give it. */
    ll_role role;        /**< What it said it is. */
    const char *name;    /**< Valid UTF-8, but a peer's words: it may hold controls. */
    bool away;           /**< From ll_sync_set_away(). */
    ll_text *text;       /**< Where its selection is, or NULL if it has none. */
    size_t anchor;       /**< The selection's fixed end, following edits. */
    size_t head;         /**< Its cursor, following edits. */
    const uint8_t *data; /**< From ll_sync_set_data(). */
    size_t data_len;     /**< Its length. */
} ll_peer;

/** Shows others a cursor at `head`, selecting from `anchor`. A NULL `text` hides it. */
LL_API ll_status ll_sync_set_selection(ll_sync *sync, ll_text *text, ll_unit unit, size_t anchor,
                                       size_t head);

/** Tells others whether the user is away. */
LL_API void ll_sync_set_away(ll_sync *sync, bool away);

/** Shows others bytes of your own. @return LL_OK, LL_ERR_LIMIT or LL_ERR_NOMEM. */
LL_API ll_status ll_sync_set_data(ll_sync *sync, const uint8_t *data, size_t len);

/** How many peers are here. */
LL_API size_t ll_sync_peer_count(const ll_sync *sync);

/**
 * The `index`th peer, with positions in `unit`. Its pointers are good until the next call that
 * steps, receives or frees a link.
 *
 * @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_RANGE.
 */
LL_API ll_status ll_sync_peer_at(ll_sync *sync, size_t index, ll_unit unit, ll_peer *peer);

/** @} @name Journal
 * Storage without I/O. Records are opaque, versioned and checksummed. They hold the document, this
 * replica's member id, and what others have acknowledged. Keep them in order.
 * @{ */

/** What to do with a record. */
typedef enum ll_record_kind {
    LL_RECORD_NONE = 0,   /**< There is nothing to store. */
    LL_RECORD_APPEND = 1, /**< Store it after the others. */
    LL_RECORD_REPLACE = 2 /**< Store it and, in the same commit, erase all earlier ones. This is how
                               the log is compacted and how deleted text leaves the disk. */
} ll_record_kind;

/** Whether ll_sync_take_record() may have something. */
LL_API bool ll_sync_has_record(const ll_sync *sync);

/**
 * Writes all that is not yet stored as one record. Until ll_sync_stored() or ll_sync_not_stored()
 * answers for it there is no further record, so edits made during a commit share the next.
 *
 * @return LL_OK, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_sync_take_record(ll_sync *sync, ll_record_kind *kind, ll_buffer *record);

/** Says that the record taken is durable. Its operations are acknowledged from now on. */
LL_API void ll_sync_stored(ll_sync *sync);

/** Says that the record taken was not stored. The next one covers the same and more. */
LL_API void ll_sync_not_stored(ll_sync *sync);

/** Whether every operation here is in a record that was stored. */
LL_API bool ll_sync_is_stored(const ll_sync *sync);

/**
 * Keeps what is here now from peers until it is stored: links only greet and ping till then. It is
 * for edits that you would make again after a crash, such as an import, and that peers would then
 * have twice. Without a journal it does nothing.
 */
LL_API void ll_sync_withhold(ll_sync *sync);

/**
 * Finishes collecting, and makes due at once all that was being held for later: acknowledgements,
 * and a record that erases deleted text. Call it before closing.
 */
LL_API void ll_sync_flush(ll_sync *sync);

/**
 * Reads a stored record back. Give a blank document each record in order, before any link. Several
 * processes may share one journal if each restores all the others' records before it adds its own.
 *
 * @return LL_OK, LL_ERR_MALFORMED, LL_ERR_NEWER_FORMAT, LL_ERR_OTHER_DOCUMENT, LL_ERR_BUSY,
 * LL_ERR_NOMEM, or LL_ERR_TOO_OLD (another process's record cannot be merged: free the document
 * and restore it afresh; peers still have whatever was not acknowledged).
 */
LL_API ll_status ll_sync_restore(ll_sync *sync, const uint8_t *record, size_t len);

/** The newest journal format that this release reads and writes. */
#define LL_RECORD_VERSION 2

/** The format version of a record, for messages; 0 if it is no record. */
LL_API uint32_t ll_record_version(const uint8_t *record, size_t len);

/** @} @name Presence among those that share a journal
 * Each process tells all the others who is on its links, in pieces of news that you broadcast.
 * News may be lost, repeated or reordered. The peers of a process that falls silent for
 * `timeout_ms` are gone. A cursor names characters, so have the others restore all that was here
 * when a piece was taken before they hear it.
 * @{ */

/** The most bytes in a piece of news. */
#define LL_NEWS_MAX 5000

/** Whether ll_sync_take_news() may have something. Never without the option `shared`. */
LL_API bool ll_sync_has_news(const ll_sync *sync);

/** Writes the next piece of news, or nothing. @return LL_OK or LL_ERR_NOMEM. */
LL_API ll_status ll_sync_take_news(ll_sync *sync, ll_buffer *news);

/**
 * Takes in a piece of news. This process's own is ignored.
 *
 * @return LL_OK, LL_ERR_MALFORMED, LL_ERR_NEWER_FORMAT, LL_ERR_BUSY or LL_ERR_NOMEM.
 */
LL_API ll_status ll_sync_hear_news(ll_sync *sync, const uint8_t *news, size_t len);

/** Says that news may have been lost, so that all tell everything again without delay. */
LL_API void ll_sync_missed_news(ll_sync *sync);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
