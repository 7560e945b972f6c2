#include "transport/server.h"

#include "access/key.h"
#include "base/memory.h"
#include "support/error.h"
#include "support/notation.h"
#include "transport/listener.h"
#include "transport/meter.h"
#include "transport/tls.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { ACCEPTS_PER_TURN = 256, OUT_OF_DESCRIPTORS_MS = 100, AUDIT_MS = 1000, AUDITS_PER_MS = 4 };

struct ll__server {
    ll__server_options options; /* without the strings of `listen` */
    char *certificate;
    char *private_key;
    ll_address direct;
    ll_address public;
    bool local;
    int fd;
    uv_poll_t poll;
    uv_timer_t pause;
    uv_timer_t audit;
    ll__latch handles;
    ll__latch *latch;
    ll__sockets *sockets;
    ll__gate gate;
};

/* One connection, as its socket's attachment. */
typedef struct visit {
    ll__server *server;
    ll__socket *socket;
    ll__account *account;
    const char *excess; /* the limit that it is past, if any */
    uint64_t charged;   /* to the account, beyond the cost of connecting */
    bool proxied;
    char ip[INET6_ADDRSTRLEN];
    char room[LL_KEY_SIZE];
} visit;

static ll__caller caller_of(const visit *guest)
{
    return (ll__caller){guest->ip, guest->server->local && !guest->proxied};
}

static void report_refusal(const visit *guest, const char *reason)
{
    const ll__server_options *options = &guest->server->options;
    if (options->on_refusal)
        options->on_refusal(options->user, guest->ip, reason);
}

static void refuse(visit *guest, ll__refusal refusal, const char *reason)
{
    report_refusal(guest, reason);
    ll__refuse(&guest->socket->channel, refusal, reason);
}

static void on_open(void *owner)
{
    visit *guest = owner;
    if (guest->excess)
        refuse(guest, LL_REFUSED_BUSY, guest->excess);
}

static void on_text(void *owner, const char *text)
{
    visit *guest = owner;
    ll__hello hello;
    ll_error error;
    char room[LL_KEY_SIZE];
    ll_status status = ll__hello_parse(text, &hello, &error);
    if (status != LL_OK) {
        refuse(guest, status == LL_ERR_NEWER_FORMAT ? LL_REFUSED_VERSION : LL_REFUSED_MALFORMED,
               error.message);
    } else if (!ll__key_is_whole(hello.key) || ll__key_room(hello.key, room) != LL_OK ||
               !ll__secrets_equal(room, guest->room)) {
        refuse(guest, LL_REFUSED_DENIED, "wrong key for this room; check the link");
    } else {
        const ll__server_options *options = &guest->server->options;
        ll__caller caller = caller_of(guest);
        ll__socket_set_deadline(guest->socket, LL_NEVER);
        options->on_hello(options->user, &guest->socket->channel, &caller, room, &hello);
    }
}

static void on_lost(void *owner, ll_status status, const char *reason)
{
    if (status != LL_ERR_CLOSED)
        report_refusal(owner, status == LL_ERR_TIMEOUT ? "no hello in time" : reason);
}

static const ll__channel_events awaiting_hello = {
    .on_open = on_open, .on_text = on_text, .on_lost = on_lost};

static void audit(uv_timer_t *timer);

static void schedule_audit(ll__server *server)
{
    if (!uv_is_active((uv_handle_t *)&server->audit))
        uv_timer_start(&server->audit, audit,
                       LL_MAX(AUDIT_MS, server->gate.connections / AUDITS_PER_MS), 0);
}

static bool enter_gate(visit *guest, const char *ip)
{
    const char *reason;
    ll__verdict verdict = ll__gate_enter(&guest->server->gate, ip, uv_now(guest->server->poll.loop),
                                         &guest->account, &reason);
    guest->excess = verdict == LL_GATE_OPEN ? NULL : reason;
    if (guest->account)
        schedule_audit(guest->server);
    return verdict != LL_GATE_DROP;
}

static bool copy_header(const visit *guest, enum lws_token_indexes name,
                        char value[LL_HEADERS_SIZE])
{
    if (lws_hdr_copy(guest->socket->wsi, value, LL_HEADERS_SIZE, name) <= 0)
        value[0] = '\0';
    return lws_hdr_total_length(guest->socket->wsi, name) > 0;
}

