/* Files that hold a secret which is made once. */
#ifndef LL_SUPPORT_SECRET_FILE_H
#define LL_SUPPORT_SECRET_FILE_H

#include <liblist/net.h>

/* Makes `path` appear whole, durable and private to the user. If another process got there first,
 * its file stays and this succeeds: read the file afterwards. */
ll_status ll__secret_file_create(const char *path, const void *bytes, size_t len, ll_error *error);

#endif
