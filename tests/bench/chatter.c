/* What passes through a relay in one room, both ways, while its editors do various things. */
#include <stdio.h>

#include "bench/room.h"
#include "bench/scale.h"

enum { TICK_MS = 20, SECONDS = 30, KEY_MS = 100, TURN_MS = 2000, MOVE_MS = 1000 };

typedef void (*activity_fn)(room *self, test_random *random);

static size_t type_letter(node *one, test_random *random)
{
    size_t end = ll_text_length(one->copy.text, LL_CHARS);
    MUST(ll_text_insert(one->copy.text, LL_CHARS, end, &(char){random_letter(random)}, 1));
    return end + 1;
}

static void put_cursor(node *one, size_t pos)
{
    MUST(ll_sync_set_selection(one->sync, one->copy.text, LL_CHARS, pos, pos));
}

static void move_cursor(node *one, test_random *random)
{
    put_cursor(one, test_random_below(random, ll_text_length(one->copy.text, LL_CHARS)));
}

/* The editor whose turn it is, or NULL between keystrokes. */
static node *active(room *self)
{
    return self->now_ms % KEY_MS ? NULL : &self->nodes[self->now_ms / TURN_MS % self->editors];
}

static void one_types(room *self, test_random *random)
{
    if (active(self))
        put_cursor(active(self), type_letter(active(self), random));
}

static void one_moves(room *self, test_random *random)
{
    if (active(self))
        move_cursor(active(self), random);
}

static void all_move(room *self, test_random *random)
{
    enum { TICKS = MOVE_MS / TICK_MS };
    for (size_t i = self->now_ms / TICK_MS % TICKS; i < self->editors; i += TICKS)
        move_cursor(&self->nodes[i], random);
}

static void print_traffic(room *self, const char *name, activity_fn activity)
{
    test_random random = {2};
    room_rest(self);
    self->bytes = self->writes = 0;
    for (size_t tick = 0; tick < SECONDS * 1000 / TICK_MS; tick++) {
        if (activity)
            activity(self, &random);
        room_tick(self);
    }
    printf(", \"%s\": {\"bytes_per_s\": %zu, \"writes_per_s\": %.1f}", name, self->bytes / SECONDS,
           (double)self->writes / SECONDS);
}

void bench_chatter(size_t clients)
{
    test_random random = {1};
    ll_buffer start = random_text(&random, 1000);
    room self = room_open(clients, true, TICK_MS, &start);
    ll_buffer_free(&start);
    /* Everyone has written, so versions are as long as they get. */
    for (size_t i = 0; i < clients; i++)
        put_cursor(&self.nodes[i], type_letter(&self.nodes[i], &random));

    printf("{\"clients\": %zu", clients);
    print_traffic(&self, "idle", NULL);
    print_traffic(&self, "one_types", one_types);
    print_traffic(&self, "one_moves", one_moves);
    print_traffic(&self, "all_move", all_move);
    for (size_t i = 0; i < clients; i++) {
        if (ll_sync_peer_count(self.nodes[i].sync) != clients - 1)
            bench_fail("editor %zu does not see all the others", i);
    }
    room_close(&self);
    puts("}");
}
