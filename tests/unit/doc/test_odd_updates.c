/* Updates that are well formed, but that no replica of this library would write. Whatever is
 * accepted must reopen from a snapshot, and mean the same to those it is passed on to. */
#include "doc/doc.h"
#include "support/peer.h"
#include "support/random.h"

#include <stdio.h>

/* Writes an update by hand. */
typedef struct forger {
    ll_buffer bytes;
    ll__writer out;
    uint64_t named[8];
    size_t named_count;
    ll_dot next;
    size_t last_op;
} forger;

static void write_dot(forger *self, ll_dot dot)
{
    size_t which = 0;
    while (which < self->named_count && self->named[which] != dot.replica)
        which++;
    if (self->named_count > 0)
        ll__write_varint(&self->out, which);
    if (which == self->named_count) {
        self->named[self->named_count++] = dot.replica;
        ll__write_u64(&self->out, dot.replica);
    }
    ll__write_varint(&self->out, dot.counter);
}

/* Starts an update of one segment for `reader`'s document. `parent` may be none. */
static void forge(forger *self, const peer *reader, ll_dot first, ll_dot parent)
{
    *self = (forger){.next = first};
    self->out = ll__writer_replace(&self->bytes);
    ll__write_byte(&self->out, LL_UPDATE_FORMAT << 4 | (parent.counter ? 1 : 0));
    write_dot(self, first);
    if (first.counter == 1) {
        ll__write_bytes(&self->out, ll_doc_id(reader->doc), LL_DOC_ID_SIZE);
        ll__write_u64(&self->out, first.replica);
    }
    if (parent.counter) {
        ll__write_varint(&self->out, 1);
        write_dot(self, parent);
    }
}

/* Opens `reader` with some text, and starts the first update of one who saw two characters of it.
 */
static void forge_reply(forger *self, peer *reader, const char *typed)
{
    peer_open(reader, 1);
    peer_type(reader, 0, typed);
    forge(self, reader, (ll_dot){2, 1}, (ll_dot){1, 2});
}

static void write_head(forger *self, ll__op_kind kind, ll__target_form form, uint32_t len)
{
    if (self->last_op)
        self->bytes.data[self->last_op] |= LL_OP_MORE;
    self->last_op = self->bytes.len;
    ll__write_byte(&self->out, (uint8_t)(kind << LL_OP_KIND_SHIFT | form << LL_OP_TARGET_SHIFT));
    ll__write_varint(&self->out, len);
}

/* An insert gets `len` letters. `name` is for a re-issue. */
static void forge_op(forger *self, ll__op_kind kind, ll_dot target, uint32_t len, ll_dot name)
{
    bool own = target.replica == self->next.replica;
    write_head(self, kind, own ? LL_TARGET_OWN : LL_TARGET_OTHER, len);
    if (own)
        ll__write_varint(&self->out, self->next.counter - target.counter);
    else
        write_dot(self, target);
    if (kind == LL_OP_REISSUE)
        write_dot(self, name);
    for (uint32_t i = 0; kind <= LL_OP_REISSUE && i < len; i++)
        ll__write_byte(&self->out, (uint8_t)('A' + (self->next.counter + i) % 26));
    self->next.counter += len;
}

static void forge_new_text(forger *self, size_t number)
{
    char name[32];
    write_head(self, LL_OP_INSERT, LL_TARGET_START, 1);
    ll__write_blob(&self->out, name, (size_t)snprintf(name, sizeof name, "%08zu", number));
    ll__write_byte(&self->out, 'x');
    self->next.counter++;
}

/* The shortest form of an insert after the previous dot. It must be the only operation. */
static void forge_keystroke(forger *self)
{
    ll__write_bytes(&self->out, (uint8_t[]){LL_TARGET_PREVIOUS << LL_OP_TARGET_SHIFT | 1, 'k'}, 2);
    self->next.counter++;
}

