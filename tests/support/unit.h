/* What every cmocka test includes first. */
#ifndef TESTS_SUPPORT_UNIT_H
#define TESTS_SUPPORT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <liblist/core.h>

/* The exit status of a test program that could not run here. */
#define TEST_SKIPPED 77

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Compares the statuses' messages, so that a failure reads as words. */
#define assert_status(call, expected) \
    assert_string_equal(ll_status_message(call), ll_status_message(expected))

#define assert_ok(call) assert_status(call, LL_OK)

#endif
