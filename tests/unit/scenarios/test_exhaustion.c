/* Every allocation of a call fails in turn: the call changes nothing, leaks nothing, and works
 * when it is made again. */
#include <string.h>

#include "support/must.h"
#include "support/specimen.h"
#include "witness.h"

enum { BULK = 25 };

typedef struct bench {
    peer peers[SPECIMEN_PEERS];
    peer *subject;
    ll_undo *undo;
    ll_buffer input;
    ll_buffer output; /* On the subject's heap. */
} bench;

typedef struct trial {
    size_t subject;
    void (*prepare)(bench *self); /* May be NULL. */
    ll_status (*attempt)(bench *self);
    bool progresses; /* It may stop part of the way, with the content as it was. */
} trial;

/* Fails the allocation after `granted`, or none if that is SIZE_MAX. Returns whether one failed. */
static bool run_once(const trial *test, size_t granted, bool keep_failing, testimony *outcome)
{
    bench self = {0};
    witness eye;
    specimen_open(self.peers, BULK);
    self.subject = &self.peers[test->subject];
    test_heap *heap = &self.subject->heap;
    self.output.allocator = &heap->allocator;
    assert_ok(ll_undo_new(self.subject->text, NULL, &self.undo));
    if (test->prepare)
        test->prepare(&self);
    witness_start(&eye, self.subject);
    testimony before = witness_testify(&eye);

    heap->keep_failing = keep_failing;
    if (granted != SIZE_MAX)
        test_heap_fail_after(heap, granted);
    ll_status status = test->attempt(&self);
    bool failed = test_heap_recover(heap);
    if (failed && status == LL_ERR_NOMEM) {
        testimony after = witness_testify(&eye);
        (test->progresses ? assert_same_content : assert_same_state)(&before, &after);
        assert_int_equal(self.output.len, 0);
        status = test->attempt(&self);
    }
    assert_ok(status);

    /* The history and the log must be as good as the text. */
    ll_status undone = ll_undo_undo(self.undo);
    assert_true(undone == LL_OK || undone == LL_ERR_NOT_FOUND);
    if (test->subject == READER) {
        peers_settle(self.peers, 2);
        assert_text(self.subject, peer_text(&self.peers[AUTHOR]));
    }
    *outcome = witness_testify(&eye);

    witness_stop(&eye);
    ll_undo_free(self.undo);
    ll_buffer_free(&self.input);
    ll_buffer_free(&self.output);
    peers_close(self.peers, SPECIMEN_PEERS);
    return failed;
}

static void test_trial(void **state)
{
    const trial *test = *state;
    testimony expected;
    testimony outcome;
    run_once(test, SIZE_MAX, false, &expected);
    size_t granted = 0;
    for (; run_once(test, granted, false, &outcome); granted++) {
        assert_int_equal(outcome.text, expected.text);
        assert_int_equal(outcome.tombstones, expected.tombstones);
        /* And with nothing left for cleaning up. */
        run_once(test, granted, true, &outcome);
        assert_int_equal(outcome.text, expected.text);
    }
    assert_true(granted > 0);
}

static void make_long_text(bench *self)
{
    for (size_t i = 0; i < 2000; i++)
        must_append(&self->input, "línea\n", strlen("línea\n"));
}

static ll_status insert(bench *self)
{
    return ll_text_insert(self->subject->text, LL_CHARS, 5, (const char *)self->input.data,
                          self->input.len);
}

static ll_status delete_most(bench *self)
{
    ll_text *text = self->subject->text;
    return ll_text_delete(text, LL_CHARS, 3, ll_text_length(text, LL_CHARS) - 6);
}

static ll_status splice(bench *self)
{
    return ll_text_splice(self->subject->text, LL_CHARS, 5, 200, (const char *)self->input.data,
                          self->input.len);
}

static ll_status edit_several(bench *self)
{
    const ll_edit edits[] = {{1, 2, "one", 3},
                             {40, 100, (const char *)self->input.data, self->input.len},
                             {300, 50, "", 0}};
    return ll_text_edit(self->subject->text, LL_CHARS, edits, COUNT_OF(edits));
}

static ll_status add_member(bench *self)
{
    return ll_doc_add_member(self->subject->doc, 1, LL_ROLE_GUEST, "renamed");
}

static void make_update(bench *self)
{
    peer_update_for(&self->peers[AUTHOR], self->subject, &self->input);
}

static void make_reissue(bench *self)
{
    specimen_rejoin(self->peers, &self->input);
    peer_send(&self->peers[STRAGGLER], &self->peers[AUTHOR]);
}

