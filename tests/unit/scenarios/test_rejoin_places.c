/* A rejoin puts text where it would be had nobody collected, with its marks and authors. */
#include <string.h>

#include "phrases.h"
#include "star.h"

static void test_text_typed_after_a_replaced_word_follows_the_new_word(void **state)
{
    (void)state;
    peer both[2];
    peers_found(both, 2, "The cat sat");
    type_after(&both[A], "sat", " on the mat.");
    erase_phrase(&both[B], "sat");
    type_after(&both[B], "cat ", "is sitting");
    expire_and_rejoin(&both[B], &both[A]);
    assert_all_come_to(both, 2, "The cat is sitting on the mat.");
    peers_close(both, 2);
}

/* The relay goes on alone until it has expired both. */
static void return_together(network *net, uint64_t ids, bool linked)
{
    ll_mark *mark;
    net->starts = ids;
    star_found(net, 2, ".");
    network_cut(net, A, RELAY);
    network_cut(net, B, RELAY);
    network_connect(net, A, B);
    peer_type(at(net, A), 0, "I do agree");
    network_settle(net);
    type_before(at(net, B), "agree", "not ");
    network_settle(net);
    assert_ok(ll_mark_new(at(net, A)->text, LL_CHARS, 11, LL_SIDE_LEFT, &mark));
    for (size_t i = A; i <= B; i++)
        assert_ok(ll_doc_remove_member(at(net, RELAY)->doc, ll_doc_member_id(at(net, i)->doc)));
    network_settle(net);

    if (!linked)
        network_cut(net, A, B);
    network_connect(net, A, RELAY);
    network_connect(net, B, RELAY);
    network_settle(net);
    network_assert_rest(net, "I do not agree.");
    assert_int_equal(ll_mark_position(mark, LL_CHARS), 11);
    ll_mark_free(mark);
    for (size_t i = A; i <= B; i++) {
        assert_author(at(net, i), "agree", ll_doc_member_id(at(net, A)->doc));
        assert_author(at(net, i), "not ", ll_doc_member_id(at(net, B)->doc));
    }
    assert_true(net->stations[A].rejoins + net->stations[B].rejoins + net->stations[RELAY].rejoins >
                0);
}

static void test_members_who_return_together_reorder_nothing(void **state)
{
    (void)state;
    for (uint64_t run = 0; run < 100; run++) {
        void *net;
        network_set_up(&net);
        return_together(net, 100 * run, run % 2);
        network_tear_down(&net);
    }
}

static void test_a_saved_mark_finds_its_character_after_a_rejoin(void **state)
{
    (void)state;
    peer both[2];
    ll_mark *mark;
    ll_buffer saved = {0};
    peers_found(both, 2, "old text");
    type_after(&both[B], "text", " and my note");
    assert_ok(
        ll_mark_new(both[B].text, LL_CHARS, place_of(&both[B], "note"), LL_SIDE_RIGHT, &mark));
    assert_ok(ll_mark_save(mark, &saved));
    ll_mark_free(mark);
    peer_type(&both[A], 0, "A new paragraph.\n");
    assert_ok(ll_mark_load(both[A].text, saved.data, saved.len, &mark));
    assert_true(ll_mark_guessed(mark));
    ll_mark_free(mark);

    expire_and_rejoin(&both[A], &both[B]);
    peers_settle(both, 2);
    save_and_load(&both[A]);
    for (size_t i = A; i <= B; i++) {
        assert_ok(ll_mark_load(both[i].text, saved.data, saved.len, &mark));
        assert_int_equal(ll_mark_position(mark, LL_CHARS), place_of(&both[i], "note"));
        assert_false(ll_mark_guessed(mark));
        ll_mark_free(mark);
    }
    ll_buffer_free(&saved);
    peers_close(both, 2);
}

static void test_undo_reaches_back_past_a_rejoin(void **state)
{
    (void)state;
    peer both[2];
    ll_undo *undo;
    peers_found(both, 2, "one two three");
    assert_ok(ll_undo_new(both[B].text, NULL, &undo));
    erase_phrase(&both[B], "two ");
    ll_undo_end_step(undo);
    type_after(&both[B], "three", " four");
    erase_phrase(&both[A], "one ");
    peer_type(&both[A], 0, "1 ");
    expire_and_rejoin(&both[A], &both[B]);
    assert_all_come_to(both, 2, "1 three four");
    assert_ok(ll_undo_undo(undo));
    assert_ok(ll_undo_undo(undo));
    assert_all_come_to(both, 2, "1 two three");
    ll_undo_free(undo);
    peers_close(both, 2);
}

static void test_a_member_who_comes_back_is_the_author_of_what_it_types(void **state)
{
    (void)state;
    for (size_t remover = A; remover <= B; remover++) {
        peer both[2];
        peers_found(both, 2, "abc");
        erase_phrase(&both[B], "b");
        assert_ok(ll_doc_remove_member(both[remover].doc, B + 1));
        peers_settle(both, 2);
        save_and_load(&both[A]);
        assert_ok(ll_doc_add_member(both[B].doc, B + 1, LL_ROLE_EDITOR, "B"));
        peer_type(&both[B], 0, "mine");
        peer_send(&both[B], &both[A]);
        assert_author(&both[A], "mine", B + 1);
        peers_close(both, 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_text_typed_after_a_replaced_word_follows_the_new_word),
        cmocka_unit_test(test_members_who_return_together_reorder_nothing),
        cmocka_unit_test(test_a_saved_mark_finds_its_character_after_a_rejoin),
        cmocka_unit_test(test_undo_reaches_back_past_a_rejoin),
        cmocka_unit_test(test_a_member_who_comes_back_is_the_author_of_what_it_types),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
