#include "edit/bytes.h"

#include <stdlib.h>
#include <string.h>

char *bytes_extend(bytes *string, size_t len)
{
    size_t needed = string->len + len + 1;
    if (needed > string->capacity) {
        size_t capacity = needed + needed / 2;
        char *data = realloc(string->data, capacity);
        if (!data)
            return NULL;
        string->data = data;
        string->capacity = capacity;
    }
    string->len += len;
    string->data[string->len] = '\0';
    return string->data + string->len - len;
}

bool bytes_splice(bytes *string, size_t pos, size_t count, const char *data, size_t len)
{
    size_t tail = string->len - pos - count;
    if (!bytes_extend(string, len))
        return false;
    memmove(string->data + pos + len, string->data + pos + count, tail);
    if (len > 0)
        memcpy(string->data + pos, data, len);
    string->len -= count;
    string->data[string->len] = '\0';
    return true;
}

bool bytes_append(bytes *string, const char *data, size_t len)
{
    return bytes_splice(string, string->len, 0, data, len);
}

void bytes_clear(bytes *string)
{
    string->len = 0;
    if (string->data)
        string->data[0] = '\0';
}

void bytes_free(bytes *string)
{
    free(string->data);
    *string = (bytes){0};
}
