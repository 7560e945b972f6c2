/* Undo among several people gives back what they wrote. */
#include <string.h>

#include "phrases.h"

enum { A, B, C, PEOPLE };

typedef struct team {
    peer peers[PEOPLE];
    ll_undo *undos[PEOPLE];
} team;

static peer *found(team *all, const char *utf8)
{
    peers_found(all->peers, PEOPLE, utf8);
    for (size_t i = 0; i < PEOPLE; i++)
        assert_ok(ll_undo_new(all->peers[i].text, NULL, &all->undos[i]));
    return all->peers;
}

static void disband(team *all)
{
    for (size_t i = 0; i < PEOPLE; i++)
        ll_undo_free(all->undos[i]);
    peers_close(all->peers, PEOPLE);
}

/* What happens between two steps. */
typedef enum interval { NOTHING, EXCHANGE, COLLECTION, INTERVALS } interval;

static void pass(team *all, interval what)
{
    if (what == EXCHANGE)
        peers_exchange(all->peers, PEOPLE);
    if (what == COLLECTION)
        peers_settle(all->peers, PEOPLE);
}

/* A and B each delete a phrase and undo that: in all orders, with anything in between. */
static void delete_and_undo(const char *text, const char *const phrases[2], interval least,
                            interval most)
{
    for (unsigned variant = 0; variant < 2 * 2 * INTERVALS * INTERVALS * INTERVALS; variant++) {
        size_t deleter = variant % 2;
        size_t undoer = variant / 2 % 2;
        interval between = variant / 4 % INTERVALS;
        if (between < least || between > most)
            continue;
        team all;
        peer *peers = found(&all, text);
        erase_phrase(&peers[deleter], phrases[deleter]);
        pass(&all, between);
        erase_phrase(&peers[!deleter], phrases[!deleter]);
        pass(&all, variant / 4 / INTERVALS % INTERVALS);
        assert_ok(ll_undo_undo(all.undos[undoer]));
        pass(&all, variant / 4 / INTERVALS / INTERVALS);
        assert_ok(ll_undo_undo(all.undos[!undoer]));
        assert_all_come_to(peers, PEOPLE, text);
        disband(&all);
    }
}

static void test_neighbouring_deletes_come_back_in_their_old_order(void **state)
{
    (void)state;
    delete_and_undo("one two three four", (const char *[]){"three ", "two "}, NOTHING, COLLECTION);
    delete_and_undo("one two three four", (const char *[]){"one ", "two three four"}, NOTHING,
                    COLLECTION);
}

static void test_overlapping_deletes_come_back_once(void **state)
{
    (void)state;
    delete_and_undo("one two three four", (const char *[]){"two three ", "three four"}, NOTHING,
                    NOTHING);
    delete_and_undo("one two three four", (const char *[]){"one two three four", "two"}, NOTHING,
                    NOTHING);
}

static void test_text_that_two_deleted_waits_for_both_to_undo(void **state)
{
    (void)state;
    team all;
    peer *peers = found(&all, "one two three four");
    erase_phrase(&peers[A], "two three ");
    erase_phrase(&peers[B], "three four");
    pass(&all, COLLECTION);
    assert_ok(ll_undo_undo(all.undos[A]));
    assert_all_come_to(peers, PEOPLE, "one two ");
    assert_ok(ll_undo_redo(all.undos[A]));
    pass(&all, COLLECTION);
    assert_ok(ll_undo_undo(all.undos[B]));
    assert_all_come_to(peers, PEOPLE, "one four");
    assert_ok(ll_undo_undo(all.undos[A]));
    assert_all_come_to(peers, PEOPLE, "one two three four");
    disband(&all);
}

static void test_undo_goes_around_what_was_typed_in_the_deleted_text(void **state)
{
    (void)state;
    for (interval between = NOTHING; between < INTERVALS; between++) {
        team all;
        peer *peers = found(&all, "Hello big world.");
        erase_phrase(&peers[A], "big world");
        type_before(&peers[B], "world", "wide ");
        pass(&all, between);
        assert_ok(ll_undo_undo(all.undos[A]));
        assert_all_come_to(peers, PEOPLE, "Hello big wide world.");
        assert_author(&peers[C], "wide ", B + 1);
        disband(&all);
    }
}

#define LINES "first line\nsecond line\nthird line\n"

static void cut_all_and_undo(team *all, interval between)
{
    peer_erase(&all->peers[A], 0, ll_text_length(all->peers[A].text, LL_CHARS));
    pass(all, between);
    assert_ok(ll_undo_undo(all->undos[A]));
}

static void test_offline_edits_stand_when_all_is_cut_and_comes_back(void **state)
{
    (void)state;
    for (int expired = 0; expired < 2; expired++) {
        team all;
        peer *peers = found(&all, LINES);
        type_after(&peers[B], "first ", "good ");
        erase_phrase(&peers[B], "second line\n");
        cut_all_and_undo(&all, NOTHING);
        if (expired) {
            assert_ok(ll_doc_remove_member(peers[A].doc, C + 1));
            expire_and_rejoin(&peers[A], &peers[B]);
        }
        assert_all_come_to(peers, expired ? 2 : PEOPLE, "first good line\nthird line\n");
        disband(&all);
    }
}

static void test_undo_goes_around_text_that_a_rejoin_brought_into_the_gap(void **state)
{
    (void)state;
    peer both[2];
    ll_undo *undo;
    peers_found(both, 2, LINES);
    assert_ok(ll_undo_new(both[A].text, NULL, &undo));
    type_after(&both[B], "first ", "good ");
    type_after(&both[B], "third ", "and last ");
    erase_phrase(&both[A], LINES);
    expire_and_rejoin(&both[A], &both[B]);
    assert_all_come_to(both, 2, "good and last ");
    assert_ok(ll_undo_undo(undo));
    assert_all_come_to(both, 2, "first good line\nsecond line\nthird and last line\n");
    ll_undo_free(undo);
    peers_close(both, 2);
}

