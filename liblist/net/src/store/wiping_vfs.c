/* SQLite's secure_delete zeroes a row where it is when it is deleted. But when SQLite rebalances a
 * table it leaves old copies of the rows that it moved in the unused middle of their pages. This
 * VFS is the default one, except that it zeroes that gap in each table leaf it writes to the file.
 *
 * A table leaf starts with the byte 13. Overflow and free-list pages start with the high byte of a
 * page number, which is lower while the file has under 218 million pages; pointer maps with 1 to 5.
 */
#include "store/database.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { TABLE_LEAF = 13, LEAF_HEADER = 8, PAGE_MIN = 512, PAGE_MAX = 65536 };

/* Follows the default VFS's own struct. */
typedef struct file_extra {
    sqlite3_io_methods methods;
    const sqlite3_io_methods *inner;
} file_extra;

static sqlite3_vfs *inner_vfs;
static sqlite3_vfs wiping_vfs;

static size_t extra_offset(void)
{
    size_t alignment = _Alignof(file_extra);
    return ((size_t)inner_vfs->szOsFile + alignment - 1) / alignment * alignment;
}

static file_extra *extra_of(sqlite3_file *file)
{
    return (file_extra *)(void *)((char *)file + extra_offset());
}

static int write_wiped(sqlite3_file *file, const void *bytes, int len, sqlite3_int64 offset)
{
    const sqlite3_io_methods *inner = extra_of(file)->inner;
    const uint8_t *page = bytes;
    if (len < PAGE_MIN || page[0] != TABLE_LEAF)
        return inner->xWrite(file, bytes, len, offset);

    size_t gap = LEAF_HEADER + 2 * ((size_t)page[3] << 8 | page[4]);
    size_t content = (size_t)page[5] << 8 | page[6];
    content = content ? content : PAGE_MAX;
    if (gap >= content || content > (size_t)len)
        return inner->xWrite(file, bytes, len, offset);

    uint8_t *wiped = malloc((size_t)len);
    if (!wiped)
        return SQLITE_IOERR_NOMEM;
    memcpy(wiped, page, (size_t)len);
    memset(wiped + gap, 0, content - gap);
    int result = inner->xWrite(file, wiped, len, offset);
    free(wiped);
    return result;
}

static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *got)
{
    (void)vfs;
    int result = inner_vfs->xOpen(inner_vfs, name, file, flags, got);
    /* The log has checksums, and is emptied whole. */
    if (result == SQLITE_OK && (flags & SQLITE_OPEN_MAIN_DB)) {
        file_extra *extra = extra_of(file);
        extra->inner = file->pMethods;
        extra->methods = *file->pMethods;
        extra->methods.xWrite = write_wiped;
        file->pMethods = &extra->methods;
    }
    return result;
}

static void install(void)
{
    inner_vfs = sqlite3_vfs_find(NULL);
    if (!inner_vfs)
        return;
    wiping_vfs = *inner_vfs;
    wiping_vfs.zName = "liblist-wiping";
    wiping_vfs.szOsFile = (int)(extra_offset() + sizeof(file_extra));
    wiping_vfs.xOpen = open_file;
    sqlite3_vfs_register(&wiping_vfs, 0);
}

const char *ll__wiping_vfs(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install);
    return wiping_vfs.zName;
}