static void make_early_update(bench *self)
{
    peer *author = &self->peers[AUTHOR];
    assert_ok(ll_doc_take_update(author->doc, &self->input));
    peer_type(author, 0, "early");
    assert_ok(ll_doc_take_update(author->doc, &self->input));
}

static void make_update_that_frees_an_early_one(bench *self)
{
    ll_buffer missing = {0};
    peer_update_for(&self->peers[AUTHOR], self->subject, &missing);
    make_early_update(self);
    assert_ok(ll_doc_apply(self->subject->doc, self->input.data, self->input.len));
    assert_true(ll_doc_has_gap(self->subject->doc, NULL));
    ll_buffer_free(&self->input);
    self->input = missing;
}

static ll_status apply(bench *self)
{
    return ll_doc_apply(self->subject->doc, self->input.data, self->input.len);
}

static ll_status take_update(bench *self)
{
    return ll_doc_take_update(self->subject->doc, &self->output);
}

static void make_version(bench *self)
{
    assert_ok(ll_doc_version(self->peers[AUTHOR].doc, &self->input));
}

static ll_status update_since(bench *self)
{
    return ll_doc_update_since(self->subject->doc, self->input.data, self->input.len,
                               &self->output);
}

static ll_status acknowledge(bench *self)
{
    return ll_doc_acknowledge(self->subject->doc, 1, self->input.data, self->input.len);
}

static ll_status save(bench *self)
{
    return ll_doc_save(self->subject->doc, &self->output);
}

static void make_snapshot(bench *self)
{
    assert_ok(ll_doc_save(self->peers[AUTHOR].doc, &self->input));
}

static ll_status load(bench *self)
{
    ll_doc *doc = NULL;
    ll_doc_options options = {.size = sizeof options, .allocator = self->output.allocator};
    ll_status status = ll_doc_load(&options, self->input.data, self->input.len, &doc);
    if (status == LL_OK)
        assert_int_equal(ll_doc_digest(doc), ll_doc_digest(self->peers[AUTHOR].doc));
    ll_doc_free(doc);
    return status;
}

static void make_step(bench *self)
{
    peer_erase(self->subject, 10, 150);
    peer_type(self->subject, 20, "a step of its own");
    ll_undo_end_step(self->undo);
}

static void make_step_and_snapshot(bench *self)
{
    make_step(self);
    make_snapshot(self);
}

static ll_status rejoin(bench *self)
{
    return ll_doc_rejoin(self->subject->doc, self->input.data, self->input.len, NULL);
}

static void make_everything_stable(bench *self)
{
    make_step(self);
    peers_exchange(self->peers, 2);
}

static ll_status collect(bench *self)
{
    return ll_doc_collect(self->subject->doc, NULL);
}

static void make_collected_step(bench *self)
{
    make_step(self);
    peers_settle(self->peers, 2);
}

static ll_status undo(bench *self)
{
    return ll_undo_undo(self->undo);
}

static void make_undone_step(bench *self)
{
    make_collected_step(self);
    assert_ok(undo(self));
}

static ll_status redo(bench *self)
{
    return ll_undo_redo(self->undo);
}

#define TRIAL(what, ...)                                                      \
    {                                                                         \
        .name = "test_" what "_survives_exhaustion", .test_func = test_trial, \
        .initial_state = &(trial)                                             \
        {                                                                     \
            __VA_ARGS__                                                       \
        }                                                                     \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        TRIAL("insert", READER, make_long_text, insert, false),
        TRIAL("delete", READER, NULL, delete_most, false),
        TRIAL("splice", READER, make_long_text, splice, false),
        TRIAL("several_edits", READER, make_long_text, edit_several, false),
        TRIAL("add_member", READER, NULL, add_member, false),
        TRIAL("apply", READER, make_update, apply, false),
        TRIAL("apply_of_a_rejoin", READER, make_reissue, apply, false),
        TRIAL("apply_too_early", READER, make_early_update, apply, false),
        TRIAL("filling_a_gap", READER, make_update_that_frees_an_early_one, apply, false),
        TRIAL("take_update", READER, NULL, take_update, false),
        TRIAL("update_since", READER, make_version, update_since, false),
        TRIAL("acknowledge", READER, make_version, acknowledge, false),
        TRIAL("save", READER, NULL, save, false),
        TRIAL("load", READER, make_snapshot, load, false),
        TRIAL("rejoin", STRAGGLER, make_step_and_snapshot, rejoin, false),
        TRIAL("collect", READER, make_everything_stable, collect, true),
        TRIAL("undo", READER, make_collected_step, undo, false),
        TRIAL("redo", READER, make_undone_step, redo, false),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
