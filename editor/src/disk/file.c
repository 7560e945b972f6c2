#include "disk/file.h"

#include "support/io.h"

#include <errno.h>
#include <fcntl.h>
#include <liblist/net.h>
#include <linux/limits.h>
#include <linux/magic.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#define LABEL_ATTRIBUTE "user.coedit"

/* UTF-32 takes up to four times the bytes of the text. */
#define FILE_BYTES_MAX (4 * LL_ROOM_MAX_TEXT_BYTES)

enum { READER_PATIENCE_MS = 300, QUIET_LOOKS = 3 };

static bool check_kind(const char *path, const struct stat *info, failure *why)
{
    if (S_ISDIR(info->st_mode))
        return FAIL(why, "%s is a directory; name a file in it", path);
    if (!S_ISREG(info->st_mode))
        return FAIL(why, "%s is a device, pipe or socket; name a regular file", path);
    if ((uint64_t)info->st_size > FILE_BYTES_MAX)
        return FAIL(why, "%s is too large: a document holds at most %zu MB", path,
                    LL_ROOM_MAX_TEXT_BYTES >> 20);
    return true;
}

bool file_check_kind(const char *path, failure *why)
{
    struct stat info;
    return stat(path, &info) != 0 || check_kind(path, &info, why);
}

/* There, a lease is also refused whenever the server has not handed the file over. */
static bool is_on_a_server(int fd)
{
    struct statfs system;
    uint32_t type = fstatfs(fd, &system) == 0 ? (uint32_t)system.f_type : 0;
    return type == NFS_SUPER_MAGIC || type == CIFS_SUPER_MAGIC || type == SMB2_SUPER_MAGIC;
}

typedef enum lease_answer { LEASE_GRANTED, LEASE_REFUSED, LEASE_UNKNOWN } lease_answer;

/* The system refuses a read lease on a file that is open for writing, and a write lease on one that
 * is open at all. */
static lease_answer try_lease(int fd, int kind)
{
    /* Breaking a lease sends SIGIO, which is fatal. SIGURG is ignored. */
    if (fcntl(fd, F_SETSIG, SIGURG) != 0)
        return LEASE_UNKNOWN;
    if (fcntl(fd, F_SETLEASE, kind) != 0)
        return errno == EAGAIN && !is_on_a_server(fd) ? LEASE_REFUSED : LEASE_UNKNOWN;
    fcntl(fd, F_SETLEASE, F_UNLCK);
    return LEASE_GRANTED;
}

static lease_answer try_lease_at(const char *path, int kind)
{
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    lease_answer answer = fd >= 0 ? try_lease(fd, kind) : LEASE_UNKNOWN;
    io_close(fd);
    return answer;
}

static uint64_t changed_ms(const struct stat *info)
{
    return (uint64_t)info->st_ctim.tv_sec * 1000 + (uint64_t)info->st_ctim.tv_nsec / 1000000;
}

static bool read_open_file(int fd, ll_buffer *raw, const struct stat *before,
                           file_condition *condition)
{
    struct stat after;
    bool had_writer = try_lease(fd, F_RDLCK) == LEASE_REFUSED;
    if (!io_read_all(fd, raw) || fstat(fd, &after) != 0)
        return false;
    uint64_t now = io_epoch_ms();
    uint64_t changed = changed_ms(&after);
    condition->exists = true;
    condition->has_writer = had_writer || try_lease(fd, F_RDLCK) == LEASE_REFUSED ||
                            changed != changed_ms(before) || (uint64_t)after.st_size != raw->len;
    condition->age_ms = now >= changed ? now - changed : changed - now; /* clocks can differ */
    return true;
}

bool file_read(const char *path, ll_buffer *raw, file_condition *condition, failure *why)
{
    *condition = (file_condition){0};
    bytes_set_length(raw, 0);
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT)
        return true;

    struct stat info;
    bool opened = fd >= 0 && fstat(fd, &info) == 0;
    bool ok = !opened || check_kind(path, &info, why);
    if (ok && !(opened && read_open_file(fd, raw, &info, condition)))
        ok = FAIL(why, "cannot read %s: %s; check its name and permissions", path, strerror(errno));
    io_close(fd);
    return ok;
}

bool file_has_label(const char *path, const char *label)
{
    char found[128];
    ssize_t len = getxattr(path, LABEL_ATTRIBUTE, found, sizeof found);
    return len > 0 && (!label || bytes_equal(found, (size_t)len, label, strlen(label)));
}

/* Labels and attributes are kept where the file system and the user's rights allow. */
static void set_label(int fd, const char *label)
{
    fsetxattr(fd, LABEL_ATTRIBUTE, label, strlen(label), 0);
}

