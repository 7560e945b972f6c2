/* XXH64 with seed 0, for checksums and digests, and a generator for identifiers. */
#ifndef LL_BASE_HASH_H
#define LL_BASE_HASH_H

#include <liblist/core.h>

typedef struct ll__hasher {
    uint64_t lanes[4];
    uint64_t total;
    uint8_t stripe[32]; /* the last `total % 32` bytes */
} ll__hasher;

void ll__hasher_init(ll__hasher *hasher);
void ll__hasher_add(ll__hasher *hasher, const void *bytes, size_t len);
void ll__hasher_add_u64(ll__hasher *hasher, uint64_t value);
uint64_t ll__hasher_result(const ll__hasher *hasher);
uint64_t ll__hash(const void *bytes, size_t len);

/* Scrambles 64 bits, one to one. */
uint64_t ll__mix(uint64_t value);

/* Identifiers need only be distinct, not secret. */
typedef struct ll__random {
    uint64_t state[2];
} ll__random;

/* Seed 0 asks the system. Gives LL_OK or LL_ERR_IO. */
ll_status ll__random_init(ll__random *random, uint64_t seed);
/* Never 0. */
uint64_t ll__random_id(ll__random *random);

#endif
