/**
 * @file
 * liblist-net: a room is a document, its ll_sync, a SQLite store and connections, on a libuv loop.
 *
 * Open a room, connect it or let it listen, and run the loop. Edit ll_room_doc() whenever you like
 * and call ll_room_wake() afterwards; the room sends, stores, acknowledges and reconnects.
 *
 * Use a room on its loop's thread only. Callbacks come from the loop, never from inside a call.
 * Strings in options are copied. The first connection or listener sets SIGPIPE to be ignored.
 */
#ifndef LIBLIST_NET_H
#define LIBLIST_NET_H

#include <liblist/sync.h>

#ifdef __cplusplus
extern "C" {
#endif

struct uv_loop_s;

/** The size of a message in words, with its NUL. */
#define LL_MESSAGE_SIZE 512

/** Why a call failed. Every `error` argument may be NULL, and is written only on failure. */
typedef struct ll_error {
    char message[LL_MESSAGE_SIZE]; /**< One line of UTF-8 without controls, keys or tokens. */
} ll_error;

/** @name Keys and links
 * A link is `ws[s]://HOST:PORT[/PREFIX]/ROOM#key=SECRET[&pin=SHA256]`. An edit key gives its view
 * key, and that gives ROOM, each by a one-way step. So one edit key is all there is to remember.
 * @{ */

/** The size of a key or a room's name, with its NUL. */
#define LL_KEY_SIZE 80

/** The size of a link, with its NUL. */
#define LL_LINK_SIZE 1024

/** Makes a random edit key. @return LL_OK or LL_ERR_IO. */
LL_API ll_status ll_key_new(char key[LL_KEY_SIZE]);

/** Whether `key` is an edit key. Open a room as LL_ROLE_VIEWER for any other. */
LL_API bool ll_key_can_edit(const char *key);

/** The view key of an edit or view key. @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_NOMEM. */
LL_API ll_status ll_key_view(const char *key, char view[LL_KEY_SIZE]);

/** A link in parts, or a relay's URL, which has no room and no key. A plain value: copy it. */
typedef struct ll_address {
    size_t size;            /**< `sizeof(ll_address)`. */
    bool tls;               /**< `wss`. */
    uint16_t port;          /**< Never 0. */
    char host[256];         /**< A name or an address; IPv6 without brackets. */
    char prefix[256];       /**< The path before the room: empty, or like `/coedit`. */
    char room[LL_KEY_SIZE]; /**< Empty exactly if `key` is. */
    char key[LL_KEY_SIZE];  /**< The secret. */
    char pin[65];           /**< SHA-256 of the certificate to expect, in hex; or empty. */
} ll_address;

/** Whether `text` is meant as a link or URL rather than a file name: it starts `ws[s]://`. */
LL_API bool ll_is_address(const char *text);

/** Parses a link or a relay's URL. @return LL_OK or LL_ERR_ARGUMENT. */
LL_API ll_status ll_address_parse(const char *text, ll_address *address, ll_error *error);

/** Writes `address` as a link, key included. */
LL_API void ll_address_format(const ll_address *address, char link[LL_LINK_SIZE]);

/**
 * Sets the key and the room that follows from it. This makes a link of a relay's URL, and with
 * ll_key_view() a read-only link of an edit link.
 *
 * @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_NOMEM.
 */
LL_API ll_status ll_address_set_key(ll_address *address, const char *key);

/** @} @name Rooms
 * @{ */

/** One open replica with its store and connections. */
typedef struct ll_room ll_room;

/** A room's limit on all its texts together, unless the options or a server give another. */
#define LL_ROOM_MAX_TEXT_BYTES ((size_t)64 * 1024 * 1024)

/** What may have changed, as bits. New ones may be added. */
typedef enum ll_room_change {
    LL_ROOM_RECEIVED = 1,    /**< Peers were heard: the content, members or presence. */
    LL_ROOM_CONNECTIONS = 2, /**< Anything in an ll_connection, or their number. */
    LL_ROOM_STORE = 4,       /**< A commit ended, well or badly. */
    LL_ROOM_STEPPED = 8      /**< The ll_sync stepped: links of your own may have output. */
} ll_room_change;

/** How to open a room. */
typedef struct ll_room_options {
    size_t size; /**< `sizeof(ll_room_options)`. */
    /** The SQLite file, made private to the user if it is missing. NULL: keep nothing. Files whose
     * names begin with this path belong to the room too. */
    const char *store;
    /** Only read the store, which another process may have open. The room shows what was committed
     * at that moment, changes no file, and takes no connections or values. */
    bool inspect;
    /** May be NULL. `max_text_bytes` 0 means the lowest limit of the servers that the room
     * dials, or else LL_ROOM_MAX_TEXT_BYTES; a higher one is kept in the store, as the value
     * "liblist.max-text-bytes". Any other number, a server can only lower. */
    const ll_doc_options *doc;
    /** Name, role and events; may be NULL. The room sets `journal`, makes an editor without a store
     * a guest, and leaves expiry to a relay if it has one. */
    const ll_sync_options *sync;
    /** Gets ll_room_change bits. It may do anything, such as edit or close. May be NULL. */
    void (*on_change)(void *user, unsigned changes);
    void *user; /**< Passed to `on_change`. */
} ll_room_options;

/**
 * Opens a room, and reads its store before returning. If ll_doc_is_blank(), either connect and
 * wait for the content, or edit it to start a new document. After a failure, as after a close, the
 * loop must run once more before it is closed.
 *
 * @return LL_OK, LL_ERR_BUSY (another process has the store open), LL_ERR_NOT_FOUND (there is no
 * store to inspect), LL_ERR_NEWER_FORMAT, LL_ERR_MALFORMED (the store is damaged), LL_ERR_IO,
 * LL_ERR_ARGUMENT, LL_ERR_UTF8 or LL_ERR_NOMEM. A store that is refused is left as it was.
 */
LL_API ll_status ll_room_open(struct uv_loop_s *loop, const ll_room_options *options,
                              ll_room **room, ll_error *error);

/**
 * Closes the room. A guest leaves the member set. Peers that are connected get up to `linger_ms`
 * to store what they lack; then all is committed, deleted text is erased, and the room is freed.
 *
 * Free what you hung on the document first, and do not use `room` again: `on_change` and the sync
 * events stop here. `on_closed` (may be NULL) gets the options' `user`, and a message if the last
 * commit failed, or else NULL.
 */
LL_API void ll_room_close(ll_room *room, uint64_t linger_ms,
                          void (*on_closed)(void *user, const char *failure));

/** The room's document. */
LL_API ll_doc *ll_room_doc(ll_room *room);

/**
 * For presence, peers and ll_sync_unsent(). Steps and records are the room's business. You may add
 * links that you carry yourself: wake the room after receiving, and free them before closing it.
 */
LL_API ll_sync *ll_room_sync(ll_room *room);

/** Says that you edited the document or changed your presence. Cheap: call it freely. */
LL_API void ll_room_wake(ll_room *room);

/** A room's condition. */
typedef struct ll_room_info {
    size_t size; /**< `sizeof(ll_room_info)`. */
    /** Every edit and value is durable in the store. Always true without one. */
    bool stored;
    /** All that preceded the ll_room_commit() that returned this number, or a lower, is durable. */
    uint64_t committed;
    /** Why commits fail, such as a full disk; else NULL. They are tried again by themselves. Good
     * until the loop next runs. */
    const char *store_failure;
    size_t live; /**< How many connections are LL_CONNECTION_LIVE. */
} ll_room_info;

/** Fills `info`. */
LL_API void ll_room_get_info(const ll_room *room, ll_room_info *info);

/** @} @name Values
 * Bytes of your own under short names, kept in the store and never sent to peers.
 * @{ */

/**
 * Sets a value, or with NULL `bytes` removes it. It is committed atomically with all edits and
 * values from before the loop next runs. The bytes are copied.
 *
 * @return LL_OK, LL_ERR_ARGUMENT (a name of over LL_NAME_MAX bytes), LL_ERR_READ_ONLY or
 * LL_ERR_NOMEM.
 */
LL_API ll_status ll_room_put(ll_room *room, const char *name, const void *bytes, size_t len);

/** The latest value, followed by a NUL, or NULL. Good until it is put again. `len` may be NULL. */
LL_API const void *ll_room_get(const ll_room *room, const char *name, size_t *len);

/**
 * Commits now, where the room would by itself within 50 ms, with all that is held for later (see
 * ll_sync_flush()).
 *
 * @return The number to wait for in ll_room_info's `committed`.
 */
LL_API uint64_t ll_room_commit(ll_room *room);

/**
 * Commits all edits and values, and blocks until they are durable. Nothing is sent or received
 * meanwhile.
 *
 * @return LL_OK, LL_ERR_BUSY (in a transaction or a document's callback), LL_ERR_READ_ONLY,
 * LL_ERR_NOMEM or LL_ERR_IO (the room goes on trying).
 */
LL_API ll_status ll_room_commit_and_wait(ll_room *room, ll_error *error);

/** @} @name Connections
 * @{ */

/** Whom to connect to. Give exactly one of `link`, `command` and `pipe`. */
typedef struct ll_connect_options {
    size_t size;      /**< `sizeof(ll_connect_options)`. */
    const char *link; /**< A relay or a listening peer. */
    /** Run by `sh -c`, to speak the sync protocol on its stdin and stdout. The last line of its
     * stderr becomes the reason if it ends. */
    const char *command;
    bool pipe;  /**< Speak it on `input` and `output`, once. The room closes both. */
    int input;  /**< A pipe, socket or terminal to read. */
    int output; /**< One to write. */
    /** With `command` or `pipe`: the other side may only view. */
    bool read_only;
    /** Make the room on a relay that lacks it even while the document is blank. One that has
     * content always does. It takes an edit key. */
    bool create;
    /** The operator's token, for a relay that wants one before it makes a room. May be NULL. */
    const char *token;
    /** The edit key that the key in `link` replaces, or NULL. A relay that still has the room under
     * the old key moves it and cuts off the holders of the old edit and view keys. Repeating this
     * is harmless, so remember both keys until the connection has been live. */
    const char *replaces;
    /** PEM certificates to trust instead of the system's, for a link with no pin. May be NULL. */
    const char *ca_file;
    /** With `command` or `pipe`: the other side may be paused, so its silence is no failure. */
    bool patient;
} ll_connect_options;

/**
 * Adds a connection, which tries at once and again whenever it is lost. `id` may be NULL.
 *
 * @return LL_OK, LL_ERR_ARGUMENT, LL_ERR_READ_ONLY (`inspect`), LL_ERR_IO or LL_ERR_NOMEM.
 */
LL_API ll_status ll_room_connect(ll_room *room, const ll_connect_options *options, uint64_t *id,
                                 ll_error *error);

/** Hangs up and forgets a connection. @return LL_OK or LL_ERR_NOT_FOUND. */
LL_API ll_status ll_room_disconnect(ll_room *room, uint64_t id);

/** How a connection came about. */
typedef enum ll_connection_kind {
    LL_CONNECTION_LINK = 0,     /**< ll_room_connect() with `link`. */
    LL_CONNECTION_COMMAND = 1,  /**< With `command`. */
    LL_CONNECTION_PIPE = 2,     /**< With `pipe`. */
    LL_CONNECTION_ACCEPTED = 3, /**< A peer came to a listener. Listed while it lasts. */
    LL_CONNECTION_FOUND = 4     /**< The host left, and the room turned to another that listens. */
} ll_connection_kind;

/** Where a connection stands. */
typedef enum ll_connection_state {
    LL_CONNECTION_CONNECTING = 0,  /**< The first attempt is under way. */
    LL_CONNECTION_CATCHING_UP = 1, /**< Admitted, and receiving what this replica lacks. */
    LL_CONNECTION_LIVE = 2,        /**< Caught up. The document is blank if the peer's is too. */
    LL_CONNECTION_OFFLINE = 3,     /**< Lost or unreachable; it keeps trying. */
    LL_CONNECTION_ENDED = 4        /**< Refused, or a pipe that closed; it will not try again. */
} ll_connection_state;

/** One connection. Its strings are good until the loop next runs or the connections change. */
typedef struct ll_connection {
    size_t size;               /**< `sizeof(ll_connection)`. */
    uint64_t id;               /**< Never 0, and never used again in this room. */
    ll_connection_kind kind;   /**< How it came about. */
    ll_connection_state state; /**< Where it stands. */
    const char *peer;          /**< `HOST:PORT`, the command, or "pipe"; never a key. */
    /** The state in a few words, such as "connecting", "receiving 40%", "connected", "offline". */
    const char *status;
    /** While offline or ended: the kind of cause, such as LL_ERR_DENIED. While connected: LL_OK, or
     * LL_ERR_IO if the relay says that it cannot store for now. */
    ll_status error;
    const char *reason; /**< That cause as one line without controls; otherwise empty. */
    /** It is live, and the peer has stored all that this replica has. */
    bool stored;
    bool read_only; /**< The peer takes no edits from here. */
    bool relay;     /**< The peer is a relay, as far as is known. */
    /** For LL_CONNECTION_LINK: the link to hand to others, which follows a relay's public URL once
     * that is known. It holds the key. Otherwise NULL. */
    const char *invitation;
    uint64_t transfer_total; /**< The size of a large message on its way in or out; else 0. */
    uint64_t transfer_done;  /**< How much of it is through. */
    ll_role peer_role;       /**< What the peer said it is, once the connection is live. */
} ll_connection;

/** How many connections there are. */
LL_API size_t ll_room_connection_count(const ll_room *room);

/** The `index`th connection, oldest first. @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_RANGE. */
LL_API ll_status ll_room_connection_at(ll_room *room, size_t index, ll_connection *connection);

/** @} @name Listening
 * @{ */

/**
 * Sets the key that listeners ask for: an edit key, which admits its view key too, or a view key,
 * which admits everyone as a viewer. Peers that came with another are cut off, and told why.
 *
 * @return LL_OK, LL_ERR_ARGUMENT or LL_ERR_NOMEM.
 */
LL_API ll_status ll_room_set_key(ll_room *room, const char *key);

/** Where and how to listen. Off loopback it is TLS, unless `plain` says otherwise. */
typedef struct ll_listen_options {
    size_t size; /**< `sizeof(ll_listen_options)`. */
    /** `ADDR:PORT`, `[ADDR]:PORT`, or `:PORT` for every interface. Port 0 picks a free one. NULL
     * means `127.0.0.1:0`. */
    const char *address;
    /** A PEM chain for TLS, on loopback too. With NULL the room makes its own, keeps it beside the
     * store, and pins it in the link. */
    const char *certificate;
    const char *private_key; /**< Its PEM key. NULL: in the same file. */
    bool plain;              /**< No TLS even off loopback, for use behind a proxy. */
    const char *public_url;  /**< What links say instead of the listener's address. May be NULL. */
} ll_listen_options;

/**
 * Accepts peers that hold the key from ll_room_set_key(), and gives the link to hand to them
 * (`link` may be NULL). Listeners are announced in presence, so that guests find each other when
 * their host leaves: ll_sync_set_data() is the room's from here on.
 *
 * @return LL_OK, LL_ERR_BUSY (the port is in use), LL_ERR_ARGUMENT (also if there is no key),
 * LL_ERR_READ_ONLY (`inspect`), LL_ERR_IO or LL_ERR_NOMEM.
 */
LL_API ll_status ll_room_listen(ll_room *room, const ll_listen_options *options, ll_address *link,
                                ll_error *error);

/** Reads the listeners' certificates again. @return LL_OK, or LL_ERR_IO and the old ones stay. */
LL_API ll_status ll_room_reload_certificates(ll_room *room, ll_error *error);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