static bool has_signs_of_a_proxy(struct lws *wsi)
{
    static const char *const others[] = {"forwarded:", "x-forwarded-proto:", "x-forwarded-host:"};
    bool found = lws_hdr_total_length(wsi, WSI_TOKEN_HTTP_X_REAL_IP) > 0 ||
                 lws_hdr_total_length(wsi, WSI_TOKEN_HTTP_VIA) > 0;
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        found |= lws_hdr_custom_length(wsi, others[i], (int)strlen(others[i])) > 0;
    return found;
}

static bool see_through_proxy(visit *guest)
{
    char chain[LL_HEADERS_SIZE];
    guest->proxied = copy_header(guest, WSI_TOKEN_X_FORWARDED_FOR, chain) ||
                     has_signs_of_a_proxy(guest->socket->wsi);
    if (!guest->server->options.trust_proxy)
        return true;
    if (guest->proxied) {
        const char *last = strrchr(chain, ',');
        last = last ? last + 1 : chain;
        ll__escape(guest->ip, sizeof guest->ip, last + strspn(last, " \t"));
    }
    ll__gate_leave(&guest->server->gate, guest->account);
    return enter_gate(guest, guest->ip);
}

/* Gives what makes libwebsockets close the connection once the response is out. */
static int respond(visit *guest, const ll__response *response)
{
    char *text = (char *)guest->server->sockets->frame + LWS_PRE;
    ll__format(text, LL_PIECE_SIZE,
               "HTTP/1.1 %u \r\nContent-Type: %s\r\nContent-Length: %zu\r\n"
               "Cache-Control: no-store\r\nConnection: close\r\n\r\n%s",
               response->status, response->content_type, strlen(response->body), response->body);
    lws_write(guest->socket->wsi, (uint8_t *)text, strlen(text), LWS_WRITE_HTTP);
    return -1;
}

static bool allows_origin(const ll__server *server, const char *origin)
{
    for (const char *const *each = server->options.origins; each && *each; each++)
        if (strcmp(*each, "*") == 0 || strcasecmp(*each, origin) == 0)
            return true;
    return false;
}

static int on_upgrade(visit *guest, const char *protocol)
{
    char value[LL_HEADERS_SIZE];
    if (strcasecmp(protocol, "websocket") != 0 || !see_through_proxy(guest))
        return -1;
    if (copy_header(guest, WSI_TOKEN_ORIGIN, value) && !allows_origin(guest->server, value)) {
        ll_error error;
        ll__describe(&error, "the browser origin %s is not allowed", value);
        report_refusal(guest, error.message);
        return respond(guest, &(ll__response){HTTP_STATUS_FORBIDDEN, "text/plain",
                                              "this origin is not allowed\n"});
    }
    copy_header(guest, WSI_TOKEN_GET_URI, value);
    const char *slash = strrchr(value, '/');
    LL_COPY(guest->room, slash ? slash + 1 : value);
    return 0;
}

static int on_request(visit *guest)
{
    static const char scheme[] = "Bearer ";
    const ll__server_options *options = &guest->server->options;
    ll__response response = {HTTP_STATUS_NOT_FOUND, "text/plain",
                             "Nothing here for a browser. To open a link, run: coedit 'LINK'\n"};
    char path[LL_HEADERS_SIZE];
    char credentials[LL_HEADERS_SIZE];
    if (!see_through_proxy(guest))
        return -1;
    if (options->on_get && copy_header(guest, WSI_TOKEN_GET_URI, path)) {
        copy_header(guest, WSI_TOKEN_HTTP_AUTHORIZATION, credentials);
        bool bearer = strncasecmp(credentials, scheme, strlen(scheme)) == 0;
        ll__caller caller = caller_of(guest);
        options->on_get(options->user, &caller, path, bearer ? credentials + strlen(scheme) : "",
                        &response);
    }
    return respond(guest, &response);
}

static int on_other(ll__socket *socket, enum lws_callback_reasons reason, void *user, void *in)
{
    (void)user;
    if (reason == LWS_CALLBACK_HTTP_CONFIRM_UPGRADE)
        return on_upgrade(socket->attachment, in);
    return reason == LWS_CALLBACK_HTTP ? on_request(socket->attachment) : 0;
}

