/* Versions as the public API carries them: a format byte and a dot list. */
#ifndef LL_DOC_UPDATES_H
#define LL_DOC_UPDATES_H

#include "base/codec.h"

/* No bytes give an empty list. */
ll_status ll__version_open(const uint8_t *version, size_t len, ll__reader *dots);

#endif
