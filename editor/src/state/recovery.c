#include "state/recovery.h"

#include "state/folder.h"
#include "support/io.h"

#include <fcntl.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static char *write_new_file(const char *stem, const void *bytes, size_t len)
{
    char day[16] = "";
    time_t now = time(NULL);
    struct tm local;
    if (localtime_r(&now, &local))
        (void)strftime(day, sizeof day, "%Y%m%d", &local);
    char *path = string_format("%s.recovered-%s-XXXXXX", stem, day);
    int fd = mkostemp(path, O_CLOEXEC);
    bool ok = fd >= 0 && io_write_all(fd, bytes, len) && fsync(fd) == 0 && io_sync_parent(path);
    if (fd >= 0 && !ok)
        unlink(path);
    io_close(fd);
    if (!ok)
        string_replace(&path, NULL);
    return path;
}

char *state_write_recovery(const char *file, const void *bytes, size_t len)
{
    char *path = file ? write_new_file(file, bytes, len) : NULL;
    char *root = path ? NULL : state_root();
    if (root && io_make_folders(root)) {
        char *stem = string_format("%s/text", root);
        path = write_new_file(stem, bytes, len);
        free(stem);
    }
    free(root);
    return path;
}
