/* Bytes meant for storage: a mark and a format version in front, a checksum behind. */
#ifndef LL_BASE_ENVELOPE_H
#define LL_BASE_ENVELOPE_H

#include "base/codec.h"

/* `mark` is four characters. Gives the offset to pass to ll__envelope_end(). */
size_t ll__envelope_begin(ll__writer *writer, const char *mark, uint32_t version);
void ll__envelope_end(ll__writer *writer, size_t start);

/* 0 if the bytes do not begin with `mark`. */
uint32_t ll__envelope_version(const uint8_t *bytes, size_t len, const char *mark);

/* Gives LL_OK, LL_ERR_MALFORMED, or LL_ERR_NEWER_FORMAT for a version above `newest`. */
ll_status ll__envelope_open(const uint8_t *bytes, size_t len, const char *mark, uint32_t newest,
                            ll__reader *body);

#endif