static void test_cursor_authors_and_undo_survive_a_cut_that_is_undone(void **state)
{
    (void)state;
    for (interval between = NOTHING; between < INTERVALS; between++) {
        team all;
        ll_mark *marks[2];
        peer *peers = found(&all, LINES);
        type_after(&peers[B], "second ", "good ");
        pass(&all, EXCHANGE);
        size_t cursor = place_of(&peers[B], "ird");
        for (ll_side side = LL_SIDE_LEFT; side <= LL_SIDE_RIGHT; side++)
            assert_ok(ll_mark_new(peers[B].text, LL_CHARS, cursor, side, &marks[side]));
        cut_all_and_undo(&all, between);
        pass(&all, COLLECTION);

        for (size_t i = 0; i < 2; i++) {
            assert_int_equal(ll_mark_position(marks[i], LL_CHARS), cursor);
            ll_mark_free(marks[i]);
        }
        assert_author(&peers[C], "good ", B + 1);
        assert_ok(ll_undo_undo(all.undos[B]));
        assert_all_come_to(peers, PEOPLE, LINES);
        disband(&all);
    }
}

static void test_a_mark_whose_own_character_stays_deleted_keeps_its_gap(void **state)
{
    (void)state;
    team all;
    ll_mark *mark;
    peer *peers = found(&all, LINES);
    assert_ok(
        ll_mark_new(peers[B].text, LL_CHARS, place_of(&peers[B], "ond"), LL_SIDE_LEFT, &mark));
    erase_phrase(&peers[C], "second ");
    pass(&all, COLLECTION);
    cut_all_and_undo(&all, COLLECTION);
    pass(&all, EXCHANGE);
    assert_int_equal(ll_mark_position(mark, LL_CHARS), strlen("first line\n"));
    ll_mark_free(mark);
    disband(&all);
}

static void test_one_step_spans_two_texts_and_restores_the_selection(void **state)
{
    (void)state;
    team all;
    ll_text *title;
    ll_mark *ends[2];
    peer *peers = found(&all, "one two three");
    assert_ok(ll_doc_text(peers[A].doc, "title", &title));
    assert_ok(ll_undo_add_text(all.undos[A], title));
    assert_status(ll_undo_add_text(all.undos[A], title), LL_ERR_ARGUMENT);
    assert_status(ll_undo_add_text(all.undos[A], peers[B].text), LL_ERR_ARGUMENT);
    assert_ok(ll_mark_new(peers[A].text, LL_CHARS, 4, LL_SIDE_RIGHT, &ends[0]));
    assert_ok(ll_mark_new(peers[A].text, LL_CHARS, 7, LL_SIDE_LEFT, &ends[1]));
    assert_ok(ll_undo_set_selection(all.undos[A], ends[0], ends[1]));

    erase_phrase(&peers[A], "two");
    assert_ok(ll_text_insert(title, LL_CHARS, 0, "two", 3));
    for (size_t i = 0; i < 2; i++)
        assert_ok(ll_mark_move(ends[i], LL_CHARS, 1));
    peer_type(&peers[B], 0, "zero ");
    pass(&all, COLLECTION);

    assert_ok(ll_undo_undo(all.undos[A]));
    assert_text(&peers[A], "zero one two three");
    assert_int_equal(ll_text_length(title, LL_CHARS), 0);
    assert_int_equal(ll_mark_position(ends[0], LL_CHARS), 9);
    assert_int_equal(ll_mark_position(ends[1], LL_CHARS), 12);
    ll_mark_free(ends[0]);
    assert_ok(ll_undo_redo(all.undos[A]));
    assert_int_equal(ll_text_length(title, LL_CHARS), 3);
    assert_int_equal(ll_mark_position(ends[1], LL_CHARS), 6);
    ll_mark_free(ends[1]);
    disband(&all);
}

static size_t saved_size(peer *one)
{
    ll_buffer snapshot = {0};
    assert_ok(ll_doc_save(one->doc, &snapshot));
    size_t size = snapshot.len;
    ll_buffer_free(&snapshot);
    return size;
}

static void test_notes_go_with_the_copies_that_they_tie(void **state)
{
    (void)state;
    enum { TIMES = 200, SLACK = 16 };
    team all;
    peer *peers = found(&all, LINES);
    cut_all_and_undo(&all, NOTHING);
    pass(&all, COLLECTION);
    size_t once = saved_size(&peers[C]);
    for (size_t i = 0; i < TIMES; i++)
        cut_all_and_undo(&all, NOTHING);
    assert_all_come_to(peers, PEOPLE, LINES);
    assert_in_range(saved_size(&peers[C]), 1, once + SLACK);
    disband(&all);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_neighbouring_deletes_come_back_in_their_old_order),
        cmocka_unit_test(test_overlapping_deletes_come_back_once),
        cmocka_unit_test(test_text_that_two_deleted_waits_for_both_to_undo),
        cmocka_unit_test(test_undo_goes_around_what_was_typed_in_the_deleted_text),
        cmocka_unit_test(test_offline_edits_stand_when_all_is_cut_and_comes_back),
        cmocka_unit_test(test_undo_goes_around_text_that_a_rejoin_brought_into_the_gap),
        cmocka_unit_test(test_cursor_authors_and_undo_survive_a_cut_that_is_undone),
        cmocka_unit_test(test_a_mark_whose_own_character_stays_deleted_keeps_its_gap),
        cmocka_unit_test(test_one_step_spans_two_texts_and_restores_the_selection),
        cmocka_unit_test(test_notes_go_with_the_copies_that_they_tie),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
