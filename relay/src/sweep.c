#include "relay.h"

enum { SWEEPS_PER_EXPIRY = 30, SHORTEST_MS = 500, RETRY_MS = 60000, LONGEST_MS = 6 * 3600 * 1000 };

static void on_listed(ll__request *list)
{
    relay_state *relay = list->user;
    relay->sweep.next = 0;
    sweep_go_on(relay);
    ll__latch_release(&relay->latch);
}

static void begin(uv_timer_t *timer)
{
    relay_state *relay = timer->data;
    relay->sweep.list = (ll__request){
        .kind = LL_STORE_LIST, .unsettled_only = true, .on_answer = on_listed, .user = relay};
    ll__latch_hold(&relay->latch);
    ll__store_submit(relay->store, &relay->sweep.list);
}

void sweep_go_on(relay_state *relay)
{
    relay_sweep *sweep = &relay->sweep;
    bool cut_short = sweep->list.answer.status != LL_OK;
    while (!cut_short && !relay_is_draining(relay) &&
           sweep->next < sweep->list.answer.rooms.count) {
        const char *name = sweep->list.answer.rooms.items[sweep->next++].name;
        if (room_find(relay, name))
            continue;
        relay_room *room = room_load(relay, name);
        if (room) {
            room->swept = true;
            return;
        }
        cut_short = true;
    }
    ll__request_clear(&sweep->list);
    uint64_t pause_ms = LL_MAX(relay->options->expire_ms / SWEEPS_PER_EXPIRY, SHORTEST_MS);
    if (!relay_is_draining(relay))
        uv_timer_start(&sweep->timer, begin, LL_MIN(pause_ms, cut_short ? RETRY_MS : LONGEST_MS),
                       0);
}

void sweep_start(relay_state *relay)
{
    ll__timer_init(relay->loop, &relay->sweep.timer, relay);
    uv_timer_start(&relay->sweep.timer, begin, SHORTEST_MS, 0);
}

void sweep_close(relay_state *relay)
{
    uv_close((uv_handle_t *)&relay->sweep.timer, NULL);
}
