/* Random histories of relays that share a journal: test_sharing_histories [COUNT [FIRST SEED]].
 * Every character typed is a different one, so its fate can be checked. */
#include "farm.h"

#include "support/random.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EDITORS = 3, CLIENTS = EDITORS + 1, MOVES = 700, FIRST_CHARACTER = 0x4E00, WIDTH = 3 };

typedef struct fate {
    size_t typist;
    unsigned erasers; /* A bit for each client. */
    bool stored;
    bool erasure_stored;
} fate;

typedef struct story {
    farm *farm;
    test_random random;
    fate fates[MOVES + 1];
    size_t typed;
    uint64_t checked; /* The last record that the journal was checked with. */
} story;

static uint64_t histories = 40;
static uint64_t first_seed = 1;
static uint64_t current_seed;

static size_t number_at(const char *text, size_t pos)
{
    const uint8_t *bytes = (const uint8_t *)text + pos * WIDTH;
    return ((bytes[0] & 0xFU) << 12 | (bytes[1] & 0x3FU) << 6 | (bytes[2] & 0x3FU)) -
           FIRST_CHARACTER;
}

static void edit(story *self, size_t client)
{
    peer *copy = &self->farm->clients[client].copy;
    size_t length = ll_text_length(copy->text, LL_CHARS);
    if (length > 0 && test_random_chance(&self->random, 35)) {
        size_t pos = test_random_below(&self->random, length);
        self->fates[number_at(peer_text(copy), pos)].erasers |= 1U << client;
        peer_erase(copy, pos, 1);
        return;
    }
    size_t code = FIRST_CHARACTER + self->typed;
    const char utf8[] = {(char)(0xE0 | code >> 12), (char)(0x80 | (code >> 6 & 0x3F)),
                         (char)(0x80 | (code & 0x3F)), '\0'};
    self->fates[self->typed++].typist = client;
    peer_type(copy, test_random_below(&self->random, length + 1), utf8);
}

/* With `final`, all counts as acknowledged. */
static void check_text(const story *self, peer *copy, bool final)
{
    unsigned shown[MOVES + 1] = {0};
    const char *text = peer_text(copy);
    for (size_t pos = 0; pos < strlen(text) / WIDTH; pos++)
        shown[number_at(text, pos)]++;
    for (size_t i = 0; i < self->typed; i++) {
        const fate *one = &self->fates[i];
        if (!one->erasers && (one->stored || final))
            assert_int_equal(shown[i], 1);
        if (one->erasers && (one->erasure_stored || final))
            assert_int_equal(shown[i], 0);
    }
}

static void check_journal(story *self)
{
    bool changed = self->checked != self->farm->last;
    for (size_t client = 0; client < EDITORS; client++) {
        if (!farm_is_stored(&self->farm->clients[client]))
            continue;
        for (fate *one = self->fates; one < self->fates + self->typed; one++) {
            bool typed = one->typist == client && !one->stored;
            bool erased = one->erasers >> client & 1 && !one->erasure_stored;
            one->stored |= typed;
            one->erasure_stored |= erased;
            changed |= typed || erased;
        }
    }
    if (!changed)
        return;
    peer copy;
    farm_reopen(self->farm, &copy);
    check_text(self, &copy, false);
    peer_close(&copy);
    self->checked = self->farm->last;
}

/* A client that also links to another is no leaf, and a relay may have to take its snapshot. */
static void meet_directly(story *self, size_t a, size_t b)
{
    farm_client *ends[2] = {&self->farm->clients[a], &self->farm->clients[b]};
    ll_link *links[2];
    for (size_t i = 0; i < 2; i++)
        assert_ok(ll_link_new(ends[i]->sync, NULL, &links[i]));
    for (size_t turn = 0; turn < 8; turn++) {
        const uint8_t *bytes;
        farm_carry(self->farm, turn % 2 ? b : a, SIZE_MAX);
        for (size_t len; (len = ll_link_output(links[turn % 2], &bytes)) > 0;) {
            assert_ok(ll_link_receive(links[1 - turn % 2], bytes, len));
            ll_link_consume(links[turn % 2], len);
        }
    }
    ll_link_free(links[0]);
    ll_link_free(links[1]);
}

static void go_wrong(story *self, size_t client, size_t relay)
{
    farm *site = self->farm;
    size_t choice = test_random_below(&self->random, 12);
    if (choice < 1) {
        farm_start(site, relay);
    } else if (choice < 4) {
        farm_lose_answer(site, relay);
    } else if (choice < 7) {
        ll_sync_flush(site->relays[relay].sync);
    } else if (choice < 8) {
        farm_disconnect(&site->clients[client]);
    } else if (choice < 10) {
        site->now += test_random_below(&self->random, 6 * SECOND);
    } else if (choice < 11) {
        farm_run(site, test_random_below(&self->random, 4 * SECOND));
    } else if (client > 0 && client < EDITORS) {
        if (site->relays[relay].sync)
            farm_connect(site, client, relay);
        meet_directly(self, client, 0);
    }
}

