#include "state/folder.h"

#include "support/io.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

/* The number is that of the messages in session/messages.h: processes that differ never talk. */
#define SOCKET_NAME "socket-1"
#define LOCK_NAME "lock"

char *state_root(void)
{
    const char *state = getenv("XDG_STATE_HOME");
    if (state && state[0] == '/')
        return string_format("%s/coedit", state);
    const char *home = getenv("HOME");
    const struct passwd *user = home && home[0] == '/' ? NULL : getpwuid(getuid());
    home = user ? user->pw_dir : home;
    return home && home[0] == '/' ? string_format("%s/.local/state/coedit", home) : NULL;
}

bool state_folder_find(state_folder *folder, const char *file, failure *why)
{
    *folder = (state_folder){.file = path_resolve(file), .lock = -1};
    if (!folder->file)
        return FAIL(why, "cannot open %s: %s; check its folder", file, strerror(errno));
    char *root = state_root();
    if (!root)
        return FAIL(why, "there is no home folder to keep state in; set XDG_STATE_HOME");
    folder->path =
        string_format("%s/%s", root, bytes_fingerprint(folder->file, strlen(folder->file)).hex);
    free(root);
    return true;
}

static void unlock(state_folder *folder)
{
    if (folder->lock < 0)
        return;
    state_folder_sweep(folder, SOCKET_NAME, NULL);
    close(folder->lock);
    folder->lock = -1;
}

void state_folder_free(state_folder *folder)
{
    unlock(folder);
    string_replace(&folder->file, NULL);
    string_replace(&folder->path, NULL);
}

char *state_folder_entry(const state_folder *folder, const char *name)
{
    return string_format("%s/%s", folder->path, name);
}

bool state_folder_has(const state_folder *folder, const char *name)
{
    char *path = state_folder_entry(folder, name);
    bool found = access(path, F_OK) == 0;
    free(path);
    return found;
}

/* The last holder may have removed the folder between our opening the lock and getting it. */
static bool is_still_named(int fd, const char *path)
{
    struct stat held;
    struct stat named;
    return fstat(fd, &held) == 0 && stat(path, &named) == 0 && held.st_ino == named.st_ino;
}

bool state_folder_try_lock(state_folder *folder, failure *why)
{
    char *path = state_folder_entry(folder, LOCK_NAME);
    bool made = io_make_folders(folder->path);
    int fd = made ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;
    bool locked = fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0;
    bool ok = locked || errno == EWOULDBLOCK || (made && errno == ENOENT) ||
              FAIL(why, "cannot keep state in %s: %s; mend that, or set XDG_STATE_HOME",
                   folder->path, strerror(errno));
    if (locked && is_still_named(fd, path))
        folder->lock = fd;
    else
        io_close(fd);
    free(path);
    return ok;
}

void state_folder_sweep(const state_folder *folder, const char *prefix, const char *keep)
{
    DIR *entries = opendir(folder->path);
    if (!entries)
        return;
    for (const struct dirent *entry; (entry = readdir(entries));)
        if (strncmp(entry->d_name, prefix, strlen(prefix)) == 0 &&
            !(keep && strcmp(entry->d_name, keep) == 0))
            unlinkat(dirfd(entries), entry->d_name, 0);
    closedir(entries);
}

void state_folder_remove(state_folder *folder)
{
    /* The lock goes last: from then on, what is in the folder may be the next keeper's. */
    state_folder_sweep(folder, "", LOCK_NAME);
    state_folder_sweep(folder, LOCK_NAME, NULL);
    rmdir(folder->path);
    close(folder->lock);
    folder->lock = -1;
}

static int open_socket(const state_folder *folder, bool listening)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    size_t room = sizeof address.sun_path;
    int parent = -1;
    if ((size_t)snprintf(address.sun_path, room, "%s/" SOCKET_NAME, folder->path) >= room) {
        parent = open(folder->path, O_PATH | O_CLOEXEC);
        (void)snprintf(address.sun_path, room, "/proc/self/fd/%d/" SOCKET_NAME, parent);
    }
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const struct sockaddr *name = (const struct sockaddr *)&address;
    bool ok = fd >= 0;
    if (ok && listening) {
        unlink(address.sun_path);
        ok = bind(fd, name, sizeof address) == 0 && chmod(address.sun_path, 0600) == 0 &&
             listen(fd, SOMAXCONN) == 0;
    } else if (ok) {
        ok = connect(fd, name, sizeof address) == 0;
    }
    io_close(parent);
    if (!ok)
        io_close(fd);
    return ok ? fd : -1;
}

int state_folder_listen(const state_folder *folder)
{
    return open_socket(folder, true);
}

int state_folder_connect(const state_folder *folder)
{
    return open_socket(folder, false);
}
