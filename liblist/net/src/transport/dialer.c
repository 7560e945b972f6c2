#include "transport/dialer.h"

#include "access/address.h"
#include "support/error.h"
#include "transport/tls.h"
#include "transport/websocket.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The first is for an address that has others behind it, such as IPv6 that leads nowhere. */
enum { IMPATIENT_MS = 3000, PATIENT_MS = 10000, WELCOME_MS = 12000 };

struct ll__dialer {
    ll__latch *latch;
    ll__sockets *sockets;
    ll_address address;
    char *ca_file;
    uv_getaddrinfo_t lookup;
    bool looking_up;
    bool closed;

    /* The attempt. */
    ll__hello hello;
    ll__dial_callback *on_result;
    void *user;
    struct addrinfo *candidates;
    const struct addrinfo *next;
    ll__socket *socket;
    bool verified;
    ll_status cause;
    ll_error reason;
};

static void finish(ll__dialer *dialer, ll__channel *channel, const ll__reply *reply)
{
    uv_freeaddrinfo(dialer->candidates);
    dialer->next = dialer->candidates = NULL;
    dialer->socket = NULL;
    dialer->on_result(dialer->user, channel, reply);
}

static void give_up(ll__dialer *dialer)
{
    char endpoint[LL_ENDPOINT_SIZE];
    ll__reply reply = {.kind = LL_REPLY_REFUSED, .status = dialer->cause, .retry = true};
    ll__endpoint_format(&dialer->address, endpoint);
    ll__describe(&reply.reason, "cannot connect to %s: %s", endpoint, dialer->reason.message);
    finish(dialer, NULL, &reply);
}

static void try_next_address(ll__dialer *dialer);

static void on_open(void *owner)
{
    ll__dialer *dialer = owner;
    ll__channel *channel = &dialer->socket->channel;
    char text[LL_HANDSHAKE_SIZE];
    if (dialer->address.tls && !dialer->verified) {
        ll__socket_fail(dialer->socket, LL_ERR_DENIED, "it showed no certificate");
        return;
    }
    ll__socket_set_deadline(dialer->socket, WELCOME_MS);
    ll__hello_format(&dialer->hello, text);
    channel->ops->write_text(channel, text);
}

static void on_text(void *owner, const char *text)
{
    ll__dialer *dialer = owner;
    ll__channel *channel = &dialer->socket->channel;
    ll__reply reply;
    ll__reply_parse(text, &reply);
    if (reply.kind == LL_REPLY_WELCOME) {
        ll__socket_set_deadline(dialer->socket, LL_NEVER);
        finish(dialer, channel, &reply);
    } else if (reply.kind == LL_REPLY_REFUSED) {
        ll__channel_hang_up(channel);
        finish(dialer, NULL, &reply);
    }
}

static void on_lost(void *owner, ll_status status, const char *reason)
{
    ll__dialer *dialer = owner;
    dialer->socket = NULL;
    /* A bad certificate at one address says more than silence at the next. */
    if (dialer->cause != LL_ERR_DENIED)
        dialer->cause = LL_FAIL(&dialer->reason, status, "%s", reason);
    try_next_address(dialer);
}

static int on_other(ll__socket *socket, enum lws_callback_reasons reason, void *user, void *in)
{
    (void)in;
    if (reason != LWS_CALLBACK_OPENSSL_PERFORM_SERVER_CERT_VERIFICATION)
        return 0;
    /* It comes once for each thing that OpenSSL finds in the chain. */
    ll__dialer *dialer = socket->sockets->user;
    ll_error error;
    if (!dialer->verified && socket->cause == LL_OK) {
        ll_status status = ll__tls_verify(user, &dialer->address, dialer->ca_file, &error);
        dialer->verified = status == LL_OK;
        if (!dialer->verified)
            ll__socket_fail(socket, status, error.message);
    }
    X509_STORE_CTX_set_error(user, dialer->verified ? X509_V_OK : X509_V_ERR_CERT_REJECTED);
    return !dialer->verified;
}

/* libwebsockets leaks a handle when connect() fails at once, as it does with no network. A datagram
 * socket finds that out without sending anything. */
static int find_route(const struct addrinfo *candidate)
{
    int fd = socket(candidate->ai_family, SOCK_DGRAM, 0);
    int cause = fd >= 0 && connect(fd, candidate->ai_addr, candidate->ai_addrlen) == 0 ? 0 : errno;
    if (fd >= 0)
        close(fd);
    return uv_translate_sys_error(cause);
}

