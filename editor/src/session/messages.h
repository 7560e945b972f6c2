/*
 * What a session and the keeper of its file say to each other, by a call or over a channel.
 *
 * These structs cross the keeper's socket as they are. A change to any of them needs a new number
 * in the socket's name, in state/folder.c.
 */
#ifndef COEDIT_SESSION_MESSAGES_H
#define COEDIT_SESSION_MESSAGES_H

#include "disk/encoding.h"
#include "session/session.h"
#include "state/settings.h"

/* How to share, from the command line. An empty string was not given. Paths are absolute. */
typedef struct share_options {
    char link[LL_LINK_SIZE];
    char relays[PEERS_MAX][LL_LINK_SIZE];
    char listen[LL_LINK_SIZE];
    char public_url[LL_LINK_SIZE];
    char certificate[PATH_MAX];
    char private_key[PATH_MAX];
    char ca_file[PATH_MAX];
    char token[TOKEN_MAX];
    uint64_t expire_ms;
    bool plain;
    bool view_only; /* whatever the link allows */
    bool dial;      /* connect to the peers that are remembered */
    bool host;      /* accept peers on loopback */
} share_options;

/* Those that read the file take an encoding's name, or nothing. */
typedef enum request_verb {
    REQUEST_SHARE,         /* share_options; the number answered is the peers that they name */
    REQUEST_OPEN,          /* start a blank document from the file, unless a peer is awaited */
    REQUEST_START,         /* the same, now that the awaited peer has turned out to be blank too */
    REQUEST_TAKE_IN,       /* merge the file's changes now */
    REQUEST_SAVE,          /* one byte, a session_save_mode; the number answered is a position */
    REQUEST_KEEP_SAVED,    /* the same byte: save after every change, while the asker is there */
    REQUEST_STORE,         /* commit now */
    REQUEST_TEXT,          /* for --cat */
    REQUEST_REPORT,        /* for --status */
    REQUEST_REMOVE_MEMBER, /* a name or an id */
    REQUEST_REPLACE_KEY,
    REQUEST_DISCONNECT /* forget every peer */
} request_verb;

typedef struct request {
    request_verb verb;
    const void *argument;
    size_t len;
} request;

typedef enum answer_outcome {
    ANSWER_DONE,
    ANSWER_UNENCODABLE,
    ANSWER_FAILED,
    ANSWER_NONE /* the keeper is suspended or stuck; the text says so */
} answer_outcome;

typedef struct answer {
    answer_outcome outcome;
    uint64_t number;
    ll_buffer text; /* what was asked for, or why not */
} answer;

/* Peers as bits, by their place in the settings. */
typedef uint32_t peer_set;

/* How a replica's connections stand. */
typedef struct connection_summary {
    session_connection state;
    char reason[LL_MESSAGE_SIZE];
    uint64_t live;
    uint64_t reached; /* of the peers that it dials, those that are live and storing */
    uint64_t transfer_done;
    uint64_t transfer_total;
} connection_summary;

typedef struct keeper_status {
    char encoding[ENCODING_NAME_MAX];
    char line_ending[8];
    char storage_error[LL_MESSAGE_SIZE];
    char file_error[LL_MESSAGE_SIZE]; /* why the file cannot be taken in */
    char invitation[LL_LINK_SIZE];
    char peer_reasons[PEERS_MAX][LL_MESSAGE_SIZE];
    connection_summary connection;
    uint64_t unsent;
    peer_set dialled;
    peer_set live;
    peer_set stored; /* they have all that the keeper has */
    peer_set failed;
    peer_set refused; /* failed for good */
    bool encoding_assumed;
    bool blank;
    bool loading; /* blank, or not yet checked against the file */
    bool read_only;
    bool saved;
    bool all_stored; /* in the state folder */
} keeper_status;

#endif
