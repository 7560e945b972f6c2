/* Deleted text is in no update and no snapshot, and nobody ever shows what stands in for it. */
#include "causal/update.h"
#include "doc/doc.h"
#include "support/must.h"
#include "support/peer.h"
#include "support/random.h"

#include <stdlib.h>
#include <string.h>

/* The witness gets each edit at once, and so with its text. The elder reads as release 0.1.0. */
enum { WRITERS = 3, WITNESS = WRITERS, ELDER, PEERS, MOST_DELAYED = 12, STEPS = 150 };

typedef struct letter {
    size_t to;
    ll_buffer update;
} letter;

typedef struct world {
    test_random random;
    peer peers[PEERS];
    letter delayed[MOST_DELAYED];
    uint32_t typed;
    bool ascii;
} world;

/* Checks that the update has no text but what `sender` shows, if that is given. With `as_elder`,
 * its stand-ins become question marks, which is what they are to a reader that knows no better. */
static void examine(ll_buffer *update, const char *sender, bool as_elder)
{
    ll__history history;
    ll__batch batch = {0};
    ll_buffer copy = {0};
    must_append(&copy, update->data, update->len);
    ll__history_init(&history, NULL, 99, 99, 0);
    assert_ok(ll__update_decode(&history, copy.data, copy.len, &batch));
    for (size_t i = 0; i < batch.pieces.count; i++) {
        ll__op op;
        for (ll__op_reader ops = ll__piece_ops(&batch, &batch.pieces.items[i]);
             ll__op_reader_next(&ops, &op);) {
            if (as_elder && ll__op_is_wiped(&op))
                memset(update->data + (op.payload - copy.data), '?', op.len);
            for (size_t at = 0; sender && ll__op_inserts(&op) && at < op.size; at++) {
                char one[4] = {(char)op.payload[at]};
                if (op.payload[at] >= 0x80) {
                    memcpy(one, op.payload + at, 3);
                    at += 2;
                }
                assert_non_null(strstr(sender, one));
            }
        }
    }
    ll__batch_clear(&batch, NULL);
    ll__history_clear(&history);
    ll_buffer_free(&copy);
}

static void refuse_stand_ins(void *user, const ll_change *change)
{
    (void)user;
    assert_null(memchr(change->utf8, LL_STAND_IN, change->len));
}

static void deliver(world *all, letter *one)
{
    peer *to = &all->peers[one->to];
    examine(&one->update, NULL, one->to == ELDER);
    assert_ok(ll_doc_apply(to->doc, one->update.data, one->update.len));
    assert_null(strpbrk(peer_text(to), "?\x1a"));
    assert_ok(ll_doc_check(to->doc, NULL));
    ll_buffer_free(&one->update);
}

/* The letter takes a random place among those under way, and the one that was there arrives. */
static void post(world *all, size_t to, const ll_buffer *update)
{
    letter *place = &all->delayed[test_random_below(&all->random, MOST_DELAYED)];
    deliver(all, place);
    place->to = to;
    must_append(&place->update, update->data, update->len);
}

static void send_now(world *all, size_t from, size_t to)
{
    letter one = {.to = to};
    peer_update_for(&all->peers[from], &all->peers[to], &one.update);
    examine(&one.update, peer_text(&all->peers[from]), false);
    deliver(all, &one);
}

static void broadcast(world *all, size_t from)
{
    ll_buffer update = {0};
    assert_ok(ll_doc_take_update(all->peers[from].doc, &update));
    examine(&update, peer_text(&all->peers[from]), false);
    for (size_t to = 0; to < PEERS; to++)
        if (to != from)
            post(all, to, &update);
    ll_buffer_free(&update);
}

/* Unless the world is ASCII, each character that is not a dot is typed only once. */
static void type(world *all, peer *who, size_t pos, size_t count)
{
    ll_buffer text = {0};
    for (size_t i = 0; i < count; i++) {
        uint32_t code = 0x1000 + all->typed++ % 0xC000;
        uint8_t wide[] = {(uint8_t)(0xE0 | code >> 12), (uint8_t)(0x80 | (code >> 6 & 0x3F)),
                          (uint8_t)(0x80 | (code & 0x3F))};
        uint8_t narrow = (uint8_t)(all->ascii ? 'a' + code % 26 : '.');
        bool is_wide = !all->ascii && code % 5;
        must_append(&text, is_wide ? wide : &narrow, is_wide ? sizeof wide : 1);
    }
    assert_ok(ll_text_splice(who->text, LL_CHARS, pos, 0, (const char *)text.data, text.len));
    ll_buffer_free(&text);
}

