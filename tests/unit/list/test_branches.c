/* Long concurrent branches that pile up at a few places, beside the oracle. Their windows are long
 * enough to be remembered, which the simulation's seldom are. */
#include "sim/oracle.h"
#include "support/peer.h"
#include "support/random.h"

enum { AUTHORS = 4, EDITS = 700, FIRST_GLYPH = 0x4E00, GLYPH_BYTES = 3 };

typedef struct history {
    test_random random;
    peer peers[AUTHORS];
    edit_set seen[AUTHORS];
    edit_set erased[AUTHORS];
    size_t cursors[AUTHORS];
    oracle tree; /* Element n is edit n, and glyph n. */
} history;

static size_t element_at(const char *text, size_t pos)
{
    const uint8_t *glyph = (const uint8_t *)text + pos * GLYPH_BYTES;
    return ((glyph[0] & 15U) << 12 | (glyph[1] & 63U) << 6 | (glyph[2] & 63U)) - FIRST_GLYPH;
}

static void insert(history *self, size_t author, size_t pos)
{
    size_t element = self->tree.nodes.count;
    size_t code = FIRST_GLYPH + element;
    const char glyph[] = {(char)(0xE0 | code >> 12), (char)(0x80 | (code >> 6 & 63)),
                          (char)(0x80 | (code & 63)), 0};
    size_t left = pos ? element_at(peer_text(&self->peers[author]), pos - 1) : NO_ELEMENT;
    oracle_insert(&self->tree, left, element, author + 1, &self->seen[author]);
    edit_set_add(&self->seen[author], element);
    peer_type(&self->peers[author], pos, glyph);
}

/* Mostly backwards, so that each character is a run, and mostly at either end. */
static void edit(history *self, size_t author)
{
    peer *one = &self->peers[author];
    size_t length = ll_text_length(one->text, LL_CHARS);
    size_t *cursor = &self->cursors[author];
    size_t dice = test_random_below(&self->random, 100);
    if (dice < 8 || *cursor > length)
        *cursor = dice % 2 ? 0 : length;
    else if (dice < 16)
        *cursor = test_random_between(&self->random, 0, dice % 2 && length > 3 ? 3 : length);
    if (dice >= 92 && *cursor < length) {
        edit_set_add(&self->erased[author], element_at(peer_text(one), *cursor));
        peer_erase(one, *cursor, 1);
        return;
    }
    insert(self, author, *cursor);
    *cursor += test_random_chance(&self->random, 25);
}

static void pass(history *self, size_t from, size_t to)
{
    peer *taker = &self->peers[to];
    peer_send(&self->peers[from], taker);
    peer_acknowledge(&self->peers[from], taker);
    edit_set_join(&self->seen[to], &self->seen[from]);
    edit_set_join(&self->erased[to], &self->erased[from]);
    bool more;
    assert_ok(ll_doc_collect(taker->doc, &more));

    const char *text = peer_text(taker);
    size_t pos = 0;
    for (size_t rank = 0; rank < self->tree.order.count; rank++) {
        size_t element = self->tree.order.items[rank];
        if (edit_set_has(&self->seen[to], element) && !edit_set_has(&self->erased[to], element))
            assert_int_equal(element_at(text, pos++), element);
    }
    assert_int_equal(ll_text_length(taker->text, LL_CHARS), pos);
}

static void play(uint64_t seed)
{
    history self = {.random = {seed}};
    peers_found(self.peers, AUTHORS, "");
    while (self.tree.nodes.count < EDITS) {
        size_t author = test_random_below(&self.random, AUTHORS);
        for (size_t left = test_random_between(&self.random, 1, 10 + seed % 4 * 20); left--;)
            edit(&self, author);
        size_t other = test_random_below(&self.random, AUTHORS);
        if (other != author && test_random_chance(&self.random, (unsigned)(30 + seed % 3 * 30)))
            pass(&self, author, other);
    }
    for (size_t pair = 0; pair < (size_t)AUTHORS * AUTHORS; pair++)
        pass(&self, pair / AUTHORS, pair % AUTHORS);
    peers_close(self.peers, AUTHORS);
    oracle_free(&self.tree);
}

static void test_long_branches_merge_in_the_oracles_order(void **state)
{
    (void)state;
    for (uint64_t seed = test_seed_count(24); seed > 0; seed--)
        play(seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_long_branches_merge_in_the_oracles_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
