#include "room/hub.h"

#include "support/error.h"

/* What one peer, and collection, may take before others get their turn. */
enum { BYTES_PER_TURN = 1024 * 1024, STEPS_PER_TURN = 8 };

ll_link_info ll__peer_info(const ll__peer *peer)
{
    ll_link_info info = {.size = sizeof info};
    ll_link_get_info(peer->link, &info);
    return info;
}

bool ll__may_pass(ll_status status)
{
    return status == LL_ERR_CLOSED || status == LL_ERR_TIMEOUT || status == LL_ERR_IO ||
           status == LL_ERR_NOMEM;
}

static void send_output(ll__peer *peer)
{
    for (size_t sent = 0; ll_link_has_output(peer->link);) {
        if (sent >= BYTES_PER_TURN) {
            ll__hub_wake(peer->hub, 0);
            return;
        }
        const uint8_t *bytes;
        size_t len = ll_link_output(peer->link, &bytes);
        size_t taken = len ? peer->channel->ops->write(peer->channel, bytes, len) : 0;
        if (!taken)
            return;
        ll_link_consume(peer->link, taken);
        sent += taken;
        if (peer->hub->bytes_sent)
            *peer->hub->bytes_sent += taken;
    }
}

/* The link's own cause comes before the one given, which may be no more than its effect. */
static void remove_peer(ll__peer *peer, ll_status status, const char *reason)
{
    ll_link_info last = ll__peer_info(peer);
    bool closed = last.state == LL_LINK_CLOSED;
    ll_error words;
    ll__describe(&words, "%s", closed && last.reason ? last.reason : reason);
    last.error = closed ? last.error : status;
    last.reason = words.message;

    TAILQ_REMOVE(&peer->hub->peers, peer, siblings);
    ll_link_free(peer->link);
    peer->link = NULL;
    peer->channel = NULL;
    ll__hub_wake(peer->hub, LL_ROOM_RECEIVED | LL_ROOM_CONNECTIONS);
    peer->on_end(peer, &last);
}

void ll__peer_dismiss(ll__peer *peer, ll_status status, const char *reason)
{
    /* One who is not at fault gets what was due first, such as an acknowledgement. */
    if (status == LL_ERR_CLOSED)
        send_output(peer);
    ll_link_close(peer->link, status, reason);
    send_output(peer);
    ll__channel_hang_up(peer->channel);
    remove_peer(peer, status, reason);
}

void ll__hub_dismiss_all(ll__hub *hub, ll_status status, const char *reason)
{
    while (!TAILQ_EMPTY(&hub->peers))
        ll__peer_dismiss(TAILQ_FIRST(&hub->peers), status, reason);
}

static const char *charge_snapshots(ll__peer *peer, uint64_t snapshots)
{
    if (snapshots == peer->snapshots || !peer->channel->ops->charge)
        return NULL;
    ll_doc_stats stats = {.size = sizeof stats};
    ll_doc_get_stats(peer->hub->doc, &stats);
    uint64_t bytes = (snapshots - peer->snapshots) * LL_MAX(stats.text_bytes, stats.logged);
    peer->snapshots = snapshots;
    return peer->channel->ops->charge(peer->channel, bytes);
}

static void serve_peers(ll__hub *hub)
{
    for (ll__peer *next, *peer = TAILQ_FIRST(&hub->peers); peer; peer = next) {
        next = TAILQ_NEXT(peer, siblings);
        /* A link that closes has last words, unless the other end closed it. */
        if (!peer->may_have_closed && !ll_link_has_output(peer->link))
            continue;
        peer->may_have_closed = false;
        send_output(peer);
        ll_link_info link = ll__peer_info(peer);
        const char *excess = charge_snapshots(peer, link.snapshots);
        if (excess || link.state == LL_LINK_CLOSED)
            ll__peer_dismiss(peer, LL_ERR_CLOSED, excess ? excess : "");
    }
}

static bool is_in_service(const ll__hub *hub)
{
    return hub->ledger.broken == LL_OK && (hub->ledger.loaded || !hub->ledger.store);
}

static void run(ll__hub *hub);

static void on_timer(uv_timer_t *timer)
{
    run(timer->data);
}

static void after_polling(uv_check_t *check)
{
    run(check->data);
}

static void keep_from_blocking(uv_idle_t *idle)
{
    (void)idle;
}

static void stop_waking(ll__hub *hub)
{
    uv_check_stop(&hub->check);
    uv_idle_stop(&hub->idle);
}

static void schedule(ll__hub *hub, uint64_t now_ms)
{
    uint64_t due_ms = LL_MIN(is_in_service(hub) ? ll_sync_deadline(hub->sync) : LL_NEVER,
                             ll__ledger_deadline(&hub->ledger, now_ms));
    if (hub->alarm_ms > now_ms)
        due_ms = LL_MIN(due_ms, hub->alarm_ms);
    if (due_ms != LL_NEVER)
        uv_timer_start(&hub->timer, on_timer, due_ms > now_ms ? due_ms - now_ms : 1, 0);
    else
        uv_timer_stop(&hub->timer);
}