static void copy_attributes(const char *path, int fd)
{
    char *names = zeroed(XATTR_LIST_MAX);
    char *value = zeroed(XATTR_SIZE_MAX);
    ssize_t len = listxattr(path, names, XATTR_LIST_MAX);
    fremovexattr(fd, "system.posix_acl_access"); /* it came from the folder, not from the file */
    for (const char *name = names; name - names < len; name += strlen(name) + 1) {
        ssize_t size = getxattr(path, name, value, XATTR_SIZE_MAX);
        if (size >= 0)
            fsetxattr(fd, name, value, (size_t)size, 0);
    }
    free(names);
    free(value);
}

static bool cannot_write(const char *path, failure *why)
{
    const char *cure = errno == ENOSPC || errno == EDQUOT ? "free some space and save again"
                                                          : "check it and its folder";
    return FAIL(why, "cannot write %s: %s; %s", path, strerror(errno), cure);
}

static bool is_mount_point(const char *path)
{
    struct statx info;
    return statx(AT_FDCWD, path, 0, 0, &info) == 0 && (info.stx_attributes & STATX_ATTR_MOUNT_ROOT);
}

bool file_stage(const char *path, const char *staged, const ll_buffer *raw, const char *label,
                uint64_t *inode, failure *why)
{
    struct stat old;
    bool exists = stat(path, &old) == 0;
    *inode = 0;
    if (exists && faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0)
        return cannot_write(path, why);
    /* After a swap, a writer that cannot be seen would go on into a file that has no name. */
    if (exists &&
        (old.st_nlink > 1 || is_mount_point(path) || try_lease_at(path, F_RDLCK) == LEASE_UNKNOWN))
        return true;

    unlink(staged);
    int fd = open(staged, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666);
    if (fd < 0)
        return (exists && (errno == EACCES || errno == EPERM)) || cannot_write(path, why);

    bool ok = true;
    if (!exists || fchown(fd, old.st_uid, old.st_gid) == 0) {
        if (exists)
            copy_attributes(path, fd);
        set_label(fd, label);
        ok = io_write_all(fd, raw->data, raw->len) &&
             (!exists || fchmod(fd, old.st_mode & 07777) == 0 || errno == EPERM) &&
             fsync(fd) == 0 && io_sync_parent(staged);
        *inode = ok ? file_inode(staged) : 0;
    }
    ok = ok || cannot_write(path, why);
    close(fd);
    if (*inode == 0)
        unlink(staged);
    return ok;
}

bool file_has_writer(const char *path)
{
    return try_lease_at(path, F_RDLCK) == LEASE_REFUSED;
}

bool file_is_open(const char *path)
{
    return try_lease_at(path, F_WRLCK) == LEASE_REFUSED;
}

void file_let_readers_finish(const char *path)
{
    uint64_t deadline = io_monotonic_ms() + READER_PATIENCE_MS;
    for (int quiet = QUIET_LOOKS - 1; io_monotonic_ms() < deadline; io_sleep(1)) {
        quiet = file_is_open(path) ? 0 : quiet + 1;
        if (quiet == QUIET_LOOKS)
            return;
    }
}

bool file_swap(const char *path, const char *staged, failure *why)
{
    int result = renameat2(AT_FDCWD, staged, AT_FDCWD, path, RENAME_EXCHANGE);
    if (result != 0 && errno == ENOENT)
        result = renameat2(AT_FDCWD, staged, AT_FDCWD, path, RENAME_NOREPLACE);
    if (result != 0 && (errno == EINVAL || errno == ENOSYS || errno == EOPNOTSUPP))
        result = rename(staged, path);
    return result == 0 || cannot_write(path, why);
}

/* Claims the space first, so that a full disk cannot leave half a file. */
static bool reserve(int fd, size_t len)
{
    return len == 0 || fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, (off_t)len) == 0 ||
           (errno != ENOSPC && errno != EDQUOT && errno != EFBIG);
}

bool file_overwrite(const char *path, const ll_buffer *raw, const char *label, failure *why)
{
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    bool ok = fd >= 0 && reserve(fd, raw->len) && io_write_all(fd, raw->data, raw->len) &&
              ftruncate(fd, (off_t)raw->len) == 0;
    if (ok)
        set_label(fd, label);
    ok = (ok && fsync(fd) == 0) || cannot_write(path, why);
    io_close(fd);
    return ok;
}

uint64_t file_inode(const char *path)
{
    struct stat info;
    return lstat(path, &info) == 0 ? info.st_ino : 0;
}

file_identity file_identify(const char *path)
{
    struct statx info;
    if (statx(AT_FDCWD, path, 0, STATX_INO | STATX_BTIME, &info) != 0)
        return (file_identity){0};
    uint64_t born_ns = (uint64_t)info.stx_btime.tv_sec * 1000000000 + info.stx_btime.tv_nsec;
    return (file_identity){info.stx_ino, info.stx_mask & STATX_BTIME ? born_ns : 0};
}

bool file_is_same(file_identity a, file_identity b)
{
    return a.inode == b.inode && a.born_ns == b.born_ns;
}
