#include "room/values.h"

#include "base/codec.h"
#include "support/error.h"

#include <stdlib.h>
#include <string.h>

static ll__value *find(const ll__values *values, const char *name)
{
    for (size_t i = 0; i < values->all.count; i++)
        if (strcmp(values->all.items[i].name, name) == 0)
            return &values->all.items[i];
    return NULL;
}

static bool holds(const ll__value *value, const void *bytes, size_t len)
{
    if (!value || !value->bytes)
        return !bytes;
    return bytes && value->len == len && memcmp(value->bytes, bytes, len) == 0;
}

ll_status ll__values_put(ll__values *values, const char *name, const void *bytes, size_t len)
{
    if (!name || strlen(name) > LL_NAME_MAX || len == SIZE_MAX)
        return LL_ERR_ARGUMENT;
    LL_TRY(LL_RESERVE(NULL, &values->all, 1));
    ll__value *value = find(values, name);
    if (holds(value, bytes, len))
        return LL_OK;

    uint8_t *copy = NULL;
    if (bytes) {
        copy = malloc(len + 1);
        if (!copy)
            return LL_ERR_NOMEM;
        memcpy(copy, bytes, len);
        copy[len] = '\0';
    }
    if (!value) {
        value = &LL_PUSH(&values->all);
        *value = (ll__value){0};
        LL_COPY(value->name, name);
    }
    free(value->bytes);
    value->bytes = copy;
    value->len = copy ? len : 0;
    value->revision = ++values->revision;
    return LL_OK;
}

const ll__value *ll__values_get(const ll__values *values, const char *name)
{
    return find(values, name);
}

ll_status ll__values_pack(const ll__values *values, ll_buffer *packed)
{
    ll__writer writer = ll__writer_replace(packed);
    if (values->revision == values->stored)
        return LL_OK;
    for (size_t i = 0; i < values->all.count; i++) {
        const ll__value *value = &values->all.items[i];
        if (value->revision <= values->stored)
            continue;
        ll__write_blob(&writer, value->name, strlen(value->name));
        ll__write_byte(&writer, value->bytes != NULL);
        if (value->bytes)
            ll__write_blob(&writer, value->bytes, value->len);
    }
    return ll__writer_finish(&writer);
}

ll_status ll__values_unpack(ll__values *values, const ll_buffer *packed)
{
    if (!packed->len)
        return LL_OK;
    ll__reader reader = ll__reader_over(packed->data, packed->len);
    while (ll__reader_left(&reader)) {
        char name[LL_NAME_MAX + 1];
        size_t len;
        const uint8_t *bytes = ll__read_blob(&reader, &len);
        LL_FORMAT(name, "%.*s", (int)len, (const char *)bytes);
        bytes = ll__read_byte(&reader) ? ll__read_blob(&reader, &len) : NULL;
        LL_TRY(reader.failed ? LL_ERR_MALFORMED : ll__values_put(values, name, bytes, len));
    }
    values->stored = values->revision;
    return LL_OK;
}

void ll__values_clear(ll__values *values)
{
    for (size_t i = 0; i < values->all.count; i++)
        free(values->all.items[i].bytes);
    LL_RELEASE(NULL, &values->all);
}
