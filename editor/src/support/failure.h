/* Errors as one line for the user: the cause, and what to do. */
#ifndef COEDIT_SUPPORT_FAILURE_H
#define COEDIT_SUPPORT_FAILURE_H

#include <stdbool.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

typedef struct failure {
    char message[512];
} failure;

void failure_set(failure *why, const char *format, ...) PRINTF_LIKE(2);

/* Sets the message and is false, so that a function can end with `return FAIL(why, ...)`. */
#define FAIL(why, ...) (failure_set((why), __VA_ARGS__), false)

#endif
