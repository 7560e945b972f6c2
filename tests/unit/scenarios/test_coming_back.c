/* Histories that the simulation found, in which text comes back by a rejoin or an undo. */
#include "star.h"

static void rejoin(peer *loser, peer *winner)
{
    ll_buffer snapshot = {0};
    assert_ok(ll_doc_save(winner->doc, &snapshot));
    assert_ok(ll_doc_rejoin(loser->doc, snapshot.data, snapshot.len, NULL));
    ll_buffer_free(&snapshot);
}

static ll_undo *start_history(peer *self)
{
    ll_undo *undo = NULL;
    assert_ok(ll_undo_new(self->text, NULL, &undo));
    return undo;
}

static void erase_step(peer *self, ll_undo *undo, size_t pos, size_t count)
{
    peer_erase(self, pos, count);
    ll_undo_end_step(undo);
}

/* A types X and deletes it. B has only the insert, and its rejoin issues X again. A never hears of
 * that copy, so those who get its delete must remove it. */
static void delete_past_a_reissue(bool together)
{
    peer all[3];
    peers_found(&all[B], 2, "ab");
    /* Of two elements with one name, the one with the higher id is deleted as a second copy. */
    peer_fork(&all[A], UINT64_MAX, &all[B]);
    peer_type(&all[A], 1, "X");
    peer_send(&all[A], &all[B]);
    rejoin(&all[B], &all[C]);
    peer_send(&all[B], &all[C]);
    if (!together)
        peer_send(&all[A], &all[C]);
    assert_text(&all[C], "aXb");
    peer_erase(&all[A], 1, 1);
    peer_send(&all[A], &all[C]);
    assert_text(&all[C], "ab");
    peers_close(all, 3);
}

static void test_delete_that_comes_with_its_victim_removes_a_reissue(void **state)
{
    (void)state;
    delete_past_a_reissue(true);
}

static void test_delete_that_comes_after_its_victim_removes_a_reissue(void **state)
{
    (void)state;
    delete_past_a_reissue(false);
}

/* A member that is leaving is the last to hold the document besides a viewer, and goes. */
static void test_viewer_keeps_the_only_copy_and_hands_nothing_back(void **state)
{
    network *net = *state;
    peer_type(network_start(net, A, LL_ROLE_EDITOR), 0, "kept");
    network_start(net, B, LL_ROLE_VIEWER);
    network_connect(net, A, B);
    network_settle(net);
    network_stop(net, A);

    network_start(net, C, LL_ROLE_EDITOR);
    network_connect(net, B, C);
    network_settle(net);
    assert_text(at(net, B), "kept");
    assert_true(ll_doc_is_blank(at(net, C)->doc));
}

static void test_rejoin_from_a_backup_keeps_what_its_member_has_since_undone(void **state)
{
    (void)state;
    peer all[2];
    peer backup;
    ll_buffer saved = {0};
    peers_found(all, 2, "abc");
    ll_undo *undo = start_history(&all[A]);
    erase_step(&all[A], undo, 1, 1);
    assert_ok(ll_doc_save(all[A].doc, &saved));
    assert_ok(ll_undo_undo(undo));
    ll_undo_free(undo);
    peers_settle(all, 2);

    peer_open_with(&backup, (ll_doc_options){.member = ll_doc_member_id(all[A].doc)}, &saved);
    rejoin(&backup, &all[B]);
    assert_text(&backup, "abc");
    ll_buffer_free(&saved);
    peer_close(&backup);
    peers_close(all, 2);
}

static void test_undo_keeps_the_author_of_text_that_came_by_a_rejoin(void **state)
{
    (void)state;
    peer all[2];
    peer typist;
    peers_found(all, 2, "ab");
    peer_fork(&typist, 9, &all[A]);
    peer_type(&typist, 1, "X");
    rejoin(&typist, &all[B]);
    peer_send(&typist, &all[B]);

    ll_undo *undo = start_history(&all[B]);
    erase_step(&all[B], undo, 1, 1);
    assert_ok(ll_undo_undo(undo));
    uint64_t author = 0;
    assert_ok(ll_text_author(all[B].text, LL_CHARS, 1, &author, NULL));
    assert_int_equal(author, 9);
    ll_undo_free(undo);
    peer_close(&typist);
    peers_close(all, 2);
}