static void edit(world *all, size_t writer)
{
    test_random *random = &all->random;
    peer *who = &all->peers[writer];
    size_t length = ll_text_length(who->text, LL_CHARS);
    size_t pos = test_random_between(random, 0, length);
    size_t most = test_random_chance(random, 4) ? (all->ascii ? 90000 : 7000) : 12;
    size_t count = test_random_between(random, 1, most);
    bool long_text = length > 2000;
    if (long_text)
        peer_erase(who, pos % 100, length - 200);
    else if (test_random_chance(random, 55))
        type(all, who, pos, count);
    else
        peer_erase(who, pos, LL_MIN(count, length - pos));
    ll_buffer update = {0};
    peer_update_for(who, &all->peers[WITNESS], &update);
    assert_ok(ll_doc_apply(all->peers[WITNESS].doc, update.data, update.len));
    ll_buffer_free(&update);
}

static void save_old(peer *who, ll_buffer *snapshot)
{
    ll__writer writer = ll__writer_replace(snapshot);
    assert_ok(ll__doc_save_old(who->doc, SIZE_MAX, &writer));
}

static void reload(world *all, size_t writer)
{
    peer *who = &all->peers[writer];
    ll_buffer saved = {0}, old = {0}, again = {0};
    broadcast(all, writer);
    save_old(who, &old);
    assert_ok(ll_doc_save(who->doc, &saved));
    uint64_t digest = ll_doc_digest(who->doc);
    peer_close(who);
    ll_doc_options options = {.member = writer + 1, .seed = test_random_next(&all->random)};
    peer_open_with(who, options, test_random_chance(&all->random, 30) ? &old : &saved);
    assert_int_equal(ll_doc_digest(who->doc), digest);
    assert_ok(ll_text_observe(who->text, LL_CHARS, refuse_stand_ins, NULL));

    /* Either version holds all that the other does. */
    assert_ok(ll_doc_save(who->doc, &again));
    assert_int_equal(again.len, saved.len);
    assert_memory_equal(again.data, saved.data, saved.len);
    ll_buffer_free(&saved);
    ll_buffer_free(&old);
    ll_buffer_free(&again);
}

static void step(world *all)
{
    size_t writer = test_random_below(&all->random, WRITERS);
    size_t other = (writer + test_random_between(&all->random, 1, PEERS - 1)) % PEERS;
    size_t choice = test_random_below(&all->random, 100);
    if (choice < 60) {
        edit(all, writer);
    } else if (choice < 72) {
        broadcast(all, writer);
    } else if (choice < 88) {
        send_now(all, writer, other);
    } else if (choice < 93) {
        reload(all, writer);
    } else {
        for (size_t i = 0; i < PEERS; i++)
            if (i != writer)
                peer_acknowledge(&all->peers[i], &all->peers[writer]);
        assert_ok(ll_doc_collect(all->peers[writer].doc, NULL));
    }
}

static void play(uint64_t seed)
{
    static world all;
    all = (world){.random = {seed}, .ascii = seed % 3 == 0};
    peers_found(all.peers, PEERS, "");
    for (size_t i = 0; i < ELDER; i++)
        assert_ok(ll_text_observe(all.peers[i].text, LL_CHARS, refuse_stand_ins, NULL));
    for (size_t i = 0; i < STEPS; i++)
        step(&all);
    for (size_t i = 0; i < MOST_DELAYED; i++)
        deliver(&all, &all.delayed[i]);
    for (size_t i = 0; i < PEERS; i++) {
        if (i != WITNESS) {
            send_now(&all, WITNESS, i);
            assert_text(&all.peers[i], peer_text(&all.peers[WITNESS]));
        }
    }
    peers_settle(all.peers, PEERS);
    for (size_t i = 0; i < PEERS; i++)
        assert_int_equal(peer_tombstones(&all.peers[i]), 0);
    peers_close(all.peers, PEERS);
}

static void test_replicas_agree_without_deleted_text_or_stand_ins(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= test_seed_count(60); seed++)
        play(seed);
}

static void test_pastes_that_are_deleted_again_leave_memory_while_a_member_is_away(void **state)
{
    (void)state;
    enum { PASTE = 120000 };
    peer peers[2];
    char *paste = calloc(PASTE + 1, 1);
    memset(paste, 'p', PASTE);
    peers_found(peers, 2, "kept");
    for (size_t i = 0; i < 40; i++) {
        peer_type(&peers[0], 2, paste);
        peer_erase(&peers[0], 2, PASTE);
        assert_ok(ll_doc_collect(peers[0].doc, NULL));
    }
    assert_in_range(peers[0].heap.bytes, 0, 2 * PASTE);
    peer_send(&peers[0], &peers[1]);
    assert_text(&peers[1], "kept");
    assert_in_range(peers[1].heap.bytes, 0, PASTE);
    peers_close(peers, 2);
    free(paste);
}

/* Of a character and its re-issue one is deleted, and so wiped. Early segments are let in one by
 * one, so the tombstone can be there before the other arrives, and must not condemn it. */
