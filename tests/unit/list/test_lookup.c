/* Every element must be found by its id, whether its run is listed, covered by another, or waits in
 * a queued leaf because the index cannot grow. */
#include "doc/text.h"
#include "support/peer.h"
#include "support/random.h"

#include <string.h>

enum {
    PEERS = 2,
    STEPS = 150,
    LONGEST = 4000,
    INDEX_NODE_BYTES = sizeof(size_t) + 64 * (8 + sizeof(void *))
};

typedef struct pair {
    test_random random;
    peer peers[PEERS];
    ll_allocator heap; /* the peers' own functions */
    unsigned refused_percent;
    size_t refusals;
} pair;

static pair *playing;

static void *starve_index(void *user, void *block, size_t size)
{
    if (!block && size == INDEX_NODE_BYTES &&
        test_random_chance(&playing->random, playing->refused_percent)) {
        playing->refusals++;
        return NULL;
    }
    return playing->heap.reallocate(user, block, size);
}

static void assert_found_at(ll__spot found, ll__spot expected)
{
    assert_ptr_equal(found.leaf, expected.leaf);
    assert_int_equal(found.run, expected.run);
    assert_int_equal(found.offset, expected.offset);
}

static void assert_findable(peer *one)
{
    const ll__tree *tree = &one->text->tree;
    assert_ok(ll_doc_check(one->doc, NULL));
    for (ll__spot at = ll__tree_first_run(tree); at.leaf; at = ll__spot_next_run(at)) {
        ll__spot last = {at.leaf, at.run, ll__spot_run(at)->len - 1U};
        ll__spot found;
        assert_true(ll__forest_find(tree->forest, ll__spot_id(last), &found));
        assert_found_at(found, last);
        ll__id before = ll__id_plus(ll__spot_id(at), UINT32_MAX);
        if (ll__forest_find(tree->forest, before, &found))
            continue;
        assert_true(ll__forest_find_any(tree->forest, before, 2, &found));
        assert_found_at(found, at);
    }
}

/* Close together, and often backwards, so that runs are cut and cover each other. */
static void edit_around(test_random *random, peer *one)
{
    static char filler[LONGEST];
    memset(filler, 'a', sizeof filler);
    size_t pos = test_random_between(random, 0, ll_text_length(one->text, LL_CHARS));
    for (size_t edits = test_random_between(random, 1, 80); edits > 0; edits--) {
        size_t size = 1 + test_random_below(random, test_random_chance(random, 1) ? LONGEST : 3);
        pos -= test_random_chance(random, 50) ? test_random_below(random, LL_MIN(pos, 9)) : 0;
        size_t rest = ll_text_length(one->text, LL_CHARS) - pos;
        if (test_random_chance(random, 35))
            peer_erase(one, pos, LL_MIN(size, rest));
        else
            assert_ok(ll_text_insert(one->text, LL_CHARS, pos, filler, size));
    }
}

static void reopen(peer *one, uint64_t replica)
{
    ll_buffer snapshot = {0};
    ll_doc_options options = {.size = sizeof options,
                              .allocator = &one->heap.allocator,
                              .member = ll_doc_member_id(one->doc),
                              .replica = replica,
                              .seed = replica};
    /* Another block that saving or loading needs may happen to be as large as a node. */
    while (ll_doc_save(one->doc, &snapshot) == LL_ERR_NOMEM)
        continue;
    ll_doc_free(one->doc);
    ll_status status = LL_ERR_NOMEM;
    while (status == LL_ERR_NOMEM)
        status = ll_doc_load(&options, snapshot.data, snapshot.len, &one->doc);
    assert_ok(status);
    assert_ok(ll_doc_text(one->doc, "text", &one->text));
    ll_buffer_free(&snapshot);
}

static void take_step(pair *both, size_t step)
{
    size_t index = test_random_below(&both->random, PEERS);
    size_t dice = test_random_below(&both->random, 100);
    peer *one = &both->peers[index];
    if (dice < 20) {
        peer_send(&both->peers[1 - index], one);
        peer_acknowledge(&both->peers[1 - index], one);
    } else if (dice < 35) {
        bool more;
        assert_ok(ll_doc_collect(one->doc, dice % 2 ? &more : NULL));
    } else if (dice < 37) {
        reopen(one, 100 + step);
    } else {
        edit_around(&both->random, one);
    }
    if (test_random_chance(&both->random, 10))
        assert_findable(one);
}

static void play(uint64_t seed, unsigned refused_percent)
{
    pair both = {.random = {seed}, .refused_percent = refused_percent};
    playing = &both;
    peers_found(both.peers, PEERS, "");
    both.heap = both.peers[0].heap.allocator;
    for (size_t i = 0; i < PEERS; i++)
        both.peers[i].heap.allocator.reallocate = starve_index;
    for (size_t step = 0; step < STEPS; step++)
        take_step(&both, step);
    peers_settle(both.peers, PEERS);
    for (size_t i = 0; i < PEERS; i++) {
        assert_findable(&both.peers[i]);
        assert_int_equal(peer_tombstones(&both.peers[i]), 0);
    }
    assert_text(&both.peers[0], peer_text(&both.peers[1]));
    assert_int_equal(both.refusals > 0, refused_percent > 0);
    peers_close(both.peers, PEERS);
    playing = NULL;
}

static void play_seeds(unsigned refused_percent)
{
    for (uint64_t seed = test_seed_count(3); seed > 0; seed--)
        play(seed, refused_percent);
}

static void test_every_element_is_found_through_splits_merges_collection_and_loading(void **state)
{
    (void)state;
    play_seeds(0);
}

static void test_and_while_the_index_can_seldom_grow(void **state)
{
    (void)state;
    play_seeds(99);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_element_is_found_through_splits_merges_collection_and_loading),
        cmocka_unit_test(test_and_while_the_index_can_seldom_grow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
