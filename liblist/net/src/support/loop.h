/* What every part that lives on the event loop needs. */
#ifndef LL_SUPPORT_LOOP_H
#define LL_SUPPORT_LOOP_H

#include <stddef.h>
#include <stdint.h>
#include <uv.h>

/* The struct that holds `pointer` as its `field`. */
#define LL_OWNER(pointer, type, field) ((type *)(void *)((char *)(pointer)-offsetof(type, field)))

/* Counts what is still open, since libuv closes things later. The last release calls `on_open`. */
typedef struct ll__latch {
    size_t holds;
    void (*on_open)(struct ll__latch *latch);
} ll__latch;

static inline ll__latch *ll__latch_hold(ll__latch *latch)
{
    latch->holds++;
    return latch;
}

static inline void ll__latch_release(ll__latch *latch)
{
    if (--latch->holds == 0 && latch->on_open)
        latch->on_open(latch);
}

/* Milliseconds since the Unix epoch. */
static inline uint64_t ll__wall_ms(void)
{
    uv_timeval64_t now = {0};
    uv_gettimeofday(&now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_usec / 1000;
}

static inline void ll__timer_init(uv_loop_t *loop, uv_timer_t *timer, void *data)
{
    uv_timer_init(loop, timer);
    timer->data = data;
}

#endif
