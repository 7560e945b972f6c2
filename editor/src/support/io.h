/* Paths and whole files. The functions that return bool leave the cause in errno. */
#ifndef COEDIT_SUPPORT_IO_H
#define COEDIT_SUPPORT_IO_H

#include "support/bytes.h"

#include <sys/types.h>

/* Replaces the contents of `bytes` with the rest of `fd`. */
bool io_read_all(int fd, ll_buffer *bytes);
bool io_read_file(const char *path, ll_buffer *bytes);
bool io_write_all(int fd, const void *bytes, size_t len);
/* Writes a file that only the user can read, under a passing name first. `durable` syncs it. */
bool io_write_private(const char *path, const void *bytes, size_t len, bool durable);
/* Makes the name `path` survive a power cut. */
bool io_sync_parent(const char *path);
/* Makes a folder, and any above it, for the user alone. */
bool io_make_folders(const char *path);
/* Closes `fd` if it is open, and keeps errno. */
void io_close(int fd);

void io_sleep(uint64_t ms);
uint64_t io_monotonic_ms(void);
uint64_t io_epoch_ms(void);

/* The absolute path without symbolic links, also of a file that is yet to be made. NULL if its
 * folder is missing. */
char *path_resolve(const char *path);
char *path_parent(const char *path);
const char *path_name(const char *path);

#endif