static ll_status show(const forger *self, peer *reader)
{
    return ll_doc_apply(reader->doc, self->bytes.data, self->bytes.len);
}

static ll_status hand_over(forger *self, peer *reader)
{
    ll_status status = show(self, reader);
    ll_buffer_free(&self->bytes);
    return status;
}

static void assert_reopens(peer *source)
{
    peer copy;
    peer_fork(&copy, 99, source);
    assert_int_equal(ll_doc_digest(copy.doc), ll_doc_digest(source->doc));
    peer_close(&copy);
}

static void assert_passes_on(peer *source)
{
    peer copy;
    peer_open(&copy, 99);
    peer_send(source, &copy);
    assert_text(&copy, peer_text(source));
    peer_close(&copy);
}

static void test_a_name_from_an_unknown_replica_does_not_spoil_the_snapshot(void **state)
{
    (void)state;
    peer reader;
    forger update;
    forge_reply(&update, &reader, "ab");
    forge_op(&update, LL_OP_REISSUE, (ll_dot){1, 1}, 2, (ll_dot){3, 5});
    assert_ok(hand_over(&update, &reader));
    assert_text(&reader, "aBCb");
    assert_reopens(&reader);
    peer_close(&reader);
}

static void test_deletes_are_not_merged_into_one_too_long_to_be_read(void **state)
{
    (void)state;
    peer reader;
    forger update;
    forge_reply(&update, &reader, "ab");
    forge_op(&update, LL_OP_DELETE, (ll_dot){3, 1}, INT32_MAX, (ll_dot){0});
    forge_op(&update, LL_OP_DELETE, (ll_dot){3, (uint64_t)INT32_MAX + 1}, 2, (ll_dot){0});
    assert_ok(hand_over(&update, &reader));
    assert_reopens(&reader);
    assert_passes_on(&reader);
    peer_close(&reader);
}

static void test_a_delete_of_more_than_was_seen_means_the_same_merged_or_not(void **state)
{
    (void)state;
    peer reader;
    forger update;
    forge_reply(&update, &reader, "abcd");
    forge_op(&update, LL_OP_DELETE, (ll_dot){1, 2}, 1, (ll_dot){0});
    forge_op(&update, LL_OP_DELETE, (ll_dot){1, 3}, 9, (ll_dot){0});
    assert_ok(hand_over(&update, &reader));
    assert_passes_on(&reader);
    peer_close(&reader);
}

static void test_a_parent_inside_a_segment_is_all_that_was_seen_of_it(void **state)
{
    (void)state;
    peer reader;
    forger update;
    forge_reply(&update, &reader, "abcd");
    forge_op(&update, LL_OP_DELETE_BACK, (ll_dot){1, 4}, 3, (ll_dot){0});
    assert_ok(hand_over(&update, &reader));
    assert_text(&reader, "acd");
    peer_close(&reader);
}

static void test_a_refused_update_leaves_no_texts_behind(void **state)
{
    (void)state;
    peer reader;
    forger update;
    peer_open(&reader, 1);
    peer_type(&reader, 0, "ab");
    ll_sync *sync;
    ll_sync_options options = {.size = sizeof options, .max_text_bytes = 100};
    assert_ok(ll_sync_new(reader.doc, &options, &sync));
    forge(&update, &reader, (ll_dot){2, 1}, (ll_dot){1, 2});
    for (size_t i = 0; i < 200; i++)
        forge_new_text(&update, i);
    assert_status(hand_over(&update, &reader), LL_ERR_LIMIT);
    assert_ptr_equal(ll_doc_text_at(reader.doc, 0), reader.text);
    assert_null(ll_doc_text_at(reader.doc, 1));
    ll_sync_free(sync);
    peer_close(&reader);
}

