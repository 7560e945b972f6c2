/* Why a check failed, for test tools that report and go on. */
#ifndef TESTS_SUPPORT_FAILURE_H
#define TESTS_SUPPORT_FAILURE_H

#include <liblist/core.h>

typedef struct test_failure {
    char message[512];
} test_failure;

/* Sets the message and returns false. */
bool test_fail(test_failure *failure, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Puts a place in front of the message and returns false. */
bool test_fail_at(test_failure *failure, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Whether `status` is LL_OK. If not, the message names `call` and the status. */
bool test_status_ok(test_failure *failure, ll_status status, const char *call);

#define TEST_OK(failure, call) test_status_ok((failure), (call), #call)

#endif