static const char *charge(visit *guest, size_t bytes)
{
    ll__server *server = guest->server;
    guest->charged += LL_MAX(bytes, (size_t)LL_PIECE_COST);
    return ll__gate_charge(&server->gate, guest->account, bytes, uv_now(server->poll.loop));
}

/* libwebsockets answers pings without a word to us, so the kernel is asked what else has come. */
static void audit(uv_timer_t *timer)
{
    ll__server *server = timer->data;
    ll__socket *socket;
    LIST_FOREACH (socket, &server->sockets->all, siblings) {
        visit *guest = socket->attachment;
        if (!guest || !guest->account)
            continue;
        schedule_audit(server);
        uint64_t read = ll__meter_bytes_read(lws_get_socket_fd(socket->wsi));
        uint64_t paid = guest->charged + LL_CONNECTION_COST;
        const char *excess = read > paid ? charge(guest, (size_t)(read - paid)) : NULL;
        if (excess && socket->open && !socket->leaving)
            ll__socket_reject(socket, LL_REFUSED_BUSY, LL_ERR_LIMIT, excess);
    }
}

static const char *on_traffic(ll__socket *socket, size_t len)
{
    visit *guest = socket->attachment;
    ll__server *server = guest->server;
    if (server->options.on_traffic)
        server->options.on_traffic(server->options.user, len);
    return charge(guest, len);
}

static const char *on_fetch(ll__socket *socket, uint64_t bytes)
{
    const visit *guest = socket->attachment;
    const ll__server *server = guest->server;
    return ll__gate_charge_fetch(&server->gate, guest->account, bytes, uv_now(server->poll.loop));
}

static void end_visit(visit *guest)
{
    ll__gate_leave(&guest->server->gate, guest->account);
    free(guest);
}

static void on_end(ll__socket *socket)
{
    if (socket->attachment)
        end_visit(socket->attachment);
    socket->attachment = NULL;
}

static void admit(ll__server *server, int fd, const char *ip)
{
    visit *guest = calloc(1, sizeof *guest);
    if (!guest) {
        close(fd);
        return;
    }
    guest->server = server;
    LL_COPY(guest->ip, ip);
    if (enter_gate(guest, server->options.trust_proxy ? NULL : ip)) {
        guest->socket = ll__socket_accept(server->sockets, fd);
    } else {
        report_refusal(guest, guest->excess ? guest->excess : "");
        close(fd);
    }
    if (!guest->socket) {
        end_visit(guest);
        return;
    }
    guest->socket->attachment = guest;
    ll__channel_own(&guest->socket->channel, &awaiting_hello, guest);
    ll__socket_set_deadline(guest->socket, server->options.handshake_ms);
}

static void resume(uv_timer_t *pause);

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    ll__server *server = poll->data;
    for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
        char ip[INET6_ADDRSTRLEN];
        int fd = ll__listener_accept(server->fd, ip);
        if (fd >= 0) {
            admit(server, fd, ip);
            continue;
        }
        /* The connection stays in the backlog, and the loop would spin on it. */
        if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
            uv_poll_stop(poll);
            uv_timer_start(&server->pause, resume, OUT_OF_DESCRIPTORS_MS, 0);
        }
        break;
    }
}

static void resume(uv_timer_t *pause)
{
    ll__server *server = pause->data;
    uv_poll_start(&server->poll, UV_READABLE, on_readable);
}

ll_status ll__server_reload(ll__server *server, ll_error *error)
{
    if (!server->certificate)
        return LL_OK;
    return ll__tls_load(server->sockets->server_tls, server->certificate, server->private_key,
                        error);
}

static ll_status set_up_tls(ll__server *server, const ll__server_options *options, ll_error *error)
{
    const ll_listen_options *listen = &options->listen;
    if (!listen->certificate) {
        LL_TRY(ll__tls_load_own(server->sockets->server_tls, options->own_certificate, error));
        ll__tls_pin(server->sockets->server_tls, server->direct.pin);
        return LL_OK;
    }
    server->certificate = strdup(listen->certificate);
    server->private_key = strdup(listen->private_key ? listen->private_key : listen->certificate);
    if (!server->certificate || !server->private_key)
        return ll__explain(error, LL_ERR_NOMEM);
    return ll__server_reload(server, error);
}