static void run(ll__hub *hub)
{
    uint64_t now_ms = ll__wall_ms();
    hub->ran_ms = uv_now(hub->timer.loop);
    hub->woken = false;
    stop_waking(hub);
    for (int steps = 0; is_in_service(hub) && steps < STEPS_PER_TURN; steps++) {
        ll_status status = ll_sync_step(hub->sync, now_ms);
        serve_peers(hub);
        if (status != LL_OK || ll_sync_deadline(hub->sync) > now_ms)
            break;
    }
    ll__ledger_run(&hub->ledger, now_ms);

    unsigned changes = hub->changes | LL_ROOM_STEPPED;
    hub->changes = 0;
    hub->on_run(hub, changes);
    if (!hub->closed && !hub->woken)
        schedule(hub, now_ms);
}

void ll__hub_wake(ll__hub *hub, unsigned changes)
{
    hub->changes |= changes;
    if (hub->woken || hub->closed)
        return;
    hub->woken = true;
    if (hub->ran_ms == uv_now(hub->timer.loop)) {
        /* Not at once, so that a hub cannot keep the loop spinning. */
        uv_timer_start(&hub->timer, on_timer, 1, 0);
        return;
    }
    /* A timer for now would climb, and then sink, through the heap of all other hubs' timers. */
    uv_check_start(&hub->check, after_polling);
    uv_idle_start(&hub->idle, keep_from_blocking);
}

static void on_bytes(void *owner, const uint8_t *bytes, size_t len)
{
    ll__peer *peer = owner;
    ll_status status = ll_link_receive(peer->link, bytes, len);
    if (status == LL_ERR_BUSY)
        ll_link_close(peer->link, LL_ERR_CLOSED, "a transaction was left open");
    if (status == LL_ERR_NOMEM && !peer->may_have_closed && peer->on_starved)
        peer->on_starved(peer);
    peer->may_have_closed |= status != LL_OK;
    ll__hub_wake(peer->hub, LL_ROOM_RECEIVED);
}

static void on_text(void *owner, const char *text)
{
    ll__peer *peer = owner;
    if (peer->on_text)
        peer->on_text(peer, text);
}

static void on_writable(void *owner)
{
    const ll__peer *peer = owner;
    ll__hub_wake(peer->hub, 0);
}

static void on_lost(void *owner, ll_status status, const char *reason)
{
    remove_peer(owner, status, reason);
}

ll_status ll__hub_add(ll__hub *hub, ll__peer *peer, ll__channel *channel, bool read_only)
{
    static const ll__channel_events events = {
        .on_bytes = on_bytes, .on_text = on_text, .on_writable = on_writable, .on_lost = on_lost};
    ll_link_options options = {
        .size = sizeof options, .read_only = read_only, .patient = peer->patient};
    ll_status status = ll_link_new(hub->sync, &options, &peer->link);
    if (status != LL_OK) {
        peer->link = NULL;
        ll__channel_hang_up(channel);
        return status;
    }
    peer->hub = hub;
    peer->snapshots = 0;
    peer->channel = channel;
    ll__channel_own(channel, &events, peer);
    TAILQ_INSERT_TAIL(&hub->peers, peer, siblings);
    ll__hub_wake(hub, LL_ROOM_CONNECTIONS);
    return LL_OK;
}

static void free_hub(ll__latch *handles)
{
    ll__hub *hub = LL_OWNER(handles, ll__hub, handles);
    ll__ledger_clear(&hub->ledger);
    ll_sync_free(hub->sync);
    ll_doc_free(hub->doc);
    hub->on_closed(hub);
}

static void on_handle_closed(uv_handle_t *handle)
{
    ll__hub *hub = handle->data;
    ll__latch_release(&hub->handles);
}

static void on_answer(ll__ledger *ledger)
{
    ll__hub *hub = LL_OWNER(ledger, ll__hub, ledger);
    if (!hub->closed) {
        ll__hub_wake(hub, LL_ROOM_STORE);
        return;
    }
    hub->handles = (ll__latch){3, free_hub};
    uv_close((uv_handle_t *)&hub->timer, on_handle_closed);
    uv_close((uv_handle_t *)&hub->check, on_handle_closed);
    uv_close((uv_handle_t *)&hub->idle, on_handle_closed);
}

ll_status ll__hub_init(ll__hub *hub, uv_loop_t *loop, const ll_doc_options *doc,
                       const ll_sync_options *sync)
{
    LL_TRY(ll_doc_new(doc, &hub->doc));
    ll_status status = ll_sync_new(hub->doc, sync, &hub->sync);
    if (status != LL_OK) {
        ll_doc_free(hub->doc);
        return status;
    }
    hub->ledger.sync = hub->sync;
    hub->ledger.on_answer = on_answer;
    TAILQ_INIT(&hub->peers);
    ll__timer_init(loop, &hub->timer, hub);
    uv_check_init(loop, &hub->check);
    uv_idle_init(loop, &hub->idle);
    hub->check.data = hub->idle.data = hub;
    return LL_OK;
}

void ll__hub_close(ll__hub *hub, void (*on_closed)(ll__hub *hub))
{
    hub->closed = true;
    hub->on_closed = on_closed;
    uv_timer_stop(&hub->timer);
    stop_waking(hub);
    if (!hub->ledger.busy)
        on_answer(&hub->ledger);
}
