#include "edit/byte_string.h"

#include <stdlib.h>
#include <string.h>

char *byte_string_extend(byte_string *string, size_t len)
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

bool byte_string_splice(byte_string *string, size_t pos, size_t count, const char *data, size_t len)
{
    size_t tail = string->len - pos - count;
    if (!byte_string_extend(string, len))
        return false;
    memmove(string->data + pos + len, string->data + pos + count, tail);
    if (len > 0)
        memcpy(string->data + pos, data, len);
    string->len -= count;
    string->data[string->len] = '\0';
    return true;
}

bool byte_string_append(byte_string *string, const char *data, size_t len)
{
    return byte_string_splice(string, string->len, 0, data, len);
}

void byte_string_clear(byte_string *string)
{
    string->len = 0;
    if (string->data)
        string->data[0] = '\0';
}

void byte_string_free(byte_string *string)
{
    free(string->data);
    *string = (byte_string){0};
}
