#include <stdlib.h>
#include <string.h>

#include "base/envelope.h"
#include "fuzz/fuzz.h"

static const uint8_t separator[] = {0xfe, 0xed, 0xfa, 0xce};

ll_buffer *fuzz_add_seed(fuzz_seeds *seeds)
{
    ll_buffer *seed = VECTOR_ADD(seeds);
    *seed = (ll_buffer){0};
    return seed;
}

void fuzz_free_seeds(fuzz_seeds *seeds)
{
    for (size_t i = 0; i < seeds->count; i++)
        ll_buffer_free(&seeds->items[i]);
    free(seeds->items);
}

void fuzz_add_part(ll_buffer *seed, const void *bytes, size_t len)
{
    must_append(seed, bytes, len);
    must_append(seed, separator, sizeof separator);
}

bool fuzz_next_part(fuzz_parts *parts)
{
    free(parts->part);
    parts->part = NULL;
    for (size_t len = 0; len + sizeof separator <= parts->rest_len; len++) {
        if (parts->rest[len] != separator[0] ||
            memcmp(parts->rest + len, separator, sizeof separator) != 0)
            continue;
        parts->part = memcpy(must_allocate(len, 1), parts->rest, len);
        parts->len = len;
        parts->rest += len + sizeof separator;
        parts->rest_len -= len + sizeof separator;
        return true;
    }
    return false;
}

void fuzz_seal(ll_buffer *bytes)
{
    ll__writer writer = ll__writer_append(bytes);
    ll__envelope_end(&writer, 0);
}