static void test_rejoin_keeps_the_author_of_text_that_it_carries_for_another(void **state)
{
    (void)state;
    peer all[3];
    peers_found(all, 3, "ab");
    peer typist;
    peer_fork(&typist, 9, &all[A]);
    peer_type(&typist, 1, "X");
    peer_send(&typist, &all[A]);
    rejoin(&all[A], &all[B]);
    peers_settle(all, 3);

    uint64_t author = 0;
    assert_ok(ll_text_author(all[C].text, LL_CHARS, 1, &author, NULL));
    assert_int_equal(author, 9);
    peer_close(&typist);
    peers_close(all, 3);
}

static void test_held_text_stays_deleted_if_it_came_back_and_was_deleted_again(void **state)
{
    (void)state;
    peer all[2];
    peers_found(all, 2, "abc");
    ll_undo *first = start_history(&all[A]);
    ll_undo *second = start_history(&all[B]);
    erase_step(&all[A], first, 1, 1);
    erase_step(&all[B], second, 1, 1);
    peer_send(&all[B], &all[A]);
    assert_ok(ll_undo_undo(first));
    assert_text(&all[A], "ac");

    assert_ok(ll_undo_undo(second));
    erase_step(&all[B], second, 1, 1);
    peer_send(&all[B], &all[A]);
    assert_text(&all[A], "ac");
    ll_undo_free(first);
    ll_undo_free(second);
    peers_close(all, 2);
}

static void test_undo_respects_the_delete_of_a_copy_that_it_never_showed(void **state)
{
    (void)state;
    peer all[2];
    peers_found(all, 2, "abc");
    ll_undo *first = start_history(&all[A]);
    ll_undo *second = start_history(&all[B]);
    erase_step(&all[A], first, 1, 1);
    erase_step(&all[B], second, 1, 1);
    assert_ok(ll_undo_undo(second));
    erase_step(&all[B], second, 1, 1);
    peer_send(&all[B], &all[A]);

    assert_ok(ll_undo_undo(first));
    assert_text(&all[A], "ac");
    assert_ok(ll_undo_undo(second));
    peers_settle(all, 2);
    assert_text(&all[A], "abc");
    ll_undo_free(first);
    ll_undo_free(second);
    peers_close(all, 2);
}

/* B learns at once of "zXy", of the undone delete of X, and of Q, typed after its copy. */
static void test_text_and_its_copies_that_come_together_keep_their_order(void **state)
{
    (void)state;
    peer all[2];
    peers_found(all, 2, "a");
    ll_undo *other = start_history(&all[B]);
    peer_type(&all[A], 1, "zXy");
    peer_erase(&all[A], 1, 1);
    ll_undo *undo = start_history(&all[A]);
    erase_step(&all[A], undo, 1, 1);
    assert_ok(ll_undo_undo(undo));
    peer_type(&all[A], 2, "Q");
    peer_send(&all[A], &all[B]);

    erase_step(&all[B], other, 0, 4);
    assert_ok(ll_undo_undo(other));
    assert_text(&all[B], "aXQy");
    peers_settle(all, 2);
    assert_text(&all[A], "aXQy");
    ll_undo_free(undo);
    ll_undo_free(other);
    peers_close(all, 2);
}

/* In `script`, "E12" has peer 1 delete at 2 and tell everyone, "C" has all collect, "U1" has peer 1
 * undo, and "S12" sends from 1 to 2. */
static void assert_undone_in_order(const char *text, const char *script)
{
    peer all[3];
    ll_undo *undo[3];
    peers_found(all, 3, text);
    for (size_t i = 0; i < 3; i++)
        undo[i] = start_history(&all[i]);
    for (const char *at = script; *at; at++) {
        if (*at == 'E') {
            erase_step(&all[at[1] - '0'], undo[at[1] - '0'], (size_t)(at[2] - '0'), 1);
            peers_exchange(all, 3);
        } else if (*at == 'C') {
            peers_settle(all, 3);
        } else if (*at == 'U') {
            assert_ok(ll_undo_undo(undo[at[1] - '0']));
        } else if (*at == 'S') {
            peer_send(&all[at[1] - '0'], &all[at[2] - '0']);
        }
    }
    for (size_t round = 0; round < 6; round++)
        peers_exchange(all, 3);
    for (size_t i = 0; i < 3; i++) {
        assert_text(&all[i], text);
        ll_undo_free(undo[i]);
    }
    peers_close(all, 3);
}

