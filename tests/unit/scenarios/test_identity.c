/* Copied and lost stores, first contact, and strangers. */
#include <string.h>

#include "star.h"

static void test_both_copies_of_a_store_get_their_text_through_once(void **state)
{
    network *net = *state;
    star_found(net, 1, "[|]");
    network_cut(net, A, RELAY);
    peer_type(at(net, A), 3, " shared");
    network_settle(net);
    network_stop(net, A);
    test_journal_copy(&net->stations[B].journal, &net->stations[A].journal);

    peer_type(network_start(net, A, LL_ROLE_EDITOR), 1, "first");
    peer_type(network_start(net, B, LL_ROLE_EDITOR), 2, "second");
    assert_int_equal(ll_doc_member_id(at(net, A)->doc), ll_doc_member_id(at(net, B)->doc));
    for (size_t i = A; i <= B; i++) {
        network_connect(net, i, RELAY);
        network_settle(net);
    }
    network_assert_rest(net, "[first|second] shared");
}

static void test_copy_that_leaves_does_not_fight_the_one_that_stays(void **state)
{
    network *net = *state;
    star_found(net, 1, "text");
    test_journal_copy(&net->stations[B].journal, &net->stations[A].journal);
    network_start(net, B, LL_ROLE_EDITOR);
    network_connect(net, B, RELAY);
    assert_ok(ll_sync_leave(net->stations[B].sync));
    network_run(net, 0);
    network_settle(net);
    assert_true(network_link(net, B, RELAY).stored);
    assert_int_equal(ll_doc_member_count(at(net, RELAY)->doc), 2);
}

static void view_lost_edit(network *net, bool collected)
{
    test_journal backup = {0};
    peer *host = network_start(net, A, LL_ROLE_EDITOR);
    peer_type(host, 0, "kept");
    network_start(net, B, LL_ROLE_VIEWER);
    network_connect(net, A, B);
    network_settle(net);

    /* A link on which no edits pass has no say in it. */
    ll_link_options no_edits = {.size = sizeof no_edits, .read_only = true};
    network_start(net, C, LL_ROLE_VIEWER);
    network_connect(net, A, C);
    network_settle(net);
    assert_ok(ll_link_new(net->stations[B].sync, &no_edits, &net->links[B][C]));
    assert_ok(ll_link_new(net->stations[C].sync, &no_edits, &net->links[C][B]));
    test_journal_copy(&backup, &net->stations[A].journal);

    peer_type(host, 4, " lost");
    if (collected)
        network_settle(net);
    network_carry(net, A, B);
    assert_text(at(net, B), "kept lost");
    network_stop(net, A);
    test_journal_copy(&net->stations[A].journal, &backup);
    test_journal_free(&backup);

    network_start(net, A, LL_ROLE_EDITOR);
    network_connect(net, A, B);
    network_connect(net, A, C);
    network_settle(net);
    network_assert_rest(net, "kept");
}

static void test_viewer_gives_up_an_edit_that_its_author_lost_in_a_crash(void **state)
{
    view_lost_edit(*state, false);
}

static void test_viewer_follows_its_source_back_to_a_backup(void **state)
{
    view_lost_edit(*state, true);
}

static void test_relay_that_restarts_and_loses_its_store_ends_with_one_copy(void **state)
{
    network *net = *state;
    star_found(net, 2, "-");
    for (size_t restart = 0; restart < 3; restart++) {
        network_stop(net, RELAY);
        if (restart == 1)
            test_journal_free(&net->stations[RELAY].journal);
        peer_type(at(net, A), 0, "a");
        peer_type(at(net, B), ll_text_length(at(net, B)->text, LL_CHARS), "b");
        star_restart_relay(net, SECOND);
    }
    assert_text(at(net, A), "aaa-bbb");
    assert_text(at(net, B), "aaa-bbb");
    peer_erase(at(net, A), 3, 1);
    network_settle(net);
    star_pass_a_month(net);
    network_assert_rest(net, "aaabbb");
}

static void test_relay_restored_from_a_backup_revives_nothing(void **state)
{
    network *net = *state;
    test_journal backup = {0};
    star_found(net, 2, "old kept");
    test_journal_copy(&backup, &net->stations[RELAY].journal);
    peer_erase(at(net, A), 0, 4);
    peer_type(at(net, B), 8, " new");
    network_settle(net);

    network_stop(net, RELAY);
    test_journal_copy(&net->stations[RELAY].journal, &backup);
    test_journal_free(&backup);
    star_restart_relay(net, SECOND);
    network_assert_rest(net, "kept new");
}