static void test_a_refused_snapshot_leaves_no_texts_behind(void **state)
{
    (void)state;
    peer both[2];
    ll_text *notes;
    ll_buffer snapshot = {0};
    peers_found(both, 2, "ab");
    assert_ok(ll_doc_text(both[0].doc, "notes", &notes));
    assert_ok(ll_text_insert(notes, LL_CHARS, 0, "new", 3));
    assert_ok(ll_doc_save(both[0].doc, &snapshot));
    peer_type(&both[1], 0, "mine ");
    for (size_t granted = 0;; granted++) {
        test_heap_fail_after(&both[1].heap, granted);
        ll_status status = ll_doc_rejoin(both[1].doc, snapshot.data, snapshot.len, NULL);
        test_heap_recover(&both[1].heap);
        if (status == LL_OK)
            break;
        assert_null(ll_doc_text_at(both[1].doc, 1));
    }
    ll_buffer_free(&snapshot);
    peers_close(both, 2);
}

/* The insert is a copy, which the reader would have to delete with dots that it no longer has. */
static void test_an_update_in_the_readers_name_cannot_make_its_counter_wrap(void **state)
{
    (void)state;
    enum { COPIED = 3 };
    peer reader;
    forger update;
    forge_reply(&update, &reader, "ab");
    forge_op(&update, LL_OP_ADOPT, (ll_dot){1, LL_COUNTER_MAX}, 1, (ll_dot){0});
    assert_ok(hand_over(&update, &reader));
    peer_erase(&reader, 1, 1);

    forge(&update, &reader, (ll_dot){1, 4}, (ll_dot){0});
    forge_op(&update, LL_OP_DELETE, (ll_dot){3, 1}, INT32_MAX, (ll_dot){0});
    uint32_t rest = (uint32_t)(LL_COUNTER_MAX + 1 - COPIED - update.next.counter);
    forge_op(&update, LL_OP_DELETE, (ll_dot){3, 1}, rest, (ll_dot){0});
    forge_op(&update, LL_OP_INSERT, (ll_dot){1, 1}, COPIED, (ll_dot){0});
    assert_status(hand_over(&update, &reader), LL_ERR_LIMIT);
    peer_type(&reader, 1, "c");
    assert_reopens(&reader);
    peer_close(&reader);
}

/* Each of `count` new replicas from `first` on deletes what replica 1 typed. */
static void add_authors(peer *reader, uint64_t first, size_t count, ll_dot parent, bool in_turn)
{
    for (uint64_t author = first; author < first + count; author++) {
        forger update;
        forge(&update, reader, (ll_dot){author, 1}, parent);
        forge_op(&update, LL_OP_DELETE, (ll_dot){1, 1}, 1, (ll_dot){0});
        assert_ok(hand_over(&update, reader));
        parent = in_turn ? (ll_dot){author, 1} : parent;
    }
}

static void test_the_widest_concurrency_still_reopens_after_collection(void **state)
{
    (void)state;
    enum { IN_TURN = 1500, AT_ONCE = 3250, FIRST = 100 };
    peer reader;
    ll_buffer version = {0};
    peer_open(&reader, 1);
    peer_type(&reader, 0, "ab");
    assert_ok(ll_doc_add_member(reader.doc, 2, LL_ROLE_EDITOR, ""));
    add_authors(&reader, FIRST, IN_TURN, (ll_dot){1, 3}, true);
    assert_ok(ll_doc_version(reader.doc, &version));
    assert_ok(ll_doc_acknowledge(reader.doc, 2, version.data, version.len));
    add_authors(&reader, FIRST + IN_TURN, AT_ONCE, (ll_dot){FIRST + IN_TURN - 1, 1}, false);
    assert_ok(ll_doc_collect(reader.doc, NULL));
    assert_reopens(&reader);
    ll_buffer_free(&version);
    peer_close(&reader);
}

