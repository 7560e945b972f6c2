/* Hearing that a file may have changed, however it was written. */
#ifndef COEDIT_DISK_WATCHER_H
#define COEDIT_DISK_WATCHER_H

#include <uv.h>

typedef struct watcher watcher;

/* `path` must outlive it. */
watcher *watcher_new(uv_loop_t *loop, const char *path, void (*stirred)(void *user), void *user);
void watcher_free(watcher *w);

#endif
