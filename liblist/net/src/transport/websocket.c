#include "transport/websocket.h"

#include "access/address.h"
#include "base/codec.h"
#include "support/error.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    GOODBYE_MS = 1000,
    SWITCHING_PROTOCOLS = 101,
    DIALER_DESCRIPTORS = 32,
    READ_BYTES = 16 * 1024, /* each connection has a buffer of this size */
    /* Our own deadlines come first. */
    LIBRARY_TIMEOUT_S = 3600,
    /* libwebsockets closes its handles in stages, one for each turn of the loop. */
    CLOSING_TURNS = 3
};

/* The sync protocol has pings of its own. */
static const lws_retry_bo_t no_pings;

static void close_when_empty(ll__sockets *sockets);

static void free_socket(uv_handle_t *timer)
{
    ll__socket *socket = timer->data;
    ll__sockets *sockets = socket->sockets;
    LIST_REMOVE(socket, siblings);
    ll_buffer_free(&socket->text);
    free(socket->reason);
    free(socket);
    close_when_empty(sockets);
}

static void note_cause(ll__socket *socket, ll_status status, const char *reason)
{
    if (socket->cause != LL_OK)
        return;
    socket->cause = status;
    socket->reason = strdup(reason);
}

static void end(ll__socket *socket)
{
    if (socket->ended)
        return;
    socket->ended = true;
    if (socket->wsi)
        lws_set_opaque_user_data(socket->wsi, NULL);
    socket->wsi = NULL;
    uv_close((uv_handle_t *)&socket->timer, free_socket);

    note_cause(socket, LL_ERR_CLOSED, "the connection was closed");
    ll__channel_report_loss(&socket->channel, socket->cause,
                            socket->reason ? socket->reason : ll_status_message(socket->cause));
    if (socket->sockets->hooks->on_end)
        socket->sockets->hooks->on_end(socket);
}

static void on_deadline(uv_timer_t *timer)
{
    ll__socket *socket = timer->data;
    struct lws *wsi = socket->wsi;
    note_cause(socket, LL_ERR_TIMEOUT, "no answer in time");
    end(socket);
    if (!wsi)
        return;
    /* Or libwebsockets would go on trying to send what a stalled peer does not take. */
    shutdown(lws_get_socket_fd(wsi), SHUT_RDWR);
    lws_set_timeout(wsi, PENDING_TIMEOUT_USER_OK, LWS_TO_KILL_SYNC);
}

void ll__socket_set_deadline(ll__socket *socket, uint64_t ms)
{
    if (ms == LL_NEVER)
        uv_timer_stop(&socket->timer);
    else if (!socket->ended)
        uv_timer_start(&socket->timer, on_deadline, ms, 0);
}

void ll__socket_fail(ll__socket *socket, ll_status status, const char *reason)
{
    note_cause(socket, status, reason);
    socket->open = false;
    ll__socket_set_deadline(socket, 0);
}

/* Writing outside the WRITEABLE callback saves two system calls and a turn of the loop for each
 * message. libwebsockets keeps what the kernel does not take. */
static void write_frame(ll__socket *socket, const void *bytes, size_t len,
                        enum lws_write_protocol kind)
{
    uint8_t *payload = socket->sockets->frame + LWS_PRE;
    memcpy(payload, bytes, len);
    if (lws_write(socket->wsi, payload, len, kind) < 0)
        ll__socket_fail(socket, LL_ERR_CLOSED, "the connection was lost");
}

static size_t write_bytes(ll__channel *channel, const uint8_t *bytes, size_t len)
{
    ll__socket *socket = LL_OWNER(channel, ll__socket, channel);
    if (!socket->open)
        return 0;
    if (lws_partial_buffered(socket->wsi)) {
        if (!socket->blocked)
            lws_callback_on_writable(socket->wsi);
        socket->blocked = true;
        return 0;
    }
    len = LL_MIN(len, (size_t)LL_PIECE_SIZE);
    write_frame(socket, bytes, len, LWS_WRITE_BINARY);
    return len;
}

static void write_text(ll__channel *channel, const char *text)
{
    ll__socket *socket = LL_OWNER(channel, ll__socket, channel);
    if (socket->open)
        write_frame(socket, text, strlen(text), LWS_WRITE_TEXT);
}

/* The closing handshake keeps a reset from overtaking the last message. */
static void hang_up(ll__channel *channel)
{
    ll__socket *socket = LL_OWNER(channel, ll__socket, channel);
    if (socket->leaving || socket->ended)
        return;
    socket->leaving = true;
    ll__socket_set_deadline(socket, socket->open ? GOODBYE_MS : 0);
    if (socket->open)
        lws_callback_on_writable(socket->wsi);
}