static void test_five_thousand_concurrent_authors_are_taken_twice_over(void **state)
{
    (void)state;
    enum { AUTHORS = 5000, FIRST = 100 };
    peer reader;
    peer_open(&reader, 1);
    peer_type(&reader, 0, "ab");
    add_authors(&reader, FIRST, AUTHORS, (ll_dot){1, 2}, false);
    for (uint64_t author = FIRST + AUTHORS; author-- > FIRST;) {
        forger update;
        forge(&update, &reader, (ll_dot){author, 2}, (ll_dot){0});
        forge_op(&update, LL_OP_DELETE, (ll_dot){1, 2}, 1, (ll_dot){0});
        assert_ok(hand_over(&update, &reader));
    }
    assert_int_equal(peer_stats(&reader).logged, 2 + 2 * AUTHORS);
    assert_text(&reader, "");
    peer_close(&reader);
}

/* Its victims end where its author's knowledge does: inside a text that neither end is in. */
static void test_a_delete_of_more_than_was_seen_finds_room_in_a_small_text(void **state)
{
    (void)state;
    peer reader;
    ll_text *texts[3];
    peer_open(&reader, 1);
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_ok(ll_doc_text(reader.doc, (char[]){(char)('a' + i), 0}, &texts[i]));
        assert_ok(ll_text_insert(texts[i], LL_CHARS, 0, "four", 4));
    }
    forger update;
    forge(&update, &reader, (ll_dot){2, 1}, (ll_dot){1, 6});
    forge_op(&update, LL_OP_DELETE, (ll_dot){1, 1}, 12, (ll_dot){0});
    assert_ok(hand_over(&update, &reader));
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_int_equal(ll_text_length(texts[i], LL_CHARS), 2 * i);
    peer_close(&reader);
}

enum { FORGERS = 4 };

/* Mostly of a replica that writes, and mostly one that exists. */
static ll_dot any_dot(test_random *random, const uint64_t *versions)
{
    size_t replica = test_random_between(random, 1, FORGERS + 1);
    return (ll_dot){replica, test_random_between(random, 1, versions[replica] + 2)};
}

static void forge_any_ops(forger *self, test_random *random, const uint64_t *versions)
{
    static const ll__op_kind kinds[] = {LL_OP_INSERT, LL_OP_INSERT, LL_OP_INSERT,     LL_OP_REISSUE,
                                        LL_OP_DELETE, LL_OP_ADOPT,  LL_OP_DELETE_BACK};
    for (size_t ops = test_random_between(random, 1, 4); ops > 0; ops--) {
        ll__op_kind kind = kinds[test_random_below(random, COUNT_OF(kinds))];
        size_t len = kind == LL_OP_ADOPT ? 1 : test_random_between(random, 1, 5);
        ll_dot target = any_dot(random, versions);
        forge_op(self, kind, target, (uint32_t)len, any_dot(random, versions));
    }
}

static void forge_at_random(test_random *random, uint64_t *versions, peer *reader)
{
    size_t author = test_random_between(random, 2, FORGERS);
    size_t other = test_random_between(random, 1, FORGERS);
    forger update;
    forge(&update, reader, (ll_dot){author, versions[author] + 1},
          (ll_dot){other, other == author ? 0 : versions[other]});
    forge_any_ops(&update, random, versions);
    uint64_t last = update.next.counter - 1;
    if (hand_over(&update, reader) == LL_OK)
        versions[author] = last;
}

static void test_whatever_is_accepted_reopens(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 60; seed++) {
        test_random random = {seed};
        uint64_t versions[FORGERS + 2] = {[1] = 21};
        peer reader;
        peer_open(&reader, 1);
        peer_type(&reader, 0, "twenty letters long.");
        assert_ok(ll_doc_add_member(reader.doc, 1, LL_ROLE_EDITOR, ""));
        for (size_t step = 1; step <= 60; step++) {
            forge_at_random(&random, versions, &reader);
            if (step % 20 == 0)
                assert_reopens(&reader);
        }
        for (bool more = true; more; assert_reopens(&reader))
            assert_ok(ll_doc_collect(reader.doc, &more));
        peer_close(&reader);
    }
}

