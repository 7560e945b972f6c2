#include "session/visitors.h"

#include "session/channel.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

typedef struct visitor {
    struct visitor *next;
    visitors *all;
    channel *channel;
    bool is_this_process;
    save_wish wish;
    keeper_status told;
} visitor;

struct visitors {
    uv_poll_t poll;
    int fd;
    keeper *keeper;
    visitor *first;
};

static void send_status(visitor *v, const keeper_status *status)
{
    if (memcmp((const uint8_t *)status, (const uint8_t *)&v->told, sizeof *status) == 0)
        return;
    memcpy(&v->told, status, sizeof *status);
    channel_send(v->channel, FRAME_STATUS, NULL, 0, status, sizeof *status);
}

static void serve_request(visitor *v, const uint8_t *bytes, size_t len)
{
    keeper *k = v->all->keeper;
    answer reply;
    keeper_status status;
    keeper_answer(k, &(request){(request_verb)bytes[0], bytes + 1, len - 1}, &v->wish, &reply);
    keeper_get_status(k, &status);
    channel_flush(v->channel);
    send_status(v, &status);

    uint8_t head[1 + sizeof reply.number] = {(uint8_t)reply.outcome};
    memcpy(head + 1, &reply.number, sizeof reply.number);
    channel_send(v->channel, FRAME_ANSWER, head, sizeof head, reply.text.data, reply.text.len);
    ll_buffer_free(&reply.text);
}

static void on_frame(void *user, frame_kind kind, const uint8_t *bytes, size_t len)
{
    visitor *v = user;
    replica *r = v->all->keeper->replica;
    if (kind == FRAME_LINK) {
        /* A visitor that takes over must find in the store the document that it was given. */
        ll_room_commit_and_wait(r->room, NULL);
        channel_link(v->channel, r, r->viewer);
    } else if (kind == FRAME_REQUEST && len > 0) {
        serve_request(v, bytes, len);
    }
}

static void dismiss(visitor *v)
{
    visitor **link = &v->all->first;
    while (*link != v)
        link = &(*link)->next;
    *link = v->next;
    channel_free(v->channel);
    free(v);
}

static void on_stirred(void *user)
{
    visitor *v = user;
    replica *r = v->all->keeper->replica;
    ll_link_info link = channel_link_info(v->channel);
    ll_room_wake(r->room);
    if (!channel_is_broken(v->channel))
        return;
    /* One that hangs up without leaving was killed, and has nothing to come back with. */
    if (link.state == LL_LINK_LIVE)
        ll_doc_remove_member(r->doc, link.peer_member);
    dismiss(v);
}

static void admit(visitors *all)
{
    for (int fd; (fd = accept4(all->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC)) >= 0;) {
        visitor *v = zeroed(sizeof *v);
        v->all = all;
        v->channel = channel_new(all->poll.loop, fd, &(channel_listener){on_frame, on_stirred, v});
        v->is_this_process = channel_peer(v->channel) == getpid();
        v->next = all->first;
        all->first = v;
    }
}

static void on_connection(uv_poll_t *handle, int status, int events)
{
    (void)status;
    (void)events;
    admit((visitors *)handle);
}

visitors *visitors_new(uv_loop_t *loop, keeper *k)
{
    int fd = state_folder_listen(k->folder);
    if (fd < 0)
        return NULL;
    visitors *all = zeroed(sizeof *all);
    all->fd = fd;
    all->keeper = k;
    if (uv_poll_init(loop, &all->poll, fd) != 0)
        out_of_memory();
    uv_poll_start(&all->poll, UV_READABLE, on_connection);
    return all;
}

void visitors_free(visitors *all)
{
    if (!all)
        return;
    int fd = all->fd;
    while (all->first)
        dismiss(all->first);
    handle_free(all);
    close(fd);
}

void visitors_update(visitors *all)
{
    if (!all || !all->first)
        return;
    keeper_status status;
    keeper_get_status(all->keeper, &status);
    for (visitor *v = all->first; v; v = v->next) {
        channel_flush(v->channel);
        if (!v->is_this_process && !channel_is_backed_up(v->channel))
            send_status(v, &status);
    }
}

void visitors_tell(visitors *all, const char *message, notice_kind kind)
{
    uint8_t head = (uint8_t)kind;
    for (visitor *v = all ? all->first : NULL; v; v = v->next)
        if (!v->is_this_process)
            channel_queue(v->channel, FRAME_NOTICE, &head, 1, message, strlen(message));
}

void visitors_serve_now(visitors *all)
{
    admit(all);
    for (visitor *v = all->first; v; v = v->next)
        if (v->is_this_process)
            channel_exchange(v->channel, 0);
}

size_t visitors_live(const visitors *all, bool in_this_process_too)
{
    size_t count = 0;
    for (const visitor *v = all ? all->first : NULL; v; v = v->next)
        count += (in_this_process_too || !v->is_this_process) &&
                 channel_link_info(v->channel).state == LL_LINK_LIVE;
    return count;
}

void visitors_add_wishes(const visitors *all, save_wish *wish)
{
    for (const visitor *v = all ? all->first : NULL; v; v = v->next) {
        wish->keep_saved |= v->wish.keep_saved;
        wish->allow_utf8 |= v->wish.allow_utf8;
    }
}
