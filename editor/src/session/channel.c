#include "session/channel.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* A frame is its kind as a byte, its length as a native uint32_t, then its bytes. */
enum { HEADER_LEN = 5, PIECE_MAX = 256 * 1024, READS_AT_ONCE = 16 };

struct channel {
    uv_poll_t poll;
    int fd;
    int polled_for;
    pid_t peer;
    bool broken;
    bool deaf; /* the other end has gone, though what it sent last may still be unread */
    ll_buffer in;
    ll_buffer out;
    size_t out_sent;
    replica *replica;
    ll_link *link;
    channel_listener listener;
};

static void on_poll(uv_poll_t *handle, int status, int events)
{
    (void)status; /* reading finds the error too */
    (void)events;
    channel *c = (channel *)handle;
    c->polled_for = 0;
    channel_exchange(c, 0);
    c->listener.stirred(c->listener.user);
}

static void update_poll(channel *c)
{
    /* A broken channel asks to be called, so that its owner hears of it from the loop. */
    bool wants_turn = c->broken || channel_is_backed_up(c);
    int events = UV_READABLE | (wants_turn ? UV_WRITABLE : 0);
    if (c->broken)
        shutdown(c->fd, SHUT_RDWR);
    if (events != c->polled_for)
        uv_poll_start(&c->poll, events, on_poll);
    c->polled_for = events;
}

channel *channel_new(uv_loop_t *loop, int fd, const channel_listener *listener)
{
    channel *c = zeroed(sizeof *c);
    struct ucred peer = {0};
    socklen_t len = sizeof peer;
    c->fd = fd;
    c->listener = *listener;
    c->broken = getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &len) != 0;
    c->peer = peer.pid;
    if (uv_poll_init(loop, &c->poll, fd) != 0)
        out_of_memory();
    update_poll(c);
    return c;
}

void channel_free(channel *c)
{
    if (!c)
        return;
    int fd = c->fd;
    if (c->link) {
        ll_link_free(c->link);
        ll_room_wake(c->replica->room);
    }
    ll_buffer_free(&c->in);
    ll_buffer_free(&c->out);
    handle_free(c);
    close(fd);
}

void channel_link(channel *c, replica *r, bool peer_is_viewer)
{
    ll_link_options options = {.size = sizeof options, .read_only = peer_is_viewer};
    if (!c->link && ll_link_new(r->sync, &options, &c->link) != LL_OK)
        out_of_memory();
    c->replica = r;
    ll_room_wake(r->room);
}

ll_link_info channel_link_info(const channel *c)
{
    ll_link_info info = {.size = sizeof info};
    if (c && c->link)
        ll_link_get_info(c->link, &info);
    return info;
}

void channel_queue(channel *c, frame_kind kind, const void *head, size_t head_len, const void *body,
                   size_t body_len)
{
    uint8_t header[HEADER_LEN] = {(uint8_t)kind};
    uint32_t len = (uint32_t)(head_len + body_len);
    memcpy(header + 1, &len, sizeof len);
    bytes_add(&c->out, header, sizeof header);
    bytes_add(&c->out, head, head_len);
    bytes_add(&c->out, body, body_len);
}

static bool queue_link_output(channel *c)
{
    const uint8_t *bytes = NULL;
    size_t len = c->link && ll_link_has_output(c->link) ? ll_link_output(c->link, &bytes) : 0;
    if (len == 0)
        return false;
    len = LESSER(len, PIECE_MAX);
    channel_queue(c, FRAME_SYNC, NULL, 0, bytes, len);
    ll_link_consume(c->link, len);
    return true;
}

void channel_flush(channel *c)
{
    while (!c->broken && !c->deaf && (channel_is_backed_up(c) || queue_link_output(c))) {
        ssize_t put =
            send(c->fd, c->out.data + c->out_sent, c->out.len - c->out_sent, MSG_NOSIGNAL);
        if (put < 0) {
            c->deaf = errno != EAGAIN && errno != EINTR;
            break;
        }
        c->out_sent += (size_t)put;
        if (c->out_sent == c->out.len)
            c->out_sent = c->out.len = 0;
    }
    if (c->out.len == 0 && c->out.capacity > (size_t)4 * PIECE_MAX)
        ll_buffer_free(&c->out);
    if (channel_link_info(c).state == LL_LINK_CLOSED)
        c->broken = true;
    update_poll(c);
}

void channel_send(channel *c, frame_kind kind, const void *head, size_t head_len, const void *body,
                  size_t body_len)
{
    while (kind == FRAME_REQUEST && queue_link_output(c))
        continue;
    channel_queue(c, kind, head, head_len, body, body_len);
    channel_flush(c);
}

static void deliver_frames(channel *c)
{
    size_t at = 0;
    while (c->in.len - at >= HEADER_LEN) {
        uint32_t len;
        memcpy(&len, c->in.data + at + 1, sizeof len);
        if (c->in.len - at - HEADER_LEN < len)
            break;
        frame_kind kind = (frame_kind)c->in.data[at];
        const uint8_t *bytes = c->in.data + at + HEADER_LEN;
        if (kind != FRAME_SYNC) {
            c->listener.frame(c->listener.user, kind, bytes, len);
        } else if (c->link) {
            ll_link_receive(c->link, bytes, len); /* a failure closes the link */
            ll_room_wake(c->replica->room);
        }
        at += HEADER_LEN + (size_t)len;
    }
    if (at)
        memmove(c->in.data, c->in.data + at, c->in.len - at);
    c->in.len -= at;
}

void channel_exchange(channel *c, int wait_ms)
{
    struct pollfd wanted = {c->fd, (short)(POLLIN | (channel_is_backed_up(c) ? POLLOUT : 0)), 0};
    if (wait_ms)
        poll(&wanted, 1, wait_ms);
    for (int i = 0; i < READS_AT_ONCE && !c->broken; i++) {
        ssize_t got = read(c->fd, bytes_reserve(&c->in, PIECE_MAX), PIECE_MAX);
        if (got <= 0) {
            c->broken = got == 0 || (errno != EAGAIN && errno != EINTR);
            break;
        }
        c->in.len += (size_t)got;
        deliver_frames(c);
    }
    channel_flush(c);
}

bool channel_is_broken(const channel *c)
{
    return c->broken;
}

bool channel_is_backed_up(const channel *c)
{
    return c->out_sent < c->out.len;
}

pid_t channel_peer(const channel *c)
{
    return c->peer;
}
