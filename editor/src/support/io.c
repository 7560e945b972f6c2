#include "support/io.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { READ_AT_LEAST = 4096, SYMLINK_DEPTH_MAX = 40 };

bool io_read_all(int fd, ll_buffer *bytes)
{
    struct stat info;
    bytes_set_length(bytes, 0);
    if (fstat(fd, &info) == 0 && info.st_size > 0)
        bytes_reserve(bytes, (size_t)info.st_size + READ_AT_LEAST);
    for (;;) {
        uint8_t *end = bytes_reserve(bytes, READ_AT_LEAST);
        ssize_t got = read(fd, end, bytes->capacity - bytes->len - 1);
        if (got > 0)
            bytes_set_length(bytes, bytes->len + (size_t)got);
        else if (got == 0 || errno != EINTR)
            return got == 0;
    }
}

bool io_read_file(const char *path, ll_buffer *bytes)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool ok = fd >= 0 && io_read_all(fd, bytes);
    io_close(fd);
    return ok;
}

bool io_write_all(int fd, const void *bytes, size_t len)
{
    for (size_t done = 0; done < len;) {
        ssize_t put = write(fd, (const uint8_t *)bytes + done, len - done);
        if (put >= 0)
            done += (size_t)put;
        else if (errno != EINTR)
            return false;
    }
    return true;
}

bool io_write_private(const char *path, const void *bytes, size_t len, bool durable)
{
    char *passing = string_format("%s.new", path);
    int fd = open(passing, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0600);
    bool ok = fd >= 0 && io_write_all(fd, bytes, len) && (!durable || fsync(fd) == 0) &&
              rename(passing, path) == 0 && (!durable || io_sync_parent(path));
    int cause = errno;
    if (!ok)
        unlink(passing);
    io_close(fd);
    free(passing);
    errno = cause;
    return ok;
}

bool io_sync_parent(const char *path)
{
    char *parent = path_parent(path);
    int fd = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(parent);
    /* A folder that cannot be read or synced is as durable as it will get. */
    bool ok = fd < 0 || fsync(fd) == 0 || errno == EINVAL;
    io_close(fd);
    return ok;
}

bool io_make_folders(const char *path)
{
    char *partial = string_format("%s/", path);
    bool ok = true;
    for (char *slash = strchr(partial + 1, '/'); ok && slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        ok = mkdir(partial, 0700) == 0 || errno == EEXIST;
        *slash = '/';
    }
    free(partial);
    return ok;
}

void io_close(int fd)
{
    int cause = errno;
    if (fd >= 0)
        close(fd);
    errno = cause;
}

void io_sleep(uint64_t ms)
{
    struct timespec left = {(time_t)(ms / 1000), (long)(ms % 1000) * 1000000};
    while (nanosleep(&left, &left) != 0 && errno == EINTR)
        continue;
}

static uint64_t clock_ms(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

uint64_t io_monotonic_ms(void)
{
    return clock_ms(CLOCK_MONOTONIC);
}

uint64_t io_epoch_ms(void)
{
    return clock_ms(CLOCK_REALTIME);
}

char *path_parent(const char *path)
{
    const char *slash = strrchr(path, '/');
    if (!slash)
        return string_format(".");
    return string_format("%.*s", (int)GREATER(slash - path, 1), path);
}

const char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* `name` in the real folder of `path`. */
static char *beside(const char *path, const char *name)
{
    char *parent = path_parent(path);
    char *folder = realpath(parent, NULL);
    char *joined = folder ? string_format("%s/%s", folder[1] ? folder : "", name) : NULL;
    free(parent);
    free(folder);
    return joined;
}

char *path_resolve(const char *path)
{
    char *found = realpath(path, NULL);
    if (found || errno != ENOENT || !*path_name(path))
        return found;

    /* The file is missing, but a chain of links may say where it belongs. */
    char *step = string_format("%s", path);
    for (int depth = 0; step && depth < SYMLINK_DEPTH_MAX; depth++) {
        char target[PATH_MAX];
        ssize_t len = readlink(step, target, sizeof target - 1);
        if (len < 0) {
            found = beside(step, path_name(step));
            break;
        }
        target[len] = '\0';
        char *next = target[0] == '/' ? string_format("%s", target) : beside(step, target);
        free(step);
        step = next;
    }
    free(step);
    return found;
}
