#include "pacer.h"

#include "base/memory.h"

enum {
    BULK_PIECE = 2048,
    BULK_TURN = 256 * 1024,
    HURRY_MS = 20,
    WINDOW_MS = 100,
    BUSY_PIECES = 16,
    FEW_PIECES = 2,
    IDLE_RESTS = 3,
    USELESS_MS = 500
};

static void hurry_for(pacer *self, uint64_t ms)
{
    self->hurry_until_ms = LL_MAX(self->hurry_until_ms, uv_now(self->prepare.loop) + ms);
}

void pacer_hurry(pacer *self)
{
    hurry_for(self, HURRY_MS);
}

void pacer_note_piece(pacer *self, size_t len)
{
    uint64_t windows = (uv_now(self->prepare.loop) - self->window_ms) / WINDOW_MS;
    self->window_ms += windows * WINDOW_MS;
    self->recent = (self->recent >> LL_MIN(windows, 63U)) + 1;
    self->pieces++;
    if (len >= BULK_PIECE)
        pacer_hurry(self);
}

/* A client that waits for each answer before it sends again only loses by a rest. */
static void judge_last_rest(pacer *self)
{
    self->idle_rests = self->pieces > FEW_PIECES ? 0 : self->idle_rests + 1;
    if (self->idle_rests >= IDLE_RESTS) {
        self->idle_rests = 0;
        hurry_for(self, USELESS_MS);
    }
}

static void before_polling(uv_prepare_t *prepare)
{
    pacer *self = LL_OWNER(prepare, pacer, prepare);
    if (*self->bytes_sent - self->sent_before >= BULK_TURN)
        pacer_hurry(self);
    self->sent_before = *self->bytes_sent;
    if (!self->pieces)
        return;
    if (self->rested)
        judge_last_rest(self);
    self->pieces = 0;

    uv_update_time(prepare->loop);
    uint64_t now_ms = uv_now(prepare->loop);
    uint64_t busy_ms = self->rested ? now_ms - self->began_ms : 0;
    self->rested =
        self->recent >= BUSY_PIECES && now_ms >= self->hurry_until_ms && busy_ms < self->turn_ms;
    if (self->rested) {
        uv_sleep((unsigned)(self->turn_ms - busy_ms));
        uv_update_time(prepare->loop);
        self->began_ms = uv_now(prepare->loop);
    }
}

void pacer_start(pacer *self, uv_loop_t *loop, uint64_t turn_ms, const uint64_t *bytes_sent)
{
    *self = (pacer){.turn_ms = turn_ms, .bytes_sent = bytes_sent};
    uv_prepare_init(loop, &self->prepare);
    if (turn_ms)
        uv_prepare_start(&self->prepare, before_polling);
}

void pacer_close(pacer *self)
{
    uv_close((uv_handle_t *)&self->prepare, NULL);
}
