#include "base/hash.h"

#include "base/codec.h"

#include <string.h>
#include <sys/random.h>

#define PRIME1 0x9E3779B185EBCA87U
#define PRIME2 0xC2B2AE3D27D4EB4FU
#define PRIME3 0x165667B19E3779F9U
#define PRIME4 0x85EBCA77C2B2AE63U
#define PRIME5 0x27D4EB2F165667C5U

enum { STRIPE = 32 };

static uint64_t rotate(uint64_t value, unsigned bits)
{
    return value << bits | value >> (64 - bits);
}

static uint64_t absorb(uint64_t lane, uint64_t word)
{
    return rotate(lane + word * PRIME2, 31) * PRIME1;
}

static void absorb_stripe(uint64_t *lanes, const uint8_t *stripe)
{
    for (size_t i = 0; i < 4; i++)
        lanes[i] = absorb(lanes[i], ll__load_u64(stripe + 8 * i));
}

uint64_t ll__mix(uint64_t value)
{
    value = (value ^ value >> 33) * PRIME2;
    value = (value ^ value >> 29) * PRIME3;
    return value ^ value >> 32;
}

void ll__hasher_init(ll__hasher *hasher)
{
    *hasher = (ll__hasher){.lanes = {PRIME1 + PRIME2, PRIME2, 0, 0 - PRIME1}};
}

void ll__hasher_add(ll__hasher *hasher, const void *bytes, size_t len)
{
    const uint8_t *at = bytes;
    while (len > 0) {
        size_t held = hasher->total % STRIPE;
        size_t taken = LL_MIN(len, STRIPE - held);
        if (taken < STRIPE)
            memcpy(hasher->stripe + held, at, taken);
        if (held + taken == STRIPE)
            absorb_stripe(hasher->lanes, held ? hasher->stripe : at);
        hasher->total += taken;
        at += taken;
        len -= taken;
    }
}

void ll__hasher_add_u64(ll__hasher *hasher, uint64_t value)
{
    uint8_t bytes[8];
    for (unsigned i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(value >> (8 * i));
    ll__hasher_add(hasher, bytes, sizeof bytes);
}

uint64_t ll__hasher_result(const ll__hasher *hasher)
{
    const uint64_t *lanes = hasher->lanes;
    uint64_t hash = PRIME5;
    if (hasher->total >= STRIPE) {
        hash =
            rotate(lanes[0], 1) + rotate(lanes[1], 7) + rotate(lanes[2], 12) + rotate(lanes[3], 18);
        for (size_t i = 0; i < 4; i++)
            hash = (hash ^ absorb(0, lanes[i])) * PRIME1 + PRIME4;
    }
    hash += hasher->total;

    const uint8_t *at = hasher->stripe;
    size_t left = hasher->total % STRIPE;
    for (; left >= 8; left -= 8, at += 8)
        hash = rotate(hash ^ absorb(0, ll__load_u64(at)), 27) * PRIME1 + PRIME4;
    if (left >= 4) {
        hash = rotate(hash ^ (ll__load_u64(at) & UINT32_MAX) * PRIME1, 23) * PRIME2 + PRIME3;
        left -= 4;
        at += 4;
    }
    for (; left > 0; left--)
        hash = rotate(hash ^ *at++ * PRIME5, 11) * PRIME1;
    return ll__mix(hash);
}

uint64_t ll__hash(const void *bytes, size_t len)
{
    ll__hasher hasher;
    ll__hasher_init(&hasher);
    ll__hasher_add(&hasher, bytes, len);
    return ll__hasher_result(&hasher);
}

ll_status ll__random_init(ll__random *random, uint64_t seed)
{
    *random = (ll__random){{ll__mix(seed), ll__mix(~seed)}};
    return seed != 0 || getentropy(random->state, sizeof random->state) == 0 ? LL_OK : LL_ERR_IO;
}

uint64_t ll__random_id(ll__random *random)
{
    uint64_t id = 0;
    while (id == 0) {
        random->state[0] += PRIME1;
        id = ll__mix(ll__mix(random->state[0]) ^ random->state[1]);
    }
    return id;
}
