#include "disk/watcher.h"

#include "support/io.h"
#include "support/timer.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { FALLBACK_POLL_MS = 1000 };

struct watcher {
    const char *path;
    uv_fs_event_t *folder; /* sees the file replaced, made and removed */
    uv_fs_event_t *file;   /* sees it written through another hard link */
    timer *rearm;
    struct stat polled; /* while the folder cannot be watched */
    void (*stirred)(void *user);
    void *user;
};

static void on_event(uv_fs_event_t *handle, const char *name, int events, int status)
{
    (void)events;
    (void)status;
    watcher *w = handle->data;
    bool is_file = handle == w->file || !name || strcmp(name, path_name(w->path)) == 0;
    char *parent = path_parent(w->path);
    if (is_file || strcmp(name, path_name(parent)) == 0) /* the folder itself may have gone */
        timer_within(w->rearm, 0);
    free(parent);
}

static bool differs_from_last_poll(watcher *w)
{
    struct stat last = w->polled;
    if (stat(w->path, &w->polled) != 0)
        memset(&w->polled, 0, sizeof w->polled);
    return last.st_ino != w->polled.st_ino || last.st_size != w->polled.st_size ||
           memcmp(&last.st_ctim, &w->polled.st_ctim, sizeof last.st_ctim) != 0;
}

/* Watches follow inodes, and a save makes a new one. Returns whether events will come. */
static bool arm(watcher *w)
{
    char *parent = path_parent(w->path);
    uv_fs_event_stop(w->folder);
    uv_fs_event_stop(w->file);
    bool watching = uv_fs_event_start(w->folder, on_event, parent, 0) == 0;
    uv_fs_event_start(w->file, on_event, w->path, 0);
    free(parent);
    if (!watching)
        timer_restart(w->rearm, FALLBACK_POLL_MS);
    return watching;
}

static void on_rearm(void *user)
{
    watcher *w = user;
    bool watching = arm(w);
    if (differs_from_last_poll(w) || watching)
        w->stirred(w->user);
}

static uv_fs_event_t *new_event_handle(uv_loop_t *loop, watcher *w)
{
    uv_fs_event_t *handle = zeroed(sizeof *handle);
    uv_fs_event_init(loop, handle);
    handle->data = w;
    return handle;
}

watcher *watcher_new(uv_loop_t *loop, const char *path, void (*stirred)(void *user), void *user)
{
    watcher *w = zeroed(sizeof *w);
    w->path = path;
    w->folder = new_event_handle(loop, w);
    w->file = new_event_handle(loop, w);
    w->rearm = timer_new(loop, on_rearm, w);
    w->stirred = stirred;
    w->user = user;
    arm(w);
    return w;
}

void watcher_free(watcher *w)
{
    if (!w)
        return;
    handle_free(w->folder);
    handle_free(w->file);
    timer_free(w->rearm);
    free(w);
}