static ll_status check_options(ll__server *server, const ll_listen_options *listen, ll_error *error)
{
    if (listen->certificate && listen->plain)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "a listener without TLS takes no certificate");
    if (listen->private_key && !listen->certificate)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "a private key needs its certificate");
    ll_error cause;
    if (listen->public_url &&
        ll_address_parse(listen->public_url, &server->public, &cause) != LL_OK)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "bad public URL: %s", cause.message);
    if (server->public.key[0])
        return LL_FAIL(error, LL_ERR_ARGUMENT, "a public URL must not hold a key");
    return LL_OK;
}

static ll_status start(ll__server *server, const ll__server_options *options, ll_error *error)
{
    static const ll__socket_hooks hooks = {on_other, on_traffic, on_end, on_fetch};
    const ll_listen_options *listen = &options->listen;
    uv_loop_t *loop = server->pause.loop;
    bool loopback = false;
    LL_TRY(check_options(server, listen, error));
    LL_TRY(ll__listener_open(listen->address ? listen->address : "127.0.0.1:0", &server->fd,
                             &server->direct, &loopback, error));
    server->local = loopback && !listen->public_url && !options->trust_proxy;
    server->direct.tls = listen->certificate || (!loopback && !listen->plain);

    LL_TRY(ll__sockets_new(loop, server->latch, true, server->direct.tls, &server->sockets, error));
    server->sockets->hooks = &hooks;
    if (server->direct.tls)
        LL_TRY(set_up_tls(server, options, error));
    if (!listen->public_url)
        server->public = server->direct;
    else if (server->public.tls && !server->public.pin[0])
        LL_COPY(server->public.pin, server->direct.pin);

    int result = uv_poll_init_socket(loop, &server->poll, server->fd);
    if (result != 0)
        return LL_FAIL(error, LL_ERR_IO, "cannot listen: %s", uv_strerror(result));
    ll__latch_hold(&server->handles);
    server->poll.data = server;
    resume(&server->pause);
    return LL_OK;
}

static void free_server(ll__latch *handles)
{
    ll__server *server = LL_OWNER(handles, ll__server, handles);
    ll__latch *latch = server->latch;
    ll__gate_clear(&server->gate);
    free(server->certificate);
    free(server->private_key);
    free(server);
    ll__latch_release(latch);
}

ll_status ll__server_new(uv_loop_t *loop, ll__latch *latch, const ll__server_options *options,
                         ll__server **server, ll_error *error)
{
    ll__server *self = calloc(1, sizeof *self);
    if (!self)
        return ll__explain(error, LL_ERR_NOMEM);
    self->options = *options;
    self->options.listen = (ll_listen_options){0};
    self->direct.size = self->public.size = sizeof(ll_address);
    self->fd = -1;
    self->gate.limits = options->limits;
    self->latch = ll__latch_hold(latch);
    self->handles = (ll__latch){2, free_server};
    ll__timer_init(loop, &self->audit, self);
    ll__timer_init(loop, &self->pause, self);

    ll_status status = start(self, options, error);
    if (status == LL_OK)
        *server = self;
    else
        ll__server_close(self);
    return status;
}

const ll_address *ll__server_address(const ll__server *server)
{
    return &server->public;
}

const ll_address *ll__server_direct_address(const ll__server *server)
{
    return &server->direct;
}

bool ll__server_is_local(const ll__server *server)
{
    return server->local;
}

uint64_t ll__server_connections(const ll__server *server)
{
    return server->gate.connections;
}

static void on_handle_closed(uv_handle_t *handle)
{
    ll__server *server = handle->data;
    ll__latch_release(&server->handles);
}

void ll__server_close(ll__server *server)
{
    if (server->sockets) {
        ll__socket *socket;
        LIST_FOREACH (socket, &server->sockets->all, siblings)
            if (socket->channel.events == &awaiting_hello)
                ll__channel_hang_up(&socket->channel);
        ll__sockets_close(server->sockets);
    }
    if (server->poll.data)
        uv_close((uv_handle_t *)&server->poll, on_handle_closed);
    if (server->fd >= 0)
        close(server->fd);
    uv_close((uv_handle_t *)&server->audit, on_handle_closed);
    uv_close((uv_handle_t *)&server->pause, on_handle_closed);
}
