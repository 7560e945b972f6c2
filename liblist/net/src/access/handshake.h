/* The text messages around a WebSocket's sync stream. See docs/transport.md. */
#ifndef LL_ACCESS_HANDSHAKE_H
#define LL_ACCESS_HANDSHAKE_H

#include <liblist/net.h>

enum { LL_HANDSHAKE_VERSION = 1, LL_HANDSHAKE_SIZE = 4096, LL_TOKEN_SIZE = 256 };

/* A client's first message. */
typedef struct ll__hello {
    char key[LL_KEY_SIZE];
    char replaces[LL_KEY_SIZE];
    char token[LL_TOKEN_SIZE];
    bool create;
} ll__hello;

typedef enum ll__refusal {
    LL_REFUSED_DENIED,
    LL_REFUSED_NOT_FOUND,
    LL_REFUSED_BUSY,
    LL_REFUSED_UNAVAILABLE,
    LL_REFUSED_DAMAGED,
    LL_REFUSED_VERSION,
    LL_REFUSED_MALFORMED
} ll__refusal;

typedef enum ll__reply_kind {
    LL_REPLY_UNKNOWN, /* from a later release */
    LL_REPLY_WELCOME,
    LL_REPLY_REFUSED,
    LL_REPLY_STORE /* the server's store began or ceased to fail */
} ll__reply_kind;

/* Any text message from a server. */
typedef struct ll__reply {
    ll__reply_kind kind;
    bool relay;
    bool can_edit;
    uint64_t max_text_bytes;       /* 0 if not told */
    char public_url[LL_LINK_SIZE]; /* empty if not told */
    ll_status status;              /* of a refusal or a failing store */
    bool retry;                    /* whether the refusal may pass */
    ll_error reason;
} ll__reply;

/* Whether a token can stand in a message. */
bool ll__token_is_valid(const char *token);

void ll__hello_format(const ll__hello *hello, char text[LL_HANDSHAKE_SIZE]);
/* Gives LL_OK, LL_ERR_MALFORMED or LL_ERR_NEWER_FORMAT. */
ll_status ll__hello_parse(const char *text, ll__hello *hello, ll_error *error);

void ll__welcome_format(const ll__reply *welcome, char text[LL_HANDSHAKE_SIZE]);
void ll__refusal_format(ll__refusal refusal, const char *reason, char text[LL_HANDSHAKE_SIZE]);
/* A NULL `failure` says that the store works again. */
void ll__store_notice_format(const char *failure, char text[LL_HANDSHAKE_SIZE]);
void ll__reply_parse(const char *text, ll__reply *reply);

#endif
