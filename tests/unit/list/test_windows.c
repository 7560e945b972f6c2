/* Remembered windows only save time: a reader that forgets them after each update must agree. */
#include "doc/text.h"
#include "support/peer.h"
#include "support/random.h"

enum { AUTHORS = 4, STEPS = 500 };

/* Each author keeps to one place, typing forwards or backwards, and seldom hears from the others.
 */
static size_t play(uint64_t seed)
{
    test_random random = {seed};
    peer authors[AUTHORS];
    peer readers[2];
    ll_mark *cursors[AUTHORS];
    peers_found(authors, AUTHORS, "[]");
    for (size_t i = 0; i < AUTHORS; i++)
        assert_ok(ll_mark_new(authors[i].text, LL_CHARS, 1, (ll_side)test_random_below(&random, 2),
                              &cursors[i]));
    for (size_t i = 0; i < 2; i++)
        peer_fork(&readers[i], 100 + i, authors);

    size_t remembered = 0;
    for (size_t step = 0; step < STEPS; step++) {
        size_t who = test_random_below(&random, AUTHORS);
        peer *author = &authors[who];
        unsigned dice = (unsigned)test_random_below(&random, 100);
        if (dice < 2)
            peer_send(&authors[test_random_below(&random, AUTHORS)], author);
        else if (dice < 12)
            peer_send(&authors[who ^ (seed % 2)], author);
        else if (dice < 18)
            assert_ok(ll_mark_move(
                cursors[who], LL_CHARS,
                test_random_below(&random, dice % 2 ? 2 : ll_text_length(author->text, LL_CHARS))));
        peer_type(author, ll_mark_position(cursors[who], LL_CHARS),
                  (char[]){(char)('!' + step % 90), 0});
        if (!test_random_chance(&random, who % 2 ? 90 : 10))
            continue;
        peer_send(author, &readers[0]);
        remembered += readers[0].text->tree.forest->windows.count;
        peer_send(author, &readers[1]);
        ll__windows_clear(&readers[1].text->tree.forest->windows, &readers[1].heap.allocator);
        assert_text(&readers[0], peer_text(&readers[1]));
    }
    peers_exchange(authors, AUTHORS);
    peer_send(authors, readers);
    for (size_t i = 0; i < AUTHORS; i++) {
        assert_text(&authors[i], peer_text(readers));
        ll_mark_free(cursors[i]);
    }
    peers_close(authors, AUTHORS);
    peers_close(readers, 2);
    return remembered;
}

static void test_a_remembered_window_never_changes_the_order(void **state)
{
    (void)state;
    size_t remembered = 0;
    for (uint64_t seed = test_seed_count(20); seed > 0; seed--)
        remembered += play(seed);
    assert_true(remembered > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_remembered_window_never_changes_the_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