static void move(story *self, bool stormy)
{
    farm *site = self->farm;
    size_t client = test_random_below(&self->random, CLIENTS);
    size_t relay = test_random_below(&self->random, FARM_RELAYS);
    size_t choice = test_random_below(&self->random, 100);
    if (choice < 12) {
        if (client < EDITORS && !ll_doc_is_blank(site->clients[client].copy.doc))
            edit(self, client);
    } else if (choice < 42) {
        bool whole = test_random_chance(&self->random, 80);
        farm_carry(site, client, whole ? SIZE_MAX : test_random_below(&self->random, 60));
    } else if (choice < 72) {
        farm_advance(site, relay);
    } else if (choice < 82) {
        farm_read(site, relay);
    } else if (choice < 86) {
        if (!site->clients[client].relay || test_random_chance(&self->random, 30))
            farm_connect(site, client, relay);
    } else if (choice < 94 && stormy) {
        go_wrong(self, client, relay);
    } else if (stormy) {
        site->now += test_random_below(&self->random, 400);
    } else {
        farm_run(site, UINT64_C(2) * FARM_TICK_MS);
    }
}

static void come_to_rest(story *self)
{
    farm *site = self->farm;
    for (int second = 0; second < 25; second++) {
        for (size_t i = 0; i < CLIENTS; i++)
            if (!site->clients[i].relay)
                farm_connect(site, i, test_random_below(&self->random, FARM_RELAYS));
        farm_run(site, SECOND);
        check_journal(self);
    }
    uint64_t compactions = site->compactions;
    farm_run(site, 4 * SECOND);
    assert_int_equal(site->compactions, compactions);

    peer stored;
    farm_reopen(site, &stored);
    check_text(self, &stored, true);
    assert_int_equal(peer_tombstones(&stored), 0);
    for (size_t i = 0; i < CLIENTS + FARM_RELAYS; i++) {
        peer *copy = i < CLIENTS ? &site->clients[i].copy : &site->relays[i - CLIENTS].copy;
        assert_text(copy, peer_text(&stored));
        assert_int_equal(peer_tombstones(copy), 0);
        assert_int_equal(ll_doc_member_count(copy->doc), EDITORS + 1);
    }
    for (size_t i = 0; i < CLIENTS; i++)
        assert_int_equal(ll_sync_peer_count(site->clients[i].sync), CLIENTS - 1);
    peer_close(&stored);
}

static void tell_stories(bool stormy)
{
    size_t lost_races = 0, reloads = 0, rejoins = 0;
    for (current_seed = first_seed; current_seed < first_seed + histories; current_seed++) {
        void *state;
        farm_set_up(&state);
        story self = {.farm = state, .random = {current_seed}};
        self.farm->seed = current_seed << 20;
        self.farm->expire_ms = stormy ? 8 * SECOND : 0;
        for (size_t i = 0; i < FARM_RELAYS; i++)
            farm_start(self.farm, i);
        for (size_t i = 0; i < CLIENTS; i++)
            farm_open(self.farm, i, i < EDITORS ? LL_ROLE_EDITOR : LL_ROLE_VIEWER);
        edit(&self, 0);
        /* A sole editor that is between links collects by itself, and may have to rejoin. */
        for (size_t i = 0; i < 2 && !stormy; i++) {
            farm_connect(self.farm, i, i);
            farm_run(self.farm, SECOND);
        }
        for (size_t i = 0; i < MOVES; i++) {
            move(&self, stormy);
            check_journal(&self);
        }
        come_to_rest(&self);
        if (!stormy)
            assert_int_equal(self.farm->reloads + self.farm->rejoins, 0);
        lost_races += self.farm->lost_races;
        reloads += self.farm->reloads;
        rejoins += self.farm->rejoins;
        farm_tear_down(&state);
    }
    current_seed = 0;
    print_message("%zu lost races, %zu reloads, %zu rejoins\n", lost_races, reloads, rejoins);
    if (histories > 10)
        assert_true(lost_races > 0 && (!stormy || (reloads > 0 && rejoins > 0)));
}

static void test_races_and_moves_cause_no_reload_and_no_rejoin(void **state)
{
    (void)state;
    tell_stories(false);
}

static void test_the_journal_always_reopens_with_every_acknowledged_edit(void **state)
{
    (void)state;
    tell_stories(true);
}

static int name_failed_seed(void **state)
{
    (void)state;
    if (current_seed)
        print_error("failed with seed %llu\n", (unsigned long long)current_seed);
    return 0;
}

int main(int argc, char **argv)
{
    histories = argc > 1 ? strtoull(argv[1], NULL, 10) : histories;
    first_seed = argc > 2 ? strtoull(argv[2], NULL, 10) : first_seed;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(test_races_and_moves_cause_no_reload_and_no_rejoin,
                                  name_failed_seed),
        cmocka_unit_test_teardown(test_the_journal_always_reopens_with_every_acknowledged_edit,
                                  name_failed_seed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
