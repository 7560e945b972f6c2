/* A one-shot timer that can be freed at any moment, which a libuv handle cannot. */
#ifndef COEDIT_SUPPORT_TIMER_H
#define COEDIT_SUPPORT_TIMER_H

#include <stdbool.h>
#include <uv.h>

typedef struct timer timer;

timer *timer_new(uv_loop_t *loop, void (*due)(void *user), void *user);
void timer_free(timer *t);

/* Makes it due in `ms`, unless it is due sooner. */
void timer_within(timer *t, uint64_t ms);
/* Makes it due in `ms`, whenever it was due before. */
void timer_restart(timer *t, uint64_t ms);

/* Closes a handle that begins a block from malloc, and then frees the block. NULL is allowed. */
void handle_free(void *handle);

#endif
