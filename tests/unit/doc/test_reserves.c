/* Edits reserve first and then cannot fail. Here nothing is left over from earlier reserves, so a
 * bound that is too low shows. The edits are large and oddly shaped, and meet rejoins. */
#include "doc/text.h"
#include "support/must.h"
#include "support/peer.h"
#include "support/random.h"

#include <string.h>

enum { PEERS = 3, MOST_EDITS = 400, LONGEST = 9000, ENOUGH_TEXT = 150000 };

typedef struct group {
    test_random random;
    peer peers[PEERS];
    ll_undo *undos[PEERS];
    ll_buffer mirrors[PEERS];
    ll_buffer bytes;
    char filler[2 * LONGEST];
    size_t glyph_bytes;
} group;

static void follow(void *user, const ll_change *change)
{
    ll_buffer *mirror = user;
    size_t rest = mirror->len - change->pos - change->removed;
    must_append(mirror, change->utf8, change->len);
    uint8_t *at = mirror->data + change->pos;
    memmove(at + change->len, at + change->removed, rest);
    memcpy(at, change->utf8, change->len);
    mirror->len = change->pos + change->len + rest;
}

#define FIT(doc, array)                  \
    ((array)->capacity = (array)->count, \
     (array)->items =                    \
         ll__realloc((doc)->alloc, (array)->items, (array)->count * sizeof *(array)->items))

static void drop_leftovers(group *team)
{
    for (size_t i = 0; i < PEERS; i++) {
        ll_doc *doc = team->peers[i].doc;
        ll__oplog *log = &ll__doc_history(doc)->log;
        ll__forest_trim(&doc->state->forest, 0);
        FIT(doc, &log->ops);
        FIT(doc, &log->bytes);
    }
}

/* Around the sizes at which an edit takes another path. */
static size_t odd_size(group *team)
{
    static const size_t sizes[] = {0, 1, 2, 64, 255, 256, 511, 513, 700, 1460, 2900, LONGEST - 1};
    return sizes[test_random_below(&team->random, COUNT_OF(sizes))] +
           test_random_below(&team->random, 2);
}

static void edit_many(group *team, peer *one)
{
    static ll_edit edits[MOST_EDITS];
    size_t length = ll_text_length(one->text, LL_CHARS);
    size_t added = length > ENOUGH_TEXT ? 0 : odd_size(team);
    size_t removed = test_random_chance(&team->random, 50) ? odd_size(team) : 0;
    size_t stride = odd_size(team);
    size_t most = test_random_chance(&team->random, 30) ? 1 : MOST_EDITS;
    size_t count = 0;
    for (size_t pos = test_random_between(&team->random, 0, length);
         pos + removed <= length && count < most && count * added < ENOUGH_TEXT / 3;
         pos += removed + stride)
        edits[count++] = (ll_edit){pos, removed, team->filler, added * team->glyph_bytes};
    assert_ok(ll_text_edit(one->text, LL_CHARS, edits, count));
}

static void rejoin(group *team, peer *winner, peer *loser)
{
    assert_ok(ll_doc_save(winner->doc, &team->bytes));
    assert_ok(ll_doc_rejoin(loser->doc, team->bytes.data, team->bytes.len, NULL));
}

static void take_step(group *team)
{
    size_t index = test_random_below(&team->random, PEERS);
    size_t dice = test_random_below(&team->random, 100);
    peer *one = &team->peers[index];
    peer *other = &team->peers[(index + 1 + dice % 2) % PEERS];
    ll_undo *undo = team->undos[index];
    drop_leftovers(team);
    if (dice < 16) {
        peer_send(other, one);
        peer_acknowledge(other, one);
    } else if (dice < 24) {
        rejoin(team, other, one);
    } else if (dice < 44 && undo) {
        ll_status status = dice < 37 ? ll_undo_undo(undo) : ll_undo_redo(undo);
        assert_true(status == LL_OK || status == LL_ERR_NOT_FOUND);
    } else if (dice < 52 && undo) {
        ll_undo_end_step(undo);
    } else {
        edit_many(team, one);
    }
    assert_ok(ll_doc_check(one->doc, NULL));
    if (undo) {
        assert_int_equal(team->mirrors[index].len, ll_text_length(one->text, LL_BYTES));
        assert_int_equal(
            memcmp(team->mirrors[index].data, peer_text(one), team->mirrors[index].len), 0);
    }
}

static void play(uint64_t seed)
{
    group team = {.random = {seed}, .glyph_bytes = 1 + seed % 2};
    for (size_t i = 0; i < sizeof team.filler; i++)
        team.filler[i] = (char)(seed % 2 == 0 ? 'a' + i % 23 : i % 2 ? 0xA0 + i % 23 : 0xC3);
    peers_found(team.peers, PEERS, "");
    for (size_t i = 1; i < PEERS; i++) {
        must_append(&team.mirrors[i], "", 0);
        assert_ok(ll_undo_new(team.peers[i].text, NULL, &team.undos[i]));
        assert_ok(ll_text_observe(team.peers[i].text, LL_BYTES, follow, &team.mirrors[i]));
    }
    for (size_t step = 0; step < 80; step++)
        take_step(&team);
    peers_exchange(team.peers, PEERS);
    peers_settle(team.peers, PEERS);
    for (size_t i = 0; i < PEERS; i++) {
        assert_int_equal(ll_doc_digest(team.peers[i].doc), ll_doc_digest(team.peers[0].doc));
        assert_int_equal(peer_tombstones(&team.peers[i]), 0);
        ll_undo_free(team.undos[i]);
        ll_buffer_free(&team.mirrors[i]);
    }
    peers_close(team.peers, PEERS);
    ll_buffer_free(&team.bytes);
}

