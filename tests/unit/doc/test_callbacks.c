/* What an observer may do while it is called. */
#include "support/peer.h"

typedef struct marker {
    ll_text *other;
    ll_mark *mark;
} marker;

static void mark_the_end(void *user, const ll_change *change)
{
    marker *self = user;
    (void)change;
    if (!self->mark)
        assert_ok(ll_mark_new(self->other, LL_CHARS, ll_text_length(self->other, LL_CHARS),
                              LL_SIDE_LEFT, &self->mark));
}

static void test_a_mark_placed_in_another_text_during_a_rejoin_stays_inside_it(void **state)
{
    (void)state;
    peer both[2];
    ll_text *notes[2];
    peers_found(both, 2, "text");
    for (size_t i = 0; i < 2; i++)
        assert_ok(ll_doc_text(both[i].doc, "notes", &notes[i]));
    assert_ok(ll_text_insert(notes[0], LL_CHARS, 0, "é, and more", 12));
    peers_settle(both, 2);
    assert_ok(ll_text_delete(notes[0], LL_CHARS, 1, 10));
    peer_type(&both[0], 0, "new ");

    marker watcher = {.other = notes[1]};
    ll_buffer snapshot = {0};
    assert_ok(ll_text_observe(both[1].text, LL_CHARS, mark_the_end, &watcher));
    assert_ok(ll_doc_save(both[0].doc, &snapshot));
    assert_ok(ll_doc_rejoin(both[1].doc, snapshot.data, snapshot.len, NULL));
    assert_int_equal(ll_mark_position(watcher.mark, LL_CHARS), 1);
    assert_int_equal(ll_mark_position(watcher.mark, LL_BYTES), 2);
    ll_mark_free(watcher.mark);
    ll_buffer_free(&snapshot);
    peers_close(both, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_mark_placed_in_another_text_during_a_rejoin_stays_inside_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
