/* Collection against edits that are still on their way, with updates carried by hand. */
#include "support/peer.h"

enum { A, B, C, TRIO };

static const size_t orders[6][TRIO] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2},
                                       {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};

static void apply(peer *to, const ll_buffer *update)
{
    assert_ok(ll_doc_apply(to->doc, update->data, update->len));
}

static void type_into_gap(size_t collector, const size_t *order)
{
    static const char *const typed[TRIO] = {"1", "2", "3"};
    peer peers[TRIO];
    peer hoarder;
    ll_buffer updates[TRIO] = {0};
    peers_found(peers, TRIO, "aXb");
    peer_erase(&peers[A], 1, 1);
    peers_exchange(peers, TRIO);
    peer_fork(&hoarder, 9, &peers[A]);
    assert_ok(ll_doc_collect(peers[collector].doc, NULL));
    assert_int_equal(peer_tombstones(&peers[collector]), 0);
    assert_int_equal(peer_tombstones(&hoarder), 1);

    for (size_t i = 0; i < TRIO; i++) {
        peer_type(&peers[i], 1, typed[i]);
        peer_update_for(&peers[i], &hoarder, &updates[i]);
    }
    for (size_t i = 0; i < TRIO; i++) {
        apply(&hoarder, &updates[order[i]]);
        for (size_t to = 0; to < TRIO; to++)
            apply(&peers[to], &updates[order[i]]);
    }
    assert_text(&hoarder, "a123b");
    for (size_t i = 0; i < TRIO; i++) {
        assert_text(&peers[i], "a123b");
        ll_buffer_free(&updates[i]);
    }
    peer_close(&hoarder);
    peers_close(peers, TRIO);
}

static void test_typing_into_a_gap_that_one_has_collected_gives_the_uncollected_order(void **state)
{
    (void)state;
    for (size_t collector = 0; collector < TRIO; collector++) {
        for (size_t i = 0; i < COUNT_OF(orders); i++)
            type_into_gap(collector, orders[i]);
    }
}

static void test_acknowledgement_that_overtakes_an_insert_keeps_the_tombstone(void **state)
{
    (void)state;
    peer peers[2];
    peers_found(peers, 2, "abc");
    peer_type(&peers[B], 2, "X");
    peer_erase(&peers[A], 1, 1);
    peer_send(&peers[A], &peers[B]);

    peer_acknowledge(&peers[B], &peers[A]);
    assert_ok(ll_doc_collect(peers[A].doc, NULL));
    assert_int_equal(peer_tombstones(&peers[A]), 1);

    peer_send(&peers[B], &peers[A]);
    assert_text(&peers[A], "aXc");
    assert_ok(ll_doc_collect(peers[A].doc, NULL));
    assert_int_equal(peer_tombstones(&peers[A]), 0);
    assert_text(&peers[A], "aXc");
    peers_close(peers, 2);
}

/* `authors` type at once and all collect. A stranger forks off before, at and after that floor. */
static void reach_loaded_replica(size_t authors)
{
    enum { BEFORE, AT, AFTER, MOMENTS };
    peer peers[5];
    peer strangers[MOMENTS];
    peer loaded;
    ll_buffer known = {0};
    ll_buffer update = {0};
    peers_found(peers, authors, "[]");
    for (size_t i = 0; i < authors; i++)
        peer_type(&peers[i], 1, "xy");
    peers_exchange(peers, authors);
    peer_fork(&strangers[BEFORE], 10, &peers[A]);
    peer_erase(&peers[A], 1, 1);
    peer_update_for(&peers[A], &strangers[BEFORE], &known);
    peers_settle(peers, authors);
    peer_fork(&strangers[AT], 11, &peers[A]);
    for (size_t i = 0; i < authors; i++)
        peer_type(&peers[i], 0, "z");
    peers_exchange(peers, authors);
    peer_fork(&strangers[AFTER], 12, &peers[A]);
    peer_fork(&loaded, 20, &peers[A]);
    size_t length = ll_text_length(loaded.text, LL_CHARS);

    apply(&loaded, &known);
    for (size_t moment = 0; moment < MOMENTS; moment++) {
        peer_type(&strangers[moment], 1, "!");
        assert_ok(ll_doc_take_update(strangers[moment].doc, &update));
        assert_status(ll_doc_apply(loaded.doc, update.data, update.len),
                      moment == BEFORE ? LL_ERR_TOO_OLD : LL_OK);
        assert_false(ll_doc_has_gap(loaded.doc, NULL));
        assert_int_equal(ll_text_length(loaded.text, LL_CHARS), length + moment);
    }

    /* Too old is not the end. */
    assert_ok(ll_doc_save(loaded.doc, &update));
    assert_ok(ll_doc_rejoin(strangers[BEFORE].doc, update.data, update.len, NULL));
    peer_send(&strangers[BEFORE], &loaded);
    assert_int_equal(ll_text_length(loaded.text, LL_CHARS), length + MOMENTS);
    assert_text(&strangers[BEFORE], peer_text(&loaded));

    ll_buffer_free(&known);
    ll_buffer_free(&update);
    peer_close(&loaded);
    peers_close(strangers, MOMENTS);
    peers_close(peers, authors);
}

static void test_updates_around_the_floor_are_applied_known_or_too_old(void **state)
{
    (void)state;
    for (size_t authors = 1; authors <= 5; authors++)
        reach_loaded_replica(authors);
}

static void test_passage_continued_after_reopening_stays_together(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        peer founder;
        peer peers[TRIO];
        peers_found(&founder, 1, "");
        peer_fork(&peers[A], 2 + orders[i][A], &founder);
        peer_fork(&peers[B], 2 + orders[i][B], &founder);
        for (size_t at = 0; at < 5; at++) {
            peer_type(&peers[A], at, "a");
            peer_type(&peers[B], at, "B");
        }
        peer_fork(&peers[C], 2 + orders[i][C], &peers[A]);
        for (size_t at = 0; at < 5; at++)
            peer_type(&peers[C], at, "a");

        peers_exchange(peers, TRIO);
        for (size_t one = 0; one < TRIO; one++) {
            assert_text(&peers[one],
                        orders[i][A] < orders[i][B] ? "aaaaaaaaaaBBBBB" : "BBBBBaaaaaaaaaa");
        }
        peers_close(peers, TRIO);
        peer_close(&founder);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_typing_into_a_gap_that_one_has_collected_gives_the_uncollected_order),
        cmocka_unit_test(test_acknowledgement_that_overtakes_an_insert_keeps_the_tombstone),
        cmocka_unit_test(test_updates_around_the_floor_are_applied_known_or_too_old),
        cmocka_unit_test(test_passage_continued_after_reopening_stays_together),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
