/* Every truncation and byte flip of what the library reads: success or a status, and on error
 * nothing has changed. */
#include <stdlib.h>
#include <string.h>

#include "star.h"
#include "support/specimen.h"
#include "witness.h"

typedef void (*taker)(void *user, const uint8_t *bytes, size_t len);

/* Each variant is in a block of exactly its size, so that the sanitizer sees a read past it. */
static void damage(const ll_buffer *whole, taker take, void *user)
{
    static const uint8_t flips[] = {0x01, 0x02, 0x04, 0x08, 0x10, 0x20, 0x40, 0x80, 0xff};
    assert_true(whole->len > 0);
    uint8_t *bytes = must_allocate(whole->len, 1);
    for (size_t len = 1; len < whole->len; len++) {
        memcpy(bytes + whole->len - len, whole->data, len);
        take(user, bytes + whole->len - len, len);
    }
    memcpy(bytes, whole->data, whole->len);
    for (size_t i = 0; i < whole->len * COUNT_OF(flips); i++) {
        bytes[i / COUNT_OF(flips)] ^= flips[i % COUNT_OF(flips)];
        take(user, bytes, whole->len);
        bytes[i / COUNT_OF(flips)] ^= flips[i % COUNT_OF(flips)];
    }
    free(bytes);
}

/* A replica that is opened afresh whenever it has accepted something. */
typedef struct target {
    ll_buffer snapshot;
    peer copy;
    witness eye;
    testimony before;
    size_t refused;
} target;

static void open_target(target *self)
{
    peer_open_with(&self->copy, (ll_doc_options){.member = 2, .seed = 99}, &self->snapshot);
    witness_start(&self->eye, &self->copy);
    self->before = witness_testify(&self->eye);
}

static void close_target(target *self)
{
    witness_stop(&self->eye);
    peer_close(&self->copy);
}

static void aim(target *self, peer *model)
{
    *self = (target){0};
    assert_ok(ll_doc_save(model->doc, &self->snapshot));
    open_target(self);
}

static void finish(target *self)
{
    assert_true(self->refused > 0);
    close_target(self);
    ll_buffer_free(&self->snapshot);
}

static void judge(target *self, ll_status status)
{
    testimony after = witness_testify(&self->eye);
    if (status != LL_OK) {
        assert_int_not_equal(status, LL_ERR_NOMEM);
        assert_same_state(&self->before, &after);
        self->refused++;
        return;
    }
    /* Whatever it accepted, it can still be edited and collected. */
    peer_type(&self->copy, 0, "!");
    assert_ok(ll_doc_collect(self->copy.doc, NULL));
    close_target(self);
    open_target(self);
}

static void take_update(void *user, const uint8_t *bytes, size_t len)
{
    target *self = user;
    judge(self, ll_doc_apply(self->copy.doc, bytes, len));
}

static void test_damaged_update_is_applied_whole_or_changes_nothing(void **state)
{
    (void)state;
    peer peers[SPECIMEN_PEERS];
    ll_buffer update = {0};
    target reader;
    specimen_open(peers, 0);
    specimen_rejoin(peers, &update);
    aim(&reader, &peers[READER]);
    damage(&update, take_update, &reader);

    assert_ok(ll_doc_apply(reader.copy.doc, update.data, update.len));
    peer_send(&peers[READER], &peers[STRAGGLER]);
    assert_text(&reader.copy, peer_text(&peers[STRAGGLER]));
    finish(&reader);
    ll_buffer_free(&update);
    peers_close(peers, SPECIMEN_PEERS);
}

static void take_snapshot(void *user, const uint8_t *bytes, size_t len)
{
    target *self = user;
    ll_doc *doc = NULL;
    ll_status status = ll_doc_rejoin(self->copy.doc, bytes, len, NULL);
    assert_int_not_equal(status, LL_OK);
    assert_status(ll_doc_load(NULL, bytes, len, &doc), status);
    assert_null(doc);
    judge(self, status);
}

static void test_damaged_snapshot_is_always_refused(void **state)
{
    (void)state;
    peer peers[SPECIMEN_PEERS];
    ll_buffer snapshot = {0};
    target straggler;
    specimen_open(peers, 0);
    assert_ok(ll_doc_save(peers[AUTHOR].doc, &snapshot));
    aim(&straggler, &peers[STRAGGLER]);
    damage(&snapshot, take_snapshot, &straggler);
    finish(&straggler);
    ll_buffer_free(&snapshot);
    peers_close(peers, SPECIMEN_PEERS);
}