static void try_next_address(ll__dialer *dialer)
{
    static const ll__channel_events events = {
        .on_open = on_open, .on_text = on_text, .on_lost = on_lost};
    while (dialer->next) {
        const struct addrinfo *candidate = dialer->next;
        dialer->next = candidate->ai_next;
        char ip[INET6_ADDRSTRLEN];
        int result = find_route(candidate);
        if (result == 0 && getnameinfo(candidate->ai_addr, candidate->ai_addrlen, ip, sizeof ip,
                                       NULL, 0, NI_NUMERICHOST) != 0)
            result = UV_EAFNOSUPPORT;
        dialer->verified = false;
        dialer->socket = result ? NULL : ll__socket_dial(dialer->sockets, &dialer->address, ip);
        if (dialer->socket) {
            ll__channel_own(&dialer->socket->channel, &events, dialer);
            if (dialer->socket->cause == LL_OK)
                ll__socket_set_deadline(dialer->socket, dialer->next ? IMPATIENT_MS : PATIENT_MS);
            return;
        }
        if (dialer->cause == LL_OK)
            dialer->cause =
                LL_FAIL(&dialer->reason, LL_ERR_IO, "%s", uv_strerror(result ? result : UV_ENOMEM));
    }
    give_up(dialer);
}

static void free_dialer(ll__dialer *dialer)
{
    ll__latch *latch = dialer->latch;
    uv_freeaddrinfo(dialer->candidates);
    free(dialer->ca_file);
    free(dialer);
    ll__latch_release(latch);
}

static void on_looked_up(uv_getaddrinfo_t *lookup, int result, struct addrinfo *found)
{
    ll__dialer *dialer = LL_OWNER(lookup, ll__dialer, lookup);
    dialer->looking_up = false;
    dialer->next = dialer->candidates = found;
    if (dialer->closed) {
        free_dialer(dialer);
        return;
    }
    if (result != 0)
        dialer->cause =
            LL_FAIL(&dialer->reason, LL_ERR_IO, "the name was not found (%s)", uv_strerror(result));
    try_next_address(dialer);
}

void ll__dialer_dial(ll__dialer *dialer, const ll__hello *hello, ll__dial_callback *on_result,
                     void *user)
{
    dialer->hello = *hello;
    dialer->on_result = on_result;
    dialer->user = user;
    dialer->cause = LL_OK;

    char port[8];
    LL_FORMAT(port, "%u", dialer->address.port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICHOST};
    struct addrinfo *found = NULL;
    int result = getaddrinfo(dialer->address.host, port, &hints, &found);
    if (result != 0) {
        hints.ai_flags = 0;
        result = uv_getaddrinfo(dialer->sockets->loop, &dialer->lookup, on_looked_up,
                                dialer->address.host, port, &hints);
        dialer->looking_up = result == 0;
    }
    if (!dialer->looking_up)
        on_looked_up(&dialer->lookup, result, found);
}

ll_status ll__dialer_new(uv_loop_t *loop, ll__latch *latch, const ll_address *address,
                         const char *ca_file, ll__dialer **dialer, ll_error *error)
{
    static const ll__socket_hooks hooks = {.on_other = on_other};
    ll__dialer *self = calloc(1, sizeof *self);
    if (!self)
        return ll__explain(error, LL_ERR_NOMEM);
    self->latch = ll__latch_hold(latch);
    self->address = *address;
    self->ca_file = ca_file ? strdup(ca_file) : NULL;
    ll_status status = ca_file && !self->ca_file ? ll__explain(error, LL_ERR_NOMEM)
                                                 : ll__sockets_new(loop, latch, false, address->tls,
                                                                   &self->sockets, error);
    if (status != LL_OK) {
        free_dialer(self);
        return status;
    }
    self->sockets->hooks = &hooks;
    self->sockets->user = self;
    *dialer = self;
    return LL_OK;
}

void ll__dialer_close(ll__dialer *dialer)
{
    if (dialer->socket)
        ll__channel_hang_up(&dialer->socket->channel);
    ll__sockets_close(dialer->sockets);
    dialer->closed = true;
    if (dialer->looking_up)
        uv_cancel((uv_req_t *)&dialer->lookup);
    else
        free_dialer(dialer);
}
