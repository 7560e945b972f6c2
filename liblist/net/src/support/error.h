/* Messages that are safe to put on a terminal or in a log, whoever wrote their parts. */
#ifndef LL_SUPPORT_ERROR_H
#define LL_SUPPORT_ERROR_H

#include <liblist/net.h>

#include <stdarg.h>

#define LL_PRINTF(at, first) __attribute__((format(printf, at, first)))

/* Formats and escapes into `error`, which may be NULL or among the arguments. */
LL_PRINTF(2, 3) void ll__describe(ll_error *error, const char *format, ...);
LL_PRINTF(2, 0) void ll__describe_list(ll_error *error, const char *format, va_list arguments);

/* Describes a failure and gives its status. */
#define LL_FAIL(error, status, ...) (ll__describe((error), __VA_ARGS__), (status))

/* Describes a status in its own words, unless it is LL_OK, and gives it back. */
static inline ll_status ll__explain(ll_error *error, ll_status status)
{
    if (status != LL_OK)
        ll__describe(error, "%s", ll_status_message(status));
    return status;
}

/* Copies a string, or NULL as an empty one. If it does not fit, gives false and an empty string. */
bool ll__copy_string(char *out, size_t size, const char *text);
#define LL_COPY(array, text) ll__copy_string((array), sizeof(array), (text))

/* As snprintf, where cutting the text short does no harm. */
LL_PRINTF(3, 4) void ll__format(char *out, size_t size, const char *format, ...);
#define LL_FORMAT(array, ...) ll__format((array), sizeof(array), __VA_ARGS__)

#endif
