/* A temporary folder and a loop, for tests of what needs them. */
#ifndef TESTS_NET_SCRATCH_H
#define TESTS_NET_SCRATCH_H

#include "support/loop.h"

#include <stdbool.h>

typedef struct scratch {
    uv_loop_t loop;
    ll__latch latch;
    uv_timer_t patience;
    char folder[256];
    char store[300]; /* a path in it */
} scratch;

/* cmocka fixtures. Tearing down fails if anything is still open on the loop. */
int scratch_set_up(void **state);
int scratch_tear_down(void **state);

#define scratch_test(test) cmocka_unit_test_setup_teardown(test, scratch_set_up, scratch_tear_down)

#define RUN_UNTIL(place, condition) \
    while (!(condition))            \
    uv_run(&(place)->loop, UV_RUN_ONCE)

/* Whether any file in the folder holds `text`. */
bool scratch_holds(const scratch *place, const char *text);

/* A hash of every file's name and content. */
uint64_t scratch_fingerprint(const scratch *place);

/* Runs SQL on the store, as another program would. */
void scratch_run_sql(const scratch *place, const char *sql);

#endif
