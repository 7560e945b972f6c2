/* Undo puts text back beside its nearest surviving neighbour, however many entries there are. */
#include "support/must.h"
#include "support/peer.h"

#include <stdlib.h>

/* LL_LINES makes it a measurement: the time should grow in step with it. */
static size_t lines(void)
{
    const char *wanted = getenv("LL_LINES");
    return wanted ? strtoul(wanted, NULL, 10) : 3000;
}

static void assert_repeats(peer *one, const char *line, size_t width)
{
    assert_int_equal(ll_text_length(one->text, LL_BYTES), lines() * width);
    const char *text = peer_text(one);
    for (size_t i = 0; i < lines(); i++)
        assert_memory_equal(text + i * width, line, width);
}

/* Makes the same edit in each line. */
static void edit_lines(peer *one, size_t width, ll_edit edit)
{
    ll_edit *edits = must_allocate(lines(), sizeof *edits);
    for (size_t i = 0; i < lines(); i++, edit.pos += width)
        edits[i] = edit;
    assert_ok(ll_text_edit(one->text, LL_BYTES, edits, lines()));
    free(edits);
}

/* The first replaces the c of each line "abc" with an x, and the second has seen that. */
static ll_undo *replace_in_every_line(peer both[2])
{
    ll_undo *undo;
    peers_found(both, 2, "");
    edit_lines(&both[0], 0, (ll_edit){0, 0, "abc\n", 4});
    assert_ok(ll_undo_new(both[0].text, NULL, &undo));
    edit_lines(&both[0], 4, (ll_edit){2, 1, "x", 1});
    peers_settle(both, 2);
    return undo;
}

static void test_undo_finds_its_places_after_a_peer_deletes_every_neighbour(void **state)
{
    (void)state;
    peer both[2];
    ll_undo *undo = replace_in_every_line(both);
    edit_lines(&both[1], 4, (ll_edit){1, 1, NULL, 0});
    edit_lines(&both[1], 3, (ll_edit){0, 1, NULL, 0});
    peers_settle(both, 2);
    assert_ok(ll_undo_undo(undo));
    assert_repeats(&both[0], "c\n", 2);
    assert_ok(ll_undo_redo(undo));
    assert_repeats(&both[0], "x\n", 2);
    ll_undo_free(undo);
    peers_close(both, 2);
}

static void test_undo_restores_its_text_after_a_peer_has_deleted_everything(void **state)
{
    (void)state;
    peer both[2];
    ll_undo *undo = replace_in_every_line(both);
    peer_erase(&both[1], 0, 4 * lines());
    peers_settle(both, 2);
    assert_ok(ll_undo_undo(undo));
    assert_repeats(&both[0], "c", 1);
    ll_undo_free(undo);
    peers_close(both, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_undo_finds_its_places_after_a_peer_deletes_every_neighbour),
        cmocka_unit_test(test_undo_restores_its_text_after_a_peer_has_deleted_everything),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