static void test_what_an_edit_reserves_is_enough(void **state)
{
    (void)state;
    for (uint64_t seed = test_seed_count(2); seed > 0; seed--)
        play(seed);
}

/* Opens two peers with four full leaves, and gives two deletes that each straddle two of those. */
static void fill_four_leaves(peer both[2], ll_edit cuts[2])
{
    static char filler[5 * LL_LEAF_BYTES];
    memset(filler, 'a', sizeof filler - 1);
    peers_found(both, 2, filler);
    ll__leaf *leaf = ll__tree_first_leaf(&both[0].text->tree);
    for (size_t i = 0, end = 0; i < 4; i++, leaf = leaf->next) {
        while (ll__leaf_weight(leaf) + 2 * sizeof(ll__run) <= LL_LEAF_BYTES) {
            peer_type(&both[0], end + 100, "b");
            peer_send(&both[0], &both[1]);
        }
        end += ll__leaf_extent(leaf)->of[LL_METRIC_CHARS];
        if (i % 2 == 0)
            cuts[i / 2] = (ll_edit){end - 5, 10, NULL, 0};
    }
}

/* Gives the number of blocks in use. */
static size_t drop_spares(peer *one)
{
    ll__forest *forest = one->text->tree.forest;
    ll__forest_trim(forest, 0);
    return forest->blocks;
}

static void test_two_deletes_can_split_four_leaves(void **state)
{
    (void)state;
    peer both[2];
    ll_edit cuts[2];
    fill_four_leaves(both, cuts);
    size_t blocks = drop_spares(&both[0]);
    assert_ok(ll_text_edit(both[0].text, LL_CHARS, cuts, 2));
    assert_int_equal(drop_spares(&both[0]), blocks + 4);
    drop_spares(&both[1]);
    peer_send(&both[0], &both[1]);
    assert_text(&both[1], peer_text(&both[0]));
    peers_close(both, 2);
}

static void test_so_they_can_in_an_update_that_repeats_an_insert(void **state)
{
    (void)state;
    peer both[2];
    ll_edit cuts[2];
    ll_buffer update = {0};
    fill_four_leaves(both, cuts);
    assert_ok(ll_doc_take_update(both[0].doc, &update));
    peer_type(&both[0], ll_text_length(both[0].text, LL_CHARS), "known");
    peer_send(&both[0], &both[1]);
    assert_ok(ll_text_edit(both[0].text, LL_CHARS, cuts, 2));
    assert_ok(ll_doc_take_update(both[0].doc, &update));
    size_t blocks = drop_spares(&both[1]);
    assert_ok(ll_doc_apply(both[1].doc, update.data, update.len));
    assert_int_equal(drop_spares(&both[1]), blocks + 4);
    assert_text(&both[1], peer_text(&both[0]));
    ll_buffer_free(&update);
    peers_close(both, 2);
}

static void starve(void *user, const ll_change *change)
{
    (void)change;
    test_heap *heap = user;
    heap->fail_at = heap->requests;
    heap->keep_failing = true;
}

/* A long update reserves for full leaves only. Once it has begun, the allocator refuses all. */
static void test_a_long_update_is_made_whole_without_more_memory(void **state)
{
    (void)state;
    for (uint64_t seed = test_seed_count(4); seed > 0; seed--) {
        static char filler[3 * LONGEST];
        const char *glyph = seed % 2 ? "é" : "ab";
        for (size_t i = 0; i < sizeof filler; i++)
            filler[i] = glyph[i % 2];
        test_random random = {seed};
        peer both[2];
        peers_found(both, 2, "");
        for (size_t round = 0; round < 2; round++) {
            for (size_t i = 0; i < 600; i++) {
                size_t pos = test_random_between(&random, 0, ll_text_length(both->text, LL_CHARS));
                size_t len = 2 * test_random_between(&random, 1, i % 100 ? 250 : LONGEST);
                assert_ok(ll_text_insert(both->text, LL_CHARS, pos, filler, len));
                peer_erase(both, test_random_below(&random, pos + 1), 1);
            }
            (void)drop_spares(&both[1]);
            assert_ok(ll_text_observe(both[1].text, LL_CHARS, starve, &both[1].heap));
            peer_send(&both[0], &both[1]);
            assert_true(test_heap_recover(&both[1].heap));
            assert_ok(ll_text_unobserve(both[1].text, starve, &both[1].heap));
            assert_true(drop_spares(&both[1]) < drop_spares(&both[0]));
            assert_ok(ll_doc_check(both[1].doc, NULL));
            assert_int_equal(ll_doc_digest(both[0].doc), ll_doc_digest(both[1].doc));
        }
        peers_settle(both, 2);
        assert_int_equal(peer_tombstones(&both[1]), 0);
        peers_close(both, 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_what_an_edit_reserves_is_enough),
        cmocka_unit_test(test_a_long_update_is_made_whole_without_more_memory),
        cmocka_unit_test(test_two_deletes_can_split_four_leaves),
        cmocka_unit_test(test_so_they_can_in_an_update_that_repeats_an_insert),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
