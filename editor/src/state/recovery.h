/* Recovery files: where text goes that would otherwise be lost. */
#ifndef COEDIT_STATE_RECOVERY_H
#define COEDIT_STATE_RECOVERY_H

#include <stddef.h>

/* Writes a new file, beside `file` if that can be done and among the state folders if not. Returns
 * its path, to be freed, or NULL. `file` may be NULL. */
char *state_write_recovery(const char *file, const void *bytes, size_t len);

#endif