static const char *charge(ll__channel *channel, uint64_t bytes)
{
    ll__socket *socket = LL_OWNER(channel, ll__socket, channel);
    const ll__socket_hooks *hooks = socket->sockets->hooks;
    return hooks->on_fetch ? hooks->on_fetch(socket, bytes) : NULL;
}

void ll__refuse(ll__channel *channel, ll__refusal refusal, const char *reason)
{
    char text[LL_HANDSHAKE_SIZE];
    ll__refusal_format(refusal, reason, text);
    write_text(channel, text);
    ll__channel_hang_up(channel);
}

void ll__socket_reject(ll__socket *socket, ll__refusal refusal, ll_status status,
                       const char *reason)
{
    ll__channel_report_loss(&socket->channel, status, reason);
    ll__refuse(&socket->channel, refusal, reason);
}

static void receive_text(ll__socket *socket, const void *bytes, size_t len)
{
    ll__writer writer = ll__writer_append(&socket->text);
    ll__write_bytes(&writer, bytes, len);
    if (ll__writer_finish(&writer) != LL_OK || socket->text.len >= LL_HANDSHAKE_SIZE) {
        ll__socket_reject(socket, LL_REFUSED_MALFORMED, LL_ERR_PROTOCOL,
                          "a text message is too long");
    } else if (lws_is_final_fragment(socket->wsi)) {
        if (socket->channel.events->on_text)
            socket->channel.events->on_text(socket->channel.owner, (char *)socket->text.data);
        ll_buffer_free(&socket->text);
    }
}

static void receive(ll__socket *socket, const void *bytes, size_t len)
{
    const ll__channel_events *events = socket->channel.events;
    if (!events || !socket->open)
        return;
    const ll__socket_hooks *hooks = socket->sockets->hooks;
    const char *excess = hooks->on_traffic ? hooks->on_traffic(socket, len) : NULL;
    if (excess)
        ll__socket_reject(socket, LL_REFUSED_BUSY, LL_ERR_LIMIT, excess);
    else if (!lws_frame_is_binary(socket->wsi))
        receive_text(socket, bytes, len);
    else if (!events->on_bytes)
        ll__socket_reject(socket, LL_REFUSED_MALFORMED, LL_ERR_PROTOCOL,
                          "data came before the welcome");
    else if (len)
        events->on_bytes(socket->channel.owner, bytes, len);
}

/* Not by failing a callback: on libuv, Debian's build then closes twice and sends no frame. */
static void say_goodbye(uv_timer_t *timer)
{
    ll__socket *socket = timer->data;
    ll__socket_set_deadline(socket, GOODBYE_MS);
    lws_close_reason(socket->wsi, LWS_CLOSE_STATUS_NORMAL, NULL, 0);
    lws_set_timeout(socket->wsi, PENDING_TIMEOUT_USER_OK, LWS_TO_KILL_SYNC);
}

static void on_writable(ll__socket *socket)
{
    if (socket->leaving && socket->open) {
        socket->open = false;
        uv_timer_start(&socket->timer, say_goodbye, 0, 0);
    }
    const ll__channel_events *events = socket->channel.events;
    bool awaited = socket->blocked;
    socket->blocked = false;
    if (awaited && events && events->on_writable)
        events->on_writable(socket->channel.owner);
}

static void on_open(ll__socket *socket)
{
    const ll__channel_events *events = socket->channel.events;
    socket->open = socket->cause == LL_OK && !socket->leaving;
    if (socket->open && events && events->on_open)
        events->on_open(socket->channel.owner);
}

/* libwebsockets' own words seldom name the cause. */
static void note_failure_to_connect(ll__socket *socket, const char *words)
{
    int cause = 0;
    socklen_t size = sizeof cause;
    getsockopt(lws_get_socket_fd(socket->wsi), SOL_SOCKET, SO_ERROR, &cause, &size);
    unsigned response = lws_http_client_http_response(socket->wsi);
    ll_error error;
    if (cause)
        ll__describe(&error, "%s", uv_strerror(uv_translate_sys_error(cause)));
    else if (response && response != SWITCHING_PROTOCOLS)
        ll__describe(&error, "it answered with HTTP status %u", response);
    else if (words && (strstr(words, "connect SSL err") || strstr(words, "wrong version number")))
        ll__describe(&error, "the TLS handshake failed; a server without TLS takes ws://");
    else
        ll__describe(&error, "the %s handshake failed (%s)",
                     socket->sockets->client_tls ? "TLS or WebSocket" : "WebSocket",
                     words ? words : "closed");
    note_cause(socket, LL_ERR_IO, error.message);
}

