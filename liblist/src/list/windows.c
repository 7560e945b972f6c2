#include "list/windows.h"

/* With more authors than this, a window is about as quick to walk as to check. */
enum { MOST_AUTHORS = 64 };

void ll__windows_clear(ll__windows *windows, const ll_allocator *allocator)
{
    while (windows->count > 0)
        ll__windows_remove(windows, allocator, windows->items);
    ll__free(allocator, windows->items);
    windows->items = NULL;
}

ll__window *ll__windows_find(const ll__windows *windows, const ll__history *history, ll__id first)
{
    for (size_t i = 0; i < windows->count; i++) {
        ll__window *window = &windows->items[i];
        if (!ll__id_equal(window->first, first))
            continue;
        size_t unseen = 0;
        while (unseen < window->oldest.count &&
               !ll__broadcast_saw(history, window->oldest.items[unseen]))
            unseen++;
        if (unseen == window->oldest.count)
            return window;
    }
    return NULL;
}

ll__window *ll__windows_add(ll__windows *windows, const ll_allocator *allocator)
{
    if (!windows->items)
        windows->items = ll__alloc(allocator, LL_WINDOWS * sizeof *windows->items);
    if (!windows->items)
        return NULL;
    ll__window *window = &windows->items[windows->count];
    if (windows->count < LL_WINDOWS) {
        windows->count++;
    } else {
        window = &windows->items[windows->next_evicted++ % LL_WINDOWS];
        LL_RELEASE(allocator, &window->oldest);
    }
    *window = (ll__window){0};
    return window;
}

bool ll__window_include(ll__window *window, const ll_allocator *allocator, ll__id id)
{
    for (size_t i = 0; i < window->oldest.count; i++) {
        ll__id *oldest = &window->oldest.items[i];
        if (oldest->replica == id.replica) {
            oldest->counter = LL_MIN(oldest->counter, id.counter);
            return true;
        }
    }
    if (window->oldest.count == MOST_AUTHORS || LL_RESERVE(allocator, &window->oldest, 1) != LL_OK)
        return false;
    LL_PUSH(&window->oldest) = id;
    return true;
}

void ll__windows_remove(ll__windows *windows, const ll_allocator *allocator, ll__window *window)
{
    LL_RELEASE(allocator, &window->oldest);
    *window = windows->items[--windows->count];
}
