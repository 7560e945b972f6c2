#include "support/error.h"

#include "support/notation.h"

#include <stdio.h>
#include <string.h>

void ll__describe_list(ll_error *error, const char *format, va_list arguments)
{
    char raw[LL_MESSAGE_SIZE];
    if (error && vsnprintf(raw, sizeof raw, format, arguments) >= 0)
        ll__escape(error->message, sizeof error->message, raw);
}

void ll__describe(ll_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ll__describe_list(error, format, arguments);
    va_end(arguments);
}

bool ll__copy_string(char *out, size_t size, const char *text)
{
    size_t len = text ? strlen(text) : 0;
    bool fits = len < size;
    if (fits && len)
        memmove(out, text, len);
    out[fits ? len : 0] = '\0';
    return fits;
}

void ll__format(char *out, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(out, size, format, arguments) < 0)
        out[0] = '\0';
    va_end(arguments);
}
