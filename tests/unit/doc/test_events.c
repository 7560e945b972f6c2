/* What an embedder is told besides changes: ends of transactions, new texts and deleted text. */
#include <string.h>

#include "support/must.h"
#include "support/peer.h"

typedef struct listener {
    ll_buffer heard; /* A letter for the origin of each end, and the name of each new text. */
    ll_doc *forward_to;
    size_t changes;
} listener;

static void count_change(void *user, const ll_change *change)
{
    assert_null(change->deleted);
    ((listener *)user)->changes++;
}

static void hear(void *user, const ll_doc_event *event)
{
    listener *self = user;
    if (event->kind == LL_TEXT_CREATED) {
        const char *name = ll_text_name(event->text);
        must_append(&self->heard, name, strlen(name));
        assert_ok(ll_text_observe(event->text, LL_CHARS, count_change, self));
        assert_status(ll_text_insert(event->text, LL_CHARS, 0, "x", 1), LL_ERR_BUSY);
        return;
    }
    must_append(&self->heard, &"LRU"[event->origin], 1);
    assert_status(ll_doc_collect(event->doc, NULL), LL_ERR_BUSY);
    if (!self->forward_to)
        return;
    ll_buffer update = {0};
    assert_ok(ll_doc_take_update(event->doc, &update));
    assert_ok(ll_doc_apply(self->forward_to, update.data, update.len));
    ll_buffer_free(&update);
}

static void assert_heard(listener *self, const char *expected)
{
    must_append(&self->heard, "", 1);
    assert_string_equal((const char *)self->heard.data, expected);
    self->heard.len = 0;
}

static void test_each_transaction_ends_once_and_can_be_sent_then(void **state)
{
    (void)state;
    peer both[2];
    ll_undo *undo;
    ll_buffer sent = {0};
    peers_found(both, 2, "abc");
    (void)ll_doc_take_update(both[0].doc, &sent);
    listener ears[2] = {{.forward_to = both[1].doc}};
    for (size_t i = 0; i < 2; i++)
        assert_ok(ll_doc_observe(both[i].doc, hear, &ears[i]));
    assert_ok(ll_undo_new(both[0].text, NULL, &undo));

    for (size_t i = 0; i < 3; i++)
        peer_type(&both[0], i, "x");
    peer_erase(&both[0], 2, 1);
    peer_erase(&both[0], 1, 1);
    assert_heard(&ears[0], "LLLLL");
    assert_ok(ll_doc_begin(both[0].doc));
    assert_ok(ll_doc_commit(both[0].doc));
    assert_ok(ll_doc_begin(both[0].doc));
    peer_type(&both[0], 0, "y");
    peer_erase(&both[0], 3, 1);
    assert_heard(&ears[0], "");
    assert_ok(ll_doc_commit(both[0].doc));
    assert_ok(ll_undo_undo(undo));
    assert_ok(ll_anchor_set(both[0].text, "a", LL_CHARS, 0, LL_SIDE_LEFT));
    assert_heard(&ears[0], "LUL");
    peer_send(&both[0], &both[1]);
    assert_heard(&ears[1], "RRRRRRRR");
    assert_text(&both[1], "abc");

    assert_ok(ll_doc_unobserve(both[0].doc, hear, &ears[0]));
    assert_status(ll_doc_unobserve(both[0].doc, hear, &ears[0]), LL_ERR_NOT_FOUND);
    peer_type(&both[0], 0, "z");
    assert_heard(&ears[0], "");
    ll_undo_free(undo);
    ll_buffer_free(&sent);
    ll_buffer_free(&ears[0].heard);
    ll_buffer_free(&ears[1].heard);
    peers_close(both, 2);
}

static void write_to(peer *one, const char *name)
{
    ll_text *text;
    assert_ok(ll_doc_text(one->doc, name, &text));
    assert_ok(ll_text_insert(text, LL_CHARS, 0, "x", 1));
}

static void test_a_text_that_a_peer_creates_is_announced_once(void **state)
{
    (void)state;
    peer both[2];
    listener ear = {0};
    ll_buffer snapshot = {0};
    peers_found(both, 2, "abc");
    assert_ok(ll_doc_observe(both[1].doc, hear, &ear));
    write_to(&both[0], "one");
    peer_send(&both[0], &both[1]);
    write_to(&both[0], "one");
    peer_send(&both[0], &both[1]);
    assert_heard(&ear, "oneRR");
    assert_int_equal(ear.changes, 1);

    write_to(&both[0], "two");
    assert_ok(ll_doc_save(both[0].doc, &snapshot));
    assert_ok(ll_doc_rejoin(both[1].doc, snapshot.data, snapshot.len, NULL));
    assert_heard(&ear, "twoR");
    ll_buffer_free(&snapshot);
    ll_buffer_free(&ear.heard);
    peers_close(both, 2);
}

/* Follows a text, and holds what is reported as deleted against its own copy. */
static void mirror_change(void *user, const ll_change *change)
{
    ll_buffer *mirror = user;
    uint8_t *at = mirror->data + change->pos;
    assert_int_equal(change->deleted_len, change->removed);
    if (change->removed > 0)
        assert_memory_equal(change->deleted, at, change->removed);
    mirror->len -= change->removed;
    memmove(at, at + change->removed, mirror->len - change->pos);
}

static void test_deleted_text_is_reported_on_request(void **state)
{
    (void)state;
    peer both[2];
    ll_buffer mirrors[2] = {0};
    peers_found(both, 2, "plain text");
    for (size_t i = 0; i < 3000; i++)
        peer_type(&both[0], 10 + i * 7 % (3 * i + 1), "é\n😭");
    peer_send(&both[0], &both[1]);
    for (size_t i = 0; i < 2; i++) {
        assert_ok(ll_text_read(both[i].text, &mirrors[i]));
        assert_ok(ll_text_report_deleted(both[i].text, true));
        assert_ok(ll_text_observe(both[i].text, LL_BYTES, mirror_change, &mirrors[i]));
    }
    static const size_t cuts[][2] = {{8, 1}, {7, 1}, {6, 1}, {1, 1}, {1, 1}, {1, 1}, {9, 8000}};
    for (size_t i = 0; i < COUNT_OF(cuts); i++) {
        peer_erase(&both[0], cuts[i][0], cuts[i][1]);
        peer_send(&both[0], &both[1]);
    }
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(mirrors[i].len, ll_text_length(both[i].text, LL_BYTES));
        assert_memory_equal(mirrors[i].data, peer_text(&both[i]), mirrors[i].len);
        ll_buffer_free(&mirrors[i]);
    }
    peers_close(both, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_transaction_ends_once_and_can_be_sent_then),
        cmocka_unit_test(test_a_text_that_a_peer_creates_is_announced_once),
        cmocka_unit_test(test_deleted_text_is_reported_on_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
