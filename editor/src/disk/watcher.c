/* On inotify itself: libuv's watch of a folder would also wake for each write to any file in it. */
#include "disk/watcher.h"

#include "support/io.h"
#include "support/timer.h"

#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    FOLDER_EVENTS = IN_CREATE | IN_DELETE | IN_MOVE | IN_DELETE_SELF | IN_MOVE_SELF,
    FILE_EVENTS = IN_MODIFY | IN_ATTRIB | IN_CLOSE_WRITE,
    FALLBACK_POLL_MS = 1000
};

struct watcher {
    const char *path;
    int fd;          /* -1 if the system has none to give */
    uv_poll_t *poll; /* NULL then */
    int folder;      /* a watch that sees the file replaced, made and removed */
    int file;        /* one that sees it written, by any of its names */
    timer *poll_due;
    struct stat polled; /* while it cannot be watched */
    void (*stirred)(void *user);
    void *user;
};

static void move_watch(const watcher *w, int *watch, const char *path, uint32_t events)
{
    int next = inotify_add_watch(w->fd, path, events);
    if (*watch >= 0 && *watch != next)
        inotify_rm_watch(w->fd, *watch);
    *watch = next;
}

/* Watches follow inodes, and a save makes a new one. */
static void arm(watcher *w)
{
    char *parent = path_parent(w->path);
    move_watch(w, &w->folder, parent, FOLDER_EVENTS);
    move_watch(w, &w->file, w->path, FILE_EVENTS);
    free(parent);
    if (w->folder < 0 || (w->file < 0 && access(w->path, F_OK) == 0))
        timer_within(w->poll_due, FALLBACK_POLL_MS);
}

static void on_events(uv_poll_t *handle, int status, int events)
{
    (void)status;
    (void)events;
    watcher *w = handle->data;
    _Alignas(struct inotify_event) char buffer[4096];
    ssize_t len = read(w->fd, buffer, sizeof buffer);
    bool concerns_file = false;
    for (ssize_t at = 0; at < len;) {
        const struct inotify_event *event = (const void *)(buffer + at);
        concerns_file |= event->len == 0 || strcmp(event->name, path_name(w->path)) == 0;
        at += (ssize_t)(sizeof *event + event->len);
    }
    if (concerns_file) {
        arm(w);
        w->stirred(w->user);
    }
}

static void on_poll_due(void *user)
{
    watcher *w = user;
    struct stat last = w->polled;
    arm(w);
    if (stat(w->path, &w->polled) != 0)
        memset(&w->polled, 0, sizeof w->polled);
    if (last.st_ino != w->polled.st_ino || last.st_size != w->polled.st_size ||
        memcmp(&last.st_ctim, &w->polled.st_ctim, sizeof last.st_ctim) != 0)
        w->stirred(w->user);
}

watcher *watcher_new(uv_loop_t *loop, const char *path, void (*stirred)(void *user), void *user)
{
    watcher *w = zeroed(sizeof *w);
    *w = (watcher){.path = path,
                   .fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
                   .folder = -1,
                   .file = -1,
                   .poll_due = timer_new(loop, on_poll_due, w),
                   .stirred = stirred,
                   .user = user};
    if (w->fd >= 0) {
        w->poll = zeroed(sizeof *w->poll);
        if (uv_poll_init(loop, w->poll, w->fd) != 0)
            out_of_memory();
        w->poll->data = w;
        uv_poll_start(w->poll, UV_READABLE, on_events);
    }
    arm(w);
    return w;
}

void watcher_free(watcher *w)
{
    if (!w)
        return;
    handle_free(w->poll);
    io_close(w->fd);
    timer_free(w->poll_due);
    free(w);
}