static void test_a_wiped_duplicate_that_came_early_does_not_take_its_twin_along(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 16; seed++) {
        peer peers[3];
        peer *host = &peers[0], *late = &peers[1], *typist = &peers[2];
        ll_buffer first = {0}, version = {0}, twins[2] = {{0}}, bytes = {0};
        peers_found(peers, 2, "");
        peer_type(host, 0, "a");
        peer_update_for(host, late, &first);
        assert_ok(ll_doc_version(host->doc, &version));
        assert_ok(ll_doc_save(host->doc, &bytes));
        peer_open_with(typist, (ll_doc_options){.seed = seed}, &bytes);
        peer_type(typist, 1, "b");
        assert_ok(ll_doc_take_update(typist->doc, &twins[0]));
        assert_ok(ll_doc_rejoin(typist->doc, bytes.data, bytes.len, NULL));
        assert_ok(ll_doc_take_update(typist->doc, &twins[1]));
        for (size_t i = seed % 2; i < seed % 2 + 2; i++)
            assert_ok(ll_doc_apply(host->doc, twins[i % 2].data, twins[i % 2].len));
        assert_text(host, "ab");

        assert_ok(ll_doc_update_since(host->doc, version.data, version.len, &bytes));
        assert_ok(ll_doc_apply(late->doc, bytes.data, bytes.len));
        assert_ok(ll_doc_apply(late->doc, first.data, first.len));
        assert_text(late, "ab");
        ll_buffer *buffers[] = {&first, &version, &twins[0], &twins[1], &bytes};
        for (size_t i = 0; i < sizeof buffers / sizeof(ll_buffer *); i++)
            ll_buffer_free(buffers[i]);
        peers_close(peers, 3);
    }
}

static void test_a_snapshot_is_a_malformed_update(void **state)
{
    (void)state;
    peer peers[2];
    ll_buffer snapshot = {0};
    peers_found(peers, 2, "text");
    assert_ok(ll_doc_save(peers[0].doc, &snapshot));
    assert_status(ll_doc_apply(peers[1].doc, snapshot.data, snapshot.len), LL_ERR_MALFORMED);
    ll_buffer_free(&snapshot);
    peers_close(peers, 2);
}

static void test_a_sole_member_is_told_that_its_edit_was_collected_before_it_was_taken(void **state)
{
    (void)state;
    peer sole;
    ll_buffer update = {0};
    peers_found(&sole, 1, "");
    peer_type(&sole, 0, "edit");
    assert_ok(ll_doc_collect(sole.doc, NULL));
    assert_status(ll_doc_take_update(sole.doc, &update), LL_ERR_TOO_OLD);

    peer_type(&sole, 0, "next ");
    assert_ok(ll_doc_take_update(sole.doc, &update));
    assert_true(update.len > 0);
    assert_ok(ll_doc_collect(sole.doc, NULL));
    assert_ok(ll_doc_take_update(sole.doc, &update));
    assert_int_equal(update.len, 0);
    ll_buffer_free(&update);
    peer_close(&sole);
}

/* Applies one operation of replica 1, which has typed before. */
static ll_status apply_op(peer *author, peer *to, const char *op, size_t len)
{
    ll_buffer update = {0};
    ll__writer writer = ll__writer_replace(&update);
    ll_dot next = ll__doc_next_dot(author->doc);
    ll__write_byte(&writer, LL_UPDATE_FORMAT << 4);
    ll__write_u64(&writer, next.replica);
    ll__write_varint(&writer, next.counter);
    ll__write_bytes(&writer, op, len);
    ll_status status = ll_doc_apply(to->doc, update.data, update.len);
    ll_buffer_free(&update);
    return status;
}

static void test_odd_sizes_are_text_or_are_refused(void **state)
{
    (void)state;
    peer peers[2];
    peers_found(peers, 2, "");
    peer_type(&peers[0], 0, "a");
    peer_send(&peers[0], &peers[1]);
    assert_status(apply_op(&peers[0], &peers[1], "\x60\x80\x80\x04", 4), LL_ERR_MALFORMED);
    assert_ok(apply_op(&peers[0], &peers[1], "\x00\x82\x00\x1az", 5));
    assert_text(&peers[1], "a\x1az");
    peers_close(peers, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_replicas_agree_without_deleted_text_or_stand_ins),
        cmocka_unit_test(test_pastes_that_are_deleted_again_leave_memory_while_a_member_is_away),
        cmocka_unit_test(test_a_wiped_duplicate_that_came_early_does_not_take_its_twin_along),
        cmocka_unit_test(test_a_snapshot_is_a_malformed_update),
        cmocka_unit_test(
            test_a_sole_member_is_told_that_its_edit_was_collected_before_it_was_taken),
        cmocka_unit_test(test_odd_sizes_are_text_or_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
