#include "support/failure.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool test_fail(test_failure *failure, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure->message, sizeof failure->message, format, arguments);
    va_end(arguments);
    return false;
}

bool test_fail_at(test_failure *failure, const char *format, ...)
{
    test_failure place;
    test_failure cause = *failure;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place.message, sizeof place.message, format, arguments);
    va_end(arguments);
    return test_fail(failure, "%s: %s", place.message, cause.message);
}

bool test_status_ok(test_failure *failure, ll_status status, const char *call)
{
    return status == LL_OK ||
           test_fail(failure, "%.*s: %s", (int)strcspn(call, "("), call, ll_status_message(status));
}