static void test_bystander_keeps_the_right_order_while_it_shows_a_wrong_one(void **state)
{
    (void)state;
    assert_undone_in_order("abcde", "E13 E13 E12 E01 E20 C S21 U2 U1 U0 S20 U1 S20 S10 U1");
}

/* A cuts X and undoes, deletes it for good and collects. B, cut off, has issued that copy again. */
static void test_copy_whose_note_was_removed_does_not_live_on(void **state)
{
    (void)state;
    peer all[3];
    peers_found(all, 3, "aXb");
    ll_undo *undo = start_history(&all[A]);
    erase_step(&all[A], undo, 1, 1);
    assert_ok(ll_undo_undo(undo));
    peer_send(&all[A], &all[B]);
    erase_step(&all[A], undo, 1, 1);
    for (uint64_t member = B + 1; member <= C + 1; member++)
        assert_ok(ll_doc_remove_member(all[A].doc, member));
    assert_ok(ll_doc_collect(all[A].doc, NULL));
    assert_ok(ll_undo_undo(undo));
    ll_undo_free(undo);

    rejoin(&all[A], &all[C]);
    rejoin(&all[B], &all[C]);
    peer_send(&all[A], &all[B]);
    assert_text(&all[B], "aXb");
    peers_close(all, 3);
}

/* B types in the gap that it saw X leave, while A, who has collected, brings X back. */
static void test_text_typed_in_a_gap_stays_before_what_comes_back_there(void **state)
{
    (void)state;
    for (size_t undoer = A; undoer <= B; undoer++) {
        peer both[2];
        peers_found(both, 2, "aX");
        ll_undo *undo = start_history(&both[undoer]);
        erase_step(&both[undoer], undo, 1, 1);
        peers_settle(both, 2);
        peer_type(&both[!undoer], 1, "b");
        assert_ok(ll_undo_undo(undo));
        peers_settle(both, 2);
        assert_text(&both[A], "abX");
        ll_undo_free(undo);
        peers_close(both, 2);
    }
}

static void test_member_who_removed_another_keeps_its_name_when_it_is_removed(void **state)
{
    (void)state;
    peer all[3];
    uint64_t author;
    peers_found(all, 2, "ab");
    assert_ok(ll_doc_add_member(all[B].doc, 7, LL_ROLE_EDITOR, ""));
    assert_ok(ll_doc_remove_member(all[B].doc, 7));
    assert_ok(ll_doc_remove_member(all[A].doc, B + 1));
    peers_settle(all, 2);
    peer_fork(&all[C], 9, &all[A]);
    assert_ok(ll_doc_add_member(all[B].doc, 8, LL_ROLE_EDITOR, ""));
    peer_type(&all[B], 0, "X");
    peer_send(&all[B], &all[C]);
    assert_ok(ll_text_author(all[C].text, LL_CHARS, 0, &author, NULL));
    assert_int_equal(author, B + 1);
    peers_close(all, 3);
}

/* Both bring X back while apart. What each typed stays on its own side of it. */
static void test_rejoin_takes_own_copy_for_the_character_that_the_winner_had(void **state)
{
    (void)state;
    peer both[2];
    ll_undo *undos[2];
    peers_found(both, 2, "aXb");
    peer_type(&both[A], 2, "1");
    peer_type(&both[B], 1, "2");
    for (size_t i = A; i <= B; i++) {
        undos[i] = start_history(&both[i]);
        erase_step(&both[i], undos[i], 1 + i, 1);
        assert_ok(ll_undo_undo(undos[i]));
        ll_undo_free(undos[i]);
    }
    rejoin(&both[A], &both[B]);
    assert_text(&both[A], "a2X1b");
    peers_close(both, 2);
}

/* C has A's delete and not its undo. A's rejoin to B deletes the original once more. */
static void test_undone_delete_survives_two_rejoins(void **state)
{
    (void)state;
    peer all[3];
    peers_found(all, 3, "aXb");
    ll_undo *undo = start_history(&all[A]);
    erase_step(&all[A], undo, 1, 1);
    peer_send(&all[A], &all[C]);
    assert_ok(ll_undo_undo(undo));
    rejoin(&all[A], &all[B]);
    rejoin(&all[A], &all[C]);
    assert_text(&all[A], "aXb");
    ll_undo_free(undo);
    peers_close(all, 3);
}

