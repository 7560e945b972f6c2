/*
 * One open document, as the screen sees it: its text, its peers, and its file on disk.
 *
 * Everything runs on one libuv loop. The shared text is UTF-8 with LF line ends, whatever the file
 * holds. Strings that come from here may hold a peer's or a file's control characters.
 */
#ifndef COEDIT_SESSION_SESSION_H
#define COEDIT_SESSION_SESSION_H

#include "support/notice.h"

#include <liblist/sync.h>
#include <uv.h>

typedef struct session session;

enum { SESSION_MESSAGE_MAX = 512 };

/* These four stay the same for as long as the session lives. The screen runs the loop. */
uv_loop_t *session_loop(session *s);
ll_doc *session_doc(session *s);
ll_text *session_text(session *s);
ll_sync *session_sync(session *s);

/* Call after changing the document or one's presence: it is then sent and stored. It is cheap. */
void session_edited(session *s);

/* Blocks until all edits are in the state folder, as before suspending. */
void session_store_now(session *s);

/* Called from the loop, never from inside a session_ call. Any callback may be NULL. */
typedef struct session_listener {
    /* The text, the peers, the members or the status may have changed. */
    void (*changed)(void *user);
    /* One line for the user, such as the news of a rejoin. Earlier ones wait for a listener. */
    void (*notice)(void *user, const char *message, notice_kind kind);
    void *user;
} session_listener;

/* `listener` is copied; NULL removes it. */
void session_listen(session *s, const session_listener *listener);

/* False for a replica that only keeps the file for someone who is listed too. */
bool session_peer_is_person(const ll_peer *peer);

typedef enum session_connection {
    SESSION_ALONE,         /* there is nobody to connect to, and nobody has connected */
    SESSION_CONNECTING,    /* a first attempt is under way */
    SESSION_CONNECTED,     /* at least one link is live */
    SESSION_OFFLINE,       /* a peer is out of reach, and is being retried; see `reason` */
    SESSION_REFUSED,       /* a peer turned this replica away for good; see `reason` */
    SESSION_PARTLY_OFFLINE /* as offline, but another peer that it dials is connected */
} session_connection;

/* The strings are never NULL, and are good until the loop runs again. */
typedef struct session_status {
    const char *name;        /* the file's name, without its folder; "" while unknown */
    const char *path;        /* where Ctrl-S writes; "" for a guest who keeps no copy */
    const char *encoding;    /* such as "UTF-8", "UTF-8 BOM" or "Windows-1252" */
    bool encoding_assumed;   /* nothing in the file or on the command line says so */
    const char *line_ending; /* "LF", "CRLF", "CR" or "mixed" */
    bool loading;            /* the text has not arrived: it is not empty, and must not be edited */
    bool read_only;          /* opened by a view link: edits are refused */
    bool saved;              /* the file on disk holds the text as it is now */
    session_connection connection;
    const char *reason;        /* why it is offline or refused */
    uint64_t unsent;           /* characters typed or deleted that no peer or relay has stored */
    const char *storage_error; /* why edits are not reaching this machine's disk; else "" */
    uint64_t transfer_done;    /* bytes of a large message on its way in or out */
    uint64_t transfer_total;   /* 0 if there is none */
    bool quit_loses_edits;     /* some edits are in no file, no state folder and no peer */
} session_status;

/* Takes constant time, so it can be asked for at each redraw. */
void session_get_status(session *s, session_status *status);

/* The invitation, or the read-only one. NULL if this replica has none to give. It is good until
 * the next call. */
const char *session_link(session *s, bool view);

/* What to do about characters that the file's encoding cannot hold. */
typedef enum session_save_mode {
    SESSION_SAVE_EXACT,  /* write nothing, and give SESSION_UNENCODABLE */
    SESSION_SAVE_AS_UTF8 /* make the file UTF-8 from now on */
} session_save_mode;

typedef enum session_save_outcome {
    SESSION_SAVED,
    SESSION_UNENCODABLE, /* offer SESSION_SAVE_AS_UTF8, a jump to `position`, or cancelling */
    SESSION_NO_FILE,     /* a guest: ask for a name, and call session_save_copy() */
    SESSION_SAVE_FAILED
} session_save_outcome;

typedef struct session_save_result {
    session_save_outcome outcome;
    size_t position;                   /* the byte offset of the first unencodable character */
    char message[SESSION_MESSAGE_MAX]; /* one line for the user, whatever the outcome */
} session_save_result;

/* Merges what others changed in the file, then writes it. Not from a change observer. */
void session_save(session *s, session_save_mode mode, session_save_result *result);

/* Writes the text as UTF-8 to `path`. It refuses to replace a file that it did not write itself. */
void session_save_copy(session *s, const char *path, session_save_result *result);

/*
 * To quit, close the screen's own handles, restore the terminal and return from ui_run(), by
 * uv_stop() for instance. main then stores everything, gives peers a moment to take what is unsent,
 * and leaves the room if this is a guest. Unsaved edits stay in the state folder, and are there at
 * the next start. While ui_run() runs, SIGHUP, SIGINT and SIGTERM are the screen's to handle.
 */

#endif