static int on_event(struct lws *wsi, enum lws_callback_reasons reason, void *user, void *in,
                    size_t len)
{
    ll__sockets *sockets = wsi ? lws_context_user(lws_get_context(wsi)) : NULL;
    if (!sockets)
        return 0;
    if (reason == LWS_CALLBACK_OPENSSL_LOAD_EXTRA_SERVER_VERIFY_CERTS) {
        sockets->server_tls = user;
        return 0;
    }
    bool is_newborn = sockets->newborn && sockets->newborn->wsi == wsi;
    ll__socket *socket = is_newborn ? sockets->newborn : lws_get_opaque_user_data(wsi);
    if (!socket)
        return reason == LWS_CALLBACK_OPENSSL_PERFORM_SERVER_CERT_VERIFICATION;

    switch (reason) {
    case LWS_CALLBACK_ESTABLISHED:
    case LWS_CALLBACK_CLIENT_ESTABLISHED:
        on_open(socket);
        return 0;
    case LWS_CALLBACK_RECEIVE:
    case LWS_CALLBACK_CLIENT_RECEIVE:
        receive(socket, in, len);
        return 0;
    case LWS_CALLBACK_SERVER_WRITEABLE:
    case LWS_CALLBACK_CLIENT_WRITEABLE:
        on_writable(socket);
        return 0;
    case LWS_CALLBACK_CLIENT_CONNECTION_ERROR:
        note_failure_to_connect(socket, in);
        if (!is_newborn)
            end(socket);
        return 0;
    case LWS_CALLBACK_CLOSED:
    case LWS_CALLBACK_CLIENT_CLOSED:
    case LWS_CALLBACK_WSI_DESTROY:
        if (!is_newborn)
            end(socket);
        return 0;
    default:
        if (sockets->hooks->on_other)
            return sockets->hooks->on_other(socket, reason, user, in);
        return reason == LWS_CALLBACK_OPENSSL_PERFORM_SERVER_CERT_VERIFICATION;
    }
}

static ll__socket *new_socket(ll__sockets *sockets)
{
    static const ll__channel_ops ops = {write_bytes, write_text, hang_up, charge};
    ll__socket *socket = calloc(1, sizeof *socket);
    if (!socket)
        return NULL;
    socket->channel.ops = &ops;
    socket->sockets = sockets;
    ll__timer_init(sockets->loop, &socket->timer, socket);
    LIST_INSERT_HEAD(&sockets->all, socket, siblings);
    return socket;
}

/* Only now, since libwebsockets may or may not report on a connection that it failed to start. */
static void label(ll__socket *socket, struct lws *wsi)
{
    socket->wsi = wsi;
    if (wsi)
        lws_set_opaque_user_data(wsi, socket);
    else
        ll__socket_fail(socket, LL_ERR_IO, "the connection could not be started");
}

ll__socket *ll__socket_accept(ll__sockets *sockets, int fd)
{
    ll__socket *socket = new_socket(sockets);
    if (!socket) {
        close(fd);
        return NULL;
    }
    label(socket, lws_adopt_socket_vhost(sockets->vhost, fd));
    return socket->wsi ? socket : NULL;
}

ll__socket *ll__socket_dial(ll__sockets *sockets, const ll_address *address, const char *ip)
{
    ll__socket *socket = new_socket(sockets);
    if (!socket)
        return NULL;
    char host[LL_ENDPOINT_SIZE];
    char path[LL_LINK_SIZE];
    ll__endpoint_format(address, host);
    LL_FORMAT(path, "%s/%s", address->prefix, address->room);
    /* The name is checked with the rest of the certificate, as libwebsockets mistakes IPv6. */
    int tls = LCCSCF_USE_SSL | LCCSCF_SKIP_SERVER_CERT_HOSTNAME_CHECK;
    struct lws_client_connect_info info = {
        .context = sockets->context,
        .vhost = sockets->vhost,
        .address = ip,
        .port = address->port,
        .host = host,
        .path = path,
        .protocol = LL_SUBPROTOCOL,
        .alpn = "http/1.1",
        .ssl_connection = LCCSCF_HTTP_NO_FOLLOW_REDIRECT | (address->tls ? tls : 0),
        .retry_and_idle_policy = &no_pings,
        .pwsi = &socket->wsi,
    };
    sockets->newborn = socket;
    label(socket, lws_client_connect_via_info(&info));
    sockets->newborn = NULL;
    return socket;
}

