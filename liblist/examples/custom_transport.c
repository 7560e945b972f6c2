/* Two processes sync over a socket pair. Any ordered byte stream is carried the same way. */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier,cert-dcl*) */

#include <liblist/liblist.h>

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

typedef struct peer {
    int socket;
    ll_doc *doc;
    ll_text *text;
    ll_sync *sync;
    ll_link *link;
} peer;

static uint64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

/* One turn of the event loop: step, sleep until there is something to do, send and receive. */
static ll_status turn(peer *self)
{
    uint64_t now = now_ms();
    ll_status status = ll_sync_step(self->sync, now);
    if (status != LL_OK)
        return status;

    const uint8_t *output;
    size_t pending = ll_link_output(self->link, &output);
    uint64_t deadline = ll_sync_deadline(self->sync);
    uint64_t patience = deadline > now ? deadline - now : 0;
    struct pollfd ready = {self->socket, pending ? POLLIN | POLLOUT : POLLIN, 0};
    if (poll(&ready, 1, patience < 60000 ? (int)patience : 60000) < 0)
        return errno == EINTR ? LL_OK : LL_ERR_IO;

    if (ready.revents & POLLOUT) {
        ssize_t sent = send(self->socket, output, pending, MSG_DONTWAIT | MSG_NOSIGNAL);
        ll_link_consume(self->link, sent > 0 ? (size_t)sent : 0);
    }
    if (ready.revents & ~POLLOUT) {
        uint8_t input[4096];
        ssize_t got = recv(self->socket, input, sizeof input, 0);
        return got > 0 ? ll_link_receive(self->link, input, (size_t)got) : LL_ERR_CLOSED;
    }
    ll_link_info info = {.size = sizeof info};
    ll_link_get_info(self->link, &info);
    return info.error; /* LL_OK, unless the peer has been silent for too long. */
}

static ll_status append(peer *self, const char *line)
{
    size_t end = ll_text_length(self->text, LL_BYTES);
    return ll_text_insert(self->text, LL_BYTES, end, line, strlen(line));
}

/* Starts the document, and serves it until the guest hangs up. */
static ll_status host(peer *self)
{
    ll_status status = append(self, "Is anyone there?\n");
    while (status == LL_OK)
        status = turn(self);
    return status == LL_ERR_CLOSED ? LL_OK : status;
}

/* Waits for the document, answers, and stays until the host has the answer. */
static ll_status guest(peer *self)
{
    ll_status status = LL_OK;
    while (status == LL_OK && ll_doc_is_blank(self->doc))
        status = turn(self);
    status = status ? status : append(self, "Yes, over a socket.\n");
    status = status ? status : ll_sync_leave(self->sync);
    for (ll_link_info info = {.size = sizeof info}; status == LL_OK && !info.stored;) {
        status = turn(self);
        ll_link_get_info(self->link, &info);
    }
    return status;
}

static int run(int socket, const char *name, ll_role role, ll_status (*act)(peer *))
{
    peer self = {.socket = socket};
    ll_sync_options options = {.size = sizeof options, .role = role, .name = name};
    ll_buffer content = {0};

    ll_status status = ll_doc_new(NULL, &self.doc);
    status = status ? status : ll_doc_text(self.doc, "text", &self.text);
    status = status ? status : ll_sync_new(self.doc, &options, &self.sync);
    status = status ? status : ll_link_new(self.sync, NULL, &self.link);
    status = status ? status : act(&self);
    status = status ? status : ll_text_read(self.text, &content);
    printf("%s: %s\n", name, status ? ll_status_message(status) : (const char *)content.data);

    ll_buffer_free(&content);
    ll_sync_free(self.sync);
    ll_doc_free(self.doc);
    close(socket);
    return status != LL_OK;
}

int main(void)
{
    int sockets[2];
    pid_t child = socketpair(AF_UNIX, SOCK_STREAM, 0, sockets) == 0 ? fork() : -1;
    if (child < 0) {
        perror("custom_transport");
        return 1;
    }
    close(sockets[child ? 1 : 0]);
    if (child == 0)
        return run(sockets[1], "guest", LL_ROLE_GUEST, guest);
    int failed = run(sockets[0], "host", LL_ROLE_EDITOR, host);
    int outcome = 0;
    return waitpid(child, &outcome, 0) != child || outcome != 0 || failed;
}
