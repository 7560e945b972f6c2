/* Members that are away, expire or go wrong, and their way back through sync. */
#include "star.h"

static void return_after_collection(network *net, bool removed)
{
    for (size_t i = A; i <= C; i++)
        network_start(net, i, LL_ROLE_EDITOR);
    peer_type(at(net, A), 0, "abc");
    network_connect(net, A, B);
    network_connect(net, B, C);
    network_settle(net);

    network_cut(net, B, C);
    peer_type(at(net, C), 2, "X");
    peer_erase(at(net, A), 1, 1);
    assert_ok(ll_sync_leave(net->stations[A].sync));
    network_settle(net);
    network_stop(net, A);
    if (removed)
        assert_ok(ll_doc_remove_member(at(net, B)->doc, ll_doc_member_id(at(net, C)->doc)));
    network_settle(net);
    assert_int_equal(peer_tombstones(at(net, B)), !removed);

    network_connect(net, B, C);
    network_settle(net);
    network_assert_rest(net, "aXc");
    assert_int_equal(net->stations[B].rejoins + net->stations[C].rejoins, removed);
}

static void test_insert_after_text_that_a_leaver_deleted_lands_in_place(void **state)
{
    return_after_collection(*state, false);
}

static void test_insert_after_collected_text_lands_in_place(void **state)
{
    return_after_collection(*state, true);
}

static void test_killed_member_is_named_then_expires_and_stays_expired(void **state)
{
    enum { CHARACTERS = 100000 };
    network *net = *state;
    star_found(net, 3, "kept");
    network_stop(net, C);
    uint64_t killed = net->now;
    for (size_t i = 0; i < CHARACTERS; i++)
        peer_type(at(net, A), 4 + i, "x");
    peer_erase(at(net, A), 4, CHARACTERS);
    network_run(net, 600 * SECOND);

    for (size_t i = 0; i < 2; i++) {
        peer *asked = at(net, i == 0 ? A : RELAY);
        ll_member laggard = {.size = sizeof laggard};
        assert_ok(ll_doc_waiting_for(asked->doc, &laggard));
        assert_string_equal(laggard.name, "C");
        assert_int_equal(laggard.behind, 2 * CHARACTERS);
        assert_in_range(laggard.heard_ms, killed - 60 * SECOND, killed + 60 * SECOND);
        assert_int_equal(peer_tombstones(asked), CHARACTERS);
    }

    star_pass_a_month(net);
    network_assert_rest(net, "kept");
    star_restart_relay(net, SECOND);
    peer_erase(at(net, A), 0, 1);
    network_settle(net);
    network_assert_rest(net, "ept");
    assert_int_equal(ll_doc_member_count(at(net, RELAY)->doc), 3);
}

static void test_offline_sentence_outlives_its_collected_paragraph(void **state)
{
    network *net = *state;
    star_found(net, 3, "One.\nTwo a. Two b.\nThree.\n");
    network_cut(net, C, RELAY);
    peer_type(at(net, C), 12, "Mine. ");
    network_settle(net);
    network_stop(net, C);
    star_pass_a_month(net);
    peer_erase(at(net, A), 5, 14);
    network_settle(net);
    network_assert_rest(net, "One.\nThree.\n");

    network_start(net, C, LL_ROLE_EDITOR);
    network_connect(net, C, RELAY);
    network_settle(net);
    network_assert_rest(net, "One.\nMine. Three.\n");
    assert_int_equal(net->stations[C].rejoins, 1);
    assert_int_equal(net->stations[C].rejoin.reissued, 6);
    assert_int_equal(net->stations[C].rejoin.orphaned, 6);
    assert_int_equal(net->stations[RELAY].rejoins, 0);
}

