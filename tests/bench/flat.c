/* Three members type and delete without a pause, in a text that keeps its size. */
#include <stdio.h>

#include "bench/room.h"
#include "bench/scale.h"

enum { MEMBERS = 3, TEXT_BYTES = 10 * 1000, TICK_MS = 500, LONGEST_BURST = 19, PERIODS = 10 };

/* The most that any replica had during one period. */
typedef struct peaks {
    size_t memory_bytes;
    size_t stored_bytes;
    size_t tombstones;
    size_t text_bytes;
} peaks;

/* Types some letters one by one, and cuts as many elsewhere if the text is long. */
static size_t burst(ll_text *text, test_random *random)
{
    size_t len = test_random_between(random, 1, LONGEST_BURST);
    size_t pos = test_random_between(random, 0, ll_text_length(text, LL_CHARS));
    for (size_t i = 0; i < len; i++)
        MUST(ll_text_insert(text, LL_CHARS, pos + i, &(char){random_letter(random)}, 1));
    while (ll_text_length(text, LL_CHARS) > TEXT_BYTES)
        MUST(ll_text_delete(text, LL_CHARS, test_random_below(random, TEXT_BYTES - len), len));
    return len;
}

static void raise_to(size_t *peak, size_t value)
{
    *peak = value > *peak ? value : *peak;
}

static void observe(room *self, peaks *seen)
{
    for (node *one = self->nodes; one < self->nodes + self->count; one++) {
        ll_doc_stats stats = {.size = sizeof stats};
        ll_doc_get_stats(one->copy.doc, &stats);
        raise_to(&seen->memory_bytes, one->heap.peak_bytes);
        raise_to(&seen->stored_bytes, one->journal.bytes.len);
        raise_to(&seen->tombstones, stats.tombstones);
        raise_to(&seen->text_bytes, stats.text_bytes);
        one->heap.peak_bytes = one->heap.bytes;
    }
}

static void run(size_t characters, bool relayed)
{
    test_random random = {1};
    ll_buffer start = random_text(&random, TEXT_BYTES);
    room self = room_open(MEMBERS, relayed, TICK_MS, &start);
    ll_buffer_free(&start);

    size_t typed = 0;
    for (size_t period = 1; period <= PERIODS; period++) {
        peaks seen = {0};
        double began = cpu_ms();
        while (typed < characters * period / PERIODS) {
            for (size_t i = 0; i < MEMBERS; i++)
                typed += burst(self.nodes[i].copy.text, &random);
            room_tick(&self);
            observe(&self, &seen);
        }
        printf("%s{\"typed\": %zu, \"memory_bytes\": %zu, \"stored_bytes\": %zu, "
               "\"tombstones\": %zu, \"text_bytes\": %zu, \"cpu_ms\": %.0f}",
               period == 1 ? "{\"periods\": [" : ", ", typed, seen.memory_bytes, seen.stored_bytes,
               seen.tombstones, seen.text_bytes, cpu_ms() - began);
    }
    room_close(&self);
    puts("]}");
}

void bench_flat_mesh(size_t characters)
{
    run(characters, false);
}

void bench_flat_relay(size_t characters)
{
    run(characters, true);
}
