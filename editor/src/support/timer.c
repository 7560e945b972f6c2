#include "support/timer.h"

#include "support/bytes.h"

#include <stdlib.h>

struct timer {
    uv_timer_t handle;
    void (*due)(void *user);
};

timer *timer_new(uv_loop_t *loop, void (*due)(void *user), void *user)
{
    timer *t = zeroed(sizeof *t);
    uv_timer_init(loop, &t->handle);
    t->handle.data = user;
    t->due = due;
    return t;
}

void timer_free(timer *t)
{
    handle_free(t);
}

static void on_due(uv_timer_t *handle)
{
    ((timer *)handle)->due(handle->data);
}

void timer_within(timer *t, uint64_t ms)
{
    if (!uv_is_active((uv_handle_t *)t) || uv_timer_get_due_in(&t->handle) > ms)
        timer_restart(t, ms);
}

void timer_restart(timer *t, uint64_t ms)
{
    uv_update_time(t->handle.loop); /* a save may have held the loop up */
    uv_timer_start(&t->handle, on_due, ms, 0);
}

static void on_closed(uv_handle_t *handle)
{
    free(handle);
}

void handle_free(void *handle)
{
    if (handle)
        uv_close(handle, on_closed);
}
