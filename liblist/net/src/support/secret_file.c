#include "support/secret_file.h"

#include "support/error.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

ll_status ll__secret_file_create(const char *path, const void *bytes, size_t len, ll_error *error)
{
    char draft[PATH_MAX];
    LL_FORMAT(draft, "%s.XXXXXX", path);
    int fd = mkstemp(draft);
    if (fd < 0)
        return LL_FAIL(error, LL_ERR_IO, "cannot create %s: %s", path, strerror(errno));

    errno = ENOSPC; /* what a short write means */
    bool made = write(fd, bytes, len) == (ssize_t)len && fsync(fd) == 0 &&
                (link(draft, path) == 0 || errno == EEXIST);
    int cause = errno;
    close(fd);
    unlink(draft);
    return made ? LL_OK : LL_FAIL(error, LL_ERR_IO, "cannot write %s: %s", path, strerror(cause));
}