static void test_text_that_both_undid_while_apart_comes_back_when_they_meet(void **state)
{
    (void)state;
    peer both[2];
    ll_undo *undos[2];
    peers_found(both, 2, "aXb");
    for (size_t i = A; i <= B; i++) {
        undos[i] = start_history(&both[i]);
        erase_step(&both[i], undos[i], 1, 1);
    }
    peers_settle(both, 2);
    for (size_t i = A; i <= B; i++) {
        assert_ok(ll_doc_remove_member(both[i].doc, ll_doc_member_id(both[!i].doc)));
        assert_ok(ll_undo_undo(undos[i]));
        assert_ok(ll_doc_collect(both[i].doc, NULL));
    }
    rejoin(&both[A], &both[B]);
    peers_exchange(both, 2);
    assert_text(&both[A], "aXb");
    ll_undo_free(undos[A]);
    ll_undo_free(undos[B]);
    peers_close(both, 2);
}

/* B's undo comes from a store that lost it, and is older than the delete that B makes next. */
static void test_delete_stands_against_a_release_from_the_members_lost_past(void **state)
{
    (void)state;
    peer all[3];
    ll_buffer backup = {0};
    peers_found(all, 2, "aXb");
    assert_ok(ll_doc_save(all[B].doc, &backup));
    ll_undo *undo = start_history(&all[B]);
    erase_step(&all[B], undo, 1, 1);
    assert_ok(ll_undo_undo(undo));
    ll_undo_free(undo);
    peer_open_with(&all[C], (ll_doc_options){.member = B + 1}, &backup);
    peer_erase(&all[C], 1, 1);
    peer_send(&all[B], &all[C]);
    assert_text(&all[C], "ab");
    ll_buffer_free(&backup);
    peers_close(all, 3);
}

static void test_step_that_typed_and_deleted_a_character_leaves_it_if_it_comes_back(void **state)
{
    (void)state;
    peer both[2];
    peers_found(both, 2, "ab");
    ll_undo *undos[] = {start_history(&both[A]), start_history(&both[B])};
    peer_type(&both[A], 1, "XY");
    peer_send(&both[A], &both[B]);
    erase_step(&both[A], undos[A], 1, 1);
    erase_step(&both[B], undos[B], 1, 1);
    assert_ok(ll_undo_undo(undos[B]));
    assert_ok(ll_doc_remove_member(both[A].doc, B + 1));
    assert_ok(ll_doc_remove_member(both[B].doc, A + 1));
    for (size_t i = A; i <= B; i++)
        assert_ok(ll_doc_collect(both[i].doc, NULL));
    rejoin(&both[A], &both[B]);
    assert_text(&both[A], "aXYb");
    assert_ok(ll_undo_undo(undos[A]));
    assert_text(&both[A], "aXb");
    ll_undo_free(undos[A]);
    ll_undo_free(undos[B]);
    peers_close(both, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_delete_stands_against_a_release_from_the_members_lost_past),
        cmocka_unit_test(test_step_that_typed_and_deleted_a_character_leaves_it_if_it_comes_back),
        cmocka_unit_test(test_undone_delete_survives_two_rejoins),
        cmocka_unit_test(test_text_that_both_undid_while_apart_comes_back_when_they_meet),
        cmocka_unit_test(test_rejoin_takes_own_copy_for_the_character_that_the_winner_had),
        cmocka_unit_test(test_copy_whose_note_was_removed_does_not_live_on),
        cmocka_unit_test(test_text_typed_in_a_gap_stays_before_what_comes_back_there),
        cmocka_unit_test(test_member_who_removed_another_keeps_its_name_when_it_is_removed),
        cmocka_unit_test(test_delete_that_comes_with_its_victim_removes_a_reissue),
        cmocka_unit_test(test_delete_that_comes_after_its_victim_removes_a_reissue),
        network_test(test_viewer_keeps_the_only_copy_and_hands_nothing_back),
        cmocka_unit_test(test_rejoin_from_a_backup_keeps_what_its_member_has_since_undone),
        cmocka_unit_test(test_undo_keeps_the_author_of_text_that_came_by_a_rejoin),
        cmocka_unit_test(test_rejoin_keeps_the_author_of_text_that_it_carries_for_another),
        cmocka_unit_test(test_held_text_stays_deleted_if_it_came_back_and_was_deleted_again),
        cmocka_unit_test(test_undo_respects_the_delete_of_a_copy_that_it_never_showed),
        cmocka_unit_test(test_text_and_its_copies_that_come_together_keep_their_order),
        cmocka_unit_test(test_bystander_keeps_the_right_order_while_it_shows_a_wrong_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