static void take_closing_turn(uv_handle_t *closer)
{
    ll__sockets *sockets = closer->data;
    /* Once for its handles to close, and again when they have. */
    if (sockets->closing_turns == 1 || sockets->closing_turns > CLOSING_TURNS)
        lws_context_destroy(sockets->context);
    if (sockets->context) {
        sockets->closing_turns++;
        ll__timer_init(sockets->loop, &sockets->closer, sockets);
        uv_close(closer, take_closing_turn);
        return;
    }
    ll__latch *latch = sockets->latch;
    SSL_CTX_free(sockets->client_tls);
    free(sockets);
    ll__latch_release(latch);
}

static void close_when_empty(ll__sockets *sockets)
{
    if (sockets->closing && LIST_EMPTY(&sockets->all))
        uv_close((uv_handle_t *)&sockets->closer, take_closing_turn);
}

static const ll__socket_hooks no_hooks;

void ll__sockets_close(ll__sockets *sockets)
{
    ll__socket *socket;
    LIST_FOREACH (socket, &sockets->all, siblings) {
        if (!socket->channel.events)
            hang_up(&socket->channel);
        if (!socket->ended && sockets->hooks->on_end)
            sockets->hooks->on_end(socket);
    }
    sockets->hooks = &no_hooks;
    sockets->closing = true;
    close_when_empty(sockets);
}

/* From 4.4 on, libwebsockets would ask a server of Google's whether there is a captive portal. */
static int skip_portal_check(struct lws_context *context)
{
    (void)context;
    return 0;
}

static bool start_library(ll__sockets *sockets, bool server, bool tls)
{
    static const lws_system_ops_t system_ops = {.captive_portal_detect_request = skip_portal_check};
    static const struct lws_protocols protocols[] = {{.name = LL_SUBPROTOCOL,
                                                      .callback = on_event,
                                                      .rx_buffer_size = READ_BYTES,
                                                      .tx_packet_size = LL_PIECE_SIZE},
                                                     {0}};
    void *loops[] = {sockets->loop};
    struct lws_context_creation_info info = {
        .options = LWS_SERVER_OPTION_EXPLICIT_VHOSTS,
        .port = server ? CONTEXT_PORT_NO_LISTEN_SERVER : CONTEXT_PORT_NO_LISTEN,
        .protocols = protocols,
        .foreign_loops = loops,
        .pcontext = &sockets->context,
        .user = sockets,
        .system_ops = &system_ops,
        .alpn = "http/1.1",
        .http_proxy_address = "",
        .retry_and_idle_policy = &no_pings,
        .pt_serv_buf_size = LL_PIECE_SIZE,
        .max_http_header_data = LL_HEADERS_SIZE,
        .timeout_secs = LIBRARY_TIMEOUT_S,
        .connect_timeout_secs = LIBRARY_TIMEOUT_S,
        .timeout_secs_ah_idle = LIBRARY_TIMEOUT_S,
        .fd_limit_per_thread = server ? 0 : DIALER_DESCRIPTORS,
    };
    if (tls) {
        /* Ours trusts nobody; the library's would trust a folder beside the working directory. */
        info.provided_client_ssl_ctx = sockets->client_tls = SSL_CTX_new(TLS_client_method());
        if (!sockets->client_tls)
            return false;
        SSL_CTX_set_min_proto_version(sockets->client_tls, TLS1_2_VERSION);
        info.options |= LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT;
        info.options |= server ? LWS_SERVER_OPTION_CREATE_VHOST_SSL_CTX : 0;
    }

    lws_set_log_level(0, NULL);
    if (!ll__uv_plugin_create_context(&sockets->plugin, &info))
        return false;
    sockets->vhost = lws_create_vhost(sockets->context, &info);
    if (sockets->server_tls) {
        SSL_CTX_set_min_proto_version(sockets->server_tls, TLS1_2_VERSION);
        SSL_CTX_set_options(sockets->server_tls, SSL_OP_NO_RENEGOTIATION);
        SSL_CTX_set_mode(sockets->server_tls, SSL_MODE_RELEASE_BUFFERS);
    }
    return sockets->vhost != NULL;
}

ll_status ll__sockets_new(uv_loop_t *loop, ll__latch *latch, bool server, bool tls,
                          ll__sockets **sockets, ll_error *error)
{
    ll__sockets *self = calloc(1, sizeof *self);
    if (!self)
        return ll__explain(error, LL_ERR_NOMEM);
    self->loop = loop;
    self->latch = ll__latch_hold(latch);
    self->hooks = &no_hooks;
    ll__timer_init(loop, &self->closer, self);
    if (!start_library(self, server, tls)) {
        ll__sockets_close(self);
        return LL_FAIL(error, LL_ERR_IO,
                       "cannot start libwebsockets; is its libuv plug-in installed "
                       "(libwebsockets-evlib-uv)?");
    }
    *sockets = self;
    return LL_OK;
}
