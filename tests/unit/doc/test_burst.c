/* Edits that nobody follows are put off in bursts. That must never show, so each call is made on
 * such a document and on a twin with a mark, which makes every edit at once. */
#include "causal/update.h"
#include "support/peer.h"
#include "support/random.h"

#include <string.h>

typedef struct twins {
    peer writers[2];
    peer readers[2];
    ll_mark *marks[2];
    ll_buffer seen[2];
} twins;

static void note(ll_buffer *seen, uint64_t number)
{
    seen->len = sizeof number;
    memcpy(seen->data, &number, sizeof number);
}

/* One of the ways to look at a document, with the answer left in `seen`. */
static void look(peer *one, size_t way, size_t pos, ll_buffer *seen)
{
    size_t answer = 0;
    uint64_t number = 0;
    ll_point point = {0};
    ll_mark *mark = NULL;
    const char *chunk;
    switch (way) {
    case 0:
        assert_ok(ll_text_read(one->text, seen));
        return;
    case 1:
        note(seen, ll_text_length(one->text, LL_UTF16));
        return;
    case 2:
        note(seen, ll_text_line_count(one->text));
        return;
    case 3:
        note(seen, ll_text_chunk(one->text, pos, &chunk) ? (uint8_t)*chunk : 0);
        return;
    case 4:
        note(seen, ll_text_point(one->text, LL_BYTES, pos, &point) + 100 * point.column);
        return;
    case 5:
        note(seen, ll_text_line(one->text, LL_CHARS, pos % 4, NULL, &answer) + 100 * answer);
        return;
    case 6:
        note(seen, ll_text_author(one->text, LL_CHARS, pos, &number, NULL) + 100 * number);
        return;
    case 7:
        note(seen, ll_doc_digest(one->doc));
        return;
    case 8:
        note(seen, peer_stats(one).logged + 1000 * peer_tombstones(one));
        return;
    case 9:
        assert_ok(ll_doc_version(one->doc, seen));
        return;
    default:
        seen->len = 0;
        if (ll_mark_new(one->text, LL_CHARS, pos, LL_SIDE_LEFT, &mark) == LL_OK)
            note(seen, ll_mark_position(mark, LL_BYTES));
        ll_mark_free(mark);
    }
}

static void assert_alike(twins *all, peer *pair, test_random *random, size_t pos)
{
    size_t way = test_random_below(random, 11);
    for (size_t i = 0; i < 2; i++)
        look(&pair[i], way, pos, &all->seen[i]);
    assert_int_equal(all->seen[0].len, all->seen[1].len);
    assert_true(memcmp(all->seen[0].data, all->seen[1].data, all->seen[0].len) == 0);
}

static void play(uint64_t seed, size_t max_text_bytes, unsigned look_percent)
{
    test_random random = {seed};
    twins all = {0};
    for (size_t i = 0; i < 2; i++) {
        ll_doc_options options = {
            .id = {1}, .member = 1, .replica = 1, .max_text_bytes = max_text_bytes};
        peer_open_with(&all.writers[i], options, NULL);
        peer_open_with(&all.readers[i], (ll_doc_options){.member = 2}, NULL);
        assert_ok(ll_text_read(all.writers[i].text, &all.seen[i]));
    }
    assert_ok(ll_mark_new(all.writers[1].text, LL_CHARS, 0, LL_SIDE_LEFT, &all.marks[0]));
    assert_ok(ll_mark_new(all.readers[1].text, LL_CHARS, 0, LL_SIDE_LEFT, &all.marks[1]));

    ll_buffer update = {0};
    size_t pos = 0;
    size_t key = 0;
    for (size_t step = 0; step < 3000; step++) {
        static const char *const keys[] = {"a", "b", "\n", "", "", "a\nword", "é", "\x80"};
        key = test_random_chance(&random, key < 5 || (key == 5 && seed % 4 == 1) ? 8 : 90)
                  ? test_random_below(&random, seed % 2 ? 6 : 8)
                  : key;
        size_t removed =
            test_random_chance(&random, 2) ? test_random_below(&random, 70) : !*keys[key];
        pos = test_random_chance(&random, 4) ? test_random_below(&random, step % 400) : pos;
        pos -= key == 3; /* backspace, which may wrap around */
        ll_status statuses[2];
        for (size_t i = 0; i < 2; i++)
            statuses[i] = ll_text_splice(all.writers[i].text, (ll_unit)(step / 50 % 3), pos,
                                         removed, keys[key], strlen(keys[key]));
        assert_status(statuses[0], statuses[1]);
        pos = statuses[0] == LL_OK ? pos + (key == 5 ? strlen(keys[key]) : *keys[key] != 0) : 0;

        assert_ok(ll_doc_take_update(all.writers[1].doc, &update));
        for (size_t i = 0; i < 2; i++)
            assert_ok(ll_doc_apply(all.readers[i].doc, update.data, update.len));
        if (test_random_chance(&random, look_percent))
            assert_alike(&all, step % 2 ? all.writers : all.readers, &random, pos - step % 3);
    }
    for (size_t i = 0; i < 2; i++) {
        ll_mark_free(all.marks[i]);
        ll_buffer_free(&all.seen[i]);
        assert_text(&all.readers[i], peer_text(&all.writers[0]));
    }
    ll_buffer_free(&update);
    peers_close(all.writers, 2);
    peers_close(all.readers, 2);
}

static void test_no_call_can_tell_a_burst_from_its_keystrokes(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 12; seed++)
        play(seed, 700, 10);
}

/* With room to spare and few looks, many bursts are reserved for together. */
static void test_nor_can_one_tell_many_bursts_in_a_row(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 12; seed++)
        play(seed, seed % 3 ? 0 : 4300, seed % 4 / 3);
}

/* Each is compared with the bytes that the encoder's own parts write. */
static void test_typing_is_recognised_at_every_length_of_counter(void **state)
{
    (void)state;
    const uint64_t replica = 0x8899AABBCCDDEEFF;
    ll_buffer update = {0};
    for (unsigned bits = 7; bits <= 28; bits += 7) {
        ll__typing typing = {0};
        for (uint32_t last = (1U << bits) - 100; last < (1U << bits) + 300; last++) {
            if (typing.left == 0)
                ll__typing_expect(&typing, replica, last, SIZE_MAX);
            ll__writer out = ll__writer_replace(&update);
            ll__write_byte(&out, LL_UPDATE_FORMAT << 4);
            ll__write_u64(&out, replica);
            ll__write_varint(&out, last + 1);
            ll__write_bytes(&out, (uint8_t[]){LL_OP_TYPES_ON, 'x'}, 2);
            for (size_t at = 0; at < update.len; at++) {
                update.data[at] ^= 0x80;
                assert_false(ll__typing_take(&typing, update.data, update.len));
                update.data[at] ^= 0x80;
            }
            assert_true(ll__typing_take(&typing, update.data, update.len));
            assert_false(ll__typing_take(&typing, update.data, update.len));
        }
    }
    ll_buffer_free(&update);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_no_call_can_tell_a_burst_from_its_keystrokes),
        cmocka_unit_test(test_nor_can_one_tell_many_bursts_in_a_row),
        cmocka_unit_test(test_typing_is_recognised_at_every_length_of_counter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