/* Mostly goes on from the last update, as the short cuts expect. Some of them are damaged. */
static void forge_next(forger *self, test_random *random, const uint64_t *versions, peer *reader)
{
    bool goes_on = self->next.replica && test_random_chance(random, 90);
    size_t author = goes_on ? self->next.replica : test_random_between(random, 1, FORGERS);
    size_t other = goes_on ? author : test_random_between(random, 1, FORGERS);
    forge(self, reader, (ll_dot){author, versions[author] + 1},
          (ll_dot){other, other == author ? 0 : versions[other]});
    if (test_random_chance(random, 50))
        forge_keystroke(self);
    else
        forge_any_ops(self, random, versions);
    if (test_random_chance(random, 10))
        self->bytes.data[self->bytes.len - 1 - test_random_below(random, 3)] ^=
            (uint8_t)(1U << test_random_below(random, 8));
}

static void compare_short_cuts(uint64_t seed)
{
    test_random random = {seed};
    uint64_t versions[FORGERS + 2] = {[1] = 20};
    peer readers[2];
    forger update;
    for (size_t i = 0; i < 2; i++) {
        peer_open(&readers[i], 1);
        peer_type(&readers[i], 0, "twenty letters long.");
    }
    /* While an update waits for another, no short cut is taken. */
    forge(&update, &readers[1], (ll_dot){99, 2}, (ll_dot){0});
    forge_keystroke(&update);
    assert_ok(hand_over(&update, &readers[1]));

    update.next.replica = 0;
    for (size_t step = 0; step < 300; step++) {
        forge_next(&update, &random, versions, &readers[0]);
        ll_status status = show(&update, &readers[0]);
        assert_status(hand_over(&update, &readers[1]), status);
        const ll__history *history = ll__doc_history(readers[1].doc);
        for (size_t i = 0; i < history->replicas.all.count; i++)
            if (history->replicas.all.items[i].id <= FORGERS)
                versions[history->replicas.all.items[i].id] =
                    history->replicas.all.items[i].version;
        if (test_random_chance(&random, 10))
            assert_text(&readers[0], peer_text(&readers[1]));
    }
    assert_int_equal(ll_doc_digest(readers[0].doc), ll_doc_digest(readers[1].doc));
    assert_int_equal(peer_stats(&readers[0]).logged, peer_stats(&readers[1]).logged);
    assert_reopens(&readers[0]);
    peers_close(readers, 2);
}

static void test_the_short_cuts_accept_refuse_and_mean_what_the_long_way_does(void **state)
{
    (void)state;
    for (uint64_t seed = test_seed_count(30); seed > 0; seed--)
        compare_short_cuts(seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_name_from_an_unknown_replica_does_not_spoil_the_snapshot),
        cmocka_unit_test(test_deletes_are_not_merged_into_one_too_long_to_be_read),
        cmocka_unit_test(test_a_delete_of_more_than_was_seen_means_the_same_merged_or_not),
        cmocka_unit_test(test_a_parent_inside_a_segment_is_all_that_was_seen_of_it),
        cmocka_unit_test(test_a_refused_update_leaves_no_texts_behind),
        cmocka_unit_test(test_a_refused_snapshot_leaves_no_texts_behind),
        cmocka_unit_test(test_an_update_in_the_readers_name_cannot_make_its_counter_wrap),
        cmocka_unit_test(test_five_thousand_concurrent_authors_are_taken_twice_over),
        cmocka_unit_test(test_a_delete_of_more_than_was_seen_finds_room_in_a_small_text),
        cmocka_unit_test(test_the_widest_concurrency_still_reopens_after_collection),
        cmocka_unit_test(test_whatever_is_accepted_reopens),
        cmocka_unit_test(test_the_short_cuts_accept_refuse_and_mean_what_the_long_way_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