static void test_hello_that_collection_has_overtaken_costs_no_rejoin(void **state)
{
    network *net = *state;
    ll_link *slow[2];
    ll_buffer hello = {0};
    const uint8_t *bytes = NULL;
    star_found(net, 2, "abc");
    for (size_t i = A; i <= B; i++)
        assert_ok(ll_link_new(net->stations[i].sync, NULL, &slow[i]));
    size_t len = ll_link_output(slow[B], &bytes);
    must_append(&hello, bytes, len);
    ll_link_consume(slow[B], len);
    peer_erase(at(net, A), 1, 1);
    network_run(net, 6 * SECOND);
    network_assert_rest(net, "ac");

    net->links[A][B] = slow[A];
    net->links[B][A] = slow[B];
    assert_ok(ll_link_receive(slow[A], hello.data, hello.len));
    ll_buffer_free(&hello);
    network_settle(net);
    assert_true(network_link(net, A, B).stored);
    assert_int_equal(net->stations[A].rejoins + net->stations[B].rejoins, 0);
}

static void test_gap_is_reported_and_sync_fills_it(void **state)
{
    network *net = *state;
    peer *a = at(net, A);
    peer *b = at(net, B);
    ll_buffer update = {0};
    peer_open(a, 1);
    assert_ok(ll_doc_add_member(a->doc, 2, LL_ROLE_EDITOR, "B"));
    peer_fork(b, 2, a);
    for (char digit[] = "1"; *digit <= '4'; ++*digit) {
        peer_type(a, ll_text_length(a->text, LL_CHARS), digit);
        assert_ok(ll_doc_take_update(a->doc, &update));
        if (*digit != '2')
            assert_ok(ll_doc_apply(b->doc, update.data, update.len));
    }
    ll_buffer_free(&update);
    ll_dot missing = {0};
    assert_text(b, "1");
    assert_true(ll_doc_has_gap(b->doc, &missing));
    assert_int_equal(missing.replica, 1);

    network_attach(net, A, LL_ROLE_EDITOR);
    network_attach(net, B, LL_ROLE_EDITOR);
    network_connect(net, A, B);
    network_settle(net);
    assert_false(ll_doc_has_gap(b->doc, NULL));
    network_assert_rest(net, "1234");
}

static void test_equal_versions_with_different_text_agree_again_and_keep_the_loser(void **state)
{
    static const char *const texts[] = {"same: left", "same: rite"};
    network *net = *state;
    peer founders[2];
    ll_buffer snapshot = {0};
    peers_found(founders, 2, "same: ");
    assert_ok(ll_doc_save(founders[0].doc, &snapshot));
    peers_close(founders, 2);

    /* Two replicas that write under one id. */
    for (size_t i = A; i <= B; i++) {
        peer twin;
        ll_buffer written = {0};
        peer_open_with(&twin, (ll_doc_options){.member = 1, .replica = 7}, &snapshot);
        peer_type(&twin, 6, texts[i] + 6);
        assert_ok(ll_doc_save(twin.doc, &written));
        peer_open_with(at(net, i), (ll_doc_options){.member = i + 1, .seed = i + 1}, &written);
        network_attach(net, i, LL_ROLE_EDITOR);
        ll_buffer_free(&written);
        peer_close(&twin);
    }
    ll_buffer_free(&snapshot);
    assert_int_not_equal(ll_doc_digest(at(net, A)->doc), ll_doc_digest(at(net, B)->doc));

    network_connect(net, A, B);
    network_settle(net);
    size_t loser = net->stations[A].recovered.len > 0 ? A : B;
    assert_non_null(net->stations[loser].recovered.data);
    assert_string_equal(net->stations[loser].recovered.data, texts[loser]);
    network_assert_rest(net, texts[1 - loser]);
    assert_int_equal(ll_doc_digest(at(net, A)->doc), ll_doc_digest(at(net, B)->doc));

    peer_erase(at(net, loser), 0, 6);
    network_settle(net);
    network_assert_rest(net, texts[1 - loser] + 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        network_test(test_insert_after_text_that_a_leaver_deleted_lands_in_place),
        network_test(test_insert_after_collected_text_lands_in_place),
        network_test(test_killed_member_is_named_then_expires_and_stays_expired),
        network_test(test_offline_sentence_outlives_its_collected_paragraph),
        network_test(test_hello_that_collection_has_overtaken_costs_no_rejoin),
        network_test(test_gap_is_reported_and_sync_fills_it),
        network_test(test_equal_versions_with_different_text_agree_again_and_keep_the_loser),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
