/* Anchors are at one place on all replicas, whatever each has collected. */
#include <string.h>

#include "phrases.h"
#include "support/random.h"

enum { A, B, C, PEOPLE };

static ll_anchor anchor_of(peer *one, const char *name)
{
    ll_anchor anchor = {.size = sizeof anchor};
    assert_ok(ll_anchor_get(one->text, name, LL_CHARS, &anchor));
    return anchor;
}

static void assert_before(peer *one, const char *name, const char *phrase, bool gone)
{
    assert_int_equal(anchor_of(one, name).pos, place_of(one, phrase));
    assert_int_equal(anchor_of(one, name).gone, gone);
}

static void anchor_before(peer *one, const char *name, const char *phrase, ll_side side)
{
    assert_ok(ll_anchor_set(one->text, name, LL_CHARS, place_of(one, phrase), side));
}

static void test_anchors_are_set_listed_and_removed_by_name(void **state)
{
    (void)state;
    peer both[2];
    ll_text *other;
    ll_anchor anchor = {.size = sizeof anchor};
    peers_found(both, 2, "é😭x");
    assert_ok(ll_doc_text(both[A].doc, "text2", &other));
    assert_ok(ll_anchor_set(other, "elsewhere", LL_CHARS, 0, LL_SIDE_LEFT));
    assert_ok(ll_anchor_set(both[A].text, "b", LL_CHARS, 0, LL_SIDE_LEFT));
    assert_ok(ll_anchor_set(both[A].text, "b", LL_UTF16, 3, LL_SIDE_RIGHT));
    assert_ok(ll_anchor_set(both[B].text, "ab", LL_CHARS, 3, LL_SIDE_RIGHT));
    assert_ok(ll_anchor_set(both[B].text, "a", LL_CHARS, 1, LL_SIDE_LEFT));
    assert_status(ll_anchor_set(both[A].text, "", LL_CHARS, 0, LL_SIDE_LEFT), LL_ERR_ARGUMENT);
    assert_status(ll_anchor_set(both[A].text, "\xFF", LL_CHARS, 0, LL_SIDE_LEFT), LL_ERR_UTF8);
    assert_status(ll_anchor_set(both[A].text, "c", LL_BYTES, 1, LL_SIDE_LEFT), LL_ERR_BOUNDARY);
    assert_status(ll_anchor_set(both[A].text, "c", LL_CHARS, 4, LL_SIDE_LEFT), LL_ERR_RANGE);
    peers_settle(both, 2);

    assert_int_equal(ll_doc_member_count(both[B].doc), 2);
    assert_string_equal(ll_anchor_next(both[B].text, NULL), "a");
    assert_string_equal(ll_anchor_next(both[B].text, "a"), "ab");
    assert_string_equal(ll_anchor_next(both[B].text, "ab"), "b");
    assert_null(ll_anchor_next(both[B].text, "b"));
    assert_ok(ll_anchor_get(both[B].text, "b", LL_BYTES, &anchor));
    assert_int_equal(anchor.pos, 6);
    assert_int_equal(anchor.side, LL_SIDE_RIGHT);

    assert_ok(ll_anchor_remove(both[B].text, "b"));
    assert_status(ll_anchor_remove(both[B].text, "b"), LL_ERR_NOT_FOUND);
    peer_send(&both[B], &both[A]);
    assert_status(ll_anchor_get(both[A].text, "b", LL_CHARS, &anchor), LL_ERR_NOT_FOUND);
    peers_close(both, 2);
}

static void test_an_anchor_says_when_its_character_is_gone_and_returns_with_it(void **state)
{
    (void)state;
    peer peers[PEOPLE];
    ll_undo *undo;
    peers_found(peers, PEOPLE, "one two three four");
    assert_ok(ll_undo_new(peers[B].text, NULL, &undo));
    anchor_before(&peers[A], "note", "wo", LL_SIDE_LEFT);
    erase_phrase(&peers[B], "two ");
    peers_settle(peers, PEOPLE);
    assert_before(&peers[C], "note", "three", true);
    erase_phrase(&peers[C], "three ");
    peer_type(&peers[A], 0, "zero ");
    assert_all_come_to(peers, PEOPLE, "zero one four");
    save_and_load(&peers[C]);
    assert_before(&peers[C], "note", "four", true);

    assert_ok(ll_undo_undo(undo));
    assert_all_come_to(peers, PEOPLE, "zero one two four");
    for (size_t i = 0; i < PEOPLE; i++)
        assert_before(&peers[i], "note", "wo", false);
    ll_undo_free(undo);
    peers_close(peers, PEOPLE);
}