static void test_still_loading_is_never_taken_for_empty(void **state)
{
    network *net = *state;
    peer *joiner = network_start(net, B, LL_ROLE_EDITOR);
    network_start(net, RELAY, LL_ROLE_RELAY);
    network_connect(net, B, RELAY);
    network_settle(net);
    assert_true(ll_doc_is_blank(joiner->doc));
    assert_int_equal(net->stations[B].loads, 0);

    peer *founder = network_start(net, A, LL_ROLE_EDITOR);
    peer_type(founder, 0, "x");
    peer_erase(founder, 0, 1);
    network_settle(net);
    network_connect(net, A, RELAY);
    network_settle(net);
    assert_false(ll_doc_is_blank(joiner->doc));
    assert_int_equal(net->stations[B].loads, 1);
    assert_memory_equal(ll_doc_id(joiner->doc), ll_doc_id(founder->doc), LL_DOC_ID_SIZE);
    network_assert_rest(net, "");
}

static void test_documents_made_apart_refuse_to_merge(void **state)
{
    network *net = *state;
    peer_type(network_start(net, A, LL_ROLE_EDITOR), 0, "mine");
    peer_type(network_start(net, B, LL_ROLE_EDITOR), 0, "yours");
    network_connect(net, A, B);
    network_settle(net);
    assert_status(network_link(net, A, B).error, LL_ERR_OTHER_DOCUMENT);
    assert_status(network_link(net, B, A).error, LL_ERR_OTHER_DOCUMENT);
    assert_text(at(net, A), "mine");
    assert_text(at(net, B), "yours");
}

static void test_peer_with_a_newer_protocol_gets_one_message_with_both_versions(void **state)
{
    static const uint8_t preamble[] = {'L', 'L', 's', 'y', 7, 9};
    network *net = *state;
    star_found(net, 1, "kept");
    network_cut(net, A, RELAY);
    network_connect(net, A, RELAY);
    assert_status(ll_link_receive(net->links[A][RELAY], preamble, sizeof preamble),
                  LL_ERR_NEWER_FORMAT);
    network_settle(net);

    ll_link_info here = network_link(net, A, RELAY);
    ll_link_info there = network_link(net, RELAY, A);
    assert_non_null(strstr(here.reason, "version 7"));
    assert_non_null(strstr(here.reason, "version 1"));
    assert_status(there.error, LL_ERR_NEWER_FORMAT);
    assert_string_equal(there.reason, here.reason);
    network_assert_rest(net, "kept");
}

static void test_newer_stored_bytes_are_told_from_damage_and_not_overwritten(void **state)
{
    enum { VERSION_AT = 4, NEXT_SNAPSHOT_VERSION = 3 };
    network *net = *state;
    ll_buffer bytes = {0};
    ll_doc *doc = NULL;
    star_found(net, 1, "kept");
    peer *reader = network_start(net, B, LL_ROLE_EDITOR);
    ll_sync *sync = net->stations[B].sync;

    const test_journal *journal = &net->stations[A].journal;
    must_append(&bytes, journal->bytes.data, journal->ends.items[0]);
    bytes.data[VERSION_AT] = LL_RECORD_VERSION + 1;
    assert_status(ll_sync_restore(sync, bytes.data, bytes.len), LL_ERR_NEWER_FORMAT);
    assert_int_equal(ll_record_version(bytes.data, bytes.len), LL_RECORD_VERSION + 1);

    assert_ok(ll_doc_save(at(net, A)->doc, &bytes));
    bytes.data[VERSION_AT] = NEXT_SNAPSHOT_VERSION;
    assert_status(ll_doc_load(NULL, bytes.data, bytes.len, &doc), LL_ERR_NEWER_FORMAT);

    peer_type(at(net, A), 0, "x");
    assert_ok(ll_doc_take_update(at(net, A)->doc, &bytes));
    bytes.data[0] += 0x10;
    assert_status(ll_doc_apply(reader->doc, bytes.data, bytes.len), LL_ERR_NEWER_FORMAT);

    network_settle(net);
    assert_true(ll_doc_is_blank(reader->doc));
    assert_int_equal(net->stations[B].journal.ends.count, 0);
    ll_buffer_free(&bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        network_test(test_both_copies_of_a_store_get_their_text_through_once),
        network_test(test_copy_that_leaves_does_not_fight_the_one_that_stays),
        network_test(test_viewer_gives_up_an_edit_that_its_author_lost_in_a_crash),
        network_test(test_viewer_follows_its_source_back_to_a_backup),
        network_test(test_relay_that_restarts_and_loses_its_store_ends_with_one_copy),
        network_test(test_relay_restored_from_a_backup_revives_nothing),
        network_test(test_still_loading_is_never_taken_for_empty),
        network_test(test_documents_made_apart_refuse_to_merge),
        network_test(test_peer_with_a_newer_protocol_gets_one_message_with_both_versions),
        network_test(test_newer_stored_bytes_are_told_from_damage_and_not_overwritten),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
