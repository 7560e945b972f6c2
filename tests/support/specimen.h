/* Replicas in the middle of an eventful history, the same every time, to feed bad input to. */
#ifndef TESTS_SUPPORT_SPECIMEN_H
#define TESTS_SUPPORT_SPECIMEN_H

#include "support/peer.h"

/* The first two are members that have each made edits that the other lacks. The third has edits
 * of its own too, but was removed and is behind their floor. */
enum { AUTHOR, READER, STRAGGLER, SPECIMEN_PEERS };

/* `bulk` more scattered edits by each make their trees and updates larger. */
void specimen_open(peer peers[SPECIMEN_PEERS], size_t bulk);

/* The straggler rejoins from the author. Writes all that the reader then lacks of it, which holds
 * every kind of operation. */
void specimen_rejoin(peer peers[SPECIMEN_PEERS], ll_buffer *update);

#endif