static void test_anchors_placed_offline_come_through_a_rejoin(void **state)
{
    (void)state;
    peer both[2];
    peers_found(both, 2, "one two three");
    type_after(&both[B], "three", " four");
    anchor_before(&both[B], "own", "our", LL_SIDE_RIGHT);
    anchor_before(&both[B], "lost", "wo", LL_SIDE_RIGHT);
    erase_phrase(&both[A], "two ");
    peer_type(&both[A], 0, "A new paragraph.\n");
    expire_and_rejoin(&both[A], &both[B]);
    peers_settle(both, 2);
    for (size_t i = A; i <= B; i++) {
        assert_before(&both[i], "own", "our", false);
        assert_before(&both[i], "lost", "three", true);
    }
    peers_close(both, 2);
}

static void test_an_anchor_follows_any_number_of_deletes_and_leaves_nothing(void **state)
{
    (void)state;
    enum { DELETES = 300, SLACK = 16 };
    peer both[2];
    ll_buffer saved[2] = {0};
    peers_found(both, 2, "start end");
    assert_ok(ll_doc_save(both[A].doc, &saved[0]));
    for (size_t i = 0; i < DELETES; i++)
        type_after(&both[A], "start ", "x");
    anchor_before(&both[A], "note", "x", LL_SIDE_RIGHT);
    for (size_t i = 0; i < DELETES; i++) {
        erase_phrase(&both[A], "x");
        peers_settle(both, 2);
    }
    peer_type(&both[A], 0, "!");
    assert_before(&both[A], "note", "end", true);
    assert_ok(ll_anchor_remove(both[A].text, "note"));
    peers_settle(both, 2);
    assert_ok(ll_doc_save(both[A].doc, &saved[1]));
    assert_in_range(saved[1].len, 1, saved[0].len + 2 * SLACK);
    ll_buffer_free(&saved[0]);
    ll_buffer_free(&saved[1]);
    peers_close(both, 2);
}

static void take_step(peer *peers, ll_undo **undos, test_random *random)
{
    size_t index = test_random_below(random, PEOPLE);
    peer *one = &peers[index];
    size_t length = ll_text_length(one->text, LL_CHARS);
    size_t pos = test_random_between(random, 0, length);
    size_t dice = test_random_below(random, 100);
    char name[] = {(char)('a' + dice % 4), 0};
    ll_undo_end_step(undos[index]);
    if (dice < 20) {
        peer_type(one, pos, "ab");
    } else if (dice < 35) {
        peer_erase(one, pos, test_random_between(random, 0, length - pos));
    } else if (dice < 45) {
        (void)ll_undo_undo(undos[index]);
    } else if (dice < 53) {
        assert_ok(ll_anchor_set(one->text, name, LL_CHARS, pos, (ll_side)(dice / 4 % 2)));
    } else if (dice < 85) {
        peer *other = &peers[(index + 1 + dice % 2) % PEOPLE];
        peer_send(one, other);
        peer_acknowledge(one, other);
    } else {
        assert_ok(ll_doc_collect(one->doc, NULL));
    }
}

static void assert_anchors_agree(peer *peers)
{
    for (const char *name = NULL; (name = ll_anchor_next(peers[A].text, name));) {
        for (size_t i = B; i < PEOPLE; i++) {
            assert_int_equal(anchor_of(&peers[i], name).pos, anchor_of(&peers[A], name).pos);
            assert_int_equal(anchor_of(&peers[i], name).gone, anchor_of(&peers[A], name).gone);
        }
    }
}

static void test_anchors_agree_whoever_has_collected(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 300; seed++) {
        test_random random = {seed};
        peer peers[PEOPLE];
        ll_undo *undos[PEOPLE];
        peers_found(peers, PEOPLE, "some text");
        for (size_t i = 0; i < PEOPLE; i++)
            assert_ok(ll_undo_new(peers[i].text, NULL, &undos[i]));
        for (size_t step = 1; step <= 200; step++) {
            take_step(peers, undos, &random);
            if (step % 50 == 0) {
                peers_exchange(peers, PEOPLE);
                assert_anchors_agree(peers);
            }
        }
        for (size_t i = 0; i < PEOPLE; i++)
            ll_undo_free(undos[i]);
        peers_close(peers, PEOPLE);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_anchors_are_set_listed_and_removed_by_name),
        cmocka_unit_test(test_an_anchor_says_when_its_character_is_gone_and_returns_with_it),
        cmocka_unit_test(test_anchors_placed_offline_come_through_a_rejoin),
        cmocka_unit_test(test_an_anchor_follows_any_number_of_deletes_and_leaves_nothing),
        cmocka_unit_test(test_anchors_agree_whoever_has_collected),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
