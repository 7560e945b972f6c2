/* A document's condition in words, for --status. */
#ifndef COEDIT_SESSION_REPORT_H
#define COEDIT_SESSION_REPORT_H

#include "session/keeper.h"

/* Appends `key: value` lines. `running` is NULL if the state is only being inspected. */
void report_write(const mirror *m, const settings *remembered, const keeper *running,
                  ll_buffer *lines);
/* The same for a file that has no state. */
void report_write_stateless(const char *file, const file_image *image, ll_buffer *lines);

/* Appends a member's name and id. */
void report_member(const ll_member *member, ll_buffer *line);
/* Finds another member by its id as shown, or by a name that only it has. */
bool report_find_member(const replica *r, const char *who, ll_member *found, failure *why);

/* Characters typed or deleted that are stored on this machine alone, though there is somewhere to
 * send them. With `own_only`, those that came from other processes are left out. */
uint64_t report_unsent(const replica *r, const settings *remembered, bool own_only);

#endif
