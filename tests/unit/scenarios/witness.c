#include "witness.h"

#include "base/hash.h"

static void count_change(void *user, const ll_change *change)
{
    (void)change;
    ((witness *)user)->changes++;
}

void witness_start(witness *self, peer *watched)
{
    size_t length = ll_text_length(watched->text, LL_CHARS);
    *self = (witness){.watched = watched};
    assert_ok(ll_text_observe(watched->text, LL_UTF16, count_change, self));
    assert_ok(ll_mark_new(watched->text, LL_CHARS, length / 4, LL_SIDE_LEFT, &self->marks[0]));
    assert_ok(ll_mark_new(watched->text, LL_CHARS, length / 2, LL_SIDE_RIGHT, &self->marks[1]));
}

void witness_stop(witness *self)
{
    assert_ok(ll_text_unobserve(self->watched->text, count_change, self));
    ll_mark_free(self->marks[0]);
    ll_mark_free(self->marks[1]);
}

testimony witness_testify(witness *self)
{
    peer *watched = self->watched;
    ll_doc_stats stats = peer_stats(watched);
    ll_buffer bytes = {0};
    testimony seen = {.digest = ll_doc_digest(watched->doc),
                      .marks = {ll_mark_position(self->marks[0], LL_BYTES),
                                ll_mark_position(self->marks[1], LL_BYTES)},
                      .changes = self->changes,
                      .replica = ll_doc_replica(watched->doc),
                      .members = ll_doc_member_count(watched->doc),
                      .tombstones = peer_tombstones(watched),
                      .logged = stats.logged,
                      .early = stats.early};
    assert_ok(ll_text_read(watched->text, &bytes));
    seen.text = ll__hash(bytes.data, bytes.len);
    assert_ok(ll_doc_version(watched->doc, &bytes));
    seen.version = ll__hash(bytes.data, bytes.len);
    ll_buffer_free(&bytes);
    return seen;
}

void assert_same_content(const testimony *a, const testimony *b)
{
    assert_int_equal(a->text, b->text);
    assert_int_equal(a->digest, b->digest);
    assert_memory_equal(a->marks, b->marks, sizeof a->marks);
    assert_int_equal(a->changes, b->changes);
}

void assert_same_state(const testimony *a, const testimony *b)
{
    assert_same_content(a, b);
    assert_int_equal(a->version, b->version);
    assert_int_equal(a->replica, b->replica);
    assert_int_equal(a->members, b->members);
    assert_int_equal(a->tombstones, b->tombstones);
    assert_int_equal(a->logged, b->logged);
    assert_int_equal(a->early, b->early);
}