static void take_version(void *user, const uint8_t *bytes, size_t len)
{
    target *self = user;
    ll_buffer update = {0};
    ll_status status = ll_doc_update_since(self->copy.doc, bytes, len, &update);
    assert_true(status == LL_OK || update.len == 0);
    ll_buffer_free(&update);
    judge(self, ll_doc_acknowledge(self->copy.doc, 1, bytes, len));
}

static void take_mark(void *user, const uint8_t *bytes, size_t len)
{
    target *self = user;
    ll_mark *mark = NULL;
    ll_status status = ll_mark_load(self->copy.text, bytes, len, &mark);
    if (status == LL_OK) {
        size_t converted = 0;
        assert_ok(ll_text_convert(self->copy.text, LL_BYTES, ll_mark_position(mark, LL_BYTES),
                                  LL_CHARS, &converted));
    }
    ll_mark_free(mark);
    judge(self, status);
}

static void test_damaged_version_or_mark_does_no_harm(void **state)
{
    (void)state;
    peer peers[SPECIMEN_PEERS];
    ll_buffer bytes = {0};
    target reader;
    specimen_open(peers, 0);
    aim(&reader, &peers[READER]);
    assert_ok(ll_doc_version(peers[AUTHOR].doc, &bytes));
    damage(&bytes, take_version, &reader);
    reader.refused = 0;
    assert_ok(ll_mark_save(reader.eye.marks[0], &bytes));
    damage(&bytes, take_mark, &reader);
    finish(&reader);
    ll_buffer_free(&bytes);
    peers_close(peers, SPECIMEN_PEERS);
}

static void take_record(void *user, const uint8_t *bytes, size_t len)
{
    station *self = user;
    uint64_t digest = ll_doc_digest(self->copy.doc);
    assert_int_not_equal(ll_sync_restore(self->sync, bytes, len), LL_OK);
    assert_int_equal(ll_doc_digest(self->copy.doc), digest);
}

static void test_damaged_journal_record_is_always_refused(void **state)
{
    network *net = *state;
    const test_journal *journal = &net->stations[A].journal;
    star_found(net, 2, "stored");
    network_stop(net, B);
    peer_type(at(net, A), 6, " twice");
    network_settle(net);
    assert_true(journal->ends.count > 1);

    peer *restored = network_start(net, C, LL_ROLE_EDITOR);
    for (size_t i = 0, start = 0; i < journal->ends.count; start = journal->ends.items[i++]) {
        ll_buffer record = {.data = journal->bytes.data + start,
                            .len = journal->ends.items[i] - start};
        damage(&record, take_record, &net->stations[C]);
        assert_ok(ll_sync_restore(net->stations[C].sync, record.data, record.len));
    }
    assert_text(restored, "stored twice");
}

static void take_stream(void *user, const uint8_t *bytes, size_t len)
{
    network *net = user;
    ll_link **link = &net->links[C][A];
    const uint8_t *reply = NULL;
    network_start(net, C, LL_ROLE_GUEST);
    ll_sync *sync = net->stations[C].sync;
    assert_ok(ll_link_new(sync, NULL, link));
    ll_link_consume(*link, ll_link_output(*link, &reply));
    ll_status status = ll_link_receive(*link, bytes, len);
    assert_ok(ll_sync_step(sync, net->now));
    ll_link_info info = network_link(net, C, A);
    if (status != LL_OK) {
        assert_int_equal(info.state, LL_LINK_CLOSED);
        assert_true(strlen(info.reason) > 0);
    }
    for (size_t taken; (taken = ll_link_output(*link, &reply)) > 0;)
        ll_link_consume(*link, taken);
    network_stop(net, C);
}

static void test_damaged_stream_at_worst_closes_the_link(void **state)
{
    network *net = *state;
    peer *host = network_start(net, A, LL_ROLE_EDITOR);
    peer_type(host, 0, "hello, you");
    network_settle(net);
    network_start(net, B, LL_ROLE_GUEST);
    network_connect(net, A, B);
    network_run(net, 0);
    peer_erase(host, 0, 1);
    peer_type(host, 0, "Ж");
    assert_ok(ll_sync_set_selection(net->stations[A].sync, host->text, LL_CHARS, 1, 3));
    network_run(net, 2 * SECOND);
    ll_link_close(net->links[A][B], LL_ERR_CLOSED, "bye");
    network_run(net, 0);
    assert_text(at(net, B), "Жello, you");
    damage(&net->sent[A][B], take_stream, net);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_damaged_update_is_applied_whole_or_changes_nothing),
        cmocka_unit_test(test_damaged_snapshot_is_always_refused),
        cmocka_unit_test(test_damaged_version_or_mark_does_no_harm),
        network_test(test_damaged_journal_record_is_always_refused),
        network_test(test_damaged_stream_at_worst_closes_the_link),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
